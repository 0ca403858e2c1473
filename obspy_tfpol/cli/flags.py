"""The flags that commands share. Each is a Python option's name, with hyphens."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from obspy import UTCDateTime

from obspy_tfpol.recordings.history import UNITS
from obspy_tfpol.recordings.units import QUANTITIES

#: The suffixes of ObsPy's formats of events and stations that are neither XML nor tables.
_METADATA_SUFFIXES = (".ndk", ".hyp", ".pha", ".dataless", ".resp")


def moment(text: str) -> float | UTCDateTime:
    """Parse a time argument, which is seconds after the first sample or a time in UTC."""
    try:
        return float(text)
    except ValueError:
        try:
            return UTCDateTime(text)
        except Exception:
            raise argparse.ArgumentTypeError(
                f"{text!r} is neither seconds nor a UTC time"
            ) from None


def _ground_unit(text: str) -> str:
    if text.upper() not in UNITS:
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither a unit nor a file. Choose from {', '.join(UNITS)}"
        )
    return text.upper()


def with_default_unit(words: Sequence[str]) -> list[str]:
    """Add ``=VEL`` to a --remove-response that is followed by a file name and not by a unit."""

    def is_file(word: str) -> bool:
        return word.upper() not in UNITS and (
            os.path.lexists(word) or bool(set(word) & set("./*?["))
        )

    return [
        f"{word}=VEL" if word == flag("remove_response") and is_file(following) else word
        for word, following in zip(words, [*words[1:], ""])
    ]


def with_repeated_flags(words: Sequence[str]) -> list[str]:
    """Repeat --inventory or --events before each further file of a glob that the shell expanded.

    The flags cannot simply take several values, since waveforms may follow them.
    """
    repeated: list[str] = []
    for word in words:
        if len(repeated) > 1 and _belongs_to(repeated[-2], Path(repeated[-1]), Path(word)):
            repeated.append(repeated[-2])
        repeated.append(word)
    return repeated


def _belongs_to(flag: str, first: Path, path: Path) -> bool:
    """Whether a file that follows a flag and its `first` file is another of their kind."""
    if flag not in ("--inventory", "--event", "--events") or not path.is_file():
        return False
    from obspy_tfpol.io.read_events import EVENT_READER
    from obspy_tfpol.io.read_inventory import STATION_READER
    from obspy_tfpol.io.tables.bearing_table import has_bearings

    if path.suffix == first.suffix and path.suffix.lower() in _METADATA_SUFFIXES:
        return True
    reader = STATION_READER if flag == "--inventory" else EVENT_READER
    return reader.holds(path) and not has_bearings(path)


def _number(metavar: str, help: str, **settings: Any) -> dict[str, Any]:
    return {"type": float, "metavar": metavar, "help": help, **settings}


def _paths(what: str) -> dict[str, Any]:
    help = f"{what}: a file, a folder or a glob; may be repeated"
    return {"type": Path, "action": "append", "metavar": "PATH", "help": help}


def pair(help: str, metavar: tuple[str, str] = ("LOW", "HIGH"), **settings: Any) -> dict[str, Any]:
    """The argparse settings of a flag that takes two numbers."""
    return {"type": float, "nargs": 2, "metavar": metavar, "help": help, **settings}


_FLAGS: dict[str, dict[str, Any]] = {
    "back_azimuth": _number("DEG", "clockwise from north, toward the source"),
    "inclination": _number("DEG", "the angle that LQT input was rotated by"),
    "transform": {"metavar": "NAME", "help": "morlet (default), paul, stockwell or hilbert"},
    "width": _number("W", "Morlet sigma, Paul order or Stockwell k"),
    "freqmin": _number("HZ", "bottom of the band (default: what the length resolves)"),
    "freqmax": _number("HZ", "top of the band (default: 0.4 times the sampling rate)"),
    "voices_per_octave": _number("N", "default: 8, and more where the width needs it"),
    "frequencies": _number("HZ", "exact frequencies, in place of a band", nargs="+"),
    "method": {"metavar": "NAME", "help": "adaptive (default), instantaneous, spectral, windowed"},
    "cycles": _number("N", "periods in the covariance window (default: 3)"),
    "window": {"metavar": "RULE", "help": "the adaptive window: pair (default) or mean"},
    "window_length": _number("S", "seconds in the window of --method windowed"),
    "workers": {"type": int, "metavar": "N", "help": "default: all cores"},
    "progress": {"action": argparse.BooleanOptionalAction, "help": "default: on a terminal"},
    "time": pair("seconds after the first sample, or UTC times", ("START", "END"), type=moment),
    "retries": {"type": int, "metavar": "N", "help": "after a temporary failure (default: 5)"},
    "backoff": _number("S", "the first wait before a retry, then doubled (default: 0.5)"),
    "timeout": _number("S", "seconds to wait for a response (default: 120)"),
    "connections": {"type": int, "metavar": "N", "help": "requests at once (default: 3)"},
    "requests_per_second": _number("N", "default: 10, or less if the service asks for less"),
    "max_bytes": _number("N", "largest result (default: 2 GiB)"),
    "scheduler": {"metavar": "ADDRESS", "help": "run on a Dask cluster, as tcp://HOST:8786"},
    "starttime": {"metavar": "UTC", "help": "default: the start of the data"},
    "endtime": {"metavar": "UTC", "help": "default: the end of the data"},
    "wave": {
        "type": str.lower,
        "choices": ("rayleigh", "love", "p", "all"),
        "help": "default: rayleigh; all combines the three, and suits an unknown source best",
    },
    "rotation": {"action": "store_true", "help": "use the rotation channels (code J) too"},
    "translation": {
        "choices": QUANTITIES,
        "help": "what the seismometer's channels hold (default: by metadata and phase)",
    },
    "inventory": _paths("StationXML, a table of stations or the like"),
    "remove_response": {
        "nargs": "?",
        "const": "VEL",
        "type": _ground_unit,
        "metavar": "UNIT",
        "help": "remove the inventory's instrument responses, to VEL (default), DISP or ACC",
    },
    "plot": {"action": "store_true", "help": "also draw a figure for each sensor"},
    "format": {
        "type": str.lower,
        "choices": ("mseed", "sac"),
        "default": "mseed",
        "help": "of the waveforms written (default: mseed)",
    },
}
GEOMETRY = ("back_azimuth", "inclination")
VOICES = (
    "freqmin",
    "freqmax",
    "transform",
    "width",
    "voices_per_octave",
    "frequencies",
    "workers",
    "progress",
)
ANALYSIS = (*VOICES, "method", "cycles", "window", "window_length")
INVENTORY = ("inventory", "remove_response")
ROTATION = ("rotation", "translation")
SERVICE = ("connections", "retries", "backoff", "timeout", "requests_per_second")


def flag(name: str) -> str:
    """The flag for a Python option, as --back-azimuth for ``back_azimuth``."""
    return f"--{name.replace('_', '-')}"


def add(group: Any, *names: str, **overrides: Any) -> None:
    """Add shared flags to a parser or a group. `overrides` replace their argparse settings."""
    for name in names:
        group.add_argument(flag(name), **_FLAGS[name] | overrides)


def add_events(group: Any, name: str) -> None:
    """Add --event and --events, which are one flag. Its value goes under the `name`."""
    names = dict.fromkeys([flag(name), "--event", "--events"])
    group.add_argument(*names, **_paths("QuakeML, a table of events or the like"))


def metadata_paths(arguments: argparse.Namespace) -> list[Path]:
    """All that --inventory and --events name."""
    flags = given(arguments, ["inventory", "event", "events"])
    return [path for paths in flags.values() for path in paths]


def add_files(
    parser: argparse.ArgumentParser,
    output: str = "folder for the results",
    required: bool = True,
    count: str = "+",
) -> None:
    """Add the arguments for the input files and for -o. `output` is the help text of -o."""
    parser.add_argument(
        "files", nargs=count, metavar="FILES", help="files, globs or folders that ObsPy reads"
    )
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="DIR", help=output)


def given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """The options that the user set, by their Python names."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}
