"""Reading the SESAME ASCII data format (SAF), in which H/V surveys exchange their recordings.

After a fixed first line come ``KEY = value`` lines and comments, a line that starts with ``####``,
and a column of samples for each of the three channels.
"""

from __future__ import annotations

import io
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import Any, BinaryIO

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
from obspy_tfpol.kernel.numerics.types import Array

#: The channels of a file that does not name them.
_DEFAULT_IDS = ("V", "N", "E")
_N_CHANNELS = len(_DEFAULT_IDS)
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
#: The first row of samples starts with a number, and has no key. Some writers omit the ``####``.
_FIRST_ROW = re.compile(r"^[ \t]*(?:[-+]?[.,]?\d|nan\b)[^=\n]*$", re.MULTILINE | re.IGNORECASE)
_SEPARATOR = re.compile(r"^[ \t]*####-", re.MULTILINE)


def is_saf(file: BinaryIO) -> bool:
    """Whether an open file starts with SAF's first line."""
    file.seek(0)
    return bool(re.match(r"[\s#]*SESAME +ASCII +data +format", decoded(file.read(HEAD)), re.I))


def read_saf(file: BinaryIO, name: str) -> Stream:
    """The three traces of an open file, whose `name` gives the station code if the header has none.

    ``stats.saf`` holds the header, with its keys in lower case.
    """
    file.seek(0)
    text = decoded(file.read())
    separator = _SEPARATOR.search(text)
    first_row = _FIRST_ROW.search(text, separator.end() if separator else 0)
    if first_row is None:
        raise truncated(name, "before its first sample")
    pairs = re.findall(r"^[ \t]*(\w[\w ]*?)[ \t]*=(.*)", text[: first_row.start()], re.MULTILINE)
    header = {key.lower().replace(" ", "_"): value.strip() for key, value in pairs}
    rate = _header_number(header, "samp_freq", name)
    if rate is None or not 0 < rate < math.inf:
        raise FileError(f"{name} has no sampling rate. Add a line such as SAMP_FREQ = 100.")
    columns = _columns(text, first_row.start(), _header_number(header, "ndat", name), name)
    in_counts = header.get("units", "").lower().startswith("count") or not header.get("units")
    if in_counts and np.abs(columns).max() < 2**31 and not (columns % 1).any():
        columns = columns.astype(np.int32)
    shared = _station(header, name) | {"starttime": _start(header, name), "sampling_rate": rate}
    return Stream(
        [
            Trace(samples.copy(), shared | channel | {"saf": dict(header)})
            for samples, channel in zip(columns, _channels(header, name))
        ]
    )


def _header_number(header: Mapping[str, str], key: str, name: str) -> float | None:
    """The number that a key's value starts with, or None if it has no value."""
    if not (value := header.get(key, "").partition("#")[0]):
        return None
    if not (match := re.match(_NUMBER, value)):
        raise FileError(f"{name}: {key.upper()} is {value!r}, not a number. Correct that line.")
    return float(match[0].replace(",", "."))


def _columns(text: str, start: int, n_stated: float | None, name: str) -> Array:
    """The samples from the offset `start` on, with the shape (channels, samples)."""
    rows = text[start:].rstrip().replace(";", " ")
    # A comma is a decimal mark if something else parts the columns.
    first = rows.partition("\n")[0].partition("#")[0]
    comma_parts = len(first.split()) < _N_CHANNELS or re.search(r",\s", first)
    rows = rows.replace(",", " " if comma_parts else ".")
    last = rows[rows.rfind("\n") + 1 :]
    if "\n" in rows and "#" not in last and not _is_row(last) and not text.endswith("\n"):
        raise truncated(name, "inside a row")
    try:
        columns = np.loadtxt(io.StringIO(rows), ndmin=2).T
    except ValueError:
        columns = np.empty((0, 0))
    if len(columns) != _N_CHANNELS:
        lines = enumerate(rows.split("\n"), text.count("\n", 0, start) + 1)
        samples = ((number, line.partition("#")[0]) for number, line in lines)
        number = next((n for n, line in samples if line.strip() and not _is_row(line)), "?")
        raise FileError(f"{name}: line {number} is not a row of three numbers. Correct it.")
    n_rows = columns.shape[1]
    if n_stated and n_rows < n_stated:
        advice = "Copy it again, or correct NDAT if the recording was stopped early."
        raise truncated(name, f"after {n_rows} of the {n_stated:.0f} rows that NDAT counts", advice)
    if n_stated and n_rows > n_stated:
        warn(f"{name}: NDAT is {n_stated:.0f}, but there are {n_rows} rows. All are used.")
    return columns


