"""Measuring every event at every sensor, as a table."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from obspy import Catalog, Inventory, Trace

from obspy_tfpol.errors import OptionError
from obspy_tfpol.files import PathLike
from obspy_tfpol.interface import public
from obspy_tfpol.messages import remedy
from obspy_tfpol.network import executors
from obspy_tfpol.network.from_headers import (
    GIVE_EVENTS,
    events_in_headers,
    full_headers,
    stations_in_headers,
)
from obspy_tfpol.network.measuring import SurveyOptions, measure_pair
from obspy_tfpol.network.pairs import Pair, Site, events_of, has_bare_stations, pairs_of, sites_of
from obspy_tfpol.network.running import RunOptions, Study
from obspy_tfpol.network.services.fdsn import Service
from obspy_tfpol.network.services.metadata_downloads import with_channels
from obspy_tfpol.network.sources import Source, source_of
from obspy_tfpol.network.store import Store, as_table, open_store
from obspy_tfpol.pipeline.direction.phases import travel_time_model
from obspy_tfpol.recordings.metadata import stations_of
from obspy_tfpol.recordings.response import require_inventory

if TYPE_CHECKING:
    import pandas as pd

#: Fewer pairs than this are not worth starting processes for.
_FEWEST_FOR_PROCESSES = 16


@public
def survey(
    waveforms: Any,
    inventory: Inventory | None = None,
    catalog: Catalog | None = None,
    store: PathLike | None = None,
    executor: Executor | None = None,
    *,
    remove_response: bool | Literal["DISP", "VEL", "ACC"] = False,
    p_band: tuple[float, float] | None = None,
    rayleigh_band: tuple[float, float] | None = None,
    retry: bool = False,
    workers: int | None = None,
    connections: int = 3,
    progress: bool | None = None,
    requests_per_second: float | None = None,
) -> pd.DataFrame:
    """Measure the directions of the P, Rayleigh and Love waves of every event at every sensor.

    Each pair of an event and a sensor is measured as by `back_azimuth`. A pair that cannot be
    measured raises no error, but gets a row whose ``status`` gives the reason.

    Parameters
    ----------
    waveforms : Stream, str, Path, list of paths, or client
        A Stream, the names of files or folders, or any object with ``get_waveforms``, such as
        ObsPy's FDSN, routing and SDS clients.
    inventory : Inventory, optional
        The sensors to survey, with their coordinates, orientations and responses. A sensor that
        only a Stream or the files have gets rows too. By default the coordinates and orientations
        are those in the headers of the Stream or the files, such as SAC's.
    catalog : Catalog, optional
        The events. Their picks are used where they have any. A wave is marked as unusable if
        another event of the catalog is expected to be stronger in its window. An earthquake that
        is listed twice is measured once. By default the events are those in the headers.
    store : str or Path, optional
        An SQLite file that gets each row as soon as it is done. A later run with the same
        inputs and options takes its rows from there. By default nothing is kept.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where the measurements run, such as on a Dask cluster. Its workers load the waveforms
        themselves. By default local processes are used.
    remove_response : bool or {"DISP", "VEL", "ACC"}
        Whether to remove the instrument responses first, to displacement, velocity or
        acceleration. True means "VEL".
    p_band : (float, float), optional
        The lowest and the highest frequency for the P wave, in Hz. By default they suit the
        distance.
    rayleigh_band : (float, float), optional
        The same in Hz for the Rayleigh and Love waves, which are measured together. By default
        it is the band in which they are clearest above the noise.
    retry : bool
        Whether to measure again the stored rows without a measurement, and those whose window a
        client gave only in part. Waveforms that could not be loaded are always tried again, and
        so are those that a client gave incomplete before they were a week old.
    workers : int, optional
        The number of local processes, if there is no `executor`. By default there is one for
        each core, but fewer than 16 pairs are measured in this process.

    Returns
    -------
    pandas.DataFrame
        A row for each event and sensor. Directions are in degrees clockwise from north. WAVE
        stands for each of ``p``, ``rayleigh``, ``love`` and ``all``, which combines the three.
        A number that is not known is NaN.

        - ``event``, ``sensor``: the event's resource id, and the sensor's id.
        - ``status``: "ok" if any wave was measured, and else the reason why none was. If a fault
          of the sensor spoils a wave, it is "faulty: " and a list such as "BHE weak, BHZ clipped".
        - ``distance_km``, ``back_azimuth``: the length and the direction of the great circle.
        - ``WAVE_back_azimuth``: the measured direction.
        - ``WAVE_uncertainty``: its standard deviation in degrees.
        - ``WAVE_great_circle_uncertainty``: the same as an estimate of the great circle.
        - ``WAVE_quality``: from 0 to 1, and usable from 0.5 on. It is 0 for a wave that the
          record misses.
        - ``WAVE_snr``: the ratio of the wave's amplitude to the noise's.
        - ``rayleigh_ambiguous``, ``love_ambiguous``, ``all_ambiguous``: 1 if the axis is usable
          but the 180° ambiguity is not resolved, and else 0.
        - ``p_incidence``: the apparent incidence, in degrees from the vertical.
        - ``rayleigh_freqmin``, ``rayleigh_freqmax``: the band of the surface waves, in Hz.
        - ``rayleigh_hv``: the Rayleigh wave's ratio of radial to vertical amplitude.
        - ``origin_time`` (UTC, as text), ``magnitude``, ``depth_km``, ``event_latitude`` and
          ``event_longitude`` (degrees): the event.
        - ``latitude``, ``longitude``: the sensor's coordinates in degrees.
        - ``epoch``: the start of the sensor's metadata epoch (UTC, as text).
        - ``coverage``: the fraction of the requested time that has samples, from 0 to 1.
        - ``note``: any warnings, such as of gaps, clipping or an interfering event.

    Examples
    --------
    >>> inventory = obspy.read_inventory("data/pb01/stations.xml")
    >>> catalog = obspy.read_events("data/pb01/events.xml")
    >>> table = obspy_tfpol.survey("data/pb01", inventory, catalog)
    >>> len(table), set(table.status)
    (13, {'ok'})
    """
    executors.refuse_in_worker()
    recipe = SurveyOptions(remove_response, p_band, rayleigh_band)
    run_options = RunOptions(retry, workers, connections, progress)
    source = source_of(waveforms, connections, requests_per_second)
    service = None
    if source.remote:
        service = waveforms if isinstance(waveforms, Service) else Service(waveforms)
    with open_store(store) as opened_store:
        run_survey(opened_store, source, inventory, catalog, executor, recipe, run_options, service)
        return as_table(opened_store.rows())


def run_survey(
    store: Store,
    source: Source,
    inventory: Inventory | None,
    catalog: Catalog | None,
    executor: Any,
    recipe: SurveyOptions,
    run_options: RunOptions,
    service: Service | None = None,
) -> None:
    """Measure the pairs that a store lacks. Only those that are being worked on are in memory.

    The `service` behind a remote source gives the channels of an inventory that lists none.
    """
    if not source.traces and (inventory is None or catalog is None):
        raise OptionError(
            "a survey needs stations and events, and this source has no headers that give them.",
            remedy("Give {inventory=} and {}.", GIVE_EVENTS),
        )
    headers = full_headers(source) if inventory is None or catalog is None else []
    events = events_of(events_in_headers(headers) if catalog is None else catalog)
    responses = bool(recipe.remove_response)
    sites = _sites(source, inventory, headers, responses)
    if service and events and not sites:
        sites = sites_of(with_channels(inventory, events, service.stations, {}), (), responses)
    if not events or not sites:
        raise OptionError(
            f"there are {len(events)} events and {len(sites)} seismic sensors, so nothing to "
            "survey. Check the catalog, and that the inventory lists channels."
        )
    fingerprints = {site.id: site.fingerprint() for site in sites}

    def key_inputs(pair: Pair) -> list[Any]:
        return [
            pair.origin and pair.origin.depth,
            fingerprints[pair.site.id],
            pair.other_events_digest,
            [(pick.phase_hint, pick.time, pick.waveform_id.network_code) for pick in pair.picks],
            dataclasses.asdict(recipe),
        ]

    travel_time_model()  # loaded before any fork, so that the workers inherit it
    study = Study(
        pairs=pairs_of(events, sites),
        n_pairs=len(events) * len(sites),
        measure=partial(measure_pair, recipe=recipe),
        key_inputs=key_inputs,
        fewest_for_processes=_FEWEST_FOR_PROCESSES,
    )
    study.run(store, source, executor, run_options)


def _sites(
    source: Source, inventory: Inventory | None, headers: Sequence[Trace], responses: bool
) -> list[Site]:
    """The sensors to survey, with the metadata of the inventory or else of the headers."""
    if inventory is None:
        if responses:
            require_inventory(inventory)
        stations = stations_in_headers(headers)
        return [
            dataclasses.replace(site, inventory=stations[site.id.upper()])
            for site in sites_of(Inventory(), headers)
        ]
    if source.list_headers and isinstance(inventory, Inventory) and has_bare_stations(inventory):
        listed = (x for x in source.list_headers() if list(stations_of(inventory, x)))
        return sites_of(inventory, listed, responses)
    return sites_of(inventory, source.traces, responses)
