"""Reading directions, coordinates and gains from the headers of each of ObsPy's formats.

The values are returned unchecked. Headers are often stale or hold placeholders, which shows only
when a sensor's channels are compared: see `angles`, `gains` and `geometry`.
"""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

from obspy import Trace, UTCDateTime

#: Latitude and longitude, in degrees.
Place = tuple[float, float]


class _AngleFields(NamedTuple):
    """Where a format keeps a channel's direction: the `header` in the stats, and two keys in it.

    The angle from straight up is ``sign * header[vertical] + zero``, in degrees.
    """

    header: str
    azimuth: str
    vertical: str
    sign: int
    zero: int


_ANGLES = (
    _AngleFields("orientation", "azimuth", "dip", 1, 90),  # from Inventory.get_orientation
    _AngleFields("sac", "cmpaz", "cmpinc", 1, 0),
    _AngleFields("gse2", "hang", "vang", 1, 0),
    _AngleFields("ah.station", "azimuth", "dip", 1, 90),
    _AngleFields("y.tag_station_location", "azimuth", "dip", -1, 90),
    _AngleFields("kinemetrics_evt", "chan_azimuth", "chan_altitude", -1, 90),
)
#: The header of each format that holds coordinates, and its keys for latitude and longitude.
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
#: The values that mean "not set" in GSE2 headers. SAC's -12345 is recognized in every field.
_UNSET = {"hang": -1, "vang": -1, "lat": -99, "lon": -999}
#: The names by which messages refer to the header fields that hold a gain.
CALIB, SAC_SCALE, Y_SENSITIVITY = "the calibration factor", "SAC's scale", "the Y file's gain"
#: How ObsPy's names for miniSEED's encodings of integers begin.
_INTEGER_ENCODINGS = ("STEIM", "INT", "CDSN", "SRO", "DWWSSN")
_VOLTS = {"nV": 1e-9, "uV": 1e-6, "mV": 1e-3, "V": 1.0}


def header_entry(trace: Trace, path: str) -> Any:
    """The entry of ``trace.stats`` at a dotted path such as "sac.baz", or None."""
    entry: Any = trace.stats
    for key in path.split("."):
        entry = entry.get(key) if hasattr(entry, "get") else None
    return entry


def header_number(trace: Trace, path: str) -> float | None:
    """A number under a dotted path of the stats, or None if it is not set."""
    try:
        value = float(header_entry(trace, path))
    except (TypeError, ValueError):
        return None
    unset = (-12345, _UNSET.get(path.rpartition(".")[2]))
    return value if math.isfinite(value) and value not in unset else None


def header_direction(trace: Trace) -> tuple[float | None, float | None]:
    """The channel's azimuth and its angle from straight up, in degrees; None where not set."""
    for fields in _ANGLES:
        if fields.header.partition(".")[0] not in trace.stats:
            continue
        azimuth = header_number(trace, f"{fields.header}.{fields.azimuth}")
        vertical = header_number(trace, f"{fields.header}.{fields.vertical}")
        if azimuth is not None or vertical is not None:
            return azimuth, None if vertical is None else fields.sign * vertical + fields.zero
    return None, None


def set_header_angles(trace: Trace, azimuth: float | None, dip: float | None) -> None:
    """Write a direction into each header that has fields for one. None marks an angle as unset."""
    for fields in _ANGLES:
        header, is_sac = header_entry(trace, fields.header), fields.header == "sac"
        if header is None or not (is_sac or fields.azimuth in header):
            continue
        unset = -12345.0 if is_sac else _UNSET.get(fields.azimuth, 0.0)
        header[fields.azimuth] = unset if azimuth is None else azimuth
        header[fields.vertical] = unset if dip is None else fields.sign * (dip + 90 - fields.zero)


def header_component(trace: Trace) -> str:
    """The component's name in the recorder's header, which ObsPy does not use as channel code."""
    paths = ("kinemetrics_evt.chan_id", "seg2.REGISTRATION_DIRECTION")
    return next((str(name).strip() for path in paths if (name := header_entry(trace, path))), "")


def _places(trace: Trace, table: tuple[tuple[str, str, str], ...]) -> list[Place]:
    present = (row for row in table if row[0].partition(".")[0] in trace.stats)
    pairs = ([header_number(trace, f"{header}.{key}") for key in keys] for header, *keys in present)
    return [(north, east) for north, east in pairs if north is not None and east is not None]


def header_stations(trace: Trace) -> list[Place]:
    """All station coordinates in the headers."""
    places = _places(trace, _STATIONS)
    fix = str(header_entry(trace, "reftek130.position"))  # degrees and minutes: N 3803.396E02257.2
    if match := re.match(r"([NS]) ?(\d\d)(\d\d\.\d+)([EW])(\d{3})(\d\d\.\d+)", fix):
        north, east = (
            (int(match[group + 1]) + float(match[group + 2]) / 60)
            * (1 if match[group] in "NE" else -1)
            for group in (1, 4)
        )
        places.append((north, east))
    return places


def header_epicentres(trace: Trace) -> list[Place]:
    """All epicentre coordinates in the headers."""
    return _places(trace, _EPICENTRES)


def header_origin_time(trace: Trace) -> UTCDateTime | None:
    """The origin time in the headers. K-NET's is ignored, since it is rounded to the minute."""
    if (delay := header_number(trace, "sac.o")) is not None:
        return sac_reference(trace) + delay
    times = (header_entry(trace, path) for path in ("ah.event.origin_time", "sh.ORIGIN"))
    return next((time for time in times if isinstance(time, UTCDateTime) and time.ns), None)


def sac_reference(trace: Trace) -> UTCDateTime:
    """SAC's reference time. Its date fields are preferred, as `b` is stale after ObsPy's trim."""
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
    """The factor from samples to ground units, and the name of the header field that gives it.

    ObsPy copies the factor of most formats into ``stats.calib``. For AH, Y and RefTek files it
    stays in the format's own header.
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
    if match := re.fullmatch(r"\s*(\d+\.?\d*) *([num]?V)\s*", weight):
        return float(match[1]) * _VOLTS[match[2]] or 1.0, "the recorder's bit weight"
    return 1.0, CALIB


def stored_as_integers(trace: Trace) -> bool:
    """Whether the trace was stored as a digitizer's counts, whatever was done to it since.

    That shows in the encoding of miniSEED 2 and 3, and in the units of SAF.
    """
    in_counts = str(header_entry(trace, "saf.units")).lower().startswith("count")
    return in_counts or str(header_entry(trace, "mseed.encoding")).startswith(_INTEGER_ENCODINGS)