def _is_row(line: str) -> bool:
    with suppress(ValueError):
        return len([float(word) for word in line.split()]) == _N_CHANNELS
    return False


def _start(header: Mapping[str, str], name: str) -> UTCDateTime:
    """START_TIME, which runs from the year to the second; 1970 if it is missing or invalid."""
    stated = header.get("start_time", "")
    if match := re.match(r"(\d{4})" + r"\D+(\d\d?)" * 4 + r"\D+(\d\d?(?:[.,]\d*)?)", stated):
        with suppress(ValueError):
            minute = UTCDateTime(*map(int, match.groups()[:-1]))
            return minute + float(match[6].replace(",", "."))
    if stated:
        warn(
            f"{name}: START_TIME is {stated!r}, not a time such as 2020 03 01 12 30 00.000. "
            "The record is taken to start in 1970."
        )
    return UTCDateTime(0)


def _station(header: Mapping[str, str], name: str) -> dict[str, Any]:
    """The station code, and a location code if that had to be shortened from the file's name."""
    if code := header.get("sta_code", "").partition(" #")[0].strip(" \t'\""):
        return {"station": re.sub(r"[\s.]+", "_", code)}
    stem = re.sub(r"(\.saf)?(\.gz|\.bz2|\.xz)?$", "", PurePath(name).name, flags=re.IGNORECASE)
    code = station_code(stem)
    return {"station": code, "location": "" if code == stem.upper() else location_code(stem)}


def _channels(header: Mapping[str, str], name: str) -> list[dict[str, Any]]:
    """The channel code of each column, and its direction if the code alone does not give that."""
    ids = [header.get(f"ch{n}_id", "").partition("#")[0].strip() for n in range(_N_CHANNELS)]
    ids = ids if any(ids) else list(_DEFAULT_IDS)
    components = list(map(component_named, ids))
    letters = "".join(component.letter for component in components)
    if len(set(letters)) < _N_CHANNELS or "Z" not in letters:
        # The analysis then asks which is which.
        codes = ids if all(ids) and len(set(ids)) == _N_CHANNELS else ["0", "1", "2"]
        return [{"channel": code} for code in codes]
    instruments = {component.instrument for component in components}
    instrument = instruments.pop() if len(instruments) == 1 else ""
    channels: list[dict[str, Any]] = [{"channel": instrument + letter} for letter in letters]
    rotation = _header_number(header, "north_rot", name)
    if rotation and rotation % 360 and letters.find("N") > letters.find("E") >= 0:
        warn(
            f"{name}: the east channel comes before the north one. NORTH_ROT is taken for the "
            f"azimuth of the north channel, which puts that at {rotation % 360:g} degrees."
        )
    directions = [_direction(component, rotation) for component in components]
    if directions != [component_named(letter).direction for letter in letters]:
        for channel, direction in zip(channels, directions):
            if direction:
                channel["orientation"] = {"azimuth": direction[0], "dip": direction[1]}
    return channels


def _direction(component: Component, rotation: float | None) -> tuple[float, float] | None:
    """A channel's azimuth and dip, if the sensor is turned clockwise by NORTH_ROT's `rotation`."""
    if component.letter == "Z" or rotation is None:
        return component.direction
    numbered = {"1": (0.0, 0.0), "2": (90.0, 0.0)}
    unturned = component.direction or numbered.get(component.letter)
    return unturned and ((unturned[0] + rotation) % 360, 0.0)
