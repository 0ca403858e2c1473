"""Finding the traces in a SEG-Y or SU file. Bytes are numbered from 1, as in the standard.

Some programs leave the trace length out of the file header or the trace headers, or put junk where
a later revision has a field. So no field is trusted alone. Each layout that the headers allow is
tried, and the right one is that whose last trace ends where the file does.
"""

from __future__ import annotations

import io
import itertools
import re
import struct
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, BinaryIO

import numpy as np

from obspy_tfpol.io.segy.samples import FORMATS
from obspy_tfpol.recordings.gathers import IEEE

#: The bytes in the textual header, in the textual and binary headers together, and in a trace
#: header.
TEXT, FILE_HEADER, TRACE_HEADER = 3200, 3600, 240
#: The bytes in the tape label that revision 2 allows in front of the file.
_LABEL = 128
#: The most bytes of padding that are accepted after the last trace.
_MAX_PADDING = 1 << 22
_BLANK = b"\0 \t\r\n\x1a\x40"  # the last is EBCDIC's space


class Byte(IntEnum):
    """The first byte of each header field that is used here. Intervals are in microseconds."""

    # The binary file header, counted from the start of the textual header.
    TRACES_PER_SHOT = 3213
    AUXILIARY_PER_SHOT = 3215
    INTERVAL = 3217
    N_SAMPLES = 3221
    FORMAT = 3225
    LENGTH_UNIT = 3255
    POLARITY = 3257
    REVISION = 3501
    FIXED_LENGTH = 3503
    N_TEXT_PAGES = 3505
    # The fields that revision 2 has added to it.
    LONG_N_SAMPLES = 3269
    EXACT_INTERVAL = 3273
    BYTE_ORDER = 3297
    N_EXTRA_HEADERS = 3507
    N_TRACES = 3513
    FIRST_TRACE = 3521
    N_TRAILER_PAGES = 3529
    # The trace header.
    TRACE_N_SAMPLES = 115
    TRACE_INTERVAL = 117
    # The first extension of the trace header, in revision 2.
    EXTENSION_FIELD_RECORD = 17
    EXTENSION_SOURCE_X = 97
    EXTENSION_SOURCE_Y = 105
    EXTENSION_GROUP_X = 113
    EXTENSION_GROUP_Y = 121
    EXTENSION_OFFSET = 129
    EXTENSION_N_SAMPLES = 137
    EXTENSION_NANOSECONDS = 141
    EXTENSION_INTERVAL = 145
    EXTENSION_N_HEADERS = 157


def number(block: bytes, byte: int, code: str, endian: str) -> Any:
    """Unpack the header field that starts at `byte`, and has the `struct` format `code`."""
    return struct.unpack_from(endian + code, block, byte - 1)[0]


@dataclass(frozen=True)
class Extent:
    """One trace in a file: the offset of its header and of its samples, and their count."""

    header: int
    samples: int
    count: int


