"""A table of events as a list of ObsPy's Events."""

from __future__ import annotations

import re
from collections.abc import Sequence

from obspy import UTCDateTime
from obspy.core.event import CreationInfo, Event, EventDescription, Magnitude, Origin
from obspy.core.event.header import EventType

from obspy_tfpol.errors import warn
from obspy_tfpol.io.tables import dates
from obspy_tfpol.io.tables.headings import ARC_PARTS, LATITUDE, LONGITUDE, Heading, TableKind
from obspy_tfpol.io.tables.numerals import is_missing, is_numeral, parse_number, plain
from obspy_tfpol.io.tables.table import Table
from obspy_tfpol.recordings.catalogs import event_id
from obspy_tfpol.recordings.formats import Place

_OF_EVENT = "(event|ev|evt|eq|earthquake|origin|source|src|(epi|hypo)(cent(er|re|ral))?)"
_NAMES = {
    "latitude": [f"{_OF_EVENT}({LATITUDE})|evla", LATITUDE],
    "longitude": [f"{_OF_EVENT}({LONGITUDE})|evlo", LONGITUDE],
    **ARC_PARTS,
    "depth": [
        f"{_OF_EVENT}(depth|dep)|evdp",
        "(focal)?depth|dep|tiefe|prof|profond(eur|ita)|profundidade?",
        ".+depth",
    ],
    "depth_in_metres": ["depm|depthm"],
    "depth_in_kilometres": ["depkm|depthkm"],
    "depth_fixed": ["depfix"],
    "time": [
        "(event|source)?origin(date)?time|otime|ot|herdzeit|tempoorigine",
        f"{_OF_EVENT}(date)?time",
        "(date(and)?)?time(string)?|timeofday|(uhr)?zeit|heure|h?ora|fechahora|datetimeiso"
        "|hh?mm?s*|hrm[nm](sec)?",
        "timestamp|utc|origin|epoch|unixtime|t0",
    ],
    "date": [f"{_OF_EVENT}?date|datum|fecha|y{{2,4}}mm?dd?|(ddmm|mmdd)yyyy", "data"],
    "time_zone": ["timezone|tz|utcoffset|zeitzone"],
    "year": ["year|yr|yyyy|yy|jahr", "dec(imal)?y(ea)?r"],
    "month": ["month|mon|mo|mm|monat"],
    "day": ["day|dy|dd|da|tag"],
    "day_of_year": ["doy|jday|julday|julianday|dayofyear"],
    "hour": ["hours?|hr|hh|ho|stunde"],
    "minute": ["minutes?|minu?|mi|mn"],
    "second": ["seconds?|secs?|ss|se|sc|sekunde"],
    "millisecond": ["milliseconds?|msec"],
    "magnitude": [
        f"({_OF_EVENT}|pref|preferred)?(magnitude?|magnitudo|mag)(value)?",
        "mw",
        "ms",
        "mb",
        "m[ldj]?",
        ".+magnitude",
    ],
    "magnitude_type": ["(magnitude|mag|m)type"],
    "id": [f"{_OF_EVENT}id|publicid|resourceid", "id|unid|cuspid", "event|(event)?name"],
    "agency": ["author|agency|locationsource", "net|contributor"],
    "region": ["place|region(name)?|(event)?locationname|flynnregion"],
    "type": ["(event|e)type", "type"],
    "station": ["(station|sta|stn)(code|name|id)?"],
}
#: The short headings that name a part of the time only if they follow the part before.
_AFTER = {
    "year": ("m", "month"),
    "month": ("d", "day"),
    **dict.fromkeys(["date", "day", "day_of_year"], ("h", "hour")),
    "hour": ("mm?", "minute"),
    "minute": ("s", "second"),
}
_FDSN = ["id", "time", "lat", "lon", "depth (km)", "author", "", "", "", "magtype", "mag", ""]
_ZMAP = ["lon", "lat", "year", "month", "day", "mag", "depth (km)", "hour", "minute", "second"]
_CSEP = ["lon", "lat", "mag", "time", "depth (km)", "catalog", "id"]
#: Metres. No earthquake is deeper than the first, and no source at all deeper than the second.
_DEEPEST_EARTHQUAKE, _EARTH_RADIUS = 800e3, 6371e3
#: Magnitudes of this size stand for a missing one, as in -9.99 or 99.
_NO_MAGNITUDE = 9.9


