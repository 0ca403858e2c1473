"""What the text formats SAF and PEER share: names of components, and station codes."""

from __future__ import annotations

import re
import string
import unicodedata
import zlib
from typing import NamedTuple

from obspy_tfpol.recordings.angles import Angles
from obspy_tfpol.recordings.codes import split_channel

#: The bytes at the start of a file that tell whether it has one of these formats.
HEAD = 2048
#: The most characters in a station code of miniSEED 2.
MAX_STATION = 5
_DIGITS = string.digits + string.ascii_uppercase


class Component(NamedTuple):
    """What a name says of a channel.

    Attributes
    ----------
    letter : the component's letter; empty if the name is not known.
    direction : where the channel points, if the name says that.
    instrument : the part of the name that tells one sensor from another, such as HN.
    """

    letter: str
    direction: Angles | None = None
    instrument: str = ""


#: Names in upper case and without separators. One of two letters, such as EW or WE, names an axis
#: and no reversal. L and T are an accelerograph's own long and transverse axes, and FN and FP are
#: normal and parallel to a fault, so none of those has a known azimuth.
_NAMES = {
    r"Z|U|UP|UD|DU|UPDOWN|V\d?|VT|VRT|VER[A-Z]*": Component("Z", (0.0, -90.0)),
    r"D|DN|DWN|DOWN": Component("Z", (0.0, 90.0)),
    r"N|NS|SN|NOR(TH|D|TE)?|NORTHSOUTH|SOUTHNORTH|NORDSUD": Component("N", (0.0, 0.0)),
    r"S|SOUTH|SUD|SUR": Component("N", (180.0, 0.0)),
    r"E|EW|WE|EAST|EASTWEST|WESTEAST|EST[A-Z]*": Component("E", (90.0, 0.0)),
    r"W|WEST|WST": Component("E", (270.0, 0.0)),
    r"H?1": Component("1"),
    r"H?2": Component("2"),
    r"X|L\d?|LN|LNG|LON[A-Z]*|R|RAD[A-Z]*|FN": Component("X"),
    r"Y|T\d?|TR|TRN|TRA[A-Z]*|FP": Component("Y"),
}
#: A channel code of SEED (HNE), of SEISAN without its blank (S Z), or of KiK-net (NS2).
_CHANNEL_CODE = re.compile(r"[FGDCESHBML][HLGMNP]?[ZNE123]|(UD|NS|EW)\d")


def _words(text: str) -> list[str]:
    """The runs of letters and digits in a text, in upper case and without accents."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.findall(r"[A-Z0-9]+", plain.upper())


def component_named(name: str) -> Component:
    """The component that a name such as "V", "North-South", "HNE" or "Z (up)" stands for."""
    words = _words(name)
    for candidate in ["".join(words), *reversed(words)]:
        for pattern, component in _NAMES.items():
            if re.fullmatch(pattern, candidate):
                return component
        if _CHANNEL_CODE.fullmatch(candidate):
            instrument, letter = split_channel(candidate)
            return Component(letter, component_named(letter).direction, instrument)
    return Component("")


def station_code(name: str) -> str:
    """A code that miniSEED can hold, from the first letters of a name and its last digits.

    "Hill Farm" gives HILLF, and "El Centro Array #12" gives ELC12.
    """
    plain = "".join(_words(name))
    if len(plain) <= MAX_STATION:
        return plain
    digits = re.sub(r"\D", "", plain).lstrip("0")[-(MAX_STATION - 2) :]
    letters = re.sub(r"\d", "", plain)
    return letters[: MAX_STATION - len(digits)] + digits if letters else plain[-MAX_STATION:]


def location_code(text: str, number: int = 0) -> str:
    """Two characters that follow from a text, and keep apart what `station_code` makes alike.

    Two texts give the same once in 1,296 times, and one text with two small numbers never does.
    """
    checksum = zlib.crc32("".join(text.upper().split()).encode(errors="replace")) + number
    return _DIGITS[checksum // len(_DIGITS) % len(_DIGITS)] + _DIGITS[checksum % len(_DIGITS)]
