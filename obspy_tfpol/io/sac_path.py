"""Making a SAC header describe one event, and the one path from it to the station.

SAC computes the path from the coordinates when it rotates, while other programs read `baz` and
`dist`. So a field that no longer agrees with the rest is removed.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from obspy import Catalog, Trace, UTCDateTime
from obspy.core import AttribDict
from obspy.core.event import Event, Origin
from obspy.geodetics import kilometers2degrees, locations2degrees

from obspy_tfpol.errors import OptionError
from obspy_tfpol.kernel.numerics.circular import difference
from obspy_tfpol.recordings.formats import (
    Place,
    header_depth,
    header_epicentres,
    header_origin_time,
    sac_reference,
)
from obspy_tfpol.recordings.geometry import (
    Geometry,
    SourcePath,
    is_of_another_event,
    origin_of,
    path_between,
)
from obspy_tfpol.recordings.metadata import first_place, sac_value
from obspy_tfpol.recordings.picks import picked

#: The markers of time, in the order of the values of `iztype` that make one the reference time.
_MARKERS = ("o", "a", *(f"t{number}" for number in range(10)))
#: `iztype` if the reference time is the first of those, and if it has no known meaning.
_AT_ORIGIN, _UNKNOWN = 11, 5
_PATH = ("dist", "gcarc", "az", "baz")
#: What else a header says of its event: names, size, and the times picked or predicted for it.
_OF_THE_EVENT = (
    *("kevnm", "nevid", "norid", "ievreg", "ievtyp", "evel", "evdp", "mag", "imagtyp", "imagsrc"),
    *(prefix + marker for marker in (*_MARKERS, "f") for prefix in ("", "k")),
)
#: Degrees of arc (about 10 m). Single precision rounds the header's coordinates by less.
_SAME_STATION = 1e-4
#: Degrees. Back-azimuths on a sphere and on the ellipsoid differ by less, except near the antipode.
_SAME_DIRECTION = 1.0


def set_sac_path(trace: Trace, path: SourcePath, geometry: Geometry) -> None:
    """Write the station, the event and the `path` that were used into a trace's SAC header.

    If ``stats.back_azimuth`` is off the great circle, the epicentre is left out.
    """
    header = trace.stats.setdefault("sac", AttribDict())
    _fix_reference_time(trace)
    source = _event_used(geometry, path)
    # Without a station the event gives no direction, and the analysis has followed the header's.
    gave_path = path.station or geometry.back_azimuth is not None or not _has(trace, "baz")
    if source is not None and gave_path:
        _set_event(trace, source)
    else:
        _fill_in_event(trace)
    if path.station:
        _set_station(trace, path.station)
    _fill_in_path(trace, path)
    header["lcalda"] = 0  # or a reader would compute the path anew


def _has(trace: Trace, key: str) -> bool:
    return sac_value(trace, key) is not None


def _remove(trace: Trace, keys: Iterable[str]) -> None:
    """Remove fields. If one of them was the reference time, `iztype` no longer says so."""
    header = trace.stats.sac
    for key in keys:
        header.pop(key, None)
        if key in _MARKERS and header.get("iztype") == _AT_ORIGIN + _MARKERS.index(key):
            header["iztype"] = _UNKNOWN


def _fill_in(trace: Trace, values: Mapping[str, Any]) -> None:
    """Write those `values` that are known, and that the header lacks."""
    for key, value in values.items():
        if value is not None and not _has(trace, key):
            trace.stats.sac[key] = value


def _fix_reference_time(trace: Trace) -> None:
    """State the time from which the markers count, if the header has none yet."""
    from obspy.io.sac.util import utcdatetime_to_sac_nztimes

    if not _has(trace, "nzyear"):
        trace.stats.sac.update(utcdatetime_to_sac_nztimes(sac_reference(trace))[0])


def _set_marker(trace: Trace, key: str, time: UTCDateTime) -> None:
    seconds = time - sac_reference(trace)
    if sac_value(trace, key) != seconds:
        _remove(trace, [key])
        trace.stats.sac[key] = seconds


def _event_used(geometry: Geometry, path: SourcePath) -> Event | Origin | None:
    """The one of the given events that the `path` comes from, as its origin time shows."""
    given = geometry.event
    events = given if isinstance(given, Catalog) else [] if given is None else [given]
    for event in events:
        try:
            time = origin_of(event).time
        except OptionError:
            continue
        if len(events) == 1 if time is None else time == path.origin_time:
            return event
    return None


def _set_event(trace: Trace, event: Event | Origin) -> None:
    """Replace the header's event. Its names and picks stay if it is the same earthquake."""
    header, origin = trace.stats.sac, origin_of(event)
    if is_of_another_event(trace, origin):
        _remove(trace, _OF_THE_EVENT)
    _remove(trace, _PATH)
    header.update({"evla": float(origin.latitude), "evlo": float(origin.longitude)})
    if origin.depth is not None:
        header["evdp"] = origin.depth / 1000
    if origin.time is not None:
        _set_marker(trace, "o", origin.time)
    if not isinstance(event, Event):
        return
    preferred = (m for m in event.magnitudes if m.resource_id == event.preferred_magnitude_id)
    magnitude = next(preferred, event.magnitudes[0] if event.magnitudes else None)
    _fill_in(trace, {"mag": magnitude and magnitude.mag})
    picks = picked(event, trace)
    for wave, key in (("P", "a"), ("S", "t0")):
        if wave in picks and not _has(trace, key):
            _set_marker(trace, key, picks[wave])
            header[f"k{key}"] = wave


