"""Opening files, checking that they are complete, and explaining why one cannot be read.

A file is called truncated only where its own structure shows that.
"""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import shutil
import struct
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from obspy import Stream

from obspy_tfpol.errors import FileError
from obspy_tfpol.io.mseed_records import starts_record, whole_records
from obspy_tfpol.io.segy.layout import (
    TEXT,
    TRACE_HEADER,
    Layout,
    find_layout,
    is_text,
    missing_traces,
    number,
    segy_layouts,
    su_layouts,
)
from obspy_tfpol.io.segy.samples import FORMATS

#: The first three bytes of each compressed format, and the function that opens it.
_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7z": lzma.open,
}
#: The bytes in a SAC header.
_SAC_HEADER = 632
#: The first two bytes of a SEG-2 trace descriptor, read as a number.
_SEG2_TRACE_MARK = 0x4422
#: The bytes per sample of those SEG-2 sample formats that do not have four.
_SEG2_SAMPLE_BYTES = {1: 2, 3: 2.5, 5: 8}
#: The first two bytes of a SEG-2 file, and the byte order that they show.
SEG2_MARKS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}


class UnknownFormatError(FileError):
    """A file that is in none of ObsPy's formats."""


class TruncatedError(FileError):
    """A file whose own structure shows that its end is missing."""


def truncated(path: Path | str, where: str, advice: str = "Copy it again.") -> FileError:
    return TruncatedError(f"{path} is truncated: it ends {where}. {advice}")


@contextmanager
def opening(path: Path, kind: str) -> Iterator[BinaryIO]:
    """Open a file for reading. It must exist and not be empty; `kind` says what it should hold."""
    try:
        if path.is_dir():
            raise FileError(f"{path} is a folder. Name a file of {kind}.")
        if not path.stat().st_size:
            raise UnknownFormatError(f"{path} is empty. Copy or download it again.")
        file = path.open("rb")
    except FileError:
        raise
    except OSError as error:
        raise FileError(
            f"cannot read {path}: {error.strerror}. Check the name and its rights."
        ) from error
    with file:
        yield file


def is_packed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(3) in _DECOMPRESSORS


@contextmanager
def unpacked(path: Path) -> Iterator[BinaryIO]:
    """Open a waveform file. A compressed one is first decompressed into a temporary file."""
    with opening(path, "seismic waveforms") as file:
        unpack = _DECOMPRESSORS.get(file.read(3))
        file.seek(0)
        if unpack is None:
            yield file
            return
        with tempfile.TemporaryFile() as plain:
            try:
                shutil.copyfileobj(unpack(file), plain)
            except EOFError:
                raise truncated(path, "inside its compressed data") from None
            except (zlib.error, lzma.LZMAError, OSError) as error:
                reason = getattr(error, "strerror", None) or "its compressed data are damaged"
                raise FileError(f"cannot unpack {path}: {reason}. Copy it again.") from error
            plain.seek(0)
            yield plain


def sac_surplus(file: BinaryIO) -> int | None:
    """The bytes after a SAC file's last sample: negative if truncated, and None if not SAC."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    head = file.read(_SAC_HEADER)
    for endian in "<>" if len(head) == _SAC_HEADER else "":
        version, n_samples = (number(head, byte, "i", endian) for byte in (305, 317))
        if version in (6, 7) and n_samples > 0 and number(head, 1, "f", endian) > 0:
            return int(size - _SAC_HEADER - 4 * n_samples)
    return None


def seg2_is_cut(file: BinaryIO) -> bool:
    """Whether a file is SEG-2 and ends before its last trace does. ObsPy would shorten that."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    endian = SEG2_MARKS.get(file.read(2))
    if endian is None:
        return False
    try:
        n_traces = struct.unpack(f"{endian}HHH24x", file.read(30))[2]
        file.seek(max(struct.unpack(f"{endian}{n_traces}I", file.read(4 * n_traces)), default=0))
        mark, header_bytes, _, n_samples, format = struct.unpack(f"{endian}HHIIB", file.read(13))
    except struct.error:
        return True
    needed = header_bytes + n_samples * _SEG2_SAMPLE_BYTES.get(format, 4)
    return bool(mark == _SEG2_TRACE_MARK and file.tell() - 13 + needed > size)


def whole_layout(file: BinaryIO, path: Path) -> Layout | None:
    """The layout of a complete SEG-Y or SU file, or None if the file is not one.

    A file that has fewer traces than its header counts raises an error.
    """
    layout = find_layout(file)
    if layout and (missing := missing_traces(layout, file)):
        raise truncated(path, f"{missing} trace(s) before the count in its header")
    return layout


def is_cut_shot(file: BinaryIO) -> bool:
    """Whether a file that fits no layout is truncated SEG-Y or SU.

    It is if it starts like one, and its trace headers agree on the number of samples.
    """
    for layout in [*segy_layouts(file)[:1], *su_layouts(file)[:1]]:
        sample_counts = []
        trace_bytes = (
            TRACE_HEADER * (1 + layout.extras) + layout.count * FORMATS[layout.format].size
        )
        # The number of samples is in bytes 115 and 116 of each trace header.
        for offset in range(layout.first, layout.end - 118, trace_bytes)[:1000]:
            file.seek(offset + 114)
            sample_counts.append(number(file.read(2), 1, "H", layout.endian))
        file.seek(0)
        if layout.head:  # SEG-Y starts with text, and SU does not
            plausible = is_text(layout.head[:TEXT].replace(b"\0", b" "))
        else:
            plausible = len(sample_counts) > 1 and not is_text(file.read(TRACE_HEADER))
        if plausible and layout.count and set(sample_counts) <= {0, layout.count % 65536}:
            return True
    return False


def diagnosis(file: BinaryIO, path: Path, error: Exception) -> FileError:
    """The error that explains why ObsPy has failed on a waveform file."""
    file.seek(0)
    head = file.read(8)
    if starts_record(head) and not whole_records(file, Stream()):
        return truncated(path, "inside a record")
    if (sac_surplus(file) or 0) < 0:
        return truncated(path, "before its last sample")
    if seg2_is_cut(file) or is_cut_shot(file):
        return truncated(path, "inside a trace")
    file.seek(0)
    if is_text(text := file.read(TEXT)) and text[:1] in b"C\xc3" and b"\0" in file.read(26):
        return FileError(
            f"{path} looks like SEG-Y, but its headers give no sample format and length that fit "
            "it. Export it again."
        )
    if isinstance(error, OSError) and error.filename:  # CSS and Q keep their samples apart
        return FileError(f"{path} needs the file {error.filename}. Put that beside it.")
    return unreadable(path, "seismic waveforms", error)


def unreadable(path: Path, kind: str, error: Exception) -> FileError:
    """The general error for a failure of ObsPy's reader that has no better explanation."""
    if isinstance(error, TypeError) and "nknown format" in str(error):
        return UnknownFormatError(
            f"{path} is not a file of {kind} in any format that ObsPy reads. Check that it is the "
            "right file."
        )
    return FileError(
        f"{path} looks like a file of {kind}, but ObsPy cannot read it. Copy it again, or save it "
        "in another format."
    )
