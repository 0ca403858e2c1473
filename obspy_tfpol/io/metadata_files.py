"""Finding the files of events or of stations that a user names, and choosing each one's reader."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from obspy_tfpol.errors import FileError, OptionError, warn
from obspy_tfpol.files import PathLike
from obspy_tfpol.io.damage import UnknownFormatError
from obspy_tfpol.io.inputs import expanded, has_data_suffix
from obspy_tfpol.io.obspy_readers import xml_kind
from obspy_tfpol.io.tables.event_table import EVENTS, has_times
from obspy_tfpol.io.tables.headings import TableKind
from obspy_tfpol.io.tables.splitting import HEADER_BYTES, find_table, read_text, with_rows
from obspy_tfpol.io.tables.station_table import STATIONS, has_codes
from obspy_tfpol.io.tables.table import Table

#: One or several files, folders or glob patterns.
Paths = PathLike | Iterable[PathLike]

#: The suffixes of spreadsheets' own files.
WORKBOOKS = {".xlsx", ".xlsm", ".xls", ".ods", ".numbers"}
#: For each kind, whether a table with coordinates has the columns that tell it from the other.
_TELLING_COLUMNS = {EVENTS: has_times, STATIONS: has_codes}
#: Dataless SEED has the suffix of waveforms.
_SEED = ".seed"


def as_list(paths: Paths) -> list[PathLike]:
    listed = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if not listed or not all(isinstance(path, str | os.PathLike) for path in listed):
        raise OptionError(
            f"path is a {type(paths).__name__} with no names of files. Pass a file, a folder, a "
            "glob pattern, or a list of those."
        )
    return listed


def refuse_workbook(path: Path) -> None:
    if path.suffix.lower() in WORKBOOKS:
        raise UnknownFormatError(f"{path} is a spreadsheet's own file. Save the sheet as CSV.")


def _table_of(path: Path, kind: TableKind) -> Table | None:
    """A file's table without its rows, if it is of this kind."""
    try:
        table = find_table(read_text(path, kind.content, HEADER_BYTES), path, kind)
    except FileError:
        return None
    return table if table and _TELLING_COLUMNS[kind](table) else None


def _lists_another_kind(path: Path, kind: TableKind) -> bool:
    """Whether a file surely is the other kind of table. A column of names may be of either."""
    if kind is STATIONS:
        return bool(_table_of(path, EVENTS))
    table = _table_of(path, STATIONS)
    return bool(table and "station" in table.columns)


@dataclass(frozen=True, eq=False)
class MetadataReader:
    """Reads events or stations, from tables and from ObsPy's formats.

    Attributes
    ----------
    xml : what `xml_kind` calls their XML.
    table_kind : the headings of their tables.
    from_table : gives the Events or Networks of a table.
    from_format : gives those of a file in one of ObsPy's formats, from its path and its text.
    """

    xml: str
    table_kind: TableKind
    from_table: Callable[[Table], Iterable[Any]]
    from_format: Callable[[Path, str], Iterable[Any]]

    def read(self, paths: Paths, without: Path | None = None) -> list[Any]:
        """The Events or Networks of all files. The folder `without` is not searched."""
        return [item for path in as_list(paths) for item in self._read_under(path, without)]

    def holds(self, path: Path) -> bool:
        """Whether a file is their XML, or a table of them."""
        if kind := xml_kind(path):
            return kind == self.xml
        return bool(_table_of(path, self.table_kind))

    def _read_under(self, argument: PathLike, without: Path | None) -> Iterator[Any]:
        """What a file holds; or those files of a folder or a pattern that are of this kind."""
        content, passed_over, n_read = self.table_kind.content, [], 0
        for path, named in expanded(argument, without).items():
            is_waveform = has_data_suffix(path) and path.suffix.lower() != _SEED
            if not named and (is_waveform or xml_kind(path) not in (None, self.xml)):
                continue
            try:
                yield from self._read_file(path)
                n_read += 1
            except UnknownFormatError as error:
                if named:
                    raise
                if not _lists_another_kind(path, self.table_kind):
                    passed_over.append(error)
        if not n_read:
            raise (
                passed_over[0]
                if len(passed_over) == 1
                else FileError(f"no file in {argument} holds {content}. Check the name.")
            )
        if passed_over:
            others = f" So are {len(passed_over) - 1} more." if passed_over[1:] else ""
            warn(f"a file is passed over: {passed_over[0]}{others}")

    def _read_file(self, path: Path) -> Iterable[Any]:
        refuse_workbook(path)
        text = "" if xml_kind(path) else read_text(path, self.table_kind.content)
        table = find_table(text, path, self.table_kind)
        if table is None:
            try:
                return self.from_format(path, text)
            except UnknownFormatError as error:
                if not text:
                    raise
                raise UnknownFormatError(
                    f"{path} is not a file of {self.table_kind.content} in any format that ObsPy "
                    "reads, nor a table with latitude and longitude. A table needs a header "
                    f"such as '{self.table_kind.example}'."
                ) from error
        # Some bulletins that ObsPy reads in full look like a table of blanks or under a title.
        if table.has_header and (table.separator == " " or table.first_line > 2):
            with suppress(FileError):
                if content := list(self.from_format(path, text)):
                    return content
        return self.from_table(with_rows(table, text))
