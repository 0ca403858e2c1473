"""Writing files atomically, and keeping outside text from acting as a path or a formula."""

from __future__ import annotations

import csv
import math
import os
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from obspy_tfpol.errors import FileError, TfpolError
from obspy_tfpol.scratch_files import remove_abandoned, scratch_path

PathLike = str | os.PathLike[str]


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside `path`. It replaces `path` only if the block succeeds.

    Scratch files that killed processes have left in that folder are removed first.
    """
    target = Path(path)
    scratch = scratch_path(target)
    try:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            remove_abandoned(target.parent)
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
    """Delay Ctrl-C and SIGTERM until the block ends.

    ObsPy's miniSEED code calls back from C into Python. An exception raised there is dropped, and a
    miniSEED record is lost with it.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    signals = [n for n in (signal.SIGINT, signal.SIGTERM) if callable(signal.getsignal(n))]
    handlers = [signal.signal(n, lambda number, _: caught.append(number)) for n in signals]
    try:
        yield
    finally:
        for number, handler in zip(signals, handlers):
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def file_name(text: str) -> str:
    """A safe, non-hidden file name for an id. All but letters, digits and ``._-`` is %-encoded."""
    name = quote(text, safe="", errors="backslashreplace")
    return f"_{name}" if name.startswith((".", "-")) else name


def _csv_value(value: object) -> object:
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
        writer.writerows([_csv_value(row.get(column)) for column in columns] for row in rows)
