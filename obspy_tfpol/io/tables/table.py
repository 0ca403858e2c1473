"""A table's columns as text, numbers, coordinates and times. An error names the line and cell."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

from obspy import UTCDateTime

from obspy_tfpol.errors import FileError, warn
from obspy_tfpol.io.damage import UnknownFormatError
from obspy_tfpol.io.tables import dates, numerals
from obspy_tfpol.io.tables.headings import Heading, TableKind
from obspy_tfpol.recordings.formats import Place

Value = TypeVar("Value")

#: The metres in each unit of length.
_METRES = {
    **dict.fromkeys(["m", "meter", "meters", "metre", "metres", "masl"], 1.0),
    **dict.fromkeys(["km", "kilometer", "kilometers", "kilometre", "kilometres"], 1000.0),
    **dict.fromkeys(["ft", "feet"], 0.3048),
    **dict.fromkeys(["mi", "miles"], 1609.344),
}
_HEMISPHERE_WORDS = {"n", "s", "e", "w", "north", "south", "east", "west"}
#: Bulletins put one of these marks after a depth that was held fixed.
_FIXED_DEPTH = re.compile(r"(?<=\d) ?[fFG*]$")
#: A message lists at most this many lines or headings, and shows this much of a cell.
_MOST_LISTED, _LONGEST_SHOWN = 12, 60


class Row(NamedTuple):
    """The cells of one row, and the number of its line in the file."""

    line: int
    cells: list[str]

    def cell(self, heading: Heading) -> str:
        return self.cells[heading.place] if heading.place < len(self.cells) else ""


@dataclass(frozen=True, eq=False)
class Table:
    """A table of one `kind`, whose columns are asked for by the names of their quantities.

    Each method returns a value for each row: None or an empty text where the cell is empty, or
    where the table lacks the column. `units` are the cells of any row of units under the header.
    """

    path: Path
    kind: TableKind
    header: Sequence[str]
    separator: str
    first_line: int
    has_header: bool = True
    units: Sequence[str] = ()
    rows: Sequence[Row] = ()

    @cached_property
    def columns(self) -> dict[str, list[Heading]]:
        """All headings of each quantity."""
        units = Row(0, [unit.lower() for unit in self.units])
        return {
            quantity: [x._replace(unit=f"{x.unit} {units.cell(x)}".strip()) for x in headings]
            for quantity, headings in self.kind.columns(self.header).items()
        }

    @cached_property
    def decimal_mark(self) -> str:
        """The mark that most numbers have. Angles tell even with three decimals."""
        angles = {self.columns[name][0].place for name in self.kind.numbers}
        marks = Counter(
            mark
            for row in self.rows
            for place, cell in enumerate(row.cells)
            if place in angles
            or (numerals.is_numeral(cell) and not numerals.TWO_READINGS.fullmatch(cell))
            for mark in ".,"
            if mark in cell
        )
        return marks.most_common(1)[0][0] if marks else "" if self.separator == ";" else "."

    @cached_property
    def thousands_mark(self) -> str:
        """The mark that some number shows to be between thousands, if any does."""
        cells = (cell for row in self.rows for cell in row.cells)
        return next(filter(None, map(numerals.thousands_mark_of, cells)), "")

    def name_lines(self, lines: Sequence[int]) -> str:
        """The file and some of its lines, for a message."""
        listed = ", ".join(map(str, lines[:_MOST_LISTED]))
        more = f" and {len(lines) - _MOST_LISTED} more" if len(lines) > _MOST_LISTED else ""
        return f"{self.path}, line{'s' * (len(lines) > 1)} {listed}{more}"

    def lacks(self, what: str) -> FileError:
        """The error for a missing column."""
        listed = ", ".join([text for text in self.header if text][:_MOST_LISTED])
        return UnknownFormatError(
            f"{self.path} has no column of {what} among {listed}. A table of {self.kind.content} "
            f"has a header such as '{self.kind.example}'."
        )

    def refusal(self, row: Row, name: str, cell: str, reason: object) -> FileError:
        """The error for a cell, with the `reason` and its remedy."""
        shown = cell[:_LONGEST_SHOWN]
        return FileError(f"{self.path}, line {row.line}: {name} {shown!r} {reason}")

    def heading(self, quantity: str) -> Heading | None:
        """The column of a quantity. Two equally likely ones are refused, unless they agree."""
        headings = self.columns.get(quantity, [])
        headings = [x for x in headings if any(row.cell(x) for row in self.rows)] or headings[:1]
        headings = [
            x for x in headings if x.unit_words & {"utc", "gmt"} and "+" not in x.unit
        ] or headings
        if not headings:
            return None
        first, *others = (x for x in headings if x.rank == min(x.rank for x in headings))
        for other in others:
            for row in self.rows:
                if not _are_equal(row.cell(first), row.cell(other), first, other):
                    raise FileError(
                        f"{self.path}: the columns {first.text!r} and {other.text!r} may both be "
                        f"the {quantity.replace('_', ' ')}, and line {row.line} has "
                        f"{row.cell(first)!r} and {row.cell(other)!r}. Rename or remove one."
                    )
        return first

    def parsed(self, heading: Heading | None, parse: Callable[[str], Value]) -> list[Value | None]:
        """What `parse` makes of each cell of a column that is not empty."""
        values: list[Value | None] = []
        for row in self.rows:
            cell = row.cell(heading) if heading else ""
            try:
                values.append(None if numerals.is_missing(cell) else parse(cell))
            except ValueError as error:
                raise self.refusal(row, heading.text if heading else "", cell, error) from None
        return values

    def texts(self, quantity: str, strict: bool = False) -> list[str]:
        """Cells as they are. Of several columns the first is taken, unless it is `strict`."""
        headings = self.columns.get(quantity, ())
        heading = self.heading(quantity) if strict else min(headings, key=_rank, default=None)
        cells = (row.cell(heading) if heading else "" for row in self.rows)
        # An apostrophe keeps a spreadsheet from running the text, as `files.write_csv` does.
        return [re.sub(r"^'(?=[=+\-@\d])", "", cell) for cell in cells]

    def numbers(self, heading: Heading | None, largest: float = math.inf) -> list[float | None]:
        """Numbers that are no further than `largest` from 0."""

        def parse(cell: str) -> float | None:
            value = numerals.parse_number(cell, self.decimal_mark, largest, self.thousands_mark)
            if value is not None and abs(value) > largest:
                raise ValueError(f"is beyond {largest:g}. Correct it, or leave the cell empty.")
            return value

        return self.parsed(heading, parse)

    def unit_of_length(self, quantity: str) -> float | None:
        """The metres in the unit that a column's heading states, if it states one."""
        heading = self.heading(quantity)
        return _metres(heading) if heading else None

    def lengths(self, quantity: str, metres: float, largest: float) -> list[float | None]:
        """Lengths in metres. Unless the cell or heading has a unit, that is so many `metres`."""
        metres = self.unit_of_length(quantity) or metres

        def parse(cell: str) -> float | None:
            cell = _FIXED_DEPTH.sub("", cell)
            match = re.fullmatch(r"(.*?) *([a-z]*)", cell.lower())
            number, unit = match.groups() if match and match[2] in _METRES else (cell, "")
            scale = _METRES.get(unit, metres)
            value = numerals.parse_number(
                number, self.decimal_mark, largest / scale, self.thousands_mark
            )
            if value is not None and abs(value * scale) > largest:
                raise ValueError(
                    f"is over {largest / 1000:g} km. Correct it, or give its unit in the heading, "
                    f"as in '{quantity} (m)'."
                )
            return None if value is None else value * scale

        return self.parsed(self.heading(quantity), parse)

    def angles(self, quantity: str, largest: float, hemispheres: str = "") -> list[float | None]:
        """Angles in degrees, which are no further than `largest` from 0."""
        heading = self.heading(quantity)
        in_radians = bool(heading and heading.unit_words & {"rad", "radians"})

        def parse(cell: str) -> float | None:
            if math.isinf(largest) and cell.lower() == "inf":
                return math.inf
            value = numerals.parse_angle(cell.removeprefix("±").strip(), hemispheres)
            value = math.degrees(value) if value and in_radians else value
            if value is not None and abs(value) > largest:
                swapped = "Were latitude and longitude swapped?" if hemispheres == "NS" else ""
                raise ValueError(f"is beyond {largest:g} degrees. {swapped or 'Correct it.'}")
            return value

        return self.parsed(heading, parse)

    def places(self) -> list[Place | None]:
        """Latitudes and longitudes in degrees north and east, the latter from -180 to 180."""
        pairs = zip(
            self._coordinates("latitude", 90, "NS"), self._coordinates("longitude", 360, "EW")
        )
        return [
            None
            if north is None or east is None
            else (north, east if abs(east) <= 180 else round(east - math.copysign(360, east), 10))
            for north, east in pairs
        ]

    def warn_of_unplaced(self, places: Sequence[Place | None]) -> None:
        if lines := [row.line for row, place in zip(self.rows, places) if place is None]:
            warn(f"{self.name_lines(lines)}: left out, with no latitude or no longitude.")

    def _coordinates(self, quantity: str, largest: float, hemispheres: str) -> list[float | None]:
        """One coordinate. Its minutes, seconds and hemisphere may have columns of their own."""
        values = self.angles(quantity, largest, hemispheres)
        if not (heading := self.heading(quantity)):
            return values
        parts = [self.heading(f"{quantity}_{part}") for part in ("minutes", "seconds")]
        after = Heading("", max(x.place for x in (heading, *parts) if x) + 1)
        letters = self._hemispheres(quantity, after, hemispheres)
        words = {word[0].upper() for word in heading.unit_words & _HEMISPHERE_WORDS}
        in_heading = hemispheres[1] if words == {hemispheres[1]} else ""
        minutes, seconds = (self.numbers(part, 60) for part in parts)
        for n, (row, value) in enumerate(zip(self.rows, values)):
            cell = row.cell(heading)
            if value is None or numerals.hemisphere_of(cell):
                continue
            if not value % 1:
                value += math.copysign((minutes[n] or 0) / 60 + (seconds[n] or 0) / 3600, value)
            letter = letters[n] or in_heading
            if letter and value < 0:
                reason = f"has both a minus sign and the hemisphere {letter}. Keep one of them."
                raise self.refusal(row, heading.text, cell, reason)
            values[n] = -value if letter == hemispheres[1] else value
        return values

    def _hemispheres(self, quantity: str, after: Heading, hemispheres: str) -> list[str]:
        """Each row's letter, from a column so headed or else from the one `after` the number."""

        def parse(cell: str) -> str:
            if cell.lower() not in _HEMISPHERE_WORDS or cell[0].upper() not in hemispheres:
                raise ValueError("is no hemisphere. Write {} or {}.".format(*hemispheres))
            return cell[0].upper()

        named = self.heading(f"{quantity}_hemisphere")
        if named and any(row.cell(named).lower() in {*_HEMISPHERE_WORDS, "o"} for row in self.rows):
            return [letter or "" for letter in self.parsed(named, parse)]
        try:
            return [letter or "" for letter in self.parsed(after, parse)]
        except FileError:  # that column holds something else
            return [""] * len(self.rows)

    def times(self, heading: Heading | None) -> list[UTCDateTime | None]:
        """The times in one column."""
        cells = [row.cell(heading) if heading else "" for row in self.rows]
        return self.times_of(cells, [heading] if heading else [])

    def times_of(
        self, cells: Sequence[str], headings: Sequence[Heading]
    ) -> list[UTCDateTime | None]:
        """The times in some `cells`, one for each row, that come from these columns."""
        name, unit = " ".join(x.text for x in headings), " ".join(x.unit for x in headings)
        order = dates.date_order(f"{name} {unit}", cells)
        times: list[UTCDateTime | None] = []
        for row, cell, zone in zip(self.rows, cells, self.texts("time_zone")):
            zone = "" if re.search("utc|gmt", unit) or numerals.is_missing(zone) else zone
            zone = f"+{zone}" if zone[:1].isdigit() else zone
            try:
                missing = numerals.is_missing(cell)
                times.append(None if missing else dates.parse_time(cell, order, zone or unit))
            except ValueError as error:
                raise self.refusal(row, name, cell, error) from None
        return times


def _rank(heading: Heading) -> int:
    return heading.rank


def _metres(heading: Heading) -> float | None:
    words = re.findall(r"[a-z]+", heading.unit)
    return next((_METRES[word] for word in words if word in _METRES), None)


def _are_equal(first: str, second: str, *headings: Heading) -> bool:
    """Whether the cells of two columns say the same, if perhaps in different units of length."""
    if not (numerals.is_numeral(first) and numerals.is_numeral(second)):
        return first == second
    one, other = (
        (numerals.parse_number(cell) or 0) * (_metres(heading) or 1)
        for cell, heading in zip((first, second), headings)
    )
    return math.isclose(one, other)
