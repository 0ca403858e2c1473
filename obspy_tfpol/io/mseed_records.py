"""Finding the records in a miniSEED file of version 2, version 3 or both."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

import numpy as np
from obspy import Stream

from obspy_tfpol.io.libmseed import collecting_obspy_warnings

#: The seventh byte of a data record of version 2 is one of these.
_QUALITY_CODES = (b"D", b"R", b"Q", b"M")
#: The bytes in the shortest record of version 2. Every other length is a multiple of it.
_MIN_RECORD = 128
#: The bytes of a version 2 record in which its length is looked for.
_MAX_HEADER = 4096
#: The first bytes of a record of version 3.
_MARK_3 = b"MS\x03"
#: Of its fixed header: nanosecond, day of the year, hour, minute and second, and then the lengths
#: of the identifier, the extra headers and the samples, which follow it.
_HEADER_3 = struct.Struct("<4xI2xHBBB18xBHI")
#: The bytes that are searched at a time for a record of version 3.
_BLOCK = 1 << 20
_PADDING = b"\0 \t\r\n\x1a"


def starts_record(head: bytes) -> bool:
    """Whether some bytes are the start of a data record of version 2."""
    return head[6:7] in _QUALITY_CODES and not head[:6].strip(b"0123456789 \0")


def _length_2(head: bytes) -> int:
    """The stated length of the version 2 record that starts with `head`; zero if it is none."""
    from obspy.io.mseed.util import get_record_information

    with suppress(Exception), collecting_obspy_warnings():
        padded = io.BytesIO(head.ljust(_MAX_HEADER, b"\0"))
        return int(get_record_information(padded)["record_length"])
    return 0


def _length_3(head: bytes) -> int:
    """The same for version 3. A header that is cut short needs at least its own length."""
    if not head.startswith(_MARK_3):
        return 0
    if len(head) < _HEADER_3.size:
        return _HEADER_3.size
    nanosecond, day, hour, minute, second, *lengths = _HEADER_3.unpack_from(head)
    is_time = nanosecond < 10**9 and 1 <= day <= 366 and hour < 24 and minute < 60 and second <= 60
    return _HEADER_3.size + sum(lengths) if is_time else 0


def stream_key(record: bytes) -> bytes | None:
    """The encoding, rate, publication and identifier of a version 3 record, as its bytes.

    It is None for a record of version 2, and for one that holds text or no samples.
    """
    if not record.startswith(_MARK_3) or not record[15] or record[24:28] == bytes(4):
        return None
    return record[15:24] + record[32:33] + record[_HEADER_3.size : _HEADER_3.size + record[33]]


def has_version_3(file: BinaryIO) -> bool:
    """Whether a file starts with a record of version 3, or has one after some of version 2."""
    file.seek(0)
    head = file.read(_HEADER_3.size)
    if not starts_record(head):
        return bool(_length_3(head))
    file.seek(0)
    while block := file.read(_BLOCK):
        count = (len(block) + _MIN_RECORD - len(_MARK_3)) // _MIN_RECORD
        marks = np.ndarray(count, f"S{len(_MARK_3)}", block, strides=_MIN_RECORD)
        offsets = np.flatnonzero(marks == _MARK_3) * _MIN_RECORD
        if any(_length_3(block[offset : offset + _HEADER_3.size]) for offset in offsets):
            return True
    return False


class RecordWalk:
    """Yields the bytes of each whole data record in a file. The lengths may be mixed.

    Attributes
    ----------
    is_cut : whether the file has ended inside a record.
    n_damaged : how many stretches were long enough for a record, but neither one nor padding.
    """

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.is_cut, self.n_damaged = file, False, 0

    def __iter__(self) -> Iterator[bytes]:
        file, offset, n_stray = self._file, 0, 0
        size = file.seek(0, io.SEEK_END)
        while offset < size:
            file.seek(offset)
            head = file.read(_MIN_RECORD + len(_MARK_3))
            if starts_record(head):
                length = _length_2(head + file.read(_MAX_HEADER - len(head)))
            else:
                length = _length_3(head)
            if offset + length > size or _MARK_3.startswith(head):
                self.is_cut = True
                return
            if length:
                self.n_damaged, n_stray = self.n_damaged + (n_stray >= _HEADER_3.size), 0
                file.seek(offset)
                yield file.read(length)
            else:  # a record of version 3 may start at any byte
                length = mark if (mark := head.find(_MARK_3, 1)) > 0 else _MIN_RECORD
                n_stray += len(head[:length].strip(_PADDING))
            offset += length
        self.n_damaged += n_stray >= _HEADER_3.size


def split_records(file: BinaryIO) -> Iterator[bytes]:
    """The bytes of each whole data record."""
    return iter(RecordWalk(file))


def whole_records(file: BinaryIO, stream: Stream) -> bool:
    """Whether all records that ObsPy made a `stream` of are complete. It drops a cut one silently.

    Padding, control headers and stray bytes between or after the records are allowed.
    """
    size = file.seek(0, io.SEEK_END)
    if stream and not any(size % trace.stats.mseed.record_length for trace in stream):
        return True
    walk = RecordWalk(file)
    for _ in walk:
        pass
    return not walk.is_cut
