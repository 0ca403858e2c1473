"""The SeisComP Data Structure: a file for each channel and day, in a tree of folders.

The day files are found here and not by ObsPy's client. That takes the root for a glob pattern, and
knows neither names with an ending such as .mseed nor the stand-ins for an empty code.
"""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from itertools import islice, product
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from obspy import Trace, UTCDateTime
from obspy.clients.filesystem.sds import SDS_FMTSTR
from obspy.core.util.misc import BAND_CODE

from obspy_tfpol.errors import FileError
from obspy_tfpol.files import file_name
from obspy_tfpol.messages import Step, remedy

DAY = 86400.0
_CODES = ("network", "station", "location", "channel")
#: Stands in a path for an empty code other than the location. Without it a folder would be lost
#: from the path, and a name that starts with a dot would be hidden.
_EMPTY_CODE = "_"
#: A day file's name: the four codes, the type, the year, the day of the year and any ending.
_NAME = re.compile(
    r"(?P<codes>(?:[^.]*\.){4})(?P<kind>[^.]+)\.(?P<year>[0-9]{4})\.(?P<day>[0-9]{3})"
    r"(?P<ending>[^0-9].*)?"
)
#: One or more fields of a layout, such as ``{doy:03d}``.
_PLACEHOLDERS = re.compile(r"(\{.*?\})+")
#: The endings that waveform files are given. Any other may be that of a backup or a checksum.
_USUAL_ENDING = re.compile(r"(?i)(\.((m|mini)?seed[23]?|ms[d23]?|sac))?(\.(gz|bz2|xz))?")
#: Hz. ObsPy's client assumes this sampling rate for a band code that it does not know.
_UNKNOWN_BAND_RATE = 20.0
#: An error chooses its example among the files of at most this many folders.
_MOST_FOLDERS_SEARCHED = 200
_AS_FILES = Step(
    "pass the folder's name in place of the client", "give it as --waveforms", "--waveforms"
)


def midnights(start: UTCDateTime, end: UTCDateTime) -> Iterator[UTCDateTime]:
    """The start of each day that overlaps the time from `start` up to, but excluding, `end`."""
    day = UTCDateTime(start.date)
    while day < end:
        yield day
        day += DAY


def day_file(
    codes: Sequence[str], day: UTCDateTime, layout: str = SDS_FMTSTR, kind: str = "D"
) -> str:
    """A day file's path below the root. The `codes` are network, station, location and channel."""
    return layout.format(**dict(zip(_CODES, codes)), year=day.year, doy=day.julday, sds_type=kind)


def written_codes(codes: Sequence[str]) -> list[str]:
    """The codes as they stand in the path of a day file that this package writes."""
    return [
        file_name(code) or ("" if name == "location" else _EMPTY_CODE)
        for name, code in zip(_CODES, codes)
    ]


def _code_of(text: str) -> str:
    """The code that a part of a day file's name stands for."""
    return "" if text in (_EMPTY_CODE, "--") else unquote(re.sub("^_(?=-)", "", text))


