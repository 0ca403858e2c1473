"""Reading the strong-motion records of PEER's databases: AT2, VT2 and DT2, a component a file.

The header has four lines, of which the second and the fourth have an older form too::

    PEER NGA STRONG MOTION DATABASE RECORD
    Chi-Chi, Taiwan, 9/20/1999, CHY101, E         KOBE 01/16/95 2046, TAKATORI, 090 (CUE)
    ACCELERATION TIME SERIES IN UNITS OF G
    NPTS=  18000, DT=   .0050 SEC,                4096    0.0100    NPTS, DT

It has no codes, so they are made from it. The three files of a record get one sensor id, and every
other station, event and quantity gets another.
"""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import PurePath
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol.errors import FileError, warn
from obspy_tfpol.io.damage import truncated
from obspy_tfpol.io.decoding import decoded
from obspy_tfpol.io.text_records import (
    HEAD,
    Component,
    component_named,
    location_code,
    station_code,
)
from obspy_tfpol.kernel.numerics.types import RealArray

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?"
_HEADER = re.compile(
    r"(?:(?P<title>.*)\n)??(?P<record>.*)\n"
    r"[ \t]*(?P<quantity>ACC|VEL|DIS).*?\bUNITS +OF +(?P<units>[\w/*^]+).*\n"
    rf"[ \t]*(?:NPTS *= *(?P<npts>\d+)[ ,]*DT *= *(?P<dt>{_NUMBER})"
    rf"|(?P<old_npts>\d+)[ \t,]+(?P<old_dt>{_NUMBER})[ \t]+NPTS[ ,]*DT).*",
    re.IGNORECASE,
)
#: A date as 9/20/1999 or 1999-09-20, and any time of day after it as 2046 or 20:46.
_DATE = re.compile(
    r"(?:(?P<month>\d\d?)/ ?(?P<day>\d\d?)/(?P<year>\d{4}|\d\d)|(?P<iso>\d{4}-\d\d-\d\d))\b"
    r"(?:(?: +|, *(?=\d\d?:))(?P<hour>\d\d?):?(?P<minute>\d\d)(?::[\d.]+)?(?= *,))?"
)
#: Each quantity, and the band and instrument codes that it gets. SEED has X for derived channels.
_QUANTITIES = {
    "ACC": ("acceleration", "HN"),
    "VEL": ("velocity", "HH"),
    "DIS": ("displacement", "HX"),
}
#: The SI value of each unit of acceleration or of length.
_UNIT_SIZES = {"g": 9.80665, "gal": 0.01, "m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
#: SEED calls a channel N or E if it is within this many degrees of that direction.
_NEARLY_CARDINAL = 5


class _RecordLine(NamedTuple):
    """The second line of the header. `time` is midnight if it has only a date, and else 1970."""

    event: str
    time: UTCDateTime
    station: str
    component: str


def _header(text: str) -> re.Match[str] | None:
    return _HEADER.match(text[:HEAD])


def is_peer(file: BinaryIO) -> bool:
    """Whether an open file has the lines of PEER's header that give its units and its length."""
    file.seek(0)
    head = decoded(file.read(HEAD))
    return "NPTS" in head.upper() and _header(head) is not None


def read_peer(file: BinaryIO, name: str) -> Stream:
    """The one trace of an open file, whose `name` gives the component if the header has none.

    ``stats.peer`` holds the header, and ``stats.calib`` converts the samples to SI units. Those
    of a channel that points down, south or west are negated, so that it is a true Z, N or E.
    """
    file.seek(0)
    text = decoded(file.read())
    if (header := _header(text)) is None:
        raise FileError(
            f"{name} does not start with PEER's header. Check that it is the right file."
        )
    interval = float(header["dt"] or header["old_dt"])
    if not interval:
        raise FileError(f"{name} has a sample interval of zero. Correct DT in its header.")
    samples = _samples(text[header.end() :], int(header["npts"] or header["old_npts"]), name)
    line = _record_line(header["record"], name)
    component, sign = _upright(_component(line.component))
    quantity, prefix = _QUANTITIES[header["quantity"].upper()]
    units = header["units"].lower()
    # The events of a sequence, as Chi-Chi-02 and Chi-Chi-03, often share their date.
    sequence, number = re.findall(r"^(.*?)(?:-(\d+))?$", line.event)[0]
    record = f"{sequence}|{line.time}|{line.station}|{component.instrument}"
    stats: dict[str, Any] = {
        "station": station_code(line.station),
        "location": location_code(record, int(number or 0)),
        "channel": prefix + component.letter if component.letter else line.component,
        "starttime": line.time,
        "delta": interval,
        "calib": _UNIT_SIZES.get(units.partition("/")[0], 1.0),
        "peer": {
            "event": line.event,
            "station": line.station,
            "component": line.component,
            "quantity": quantity,
            "units": units,
            "negated": sign < 0,
        },
    }
    if component.direction:
        stats["orientation"] = dict(zip(("azimuth", "dip"), component.direction))
    return Stream([Trace(sign * samples, stats)])


def _samples(body: str, count: int, name: str) -> RealArray:
    """The first `count` numbers of a text. Fortran's fixed fields may leave no space between."""
    body = body.upper().replace("D", "E").replace(",", " ")
    body = re.sub(r"(?<=\d)(?=[-+]\d{3}(?![\d.]))", "E", body)  # .1234-100 has no room for its E
    body = re.sub(r"(?<=[\d.])(?=[-+])|(?<=E[-+]\d\d)(?=\d?\.)", " ", body)
    words = body.split()
    if len(words) < count or not words:
        raise truncated(name, f"after {len(words)} of its {count} samples")
    # A cut in the last number shows in its exponent, which is shorter than the one before it.
    exponents = [len(word.partition("E")[2]) for word in words[-2:]]
    if len(words) == count and not body[-1].isspace() and exponents[-1] < exponents[0]:
        raise truncated(name, "inside its last sample")
    try:
        samples = np.array(words[: count or None], float)
    except ValueError as error:
        raise FileError(f"{name} has a sample that is no number ({error}). Correct it.") from None
    # The last row is often filled up with zeros.
    surplus = [word for word in words[len(samples) :] if re.fullmatch(rf"[-+]?{_NUMBER}", word)]
    if any(map(float, surplus)):
        warn(f"{name}: NPTS is {count}, so the {len(surplus)} number(s) after those are left out.")
    return samples


def _record_line(line: str, name: str) -> _RecordLine:
    """Split the line into its parts. The names of the event and the station may hold commas."""
    event, time, rest = "", UTCDateTime(0), line
    if date := _DATE.search(line):
        event, time, rest = line[: date.start()].strip(" ,\t"), _time(date), line[date.end() :]
    # Older files end the line with the agency, as in "230 (USGS STATION 942)".
    station, _, component = re.sub(r"\([^()]*\)[ ,]*$", "", rest).strip(" ,\t").rpartition(",")
    if station and _component(component.strip()).letter:
        return _RecordLine(event, time, station.strip(), component.strip())
    # The file's name ends in the component too: RSN1_EVENT_STA090.AT2, or RSN1_EVENT_STA-UP.AT2.
    stem = re.sub(r"\.\w{3}(\.gz|\.bz2|\.xz)?$", "", PurePath(name).name).upper()
    ending = re.search(r"(\d{3}|(?<![A-Z0-9])[A-Z]{1,4}\d?|[A-Z][HLN][ZNE])$", stem)
    if ending and _component(ending[0]).letter:
        return _RecordLine(event, time, (station or component).strip(), ending[0])
    return _RecordLine(event, time, (station or component).strip(), station and component.strip())


def _time(date: re.Match[str]) -> UTCDateTime:
    """The time that `_DATE` has found, or 1970 if invalid. Two-digit years mean 1930 to 2029."""
    with suppress(ValueError):
        year, month, day = map(int, date["iso"].split("-") if date["iso"] else date.group(3, 1, 2))
        year += 0 if year >= 100 else 2000 if year < 30 else 1900
        minutes = 60 * int(date["hour"] or 0) + int(date["minute"] or 0)
        return UTCDateTime(year, month, day) + 60 * minutes
    return UTCDateTime(0)


def _component(name: str) -> Component:
    """`component_named`, but a number is an azimuth, and so is a bearing such as N76W."""
    if re.fullmatch(r"\d+(\.\d*)?", name):
        return _horizontal(float(name)) if float(name) <= 360 else Component("")
    if bearing := re.fullmatch(r"([NS]) ?(\d\d?) ?([EW])", name.upper()):
        clockwise = bearing[1] + bearing[3] in ("NE", "SW")
        return _horizontal(180 * (bearing[1] == "S") + int(bearing[2]) * (1 if clockwise else -1))
    return component_named(name)


def _horizontal(azimuth: float) -> Component:
    """The channel at an azimuth. Two at right angles become N and E, or else 1 and 2."""
    quadrant, past_diagonal = divmod(azimuth + 45, 90)
    letters = "NE" if abs(past_diagonal - 45) <= _NEARLY_CARDINAL else "12"
    return Component(letters[int(quadrant) % 2], (float(azimuth % 360), 0.0))


def _upright(component: Component) -> tuple[Component, float]:
    """A Z, N or E that points up, north or east, and the sign that gives its samples."""
    if component.direction is None or component.letter not in "ZNE":
        return component, 1.0
    azimuth, dip = component.direction
    if dip > 0:
        return component._replace(direction=(azimuth, -dip)), -1.0
    if 135 < azimuth < 315:
        return component._replace(direction=((azimuth + 180) % 360, dip)), -1.0
    return component, 1.0
