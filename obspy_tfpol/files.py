"""Writing files so that they are whole or absent, and so that users' text stays text."""

from __future__ import annotations

import csv
import math
import os
import secrets
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from obspy_tfpol.errors import FileError, TfpolError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A scratch file beside `path`, which takes its place only if the block succeeds."""
    target = Path(path)
    scratch = target.with_name(f".{secrets.token_hex(6)}.part{target.suffix}")
    try:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            if os.path.lexists(scratch):
                scratch.unlink()
    except OSError as error:
        if isinstance(error, TfpolError):
            raise
        raise FileError(
            f"cannot write {target}: {error.strerror or error}. Check the folder, its permissions "
            "and the free space."
        ) from error


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends.

    ObsPy's miniSEED code calls back into Python, where an exception is dropped and a record lost.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if callable(signal.getsignal(n))]
    handlers = [signal.signal(n, lambda number, _: caught.append(number)) for n in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers):
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def file_name(text: str) -> str:
    """One visible path component for any id: all but letters, digits and ``._-`` is %-encoded."""
    name = quote(text, safe="", errors="backslashreplace")
    return f"_{name}" if name.startswith((".", "-")) else name


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.8g}"
    formula = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
    return f"'{value}" if formula else value


def write_csv(path: PathLike, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    """A table in UTF-8. Text that a spreadsheet would run as a formula gets an apostrophe."""
    with (
        atomic(path) as scratch,
        scratch.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
