"""The waveform formats that this package adds to ObsPy's: miniSEED 3, SAF and PEER.

`read_waveforms` looks for them first. They are also entry points of ``obspy.plugin.waveform``,
which ``obspy.read`` tries only after all of its own formats.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol import obspy_private
from obspy_tfpol.files import PathLike
from obspy_tfpol.io.mseed3 import read_mseed3
from obspy_tfpol.io.mseed_records import has_version_3
from obspy_tfpol.io.peer import is_peer, read_peer
from obspy_tfpol.io.saf import is_saf, read_saf


@dataclass(frozen=True)
class AddedFormat:
    """A format's `name` for ObsPy, the test of an open file, and the reader of a named one.

    The reader of a format that is `selective` also takes `starttime`, `endtime` and `headonly`.
    """

    name: str
    recognizes: Callable[[BinaryIO], bool]
    reader: Callable[..., Stream]
    selective: bool = False

    def read(
        self,
        file: BinaryIO,
        name: str,
        starttime: UTCDateTime | None = None,
        endtime: UTCDateTime | None = None,
        headonly: bool = False,
    ) -> Stream:
        """The traces of an open file. They hold at least what is asked for, and are not trimmed."""
        selection = (starttime, endtime, headonly) if self.selective else ()
        stream = self.reader(file, name, *selection)
        for trace in stream:
            obspy_private.set_format(trace, self.name)
            if headonly:
                drop_samples(trace)
        return stream

    def is_format(self, source: PathLike | BinaryIO) -> bool:
        """ObsPy's ``isFormat``. It must not raise, whatever ``obspy.read`` was given."""
        try:
            with _opened(source) as (file, _):
                return self.recognizes(file)
        except (OSError, TypeError, ValueError, AttributeError):
            return False

    def read_format(self, source: PathLike | BinaryIO, **options: Any) -> Stream:
        """ObsPy's ``readFormat``. ``obspy.read`` itself trims the result."""
        window = options.get("starttime"), options.get("endtime")
        with _opened(source) as (file, name):
            return self.read(file, name, *window, bool(options.get("headonly")))


MSEED3 = AddedFormat("MSEED3", has_version_3, read_mseed3, selective=True)
SAF = AddedFormat("SAF", is_saf, read_saf)
PEER = AddedFormat("PEER", is_peer, read_peer)


def added_format(file: BinaryIO) -> AddedFormat | None:
    """The one of these formats that an open file has, or None."""
    return next((format for format in (MSEED3, SAF, PEER) if format.recognizes(file)), None)


def drop_samples(trace: Trace) -> None:
    """Leave only the header, which still counts the samples, as ObsPy's `headonly` does."""
    count = trace.stats.npts
    trace.data = trace.data[:0].copy()
    trace.stats.npts = count


@contextmanager
def _opened(source: PathLike | BinaryIO) -> Iterator[tuple[BinaryIO, str]]:
    """A file that ObsPy passes by its name or already open, and the name for messages."""
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            yield file, os.fspath(source)
    else:
        yield source, str(getattr(source, "name", "data"))