@dataclass(frozen=True)
class Layout:
    """One possible arrangement of the traces in a file.

    Attributes
    ----------
    head : the textual and binary file headers (3600 bytes); empty for SU.
    endian : the byte order, "<" or ">".
    format : SEG-Y's code for the sample format.
    first, end : the offsets at which the traces begin and end.
    extras : the number of additional 240-byte headers of a trace that does not state its own.
    count : the number of samples of a trace that does not state its own.
    fixed : whether `count` holds for all traces, whatever they state.
    """

    head: bytes
    endian: str
    format: int
    first: int
    end: int
    extras: int = 0
    count: int = 0
    fixed: bool = False

    @property
    def revision(self) -> int:
        return _revision(self.head) if self.head else 0

    def extents(self, file: BinaryIO) -> Iterator[Extent]:
        """The traces in order, up to the first that has no samples or is not whole."""
        offset, size = self.first, FORMATS[self.format].size
        while offset + TRACE_HEADER * (1 + self.extras) <= self.end:
            file.seek(offset)
            block = file.read(TRACE_HEADER * (2 if self.extras else 1))
            count, extras = number(block, Byte.TRACE_N_SAMPLES, "H", self.endian), self.extras
            if extended := extension(block):
                count = number(extended, Byte.EXTENSION_N_SAMPLES, "I", self.endian) or count
                extras = number(extended, Byte.EXTENSION_N_HEADERS, "H", self.endian) or extras
            count = self.count if self.fixed else count or self.count
            extent = Extent(offset, offset + TRACE_HEADER * (1 + extras), count)
            offset = extent.samples + count * size
            if not count or offset > self.end:
                return
            yield extent

    def fitted(self, file: BinaryIO, padded: bool) -> Layout | None:
        """This layout if its last trace ends where the file does, and otherwise None.

        If `padded`, blanks or pages of text may follow, and the returned layout ends before them.
        """
        tail = deque(self.extents(file), maxlen=_MAX_PADDING // TRACE_HEADER if padded else 1)
        while tail:
            last = tail.pop()
            end = last.samples + last.count * FORMATS[self.format].size
            if not padded or end == self.end or self.end - last.header > _MAX_PADDING:
                return self if end == self.end else None
            file.seek(last.header)
            trace, rest = file.read(end - last.header), file.read(self.end - end)
            if rest.strip(_BLANK) and not (len(rest) % TEXT == 0 and is_text(rest)):
                return None
            if trace.strip(_BLANK):  # a blank trace is part of the padding
                return replace(self, end=end)
        return None


def extension(headers: bytes) -> bytes:
    """The first trace header extension (revision 2) in a trace's `headers`; empty if none."""
    second = headers[TRACE_HEADER : 2 * TRACE_HEADER]
    return second if second[232:] in (b"SEG00001", "SEG00001".encode("cp037")) else b""


def _revision(head: bytes) -> int:
    """The SEG-Y revision: 0, 1 or 2.

    Revision 1 stores it as the 16-bit number 0x0100, and revision 2 as a major and a minor byte.
    Some programs write a plain 1.
    """
    major, minor = head[3500:3502]
    return major if major in (1, 2) and minor < 10 else minor if major == 0 and minor < 3 else 0


def is_text(block: bytes) -> bool:
    """Whether over 90 % of the bytes are printable, in ASCII or in EBCDIC."""
    texts = (block.decode("latin-1"), block.decode("cp037"))
    return any(
        sum(" " <= c <= "~" or c in "\r\n" for c in text) > 0.9 * len(block) for text in texts
    )


def _count_text_pages(file: BinaryIO, offset: int) -> int:
    """The number of 3200-byte pages of text at an offset, up to the one with the EndText stanza."""
    file.seek(offset)
    count = 0
    while len(page := file.read(TEXT)) == TEXT and is_text(page.rstrip(b"\0")):
        count += 1
        if any("ENDTEXT" in page.decode(code).upper() for code in ("latin-1", "cp037")):
            break
    return count


def segy_layouts(file: BinaryIO) -> list[Layout]:
    """The layouts that a file's header allows, the likeliest first; none if it is not SEG-Y."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    start = _LABEL if re.match(rb"[ \d]{4}SY\d\.\d", file.read(9)) else 0
    file.seek(start)
    head, start = file.read(FILE_HEADER), start + FILE_HEADER
    endians = [
        e for e in "><" if len(head) == FILE_HEADER and number(head, Byte.FORMAT, "H", e) in FORMATS
    ]
    if not endians:
        return []
    endian = endians[0]

    def field(byte: int, code: str) -> int:
        return int(number(head, byte, code, endian))

    revision, count = _revision(head), field(Byte.N_SAMPLES, "H")
    # Before revision 1 the count of extended text headers may be junk, but some fill it in.
    stated_pages = max(field(Byte.N_TEXT_PAGES, "h"), 0)
    blank_page_follows = not file.read(TEXT).strip(_BLANK)
    pages = [stated_pages] if stated_pages and (revision or blank_page_follows) else []
    pages += [_count_text_pages(file, start), 0, stated_pages]
    # Each list holds the candidates for one field of the layout, the likeliest first.
    firsts = [start + TEXT * n_pages for n_pages in pages]
    ends, extras, counts = [size], [0], [count]
    if revision == 2:
        firsts.insert(0, field(Byte.FIRST_TRACE, "Q") or firsts[0])
        ends.insert(0, size - TEXT * max(field(Byte.N_TRAILER_PAGES, "i"), 0))
        # This field has 32 bits in revision 2.0, and 16 in 2.1.
        stated_extras = (field(Byte.N_EXTRA_HEADERS, code) for code in "ih")
        extras = [n for n in stated_extras if 0 < n < 256] + extras
        counts.insert(0, field(Byte.LONG_N_SAMPLES, "I") or count)
    candidates = itertools.product(firsts, ends, extras, counts, (False, True))
    layouts = [
        Layout(head, endian, field(Byte.FORMAT, "H"), first, end, extra, n, fixed or n > 65535)
        for first, end, extra, n, fixed in candidates
    ]
    return list(dict.fromkeys(layouts))


def su_layouts(file: BinaryIO) -> list[Layout]:
    """The layouts of a file as SU, the likelier byte order first.

    SU is SEG-Y without the file headers. Its traces have one length, and the writer's byte order.
    Their sample interval may be zero.
    """
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    first, ranked = file.read(TRACE_HEADER), []
    for endian in "<>" if size > TRACE_HEADER else "":
        count = number(first, Byte.TRACE_N_SAMPLES, "H", endian)
        samples = np.frombuffer(
            file.read(4 * min(count, (size - TRACE_HEADER) // 4)), f"{endian}u4"
        )
        second = file.read(TRACE_HEADER)
        file.seek(TRACE_HEADER)
        if count and second[114:118] in (first[114:118], b""):
            # In the wrong byte order, the floats' exponents scatter far from their bias of 127.
            spread = float(np.abs((samples[samples > 0] >> 23 & 0xFF) - 127.0).sum())
            ranked.append((spread, Layout(b"", endian, IEEE, 0, size, 0, count, fixed=True)))
    return [layout for _, layout in sorted(ranked, key=lambda pair: pair[0])]


def find_layout(file: BinaryIO) -> Layout | None:
    """The first SEG-Y or SU layout that accounts for the whole file, or None."""
    layouts = segy_layouts(file)
    tries = [(layout, padded) for layout in layouts for padded in (False, True)]
    tries += [(layout, False) for layout in su_layouts(file)]
    return next(filter(None, (layout.fitted(file, padded) for layout, padded in tries)), None)


def missing_traces(layout: Layout, file: BinaryIO) -> int:
    """How many fewer traces there are than revision 2's header counts."""
    promised = number(layout.head, Byte.N_TRACES, "Q", layout.endian) if layout.revision == 2 else 0
    return max(promised - sum(1 for _ in layout.extents(file)), 0) if 0 < promised < 2**32 else 0