def _fill_in_event(trace: Trace) -> None:
    """Add what the header of another format, such as K-NET's, says of the event."""
    if epicentre := first_place(header_epicentres(trace)):
        _fill_in(trace, dict(zip(("evla", "evlo"), epicentre)))
    if (depth := header_depth(trace)) is not None:
        _fill_in(trace, {"evdp": depth / 1000})
    if (time := header_origin_time(trace)) is not None:
        _fill_in(trace, {"o": time - sac_reference(trace)})


def _place(trace: Trace, latitude: str, longitude: str) -> Place | None:
    north, east = sac_value(trace, latitude), sac_value(trace, longitude)
    return None if north is None or east is None else (north, east)


def _set_station(trace: Trace, station: Place) -> None:
    before = _place(trace, "stla", "stlo")
    if before and locations2degrees(*before, *station) > _SAME_STATION:
        _remove(trace, _PATH)
    trace.stats.sac.update({"stla": station[0], "stlo": station[1]})


def _fill_in_path(trace: Trace, path: SourcePath) -> None:
    """Complete the distances and azimuths, from the header's own coordinates if it has them."""
    epicentre, station = _place(trace, "evla", "evlo"), _place(trace, "stla", "stlo")
    used = trace.stats.get("back_azimuth", path.back_azimuth)
    stated = sac_value(trace, "baz")
    if epicentre and station:
        forward = path_between(Origin(latitude=epicentre[0], longitude=epicentre[1]), station)
        reverse = path_between(Origin(latitude=station[0], longitude=station[1]), epicentre)
        # The azimuth at the source is the back-azimuth of the reverse path.
        _fill_in(trace, {"dist": (forward.distance or 0) / 1000, "az": reverse.back_azimuth})
        stated = forward.back_azimuth
    elif not epicentre and path.distance is not None:
        _fill_in(trace, {"dist": path.distance / 1000})
    if (kilometres := sac_value(trace, "dist")) is not None:
        _fill_in(trace, {"gcarc": kilometers2degrees(kilometres)})
    if used is not None:
        if stated is not None and abs(difference(used, stated)) > _SAME_DIRECTION:
            _remove(trace, ("evla", "evlo", "az"))
        trace.stats.sac["baz"] = used
