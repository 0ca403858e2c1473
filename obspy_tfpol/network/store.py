"""A survey's rows in SQLite, each under a key of everything that went into it."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from obspy_tfpol.errors import FileError
from obspy_tfpol.files import PathLike

if TYPE_CHECKING:
    import pandas as pd

#: The layout of the store. Raise it, with a migration in `Store._prepare`, when that changes.
FORMAT_VERSION = 2
_APPLICATION_ID = int.from_bytes(b"TFPL")

_TEXT = ("event", "sensor", "status", "origin_time", "epoch", "note")
COLUMNS = (
    *("event", "sensor", "status", "distance_km", "back_azimuth"),
    *("p_back_azimuth", "p_uncertainty", "p_quality", "p_snr", "p_incidence"),
    *("rayleigh_back_azimuth", "rayleigh_uncertainty", "rayleigh_quality", "rayleigh_snr"),
    *("rayleigh_hv", "origin_time", "magnitude", "latitude", "longitude", "epoch", "note"),
    *("love_back_azimuth", "love_uncertainty", "love_quality", "love_snr"),
    *("love_ambiguous", "rayleigh_ambiguous"),
)


class Store:
    """Rows by key. Each also carries the last run that wanted it, and its place in that run."""

    def __init__(self, connection: sqlite3.Connection, name: str, create: bool) -> None:
        self._db = connection
        self._prepare(name, create)
        self.run: int = self._value("SELECT COALESCE(MAX(run), 0) FROM pairs") + create

    def _value(self, query: str, *values: object) -> Any:
        row = self._db.execute(query, values).fetchone()
        return row and row[0]

    def _prepare(self, name: str, create: bool) -> None:
        if create and not self._value("SELECT COUNT(*) FROM sqlite_master"):
            fields = ", ".join(f"{c} {'TEXT' if c in _TEXT else 'REAL'}" for c in COLUMNS)
            self._db.executescript(
                f"BEGIN; PRAGMA application_id = {_APPLICATION_ID};"
                f"PRAGMA user_version = {FORMAT_VERSION};"
                f"CREATE TABLE pairs (key TEXT PRIMARY KEY, run INTEGER, place INTEGER, {fields});"
                "COMMIT"
            )
        if self._value("PRAGMA application_id") != _APPLICATION_ID:
            raise FileError(f"{name} is not a survey store. Name another file.")
        if (version := self._value("PRAGMA user_version")) > FORMAT_VERSION:
            raise FileError(
                f"{name} has format version {version}, and this release reads up to "
                f"{FORMAT_VERSION}. Upgrade obspy-tfpol."
            )
        if create and version < FORMAT_VERSION:
            self._db.execute("BEGIN IMMEDIATE")
            for column in self._missing():
                self._db.execute(f"ALTER TABLE pairs ADD COLUMN {column} REAL")
            self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            self._db.commit()

    def _missing(self) -> list[str]:
        """The columns that came after this store's version. They read as empty."""
        present = {row[1] for row in self._db.execute("PRAGMA table_info(pairs)")}
        return [column for column in COLUMNS if column not in present]

    def status(self, key: str) -> str | None:
        return self._value("SELECT status FROM pairs WHERE key = ?", key)

    def reuse(self, key: str, place: int) -> None:
        self._db.execute(
            "UPDATE pairs SET run = ?, place = ? WHERE key = ?", (self.run, place, key)
        )

    def put(self, key: str, place: int, row: Mapping[str, Any]) -> None:
        values = (key, self.run, place, *(row.get(column) for column in COLUMNS))
        self._db.execute(f"REPLACE INTO pairs VALUES ({', '.join('?' * len(values))})", values)

    def commit(self) -> None:
        self._db.commit()

    def rows(self, all_runs: bool = False) -> Iterator[dict[str, Any]]:
        """The rows of the last run, in its order."""
        missing = self._missing()
        columns = ", ".join("NULL" if column in missing else column for column in COLUMNS)
        query = f"SELECT {columns} FROM pairs WHERE run >= ? ORDER BY run, place"
        for values in self._db.execute(query, (0 if all_runs else self.run,)):
            yield dict(zip(COLUMNS, values))


@contextmanager
def open_store(path: PathLike | None, create: bool = True) -> Iterator[Store]:
    """A store for a new run, or with `create` false for reading. None is a temporary one."""
    path = None if path == ":memory:" else path
    name = "" if path is None else str(Path(path).absolute())
    if not create and not Path(name).is_file():
        raise FileError(f"{path} does not exist. Check the name.")
    try:
        if path is not None:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
        connection = sqlite3.connect(name, timeout=30)
    except (OSError, sqlite3.Error) as error:
        raise FileError(f"cannot open the store {path}: {error}. Check its folder.") from error
    try:
        with closing(connection):
            store = Store(connection, str(path), create)
            try:
                yield store
            finally:
                store.commit()
    except sqlite3.Error as error:
        raise FileError(
            f"cannot use {path} as a survey store: {error}. Check the name and the free space."
        ) from error


def as_table(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame((tuple(row.values()) for row in rows), columns=list(COLUMNS))
    for column in COLUMNS:
        table[column] = (
            table[column].fillna("").astype(str) if column in _TEXT else table[column].astype(float)
        )
    return table


def read_survey(store: PathLike, *, all_runs: bool = False) -> pd.DataFrame:
    """The table of the last `survey` in a store, as far as it got; units as there.

    With `all_runs` it also has the rows of earlier runs with other events, sensors or options.

    Examples
    --------
    >>> inventory = obspy.read_inventory("data/pb01/stations.xml")
    >>> catalog = obspy.read_events("data/pb01/events.xml")
    >>> table = obspy_tfpol.survey("data/pb01", inventory, catalog, store="survey.sqlite")
    >>> obspy_tfpol.read_survey("survey.sqlite").equals(table)
    True
    """
    with open_store(store, create=False) as opened:
        return as_table(opened.rows(all_runs))
