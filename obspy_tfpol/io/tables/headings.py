"""What the heading of a column says: which quantity it holds, and in which unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

#: The words that may follow a quantity's name in a heading, without brackets.
_UNIT_WORD = re.compile(
    r"in|k?m|(kilo)?met(er|re)s?|ft|feet|mi(les)?|asl|masl|deg(rees?)?|decimal|dec|dd|wgs|wgs84|84"
    r"|rad(ians)?|[nsew]|north|south|east|west|utc?|gmt|tu|z|iso|local|[a-z]{1,2}[sd]t|cet|ms"
    r"|\d+"
)
_BRACKETS = re.compile(r"[(\[{](.*?)[)\]}]")

#: The usual names of the coordinates, as patterns.
LATITUDE = "lat|lati|latitude|latitud|latitudine|breite|breitengrad"
LONGITUDE = "lon|long|lng|longitude|longitud|longitudine|lange|laenge|langengrad"
#: The columns in which some lists give the minutes and seconds of arc, and the hemisphere.
ARC_PARTS = {
    f"{name}_{part}": [f"({pattern})({words})"]
    for name, pattern in (("latitude", LATITUDE), ("longitude", LONGITUDE))
    for part, words in (
        ("minutes", "min|minutes?"),
        ("seconds", "sec|seconds?"),
        ("hemisphere", "hemi?|hemisphere|dir|direction|ref"),
    )
}
ARC_PARTS["latitude_hemisphere"].append("ns")
ARC_PARTS["longitude_hemisphere"].append("ew|we")
#: The usual names of a station's code and its network's.
STATION = (
    "(station|sta|stat|stn|sensor|site)(code|id)|station|sta|stat|stn|stnm|code|kstnm|netsta"
    "|estacion|estacao|stazione|codigo"
)
NETWORK = "(network|net)(code|id)?|knetwk|netz|reseau|rete|rede?"


class Heading(NamedTuple):
    """A column's heading: its `text`, its `place` from 0, and its `unit` in lower case.

    Of several headings for one quantity, that with the lowest `rank` is taken.
    """

    text: str
    place: int
    unit: str = ""
    rank: int = 0

    @property
    def unit_words(self) -> set[str]:
        return set(re.findall(r"[a-z]+", self.unit))


@dataclass(frozen=True, eq=False)
class TableKind:
    """One kind of table.

    Attributes
    ----------
    content : what it lists, such as "events".
    names : for each quantity, patterns of its headings from the most telling to the least. They
        are matched in lower case, without spaces, punctuation or unit.
    numbers : the quantities whose headings mark the header, and whose numbers mark a row.
    example : a header for messages to show.
    guess_header : the headings of a table that has none, if its rows are in a well-known layout.
    after : for a quantity, the pattern of a short heading that is understood only in the column
        after it, and that column's quantity. "MM" after the hour is the minute, for example.
    """

    content: str
    names: Mapping[str, Sequence[str]]
    numbers: tuple[str, ...]
    example: str
    guess_header: Callable[[Sequence[Sequence[str]]], list[str] | None] = lambda _: None
    after: Mapping[str, tuple[str, str]] = field(default_factory=dict)

    def columns(self, header: Sequence[str]) -> dict[str, list[Heading]]:
        """The headings of each quantity that a header has, from left to right."""
        columns: dict[str, list[Heading]] = {}
        found = None
        for place, text in enumerate(header):
            before = found[0] if found else ""
            for name, unit in _readings(text):
                if found := self._quantity(name, before):
                    columns.setdefault(found[0], []).append(Heading(text, place, unit, found[1]))
                    break
        return columns

    def _quantity(self, name: str, before: str) -> tuple[str, int] | None:
        """A name's quantity and rank, if the column `before` it holds this quantity."""
        if before in self.after and re.fullmatch(self.after[before][0], name):
            return self.after[before][1], 0
        for quantity, patterns in self.names.items():
            for rank, pattern in enumerate(patterns):
                if re.fullmatch(pattern, name):
                    return quantity, rank
        return None


def _readings(heading: str) -> list[tuple[str, str]]:
    """The ways to split a heading into a name and a unit, from the longest name to the shortest."""
    text = unicodedata.normalize("NFKD", heading.replace("º", "°").replace("±", " error "))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    in_brackets = " ".join(_BRACKETS.findall(text)).lower()
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", text)).lower()
    words = list(re.finditer(r"[a-z0-9]+", text))
    readings = [("".join(word[0] for word in words), in_brackets)]
    while len(words) > 1 and _UNIT_WORD.fullmatch(words[-1][0]):
        if (last := words.pop())[0].isdigit() and not re.search(r"utc|gmt|wgs", text):
            break
        unit = f"{text[last.start() :]} {in_brackets}".strip()
        readings.append(("".join(word[0] for word in words), unit))
    if words and words[0][0] in ("utc", "gmt", "local"):
        readings.append(("".join(word[0] for word in words[1:]), f"{words[0][0]} {in_brackets}"))
    return readings