def _guess_header(rows: Sequence[Sequence[str]]) -> list[str] | None:
    """The columns of ZMAP, CSEP or FDSN's text, whose order is defined."""

    def is_zmap(row: Sequence[str]) -> bool:
        all_numbers = all(is_numeral(cell) or is_missing(cell) for cell in row)
        return (
            len(row) >= 9
            and all_numbers
            and bool(re.match(r"[12]\d{3}\b|[12]\.\d+e\+0*3|NaN", row[2]))
        )

    def is_csep(row: Sequence[str]) -> bool:
        return len(row) == 7 and all(map(is_numeral, row[:3])) and "T" in row[3] and ":" in row[3]

    def is_fdsn(row: Sequence[str]) -> bool:
        is_timed = len(row) in (13, 14) and re.match(r"\d{4}-\d\d-\d\dT", row[1])
        return bool(is_timed) and all(map(is_numeral, row[2:4])) and not is_numeral(row[9])

    layouts = ((is_zmap, _ZMAP), (is_csep, _CSEP), (is_fdsn, [*_FDSN, "region", "type"]))
    return next((header for fits, header in layouts if all(map(fits, rows))), None)


EVENTS = TableKind(
    "events",
    _NAMES,
    ("latitude", "longitude"),
    "time,latitude,longitude,depth,mag",
    _guess_header,
    _AFTER,
)


def has_times(table: Table) -> bool:
    """Whether a table has origin times. A list of stations may have the dates of their setup."""
    columns = set(table.columns)
    if "station" in columns and not columns & {"time", "hour", "magnitude", "id"}:
        return False
    return bool(columns & {"time", "date", "year"})


def events_in(table: Table) -> list[Event]:
    """The events of a table. A row without coordinates is left out, with a warning."""
    if not has_times(table):
        raise table.lacks("origin times")
    places, times = table.places(), _origin_times(table)
    table.warn_of_unplaced(places)
    if lines := [
        row.line for row, at, time in zip(table.rows, places, times) if at and time is None
    ]:
        warn(f"{table.name_lines(lines)}: no origin time, so no record can be matched to it.")
    texts = zip(*map(table.texts, ("id", "agency", "region", "type")))
    rows = zip(places, times, _depths(table), _magnitudes(table), texts)
    return [_event(at, time, depth, size, *text) for at, time, depth, size, text in rows if at]


def _event(
    place: Place,
    time: UTCDateTime | None,
    depth: float | None,
    magnitude: tuple[float, str] | None,
    name: str,
    agency: str,
    region: str,
    event_type: str,
) -> Event:
    name = event_id(time, place) if is_missing(name) else name
    origin = Origin(time=time, latitude=place[0], longitude=place[1], depth=depth)
    if not is_missing(agency):
        origin.creation_info = CreationInfo(agency_id=agency)
    event = Event(resource_id=name, origins=[origin], preferred_origin_id=origin.resource_id)
    if magnitude:
        event.magnitudes = [Magnitude(mag=magnitude[0], magnitude_type=magnitude[1] or None)]
        event.preferred_magnitude_id = event.magnitudes[0].resource_id
    if region:  # XML cannot hold control characters
        text = re.sub(r"[\0-\x1f]", " ", region)
        event.event_descriptions = [EventDescription(text, "region name")]
    if event_type.lower() in EventType:
        event.event_type = event_type.lower()
    return event


def _depths(table: Table) -> list[float | None]:
    """Depths in metres. Without a unit they are kilometres, unless that is too deep."""
    if "depth" not in table.columns:
        if "depth_in_metres" in table.columns:
            return table.lengths("depth_in_metres", 1, _EARTH_RADIUS)
        return table.lengths("depth_in_kilometres", 1000, _EARTH_RADIUS)
    if table.unit_of_length("depth"):
        return table.lengths("depth", 1000, _EARTH_RADIUS)
    depths = table.lengths("depth", 1000, 1000 * _DEEPEST_EARTHQUAKE)
    deep = [
        row.line for row, depth in zip(table.rows, depths) if (depth or 0) > _DEEPEST_EARTHQUAKE
    ]
    if not deep:
        return depths
    warn(
        f"{table.name_lines(deep[:1])}: the depth is too large for kilometres, so all depths are "
        "taken to be in metres. Give the unit in the heading, as in 'depth (m)'."
    )
    return table.lengths("depth", 1, _DEEPEST_EARTHQUAKE)


def _magnitudes(table: Table) -> list[tuple[float, str] | None]:
    """Each row's magnitude and its type, from the best of the columns that has one.

    Some catalogs write 0.0 for each scale that was not measured, so any other value overrules that.
    """
    found: list[tuple[float, str] | None] = [None] * len(table.rows)
    types = table.texts("magnitude_type")
    for heading in sorted(table.columns.get("magnitude", ()), key=lambda heading: heading.rank):
        if all(size and size[0] for size in found):
            break
        scale = heading.text if heading.rank and len(heading.text) == 2 else ""
        for n, value in enumerate(table.parsed(heading, _parse_magnitude)):
            best = found[n]
            if value and abs(value[0]) < _NO_MAGNITUDE and (not best or (value[0] and not best[0])):
                found[n] = value[0], scale or value[1] or types[n]
    return found


def _parse_magnitude(cell: str) -> tuple[float, str] | None:
    """A magnitude, which may have its type before or after it, as in "Mw 5.5"."""
    match = re.fullmatch(r"(m[a-z_]*)?[ =]*([-+\d.,]+) *(m[a-z_]*)?", plain(cell), re.I)
    value = parse_number(match[2] if match else cell)
    return None if value is None else (value, (match and (match[1] or match[3])) or "")


