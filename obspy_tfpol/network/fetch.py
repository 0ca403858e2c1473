"""Downloading events, station metadata and waveforms from an FDSN service into a folder."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from obspy import Catalog, Inventory, UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.errors import FileError, OptionError, RecordingError, collecting
from obspy_tfpol.files import PathLike
from obspy_tfpol.interface import public
from obspy_tfpol.io.inputs import CORRECTED_COPIES_MARKER
from obspy_tfpol.messages import remedy, sentences
from obspy_tfpol.network.executors import in_background
from obspy_tfpol.network.pairs import Pair, pairs_of, sites_of
from obspy_tfpol.network.services.downloads import begin_copies, copy_in_ground_units, download
from obspy_tfpol.network.services.fdsn import Service
from obspy_tfpol.network.services.fdsn_queries import EventQuery, StationQuery
from obspy_tfpol.network.services.metadata_downloads import add_events, add_stations
from obspy_tfpol.pipeline.options.groups import names_of
from obspy_tfpol.pipeline.options.progress import progress_bar
from obspy_tfpol.recordings.response import GroundUnit, ground_unit

if TYPE_CHECKING:
    import pandas as pd

#: The names of the options that choose the events, and of those that choose the stations.
EVENT_QUERY = tuple(names_of(EventQuery))
STATION_QUERY = tuple(names_of(StationQuery))
#: Data centres ask their users to keep to about this many simultaneous connections.
_MOST_CONNECTIONS = 5


@dataclass(frozen=True, eq=False)
class FetchOptions:
    """The options of `fetch` that belong neither to a query nor to the `Service`."""

    event_provider: Any = None
    window: tuple[float, float] | None = None
    remove_response: bool | str = False
    connections: int = 3
    retry: bool = False
    progress: bool | None = None

    def __post_init__(self) -> None:
        connections = checks.count("connections", self.connections)
        checks.number("connections", connections, 1, _MOST_CONNECTIONS)
        ground_unit(self.remove_response)
        if self.window is not None:
            ends = [checks.number("window", end) for end in checks.ends("window", self.window)]
            object.__setattr__(self, "window", checks.interval("window", ends))

    @property
    def output(self) -> str | None:
        """What the corrected copies hold: "DISP", "VEL" or "ACC"; or None if there are none."""
        return ground_unit(self.remove_response)


class FetchedPair(NamedTuple):
    """What became of one event at one sensor; see `downloads.DownloadOutcome`.

    The `reason` for a failure and the warnings in `note` may be `messages.Message` objects, which
    the command line puts into its own words.
    """

    event: str
    sensor: str
    status: str
    coverage: float
    reason: str
    note: str

    def table_row(self) -> dict[str, Any]:
        """The row in the table of `fetch`, whose texts are plain strings."""
        return {
            "event": self.event,
            "sensor": self.sensor,
            "status": f"failed: {self.reason}" if self.status == "failed" else self.status,
            "coverage": self.coverage,
            "note": str(self.note),
        }


@public
def fetch(
    provider: Any,
    output: PathLike,
    *,
    event_provider: Any = None,
    catalog: Catalog | None = None,
    inventory: Inventory | None = None,
    window: tuple[float, float] | None = None,
    remove_response: bool | GroundUnit = False,
    connections: int = 3,
    retry: bool = False,
    progress: bool | None = None,
    starttime: UTCDateTime | datetime | str | None = None,
    endtime: UTCDateTime | datetime | str | None = None,
    minmagnitude: float | None = None,
    maxmagnitude: float | None = None,
    mindepth: float | None = None,
    maxdepth: float | None = None,
    eventid: str | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    minradius: float | None = None,
    maxradius: float | None = None,
    minlatitude: float | None = None,
    maxlatitude: float | None = None,
    minlongitude: float | None = None,
    maxlongitude: float | None = None,
    network: str | None = None,
    station: str | None = None,
    location: str | None = None,
    channel: str | None = None,
    retries: int = 5,
    backoff: float = 0.5,
    timeout: float = 120.0,
    requests_per_second: float | None = None,
) -> pd.DataFrame:
    """Download events, station metadata and the waveforms of each event at each sensor.

    The folder gets events.xml, stations.xml and waveforms/, and can be passed to `survey`.
    Complete waveform files are not downloaded again, and a second query adds to the folder.
    The events are chosen by `starttime`, `eventid` or `catalog`, and the stations by `network`,
    `station` or `inventory`; one of each is needed.

    Parameters
    ----------
    provider : str, Client or RoutingClient
        An FDSN provider's name or URL, "eida-routing", "earthscope-federator", or a client of
        ObsPy's, which may hold your credentials.
    output : str or Path
        The folder to fill. It is made if it does not exist.
    event_provider : str or Client, optional
        The provider of the events, which a routing service needs. By default it is `provider`.
        The USGS is asked in place of EarthScope (IRIS), which has no event service.
    catalog : Catalog, optional
        Your own events. The event query, from `starttime` to `maxlongitude`, is then ignored.
    inventory : Inventory, optional
        Your own stations, in place of the provider's. `network`, `station`, `location` and
        `channel` choose among them.
    window : (float, float), optional
        The start and end of the waveforms, in seconds after the origin time. By default they
        run from some minutes before the P wave until after the surface waves.
    remove_response : bool or {"DISP", "VEL", "ACC"}
        Whether to also write copies in m, m/s or m/s²; True means "VEL". They form a data set
        of their own in the subfolder ground_displacement, ground_velocity or
        ground_acceleration. The files in counts stay as they are.
    connections : int
        The most requests at one time, from 1 to 5.
    retry : bool
        Whether to ask again where the service had no data, or only part of the window. Without
        it, such an answer is final if it came more than a week after the end of the window.
    starttime, endtime : UTCDateTime, datetime or str, optional
        The earliest and the latest origin time of the events, in UTC.
    minmagnitude, maxmagnitude : float, optional
        The smallest and the largest magnitude of the events.
    mindepth, maxdepth : float, optional
        The least and the greatest depth of the events, in kilometres (1000 metres), as in FDSN.
    eventid : str, optional
        The id of one event in the provider's catalog.
    latitude, longitude : float, optional
        The point from which `minradius` and `maxradius` count, in degrees north and east.
    minradius, maxradius : float, optional
        The least and the greatest distance of the events from that point, in degrees.
    minlatitude, maxlatitude, minlongitude, maxlongitude : float, optional
        The edges of a region that holds the events, in degrees north and east.
    network, station, location, channel : str, optional
        The codes of the channels in FDSN's syntax: patterns with wildcards, separated by
        commas. "--" is an empty code, and a leading minus excludes, as in ``"BH?,-BHZ"``.
    retries : int
        How many more tries follow a transient failure, such as a timeout or the status 503.
    backoff : float
        The seconds before the first retry. Each later wait is twice as long, up to a minute.
    timeout : float
        The seconds of silence that count as a failure. A client that you pass keeps its own.

    Returns
    -------
    pandas.DataFrame
        A row for each event and sensor, with these columns:

        - ``event``, ``sensor``: the event's resource id, and the sensor's id.
        - ``status``: "downloaded", "present" (in the folder already), "no data", "not
          operating" (at the origin time), or "failed: " followed by the reason.
        - ``coverage``: the fraction of the window that has samples, from 0 to 1.
        - ``note``: any warnings, such as of miniSEED records that could not be decoded.

    Examples
    --------
    With `provider` a service that has CX.PB01, such as "GEOFON":

    >>> report = obspy_tfpol.fetch(provider, "pb01", starttime="2011-05-14", network="CX")
    >>> report.status.tolist()
    ['downloaded']
    """
    import pandas as pd

    service = Service(provider, retries, backoff, timeout, requests_per_second)
    options = FetchOptions(event_provider, window, remove_response, connections, retry, progress)
    event_query = EventQuery(
        starttime=starttime,
        endtime=endtime,
        minmagnitude=minmagnitude,
        maxmagnitude=maxmagnitude,
        mindepth=mindepth,
        maxdepth=maxdepth,
        eventid=eventid,
        latitude=latitude,
        longitude=longitude,
        minradius=minradius,
        maxradius=maxradius,
        minlatitude=minlatitude,
        maxlatitude=maxlatitude,
        minlongitude=minlongitude,
        maxlongitude=maxlongitude,
    )
    station_query = StationQuery(network, station, location, channel)
    fetched = fetch_pairs(
        Path(output), service, event_query, station_query, options, catalog, inventory
    )
    return pd.DataFrame([pair.table_row() for pair in fetched])


def fetch_pairs(
    folder: Path,
    service: Service,
    event_query: EventQuery,
    station_query: StationQuery,
    options: FetchOptions,
    catalog: Catalog | None = None,
    inventory: Inventory | None = None,
) -> list[FetchedPair]:
    """Fill a folder as `fetch` does, and return what became of each event at each sensor."""
    if (folder / CORRECTED_COPIES_MARKER).exists():
        raise FileError(
            f"{folder} holds waveforms in ground units, which must not be mixed with counts. "
            "Download into the folder above it."
        )
    if catalog is None and not (event_query.starttime or event_query.eventid):
        raise OptionError(
            "no events are chosen.",
            remedy("Give {starttime} (and {endtime}), {eventid} or a catalog."),
        )
    if inventory is None and not (station_query.network or station_query.station):
        raise OptionError(
            "no stations are chosen.", remedy("Give {network}, {station} or an inventory.")
        )
    event_service = replace(service, provider=options.event_provider or service.provider)
    if catalog is None:
        event_service = event_service.for_events()
    events = add_events(folder, event_service, event_query, catalog)
    inventory = add_stations(folder, service, station_query, inventory, events)
    sites = sites_of(inventory, responses=bool(options.output))
    if not sites:
        raise OptionError("no seismic channel matches. Check network, station, channel and times.")
    if options.output:
        begin_copies(folder, options.output)
    fetch_pair = partial(_fetch_pair, folder, service, options)
    with progress_bar("fetch", len(events) * len(sites), options.progress) as advance:
        return _on_threads(fetch_pair, pairs_of(events, sites), options.connections, advance)


def _fetch_pair(folder: Path, service: Service, options: FetchOptions, pair: Pair) -> FetchedPair:
    with collecting() as notes:
        status, coverage, reason = download(folder, service, pair, options.window, options.retry)
        try:
            if options.output and coverage:
                copy_in_ground_units(folder, pair, options.window, options.output)
        except RecordingError as error:
            status, reason = "failed", "only the counts are written, since " + error.message
    note = sentences(dict.fromkeys(notes))
    return FetchedPair(pair.row["event"], pair.site.id, status, coverage, reason, note)


def _on_threads(
    fetch_pair: Callable[[Pair], FetchedPair],
    pairs: Iterable[Pair],
    connections: int,
    advance: Callable[[float], object],
) -> list[FetchedPair]:
    """Fetch so many pairs at a time, and return the results in the order of the pairs."""
    tasks: list[Future[FetchedPair]] = []
    running: set[Future[FetchedPair]] = set()

    def wait_until(still_running: int) -> None:
        while len(running) > still_running:
            for task in wait(running, return_when=FIRST_COMPLETED).done:
                running.remove(task)
                task.result()  # an error that is no row's status ends the download at once
                advance(1)

    for pair in pairs:
        tasks.append(in_background(fetch_pair, pair))
        running.add(tasks[-1])
        wait_until(connections - 1)
    wait_until(0)
    return [task.result() for task in tasks]
