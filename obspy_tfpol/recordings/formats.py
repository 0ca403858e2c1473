"""What the headers of ObsPy's formats say, each in its own words, of direction, place and gain.

Nothing is judged here. Headers are often stale or mere placeholders, which shows only when a
sensor's channels are seen together: see `angles`, `gains` and `geometry`.
"""

from __future__ import annotations

import math
import re
from typing import Any

from obspy import Trace, UTCDateTime

#: Latitude and longitude, in degrees.
Place = tuple[float, float]

#: Where each format keeps a channel's azimuth and its tilt, and the two numbers that turn that
#: tilt into degrees from straight up: ``sign * tilt + zero``.
_ANGLES = (
    ("orientation", "azimuth", "dip", 1, 90),  # as Inventory.get_orientation returns them
    ("sac", "cmpaz", "cmpinc", 1, 0),
    ("gse2", "hang", "vang", 1, 0),
    ("ah.station", "azimuth", "dip", 1, 90),
    ("y.tag_station_location", "azimuth", "dip", -1, 90),
    ("kinemetrics_evt", "chan_azimuth", "chan_altitude", -1, 90),
)
_STATIONS = (
    ("coordinates", "latitude", "longitude"),
    ("sac", "stla", "stlo"),
    ("knet", "stla", "stlo"),
    ("gse2", "lat", "lon"),
    ("ah.station", "latitude", "longitude"),
    ("y.tag_station_location", "latitude", "longitude"),
    ("kinemetrics_evt", "latitude", "longitude"),
)
_EPICENTRES = (
    ("sac", "evla", "evlo"),
    ("knet", "evla", "evlo"),
    ("ah.event", "latitude", "longitude"),
    ("sh", "LAT", "LON"),
)
#: What stands for "not set", beside SAC's -12345.
_UNSET = {"hang": -1, "vang": -1, "lat": -99, "lon": -999}
CALIB, SAC_SCALE, Y_SENSITIVITY = "the calibration factor", "SAC's scale", "the Y file's gain"
_VOLTS = {"nV": 1e-9, "uV": 1e-6, "mV": 1e-3, "V": 1.0}


def header_entry(trace: Trace, path: str) -> Any:
    """What the stats hold under a dotted path, or None."""
    found: Any = trace.stats
    for key in path.split("."):
        found = found.get(key) if hasattr(found, "get") else None
    return found


def header_number(trace: Trace, path: str) -> float | None:
    """A number under a dotted path of the stats, or None if it is not set."""
    try:
        value = float(header_entry(trace, path))
    except (TypeError, ValueError):
        return None
    unset = (-12345, _UNSET.get(path.rpartition(".")[2]))
    return value if math.isfinite(value) and value not in unset else None


def header_tilt(trace: Trace) -> tuple[float | None, float | None]:
    """The channel's azimuth, and its angle from straight up; each None where it is not set."""
    for header, azimuth, tilt, sign, zero in _ANGLES:
        if header.partition(".")[0] not in trace.stats:
            continue
        around, up = (header_number(trace, f"{header}.{key}") for key in (azimuth, tilt))
        if around is not None or up is not None:
            return around, None if up is None else sign * up + zero
    return None, None


def set_header_angles(trace: Trace, azimuth: float | None, dip: float | None) -> None:
    """Write a direction into each header that has a place for one. None takes it out."""
    for path, around, tilt, sign, zero in _ANGLES:
        if (header := header_entry(trace, path)) is None or (
            path != "sac" and around not in header
        ):
            continue
        unset = -12345.0 if path == "sac" else _UNSET.get(around, 0.0)
        header[around] = unset if azimuth is None else azimuth
        header[tilt] = unset if dip is None else sign * (dip + 90 - zero)


def header_component(trace: Trace) -> str:
    """The name that a recorder's own header has for a channel that ObsPy leaves without one."""
    paths = ("kinemetrics_evt.chan_id", "seg2.REGISTRATION_DIRECTION")
    return next((str(name).strip() for path in paths if (name := header_entry(trace, path))), "")


def _places(trace: Trace, table: tuple[tuple[str, str, str], ...]) -> list[Place]:
    pairs = ([header_number(trace, f"{header}.{key}") for key in keys] for header, *keys in table)
    return [(north, east) for north, east in pairs if north is not None and east is not None]


def header_stations(trace: Trace) -> list[Place]:
    """Each place that the headers give for the station."""
    places = _places(trace, _STATIONS)
    fix = str(header_entry(trace, "reftek130.position"))  # degrees and minutes: N 3803.396E02257.2
    if found := re.match(r"([NS]) ?(\d\d)(\d\d\.\d+)([EW])(\d{3})(\d\d\.\d+)", fix):
        north, east = (
            (int(found[at + 1]) + float(found[at + 2]) / 60) * (1 if found[at] in "NE" else -1)
            for at in (1, 4)
        )
        places.append((north, east))
    return places


def header_epicentres(trace: Trace) -> list[Place]:
    """Each place that the headers give for the source."""
    return _places(trace, _EPICENTRES)


def header_origin_time(trace: Trace) -> UTCDateTime | None:
    """K-NET's is left out, since it is rounded to the minute."""
    if (delay := header_number(trace, "sac.o")) is not None:
        return sac_reference(trace) + delay
    times = (header_entry(trace, path) for path in ("ah.event.origin_time", "sh.ORIGIN"))
    return next((time for time in times if isinstance(time, UTCDateTime) and time.ns), None)


def sac_reference(trace: Trace) -> UTCDateTime:
    """SAC's zero of time. ObsPy leaves `b` stale after a trim, so the date comes first."""
    from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime

    try:
        return get_sac_reftime(trace.stats.sac)
    except SacHeaderTimeError:
        return trace.stats.starttime - (header_number(trace, "sac.b") or 0.0)


def header_depth(trace: Trace) -> float | None:
    """The source's depth in metres."""
    for path in ("sac.evdp", "knet.evdp", "ah.event.depth", "sh.DEPTH"):
        if (depth := header_number(trace, path)) is not None:
            return depth if depth > 1000 else depth * 1000  # old SAC files hold metres
    return None


def header_gain(trace: Trace) -> tuple[float, str]:
    """The factor from the samples to the ground's units, and the name of the field that gives it.

    ObsPy puts most formats' factors into ``stats.calib``, and leaves a few where they are.
    """
    calib = header_number(trace, "calib") or 1.0
    if "sac" in trace.stats and math.isclose(
        calib, header_number(trace, "sac.scale") or 1.0, rel_tol=1e-6
    ):
        return calib, SAC_SCALE
    if calib != 1:
        return calib, CALIB
    if gain := header_number(trace, "ah.station.gain"):
        return 1 / gain, "AH's gain"
    if gain := header_number(trace, "y.tag_station_parameters.sensitivity"):
        return gain, Y_SENSITIVITY
    weights = header_entry(trace, "reftek130.channel_true_bit_weights")
    index = header_number(trace, "reftek130.channel_number")
    weight = str(weights[int(index)]) if weights and index is not None else ""
    if found := re.fullmatch(r"\s*(\d+\.?\d*) *([num]?V)\s*", weight):
        return float(found[1]) * _VOLTS[found[2]] or 1.0, "the recorder's bit weight"
    return 1.0, CALIB


def stored_as_integers(trace: Trace) -> bool:
    """Whether its miniSEED held counts, whatever has been done to the samples since."""
    return str(header_entry(trace, "mseed.encoding"))[:3] in ("STE", "INT")
