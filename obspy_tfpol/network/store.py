"""A survey's rows in an SQLite file, each under a hash of everything that went into it."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from obspy_tfpol.errors import FileError
from obspy_tfpol.files import PathLike

if TYPE_CHECKING:
    import pandas as pd


#: The layout of the store. Raise it, with a migration in `Store._prepare`, when that changes.
FORMAT_VERSION = 4
#: SQLite's way to mark a file as one program's own.
_APPLICATION_ID = int.from_bytes(b"TFPL")

_TEXT_COLUMNS = ("event", "sensor", "status", "origin_time", "epoch", "note")
#: The columns of an earthquake survey's table. Those of later releases come last.
COLUMNS = (
    *("event", "sensor", "status", "distance_km", "back_azimuth"),
    *("p_back_azimuth", "p_uncertainty", "p_quality", "p_snr", "p_incidence"),
    *("rayleigh_back_azimuth", "rayleigh_uncertainty", "rayleigh_quality", "rayleigh_snr"),
    *("rayleigh_hv", "origin_time", "magnitude", "latitude", "longitude", "epoch", "note"),
    *("love_back_azimuth", "love_uncertainty", "love_quality", "love_snr"),
    *("love_ambiguous", "rayleigh_ambiguous"),
    *("event_latitude", "event_longitude", "depth_km", "rayleigh_freqmin", "rayleigh_freqmax"),
    "coverage",
    *("all_back_azimuth", "all_uncertainty", "all_quality", "all_snr", "all_ambiguous"),
    *(f"{wave}_great_circle_uncertainty" for wave in ("p", "rayleigh", "love", "all")),
)
#: The name in the file of the table that holds a noise survey's chunks.
NOISE_TABLE = "pieces"
#: The columns of each table, after key, run and place. A row is "provisional" if more of its
#: waveforms may yet reach the archive. That column is for the store's own use, and comes last.
_TABLES = {
    "pairs": (*COLUMNS, "provisional"),
    NOISE_TABLE: ("sensor", "status", "starttime", "note", "coverage", "arrays", "provisional"),
}
#: The SQL types of the columns that are not REAL.
_SQL_TYPES = dict.fromkeys((*_TEXT_COLUMNS, "starttime"), "TEXT") | {"arrays": "BLOB"}
#: Rows wait in memory until a commit, or until there are this many.
_BATCH = 1000


#: The status of a pair that was measured, but on a faulty sensor, begins with this.
FAULTY = "faulty: "


def is_measured(status: str | None) -> bool:
    """Whether a row with this status holds a measurement."""
    return status == "ok" or (status or "").startswith(FAULTY)


class _PendingRow(NamedTuple):
    """A row that waits for the next commit. Its `row` is None if the stored one is used again."""

    key: str
    place: int
    row: Mapping[str, Any] | None


class Store:
    """One table of a store, opened for a new run or, with `create` false, only for reading.

    Runs are numbered as they begin. Beside its key, each row carries the number of the latest run
    that used it, and its `place`, which is its position in the table of that run.

    Several runs may use one file at once. Each lists the keys of its rows in a temporary table,
    and holds the file's lock only while it commits.
    """

    def __init__(
        self, connection: sqlite3.Connection, name: str, create: bool, table: str = "pairs"
    ) -> None:
        self._db, self._create = connection, create
        #: Applied to each status and note. A command sets one that names flags, not keywords.
        self.wording: Callable[[str], str] = str
        self._table, self._columns = table, _TABLES[table]
        self._pending: list[_PendingRow] = []
        if not create:
            self._check_format(name)
            self.run: int = self._value("SELECT COALESCE(MAX(run), 0) FROM pairs")
            return
        with self._db:
            self._db.execute("BEGIN IMMEDIATE")
            self._prepare(name)
            self.run = 1 + self._value(
                "SELECT COALESCE(MAX(run), 0) "
                "FROM (SELECT run FROM runs UNION ALL SELECT run FROM pairs)"
            )
            self._db.execute("INSERT INTO runs VALUES (?)", (self.run,))
        self._db.execute("CREATE TEMP TABLE this_run (key TEXT PRIMARY KEY, place INTEGER)")
        # With this index SQLite gives the rows in order, and need not sort them in memory.
        self._db.execute("CREATE INDEX this_run_order ON this_run (place)")

    def _value(self, query: str, *parameters: object) -> Any:
        """The single value that a query selects."""
        rows = self._db.execute(query, parameters).fetchall()
        return rows[0][0] if rows else None

    def _check_format(self, name: str) -> None:
        if self._value("PRAGMA application_id") != _APPLICATION_ID:
            raise FileError(f"{name} is not a survey store. Name another file.")
        if (version := self._value("PRAGMA user_version")) > FORMAT_VERSION:
            raise FileError(
                f"{name} has format version {version}, and this release reads up to "
                f"{FORMAT_VERSION}. Upgrade obspy-tfpol."
            )

    def _prepare(self, name: str) -> None:
        """Bring an empty file, or a store of any earlier version, to the present one."""
        if not self._value("SELECT COUNT(*) FROM sqlite_master"):
            self._db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        self._check_format(name)
        for table in _TABLES:
            keys = "key TEXT PRIMARY KEY, run INTEGER, place INTEGER"
            self._db.execute(f"CREATE TABLE IF NOT EXISTS {table} ({keys})")
            for column in self._missing_columns(table):
                sql_type = _SQL_TYPES.get(column, "REAL")
                self._db.execute(f"ALTER TABLE {table} ADD COLUMN {column} {sql_type}")
        self._db.execute("CREATE TABLE IF NOT EXISTS runs (run INTEGER PRIMARY KEY)")
        self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def _missing_columns(self, table: str) -> list[str]:
        """The columns that were added after this store's version. They are read as NULL."""
        present = {row[1] for row in self._db.execute(f"PRAGMA table_info({table})")}
        return [column for column in _TABLES[table] if column not in present]

    def status(self, key: str) -> str | None:
        return self.state(key).get("status")

    def state(self, key: str) -> dict[str, Any]:
        """The columns that decide whether a row is measured again; empty if it is not stored."""
        names = ("status", "coverage", "provisional")
        query = f"SELECT {', '.join(names)} FROM {self._table} WHERE key = ?"
        rows = self._db.execute(query, (key,)).fetchall()
        return dict(zip(names, rows[0])) if rows else {}

    def reuse(self, key: str, place: int) -> None:
        """Make a stored row a part of this run."""
        self._add(_PendingRow(key, place, None))

    def put(self, key: str, place: int, row: Mapping[str, Any]) -> None:
        """Add a new row to this run. It reaches the file with the next commit."""
        texts = {name: self.wording(row[name]) for name in ("status", "note") if row.get(name)}
        self._add(_PendingRow(key, place, {**row, **texts}))

    def _add(self, pending: _PendingRow) -> None:
        self._pending.append(pending)
        if len(self._pending) >= _BATCH:
            self.commit()

    def commit(self) -> None:
        """Write the pending rows to the file, in one transaction."""
        if not self._pending:
            return
        assignments = ", ".join(f"{name} = ?" for name in self._columns)
        with self._db:
            self._db.execute("BEGIN IMMEDIATE")
            for key, place, row in self._pending:
                self._db.execute("REPLACE INTO this_run VALUES (?, ?)", (key, place))
                self._db.execute(
                    f"INSERT OR IGNORE INTO {self._table} (key, run) VALUES (?, 0)", (key,)
                )
                self._db.execute(
                    f"UPDATE {self._table} SET run = ?1, place = ?2 WHERE key = ?3 AND run <= ?1",
                    (self.run, place, key),
                )
                # A failure never overwrites a measurement, whichever run stored that.
                if row and (is_measured(row.get("status")) or not is_measured(self.status(key))):
                    values = (*map(row.get, self._columns), key)
                    update = f"UPDATE {self._table} SET {assignments} WHERE key = ?"
                    self._db.execute(update, values)
        self._pending.clear()

    def rows(self, all_runs: bool = False) -> Iterator[dict[str, Any]]:
        """The rows of this run in its order; or of the latest run, if the store is only read."""
        self.commit()
        missing, names = self._missing_columns(self._table), self._columns[:-1]
        columns = ", ".join("NULL" if column in missing else column for column in names)
        source = f"{self._table} WHERE run >= {0 if all_runs else self.run} ORDER BY run, place"
        if self._create and not all_runs:
            source = f"{self._table} JOIN this_run USING (key) ORDER BY this_run.place"
        for values in self._db.execute(f"SELECT {columns} FROM {source}"):
            yield dict(zip(names, values))


@contextmanager
def open_store(path: PathLike | None, create: bool = True, table: str = "pairs") -> Iterator[Store]:
    """Open a store for a new run, or with `create` false for reading. None is a temporary one."""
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
            store = Store(connection, str(path), create, table)
            try:
                yield store
            finally:
                store.commit()
    except sqlite3.Error as error:
        raise FileError(
            f"cannot use {path} as a survey store: {error}. Check the name and the free space."
        ) from error


def as_table(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """An earthquake survey's rows as a DataFrame, with "" or NaN for what is not known."""
    import pandas as pd

    table = pd.DataFrame((tuple(row.values()) for row in rows), columns=list(COLUMNS))
    for column in COLUMNS:
        if column in _TEXT_COLUMNS:
            table[column] = table[column].fillna("").astype(str)
        else:
            table[column] = table[column].astype(float)
    return table
