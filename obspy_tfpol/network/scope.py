"""Which sensors and which times a study of continuous data covers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from obspy import Inventory, Trace, UTCDateTime
from obspy.core.inventory import Channel

from obspy_tfpol.errors import OptionError
from obspy_tfpol.messages import Option, message, remedy
from obspy_tfpol.network.pairs import Site, has_bare_stations, sites_of
from obspy_tfpol.network.sources import Source, UtcWindow
from obspy_tfpol.recordings.codes import by_sensor

#: An error lists at most this many sensors to choose from.
_MOST_LISTED = 12


def as_time(name: str, value: Any) -> UTCDateTime:
    """The value of the option `name` as a UTCDateTime."""
    try:
        return UTCDateTime(value)
    except Exception:
        raise OptionError(
            message("{} is {!r}. Give a date, as 2024-03-01T12:00.", Option(name), value)
        ) from None


@dataclass(frozen=True, eq=False)
class Scope:
    """Some `sites` from `start` up to `end`, and the `headers` of their traces, if known."""

    sites: list[Site]
    start: UTCDateTime
    end: UTCDateTime
    headers: Sequence[Trace]

    @classmethod
    def of(
        cls,
        source: Source,
        inventory: Inventory | None,
        starttime: Any = None,
        endtime: Any = None,
        select: str | None = None,
        responses: bool = False,
    ) -> Scope:
        """The scope that the options choose. By default it is all that the source holds.

        The sites keep their response stages only if `responses` asks for them.
        """
        headers = source.traces
        lacks_sensors = not isinstance(inventory, Inventory) or has_bare_stations(inventory)
        if source.list_headers and (lacks_sensors or starttime is None or endtime is None):
            headers = source.list_headers()
        sites = _selected(_available_sites(inventory, headers, responses), select)
        site_ids = {site.id.upper() for site in sites}
        headers = [
            header
            for sensor_id, sensor_headers in by_sensor(headers).items()
            if sensor_id.upper() in site_ids
            for header in sensor_headers
        ]
        start, end = _start_and_end(headers, starttime, endtime)
        return cls(sites, start, end, headers)


def _available_sites(
    inventory: Inventory | None, headers: Sequence[Trace], responses: bool
) -> list[Site]:
    """The sensors that have data; or all those of the inventory, if no headers are known."""
    if inventory is None and not headers:
        raise OptionError(
            "the source lists no waveforms, so the sensors are not known.",
            remedy("Check its name, or pass {inventory=}."),
        )
    sites = sites_of(Inventory() if inventory is None else inventory, headers, responses)
    if headers:
        with_data = {sensor_id.upper() for sensor_id in by_sensor(headers)}
        sites = [site for site in sites if site.id.upper() in with_data]
    if not sites:
        raise OptionError("there is no seismic sensor. Check that the inventory lists channels.")
    return sites


def _selected(sites: list[Site], select: str | None) -> list[Site]:
    selected = [site for site in sites if select is None or _matches(site, select)]
    if not selected:
        ids = ", ".join(site.id for site in sites[:_MOST_LISTED])
        raise OptionError(
            message("{} matches no sensor. Choose from {}.", Option("select", select), ids)
        )
    return selected


def _matches(site: Site, pattern: str) -> bool:
    """Whether a pattern matches a sensor's id, or the id or the code of one of its channels."""
    names = [site.id, *(stem + letter for stem in (site.id, site.band) for letter in "Z123NE")]
    return any(fnmatchcase(name.upper(), str(pattern).upper()) for name in names)


def _start_and_end(headers: Sequence[Trace], starttime: Any, endtime: Any) -> UtcWindow:
    if not headers and (starttime is None or endtime is None):
        raise OptionError(
            "this source cannot tell what times it holds.",
            remedy("Give {starttime} and {endtime}."),
        )
    if starttime is None:
        start = min(header.stats.starttime for header in headers)
    else:
        start = as_time("starttime", starttime)
    if endtime is None:
        end = max(header.stats.endtime + header.stats.delta for header in headers)
    else:
        end = as_time("endtime", endtime)
    if end <= start:
        raise OptionError(
            f"the time from {start} to {end} is empty.", remedy("Check {starttime} and {endtime}.")
        )
    return start, end


def channels_during(site: Site, window: UtcWindow) -> list[Channel]:
    """The channel epochs of a site that overlap a window."""
    start, end = window
    return [
        channel
        for channel in site.channels(None)
        if (channel.start_date or start) < end and (channel.end_date or end) > start
    ]
