"""The date and time in one cell. A `ValueError` says what is wrong, and what to do."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Literal

from obspy import UTCDateTime

from obspy_tfpol.io.tables.numerals import plain

#: Which comes first in a date that ends with the year.
DateOrder = Literal["day", "month"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ADVICE = "Write it as 2020-03-01T12:30:05.2, in UTC."
_OFFSET = r"([+-])(\d\d?)(?::?(\d\d))?"
_CLOCK = re.compile(
    r"(?<!\d)(\d\d?):(\d\d?)(?::(\d\d?(?:[.,]\d*)?))?\s*(?:([ap])\.?m\.?)?"
    rf"\s*\(?(?:z|utc?|gmt)?\s*(?:{_OFFSET})?\)?$"
)
#: A date, and a time of day without colons: 20200301T123005.2 or 2020-03-01 12.30.05.
_COMPACT = re.compile(
    r"((?:19|20)\d{6}|\S+(?=[t_ ]))[t_ -]?(\d\d)[.h-]?(\d\d)(?:[.m-]?(\d\d(?:[.,]\d+)?)s?)?z?"
)
_YEAR_LAST = re.compile(r"(\d\d?)([/. -]) ?(\d\d?)\2 ?(\d{4})(?!\d)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W*")
_UTC = re.compile(r"\b(utc?|gmt|tu|z|zulu|universal)\b")
_LOCAL = re.compile(r"\b(local|lt|[a-z]{1,2}[sd]t|[cewm]et|msk|wib)\b")
#: The words in a heading's unit that describe how a time is written. Any other may name a zone.
_FORMAT_WORD = re.compile(
    r"[ymdhstzfxa]+|[mnu]s|j{2,}|tt|iso|unix|posix|epoch|since|in|of|and|or|am|pm|mon|doy|jday"
    r"|(year|yr|month|mo|day|dy|hour|hr|min|minute|mn|sec|second|msec|millisecond)s?"
    r"|date|time|datetime|timestamp|origin|event|format|text|string|str|decimal|julian|excel"
)
#: The day from which spreadsheets count.
_SPREADSHEET_EPOCH = UTCDateTime(1899, 12, 30)
_DAY = 86400


def date_order(heading: str, cells: Iterable[str]) -> DateOrder | None:
    """The order of day and month that a heading states, or that all telling dates show."""
    if stated := re.search(r"\b(dd?\W?mm?|mm?\W?dd?)\W?y", heading.lower()):
        return "day" if stated[1][0] == "d" else "month"
    dates = [match for cell in cells if (match := _YEAR_LAST.match(plain(cell)))]
    day_first, month_first = (any(int(date[n]) > 12 for date in dates) for n in (1, 3))
    return None if day_first == month_first else "day" if day_first else "month"


def zone_offset(unit: str) -> float:
    """The seconds by which a time zone is ahead of UTC. `unit` is a heading's, or a zone's cell."""
    text = plain(unit).lower()
    if match := re.search(r"(?:utc?|gmt|^|\s) ?([+-]) ?(\d\d?)[.,](\d+)", text):
        return 3600 * float("{}{}.{}".format(*match.groups()))
    if match := re.search(rf"(?:utc?|gmt|^|\s) ?{_OFFSET}", text):
        return _offset(*match.groups())
    advice = "Convert it to UTC, or give the offset in the heading, as in 'time (UTC+9)'."
    if _LOCAL.search(text):
        raise ValueError(f"is in a local time. {advice}")
    unknown = [word for word in re.findall(r"[^\W\d_]+", text) if not _FORMAT_WORD.fullmatch(word)]
    if unknown and not _UTC.search(text):
        raise ValueError(f"is marked {unknown[0]!r}, which may be a local time. {advice}")
    return 0.0


def _offset(sign: str, hours: str, minutes: str | None) -> float:
    return (3600.0 * int(hours) + 60 * int(minutes or 0)) * (-1 if sign == "-" else 1)


def has_clock(cell: str) -> bool:
    """Whether a cell says more than a day."""
    return ":" in cell or len(re.sub(r"\D", "", cell)) > len("20200301") or _is_fraction(cell)


def _is_fraction(cell: str) -> bool:
    return bool(re.fullmatch(r"\d{5}[.,]\d+", cell))


def parse_time(cell: str, order: DateOrder | None = None, unit: str = "") -> UTCDateTime:
    """The time in a cell. Unless the cell has a time zone, it has the one that `unit` names."""
    text = plain(cell).lower()
    if clock := _CLOCK.search(text):
        hour, minute, second, half, sign, *zone = clock.groups()
        if half and not 1 <= int(hour) <= 12:
            raise ValueError(f"is not a time of day. {_ADVICE}")
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        offset = _offset(sign, *zone) if sign else zone_offset(unit)
        if not sign and re.search(r"z|ut|gmt", clock[0]):
            offset = 0.0
        day = _parse_date(text[: clock.start()], order)
        return day + (_seconds(hours, int(minute), second) - offset)
    offset = zone_offset(unit)
    if compact := _COMPACT.fullmatch(text):
        with suppress(ValueError):  # it may yet be a count of seconds, or a date with spaces
            seconds = _seconds(int(compact[2]), int(compact[3]), compact[4])
            return _parse_date(compact[1], order) + (seconds - offset)
    if re.fullmatch(r"-?(\d{9,13}|\d{15,16}|\d{18,19})([.,]\d+)?", text):
        count = float(text.replace(",", "."))
        while abs(count) >= 1e10:  # since 1970, in seconds or in milli-, micro- or nanoseconds
            count /= 1000
        return UTCDateTime(count)
    if _is_fraction(text):
        return _SPREADSHEET_EPOCH + (round(float(text.replace(",", ".")) * _DAY, 3) - offset)
    return _parse_date(text, order) - offset


def _seconds(hour: int, minute: int, second: str | None) -> float:
    """Seconds after midnight. Rounding leaves a 60th second in some catalogs."""
    seconds = float((second or "0").replace(",", "."))
    if hour > 24 or minute > 59 or seconds >= 61 or (hour == 24 and (minute or seconds)):
        raise ValueError(f"is not a time of day. {_ADVICE}")
    return 3600 * hour + 60 * minute + seconds


def _parse_date(text: str, order: DateOrder | None) -> UTCDateTime:
    text = _WEEKDAY.sub("", re.sub(r"(?<=\d)(t|st|nd|rd|th)\b", "", text)).strip(" ,_:-")
    if ":" in text and not re.fullmatch(r"[\d:]+", text):
        raise ValueError(f"has a time of day or a time zone that is not understood. {_ADVICE}")
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    lengths = [len(number) for number in numbers]
    parts = list(map(int, numbers))
    if len(words) == 1 and words[0][:3] in _MONTHS and len(parts) == 2 and 4 in lengths:
        return _date(max(parts), _MONTHS.index(words[0][:3]) + 1, min(parts))
    if re.fullmatch(r"\d{5}", text):
        return _SPREADSHEET_EPOCH + parts[0] * _DAY
    if not words and lengths == [8]:
        return _date(parts[0] // 10000, parts[0] // 100 % 100, parts[0] % 100)
    if not words and lengths in ([4, 3], [7]):
        year, day = parts if len(parts) == 2 else divmod(parts[0], 1000)
        if (date := _date(year, 1, 1) + (day - 1) * _DAY).year == year:
            return date
    if not words and len(parts) == 3 and lengths[0] == 4:
        return _date(*parts)
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = parts
        order = order or ("day" if match[2] == "." or first == second else None)
        if order is None:
            raise ValueError(
                "may have the day or the month first. Write dates as 2020-03-01, or give the "
                "order in the heading, as in 'date (dd/mm/yyyy)'."
            )
        return _date(year, second, first) if order == "day" else _date(year, first, second)
    cause = "has no year of four digits" if 4 not in lengths else "is not a date"
    raise ValueError(f"{cause}. {_ADVICE}")


def _date(year: int, month: int, day: int) -> UTCDateTime:
    try:
        return UTCDateTime(year, month, day)
    except (ValueError, OverflowError):
        raise ValueError(f"is no day of the calendar. {_ADVICE}") from None
