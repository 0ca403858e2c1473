"""Finding and reading what ObsPy reads: files, globs and folders, whatever their names."""

from __future__ import annotations

import glob
import io
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import obspy
from obspy import Catalog, Inventory, Stream
from obspy.core.event import Event

from obspy_tfpol.errors import FileError, warn
from obspy_tfpol.files import PathLike, uninterrupted

#: In a folder, a file of no known format is passed over, unless its name says that it is data.
_DATA_SUFFIXES = {".mseed", ".miniseed", ".ms", ".msd", ".seed", ".sac", ".sgy", ".segy", ".su"}
#: The seventh byte of a miniSEED data record is one of these.
_QUALITIES = (b"D", b"R", b"Q", b"M")


class UnknownFormatError(FileError):
    """A file that is in none of ObsPy's formats."""


def _read(reader: Callable[..., Any], path: Path, kind: str, **options: Any) -> Any:
    try:
        if not path.stat().st_size:
            raise UnknownFormatError(f"{path} is empty. Copy or download it again.")
        if path.is_dir():
            raise FileError(f"{path} is a folder. Name a file of {kind}.")
        with warnings.catch_warnings(), uninterrupted():
            warnings.simplefilter("ignore")  # of things that we handle, such as SEG-2's delay
            # An absolute, escaped name is taken for neither a URL nor a pattern.
            return reader(glob.escape(str(path.absolute())), **options)
    except FileError:
        raise
    except (FileNotFoundError, PermissionError) as error:
        raise FileError(
            f"cannot read {path}: {error.strerror}. Check the name and its rights."
        ) from error
    except Exception as error:
        if isinstance(error, TypeError) and (held := _xml_kind(path)):
            name = {"inventory": "station metadata", "events": "events"}[held]
            cause = "is XML that is cut or has a stray character" if name == kind else f"has {name}"
            raise FileError(f"{path} {cause}. Give a whole file of {kind} here.") from error
        if isinstance(error, TypeError) and "nknown format" in str(error):
            raise UnknownFormatError(
                f"{path} is not a file of {kind} in any format that ObsPy reads, or is truncated. "
                "Check that it is the right file, and whole."
            ) from error
        reason = " ".join(str(error).split())[:160]
        raise FileError(f"{path} is truncated or damaged ({reason}). Copy it again.") from error


def whole_records(file: BinaryIO, stream: Stream) -> bool:
    """Whether miniSEED ends with a record; ObsPy would drop part of one and go on."""
    from obspy.io.mseed.util import get_record_information

    size = file.seek(0, io.SEEK_END)
    if not any(size % trace.stats.mseed.record_length for trace in stream):
        return True
    at = 0
    while at < size:  # the records may have mixed lengths
        file.seek(at)
        head = file.read(4096)
        if head[6:7] not in _QUALITIES:
            at += 128  # blank padding, or the control headers of full SEED
            continue
        try:
            at += get_record_information(io.BytesIO(head.ljust(4096, b"\0")))["record_length"]
        except Exception:
            return False
    return at == size


def read_waveforms(path: PathLike, **options: Any) -> Stream:
    """One whole file of waveforms."""
    path = Path(path)
    stream = _read(obspy.read, path, "seismic waveforms", **options)
    if stream and stream[0].stats._format == "MSEED":
        with path.open("rb") as file:
            packed = file.read(7)[6:] not in _QUALITIES
            if not packed and not whole_records(file, stream):
                raise FileError(f"{path} is truncated: it ends inside a record. Copy it again.")
    return stream


def read_inventory(path: PathLike) -> Inventory:
    """Station metadata in any of ObsPy's formats."""
    return _read(obspy.read_inventory, Path(path), "station metadata")


def read_events(path: PathLike) -> Catalog:
    """Events in any of ObsPy's formats."""
    return _read(obspy.read_events, Path(path), "events")


def merged_events(catalogs: Iterable[Iterable[Event]]) -> Catalog:
    """Each event once, in its last version."""
    events = {str(event.resource_id): event for catalog in catalogs for event in catalog}
    return Catalog(list(events.values()))


def _xml_kind(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            head = file.read(2048).replace(b"\0", b"").lower()  # UTF-16 too
    except OSError:
        return None
    if not head.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
        return None
    return "inventory" if b"<fdsnstationxml" in head else "events" if b"quakeml" in head else None


@dataclass
class Inputs:
    """The files behind some arguments, and what could not be found or read.

    `waveforms` says for each file whether it was named itself, and not through a folder or glob.
    """

    waveforms: dict[Path, bool] = field(default_factory=dict)
    inventories: list[Path] = field(default_factory=list)
    catalogs: list[Path] = field(default_factory=list)
    failures: list[FileError] = field(default_factory=list)

    @classmethod
    def find(cls, arguments: Iterable[PathLike], without: Path | None = None) -> Inputs:
        """Search folders to any depth, less hidden files and the folder `without`."""
        inputs, seen = cls(), set()
        for argument in map(str, map(Path, arguments)):
            named = os.path.lexists(argument)
            matches = [argument] if named else sorted(glob.glob(argument, recursive=True))  # noqa: PTH207
            files = [file for match in matches for file in _walk(Path(match), without)]
            if not files:
                cause = "holds no files" if matches else "does not exist"
                inputs.failures.append(FileError(f"{argument} {cause}. Check the name."))
            for file in files:
                if (real := file.resolve()) in seen:
                    continue
                seen.add(real)
                if kind := _xml_kind(file):
                    (inputs.inventories if kind == "inventory" else inputs.catalogs).append(file)
                else:
                    inputs.waveforms[file] = named and file == Path(argument)
        return inputs

    @property
    def paths(self) -> list[Path]:
        return [*self.waveforms, *self.inventories, *self.catalogs]

    def streams(self, **options: Any) -> Iterator[tuple[Path, Stream]]:
        """Each readable file of waveforms. The others go to `failures`."""
        strangers = []
        for path, named in self.waveforms.items():
            try:
                yield path, read_waveforms(path, **options)
            except FileError as error:
                data = named or path.suffix.lower() in _DATA_SUFFIXES
                if isinstance(error, UnknownFormatError) and not data:
                    strangers.append(path)
                else:
                    self.failures.append(error)
        if strangers:
            more = f" and {len(strangers) - 1} more" if len(strangers) > 1 else ""
            warn(f"{strangers[0]}{more}: not seismic waveforms, and so passed over.")


def _walk(path: Path, without: Path | None) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    skipped = without and without.resolve()
    for folder, subfolders, names in os.walk(path):
        visible = (name for name in subfolders if not name.startswith("."))
        subfolders[:] = sorted(name for name in visible if Path(folder, name).resolve() != skipped)
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))
