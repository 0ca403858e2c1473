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
    """The seconds by which the time zone in a heading's unit is ahead of UTC."""
    if match := re.search(rf"(?:utc?|gmt) ?{_OFFSET}", unit):
        return _offset(*match.groups())
    if re.search(r"\b(local|lt|[a-z]{1,2}[sd]t|[cewm][e]t|msk|wib)\b", unit):
        raise ValueError(
            "is in a local time. Convert it to UTC, or give the offset in the heading, as in "
            "'time (UTC+9)'."
        )
    return 0.0


def _offset(sign: str, hours: str, minutes: str | None) -> float:
    return (3600.0 * int(hours) + 60 * int(minutes or 0)) * (-1 if sign == "-" else 1)


def has_clock(cell: str) -> bool:
    """Whether a cell says more than a day."""
    return ":" in cell or len(re.sub(r"\D", "", cell)) > len("20200301") or _is_fraction(cell)


def _is_fraction(cell: str) -> bool:
    return bool(re.fullmatch(r"\d{5}[.,]\d+", cell))


def parse_time(cell: str, order: DateOrder | None = None, offset: float = 0.0) -> UTCDateTime:
    """The time in a cell. Unless it has its own, its zone is `offset` seconds ahead of UTC."""
    text = plain(cell).lower()
    if clock := _CLOCK.search(text):
        hour, minute, second, half, sign, *zone = clock.groups()
        if half and not 1 <= int(hour) <= 12:
            raise ValueError(f"is not a time of day. {_ADVICE}")
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        if sign or re.search(r"z|ut|gmt", clock[0]):
            offset = _offset(sign, *zone) if sign else 0.0
        day = _parse_date(text[: clock.start()], order)
        return day + (_seconds(hours, int(minute), second) - offset)
    if compact := _COMPACT.fullmatch(text):
        with suppress(ValueError):  # it may yet be a count of seconds, or a date with spaces
            seconds = _seconds(int(compact[2]), int(compact[3]), compact[4])
            return _parse_date(compact[1], order) + (seconds - offset)
    if re.fullmatch(r"-?\d{9,13}([.,]\d+)?", text):  # since 1970, in seconds or milliseconds
        count = float(text.replace(",", "."))
        return UTCDateTime(count if abs(count) < 1e10 else count / 1000)
    if _is_fraction(text) or re.fullmatch(r"\d{5}", text):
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
