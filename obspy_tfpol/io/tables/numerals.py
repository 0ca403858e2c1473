"""The number or the angle in one cell. A `ValueError` says what is wrong, and what to do."""

from __future__ import annotations

import math
import re
import unicodedata

#: What spreadsheets, R, MATLAB and databases write for a missing value.
_MISSING = re.compile(
    r"|-+|\?+|\*+|\.|na[nt]?|<na>|n/a|n\.[ad]\.|none|null|unk(nown)?|\\n|#n/?[av]|#[a-z/0]+[!?]",
    re.I,
)
#: Numbers that stand for a missing value.
_PLACEHOLDERS = (-999, -9999, -99999, -12345)
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eEdD][+-]?\d+)?")
#: One mark before three digits, which may be a decimal mark or a thousands mark.
TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_PART = r"(\d+(?:[.,]\d*)?)"
#: What may stand between degrees, minutes and seconds. Some are a degree sign in other code pages.
_ARC_MARK = r"""(?:deg|[°o¡ø\u030a\u2032\u2019\u201d'":dm\s])"""
_ARC = re.compile(rf"([+-]?){_PART}(?:{_ARC_MARK}+{_PART})?(?:{_ARC_MARK}+{_PART})?{_ARC_MARK}*")


def plain(cell: str) -> str:
    """A cell with ASCII's digits, spaces and minus sign."""
    if cell.isascii():
        return cell
    return re.sub("[\u2212\u2010-\u2014]", "-", unicodedata.normalize("NFKC", cell)).strip()


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(plain(cell)))


def is_numeral(cell: str) -> bool:
    """Whether a cell is a number and nothing else."""
    return bool(_PLAIN.fullmatch(plain(cell)))


def is_angle(cell: str) -> bool:
    """Whether a cell is a number, or an angle with minutes or with a hemisphere."""
    try:
        return parse_angle(cell, "NSEW") is not None
    except ValueError:
        return False


def parse_number(
    cell: str, decimal_mark: str = ".", largest: float = 0.0, thousands_mark: str = ""
) -> float | None:
    """The number in a cell, or None if it is missing.

    1.234 is refused if 1234 is within the `largest` value of the quantity, unless the point is
    known as the table's `decimal_mark` or its `thousands_mark`; and so is 1,234.
    """
    text = plain(cell)
    if is_missing(text):
        return None
    if (match := TWO_READINGS.fullmatch(text)) and match[1] != decimal_mark:
        whole = text.replace(match[1], "")
        if match[1] == thousands_mark:
            text = whole
        elif abs(int(whole)) <= largest:
            raise ValueError(
                f"may mean {whole} or {text.replace(',', '.')}. Write numbers without a thousands "
                "mark, and all with the same decimal mark."
            )
    if not _PLAIN.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
        text = text.replace(grouped[1], "")
    if not _PLAIN.fullmatch(text):
        raise ValueError("is not a number. Write one, such as -12.5, or leave the cell empty.")
    value = float(text.replace(",", ".").lower().replace("d", "e"))
    if not math.isfinite(value):
        raise ValueError("is too large. Correct it, or leave the cell empty.")
    return None if value in _PLACEHOLDERS else value


def thousands_mark_of(cell: str) -> str:
    """The thousands mark of a number that leaves no doubt of it, as 1,234.5 does."""
    grouped = _GROUPED.fullmatch(cell)
    return grouped[1] if grouped and not TWO_READINGS.fullmatch(cell) else ""


def hemisphere_of(cell: str) -> str:
    """The letter N, S, E or W before or after an angle, or an empty string."""
    text = plain(cell).upper()
    return next((letter for letter in (text[:1], text[-1:]) if letter and letter in "NSEW"), "")


def parse_angle(cell: str, hemispheres: str = "") -> float | None:
    """Degrees, from decimal degrees or from degrees, minutes and seconds; None if missing.

    One of the letters `hemispheres` may come first or last. S and W make the angle negative.
    """
    text = plain(cell)
    if is_missing(text) or is_numeral(text):
        return parse_number(text)
    letter = hemisphere_of(text)
    match = _ARC.fullmatch(text.strip(letter + letter.lower()).strip())
    if not match:
        raise ValueError("is not an angle. Write degrees, such as -12.5, or leave the cell empty.")
    if letter not in hemispheres:
        raise ValueError(f"has the letter {letter}, which does not fit. Check the headings.")
    if letter and match[1] == "-":
        raise ValueError("has both a minus sign and a hemisphere. Keep one of them.")
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:] if part]
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        raise ValueError("is not in degrees, minutes and seconds. Write degrees, such as -12.5.")
    degrees = sum(part / 60**power for power, part in enumerate(parts))
    return -degrees if match[1] == "-" or letter in ("S", "W") else degrees