def _origin_times(table: Table) -> list[UTCDateTime | None]:
    """The origin times, from one column, from a date and a time of day, or from their parts."""
    time, date = table.heading("time"), table.heading("date")
    cells = [row.cell(time) if time else "" for row in table.rows]
    is_whole = any(
        len(re.sub(r"[.,]\d*$|\D", "", cell)) > 8 for cell in cells if not _is_clock(cell)
    )
    if time and (is_whole or not (date or "year" in table.columns)):
        headings = [time]
    else:
        days, day_headings = _days(table, date)
        clocks, clock_headings = _clocks(table, time)
        headings = [*day_headings, *clock_headings]
        if any(clocks):  # a spreadsheet adds midnight to a date
            days = [re.sub(r"[T ]0?0:00(:00(\.0*)?)?Z?$", "", day) for day in days]
        # In a table with times of day, a date without one is not midnight.
        cells = [
            f"{day} {clock}".strip() if day and (clock or not any(clocks)) else ""
            for day, clock in zip(days, clocks)
        ]
    times = table.times_of(cells, headings)
    if any(time is not None for time in times) and not any(map(dates.has_clock, cells)):
        warn(f"{table.path} has dates but no time of day, so each event is put at midnight UTC.")
    return times


def _is_clock(cell: str) -> bool:
    return bool(re.match(r"\d\d?:\d", cell))


def _days(table: Table, date: Heading | None) -> tuple[list[str], list[Heading]]:
    """Each row's date as text, and the columns that it comes from."""
    if date:
        return [cell or "" for cell in table.parsed(date, str)], [date]
    year, month, day = map(table.heading, ("year", "month", "day"))
    headings = [year, month, day] if month and day else [year, table.heading("day_of_year")]
    # ZMAP's year may have a fraction, which says less exactly what the other columns say.
    years = table.numbers(year)
    others = zip(*(table.parsed(heading, _whole) for heading in headings[1:]))
    days = [
        ""
        if number is None
        else "-".join([str(int(number)), *(str(x).zfill(1 if month else 3) for x in parts)])
        if all(parts)
        else _from_decimal_year(number)
        for number, parts in zip(years, others)
    ]
    return days, [heading for heading in headings if heading]


def _whole(cell: str) -> str:
    """A whole number without its decimals, or else the text, such as a month's name."""
    value = parse_number(cell) if is_numeral(cell) else None
    return cell if value is None or value % 1 else str(int(value))


def _from_decimal_year(year: float) -> str:
    if not (year % 1 and 1 <= year < 9999):
        return ""
    start, end = (UTCDateTime(int(year) + n, 1, 1) for n in (0, 1))
    return str(start + (end - start) * (year % 1))


def _from_part_of_day(part: float) -> str:
    minutes, seconds = divmod(round(part * 86400, 3), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:.0f}:{seconds:06.3f}"


def _clocks(table: Table, time: Heading | None) -> tuple[list[str], list[Heading]]:
    """Each row's time of day as text, and the columns that it comes from."""
    if time:
        cells = [cell or "" for cell in table.parsed(time, plain)]
        second = table.heading("second")
        if second and all(re.fullmatch(r"|\d{1,4}|\d\d?:\d\d", cell) for cell in cells):
            digits = (cell and cell.replace(":", "").zfill(4) for cell in cells)
            pairs = zip(digits, table.numbers(second))
            return [x and f"{x[:2]}:{x[2:]}:{s or 0:09.6f}" for x, s in pairs], [time, second]
        # A spreadsheet holds a time of day as a part of the day, and drops the zeros of 003005.2.
        if all(re.fullmatch(r"|0[.,]\d{4,}", cell) for cell in cells):
            cells = [cell and _from_part_of_day(float(cell.replace(",", "."))) for cell in cells]
        elif any(re.fullmatch(r"\d{5,6}([.,]\d+)?", cell) for cell in cells):
            cells = [re.sub(r"^\d{1,5}(?![\d:])", lambda x: x[0].zfill(6), cell) for cell in cells]
        return cells, [time]
    hour, minute, second = map(table.heading, ("hour", "minute", "second"))
    if not hour:
        return [""] * len(table.rows), []
    if not minute:
        if any(":" in row.cell(hour) for row in table.rows):
            return _clocks(table, hour)
        raise table.lacks("minutes")
    milliseconds = table.numbers(table.heading("millisecond"), 1000)
    parts = zip(
        *(table.parsed(x, _whole) for x in (hour, minute)), table.numbers(second), milliseconds
    )
    clocks = [
        f"{h}:{m}:{(s or 0) + (ms or 0) / 1000:09.6f}" if h and m else "" for h, m, s, ms in parts
    ]
    return clocks, [heading for heading in (hour, minute, second) if heading]
