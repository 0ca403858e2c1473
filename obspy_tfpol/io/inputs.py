"""Finding waveforms, inventories and catalogs among files, globs and folders."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from obspy import Stream

from obspy_tfpol.errors import FileError, warn
from obspy_tfpol.files import PathLike
from obspy_tfpol.io.damage import UnknownFormatError
from obspy_tfpol.io.obspy_readers import xml_kind
from obspy_tfpol.io.read_waveforms import read_waveforms

#: In a folder, a file of unknown format is ignored, unless it has one of these suffixes.
_DATA_SUFFIXES = {
    ".mseed",
    ".miniseed",
    ".ms",
    ".msd",
    ".seed",
    ".sac",
    ".sgy",
    ".segy",
    ".su",
    ".sg2",
    ".seg2",
    ".ms3",
    ".mseed3",
    ".saf",
    ".at2",
    ".vt2",
    ".dt2",
}

#: A folder that has a file of this name holds response-corrected copies of the data beside it. It
#: is read only if it is named explicitly.
CORRECTED_COPIES_MARKER = ".tfpol-ground-units"


@dataclass
class Inputs:
    """The input files of a command by kind, and the errors of those that were not found or read.

    `waveforms` maps each file to whether it was named explicitly, and not through a folder or glob.
    `metadata` are the files that the flags for stations and events name. The folder `without` is
    not searched.
    """

    waveforms: dict[Path, bool] = field(default_factory=dict)
    inventories: list[Path] = field(default_factory=list)
    catalogs: list[Path] = field(default_factory=list)
    failures: list[FileError] = field(default_factory=list)
    metadata: list[Path] = field(default_factory=list)
    without: Path | None = None

    @classmethod
    def find(
        cls,
        arguments: Iterable[PathLike],
        without: Path | None = None,
        metadata: Iterable[PathLike] = (),
    ) -> Inputs:
        """Expand files, globs and folders (to any depth), and sort the files by kind.

        Hidden files, corrected copies and the folder `without` are not searched.
        """
        inputs, resolved = cls(without=without), set()
        for argument in arguments:
            try:
                files = expanded(argument, without)
            except FileError as error:
                inputs.failures.append(error)
                continue
            for file, named in files.items():
                if (real := file.resolve()) in resolved:
                    continue
                resolved.add(real)
                if kind := xml_kind(file):
                    (inputs.inventories if kind == "inventory" else inputs.catalogs).append(file)
                else:
                    inputs.waveforms[file] = named
        for argument in metadata:
            with suppress(FileError):  # it is raised when they are read
                inputs.metadata += expanded(argument, without)
        return inputs

    @property
    def paths(self) -> list[Path]:
        return [*self.waveforms, *self.inventories, *self.catalogs, *self.metadata]

    def streams(self, **options: Any) -> Iterator[tuple[Path, Stream]]:
        """Read each waveform file. The error of one that cannot be read is added to `failures`."""
        ignored, metadata = [], {path.resolve() for path in self.metadata}
        for path, named in self.waveforms.items():
            try:
                yield path, read_waveforms(path, **options)
            except FileError as error:
                if not isinstance(error, UnknownFormatError) or named or has_data_suffix(path):
                    self.failures.append(error)
                elif path.resolve() not in metadata:
                    ignored.append(path)
        if ignored:
            others = f" and {len(ignored) - 1} more" if len(ignored) > 1 else ""
            warn(f"{ignored[0]}{others}: not seismic waveforms, and so passed over.")


def has_data_suffix(path: Path) -> bool:
    return path.suffix.lower() in _DATA_SUFFIXES


def expanded(argument: PathLike, without: Path | None = None) -> dict[Path, bool]:
    """The files that a name, a glob or a folder stands for, and whether each is the name itself."""
    name = str(Path(argument))
    named = os.path.lexists(name)
    matches = [name] if named else sorted(glob.glob(name, recursive=True))  # noqa: PTH207
    files = [file for match in matches for file in _files_under(Path(match), without)]
    if not files:
        raise FileError(
            f"{name} {'holds no files' if matches else 'does not exist'}. Check the name."
        )
    return {file: named and file == Path(name) for file in files}


def _files_under(path: Path, without: Path | None) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    skipped = without and without.resolve()
    for folder, subfolders, names in os.walk(path):
        visible = (name for name in subfolders if not name.startswith("."))
        visible = (
            name
            for name in visible
            if not os.path.lexists(Path(folder, name, CORRECTED_COPIES_MARKER))
        )
        subfolders[:] = sorted(name for name in visible if Path(folder, name).resolve() != skipped)
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))