def _spellings(codes: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """The ways in which a path may give a network, station and location, the likeliest first."""
    choices = [[written, code] for written, code in zip(written_codes(codes), codes)]
    choices[2] += [] if codes[2] else ["--"]
    return product(*map(dict.fromkeys, choices))


def day_files(
    client: Any, codes: Sequence[str], start: UTCDateTime, end: UTCDateTime
) -> list[Path]:
    """An SDS client's files from `start` to `end`. Only the channel code may hold a wildcard."""
    return sorted(
        path for day in midnights(start, end) for path in _files_of_day(client, codes, day)
    )


def _files_of_day(client: Any, codes: Sequence[str], day: UTCDateTime) -> list[Path]:
    """One file for each channel, or several if they have different usual endings."""
    for spelling in _spellings(codes[:3]):
        escaped = [*map(glob.escape, spelling), codes[3]]
        pattern = day_file(escaped, day, client.FMTSTR, client.sds_type)
        by_stem: dict[Path, dict[str, Path]] = {}
        for path in Path(client.sds_root).glob(pattern.rstrip("*") + "*"):
            if fnmatchcase(path.name, Path(pattern).name):
                by_stem.setdefault(path, {})[""] = path
            elif (name := _NAME.fullmatch(path.name)) and (ending := name["ending"]):
                by_stem.setdefault(path.with_name(name[0][: -len(ending)]), {})[ending] = path
        if by_stem:
            return [
                paths[ending]
                for paths in by_stem.values()
                for ending in list(filter(_USUAL_ENDING.fullmatch, paths)) or paths
            ]
    return []


def overlap(client: Any, channel: str) -> float:
    """The seconds by which a day file may reach into the days beside it, as the client has it."""
    rate = BAND_CODE.get(channel[:1], _UNKNOWN_BAND_RATE)
    return float(min(max(client.fileborder_seconds, client.fileborder_samples / rate), DAY))


def _all_day_files(client: Any) -> Iterator[tuple[tuple[str, ...], UTCDateTime]]:
    """The codes and the day of each file that has the name and the place of a day file."""
    root, layout = Path(client.sds_root), client.FMTSTR
    # Where an empty network or station code has no stand-in, its folder is missing.
    for network, station in product(("*", ""), repeat=2):
        fields = {"{year}": "[0-9]" * 4, "{network}": network, "{station}": station}
        folders = [fields.get(part, _PLACEHOLDERS.sub("*", part)) for part in Path(layout).parts]
        for path in root.glob(str(Path(*folders[:-1], "*"))):
            name = _NAME.fullmatch(path.name)
            if not name or not fnmatchcase(name["kind"], client.sds_type):
                continue
            with suppress(ValueError, TypeError):  # there is no such day
                day = UTCDateTime(year=int(name["year"]), julday=int(name["day"]))
                codes = name["codes"].split(".")[:4]
                if path.parent == (root / day_file(codes, day, layout, name["kind"])).parent:
                    yield tuple(map(_code_of, codes)), day


def listing(client: Any) -> list[Trace]:
    """A header for each channel of an SDS client, which runs from its first day to its last.

    Only the names of the files are read, so each header has a nominal sampling rate of 1 Hz.
    """
    first_and_last_day: dict[tuple[str, ...], tuple[UTCDateTime, UTCDateTime]] = {}
    for codes, day in _all_day_files(client):
        first, last = first_and_last_day.get(codes, (day, day))
        first_and_last_day[codes] = min(first, day), max(last, day)
    return [
        Trace(header=dict(zip(_CODES, codes), starttime=first, npts=round(last + DAY - first)))
        for codes, (first, last) in first_and_last_day.items()
    ]


def require_layout(client: Any) -> None:
    """Refuse a root that holds files, of which none is a day file. An empty one may yet fill."""
    if client.FMTSTR != SDS_FMTSTR or any(_all_day_files(client)):
        return
    root = Path(client.sds_root)
    if (example := _example_file(root)) is None:
        return
    cause = (
        f"nothing in {root} has the layout of an SDS archive, "
        f"YEAR/NET/STA/CHAN.{client.sds_type}/NET.STA.LOC.CHAN.{client.sds_type}.YEAR.DAY with "
        f"three digits for the day. It holds {example.relative_to(root)}, for example."
    )
    if true_root := _root_of(example.absolute(), client.sds_type):
        raise FileError(cause, f"Give {true_root} as the root.")
    raise FileError(cause, remedy("Check the folder, or {}, which reads any layout.", _AS_FILES))


def _example_file(root: Path) -> Path | None:
    """A file below the root: one with a day file's name if there is any, and else a deep one."""
    paths = []
    for folder, subfolders, names in islice(
        os.walk(root, followlinks=True), _MOST_FOLDERS_SEARCHED
    ):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        if visible := sorted(name for name in names if not name.startswith(".")):
            paths.append(Path(folder, next(filter(_NAME.fullmatch, visible), visible[0])))
    return max(
        paths, key=lambda path: (bool(_NAME.fullmatch(path.name)), len(path.parts)), default=None
    )


def _root_of(path: Path, kind: str) -> Path | None:
    """The root of the SDS archive in which a file would be in its right place, if there is one."""
    if not (name := _NAME.fullmatch(path.name)) or not fnmatchcase(name["kind"], kind):
        return None
    network, station, _, channel, _ = name["codes"].split(".")
    folders = (name["year"], network, station, f"{channel}.{name['kind']}")
    return path.parents[len(folders)] if path.parent.parts[-len(folders) :] == folders else None
