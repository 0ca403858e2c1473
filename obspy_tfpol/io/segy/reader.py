"""Reading the traces of a SEG-Y or SU file, with headers in the form that ObsPy gives them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from obspy.core import AttribDict
from obspy.io.segy.segy import SEGYBinaryFileHeader

from obspy_tfpol import obspy_private
from obspy_tfpol.errors import warn
from obspy_tfpol.io.segy.layout import TEXT, TRACE_HEADER, Byte, Extent, Layout, extension, number
from obspy_tfpol.io.segy.samples import FORMATS, decode
from obspy_tfpol.messages import remedy, set_interval
from obspy_tfpol.recordings.gathers import IBM, IEEE, WITH_GAIN

#: The fields of revision 2's trace header extension that go into ``stats.segy`` if they are set,
#: with the first byte and the `struct` format of each. No scalar applies to them.
_EXTENSION_FIELDS = {
    "original_field_record_number": (Byte.EXTENSION_FIELD_RECORD, "q"),
    "source_coordinate_x": (Byte.EXTENSION_SOURCE_X, "d"),
    "source_coordinate_y": (Byte.EXTENSION_SOURCE_Y, "d"),
    "group_coordinate_x": (Byte.EXTENSION_GROUP_X, "d"),
    "group_coordinate_y": (Byte.EXTENSION_GROUP_Y, "d"),
    "offset": (Byte.EXTENSION_OFFSET, "d"),
}


def file_header(layout: Layout) -> Any:
    """The binary file header; None for SU."""
    if not layout.head:
        return None
    fields = vars(SEGYBinaryFileHeader(layout.head[TEXT:], layout.endian))
    return AttribDict(fields | {"seg_y_format_revision_number": layout.revision << 8})


def _interval(layout: Layout, headers: bytes) -> float:
    """The sample interval in microseconds, from the most exact field that is set; else zero."""
    endian, extended = layout.endian, extension(headers)
    of_trace = number(headers, Byte.TRACE_INTERVAL, "H", endian)
    of_file = number(layout.head, Byte.INTERVAL, "H", endian) if layout.head else 0
    exact = [number(extended, Byte.EXTENSION_INTERVAL, "d", endian)] if extended else []
    exact += [number(layout.head, Byte.EXACT_INTERVAL, "d", endian)] if layout.revision == 2 else []
    if plausible := next((interval for interval in exact if 1e-6 < interval < 1e12), 0):
        return float(plausible)
    if 1000 * of_trace == of_file:  # some programs write milliseconds into the trace header
        of_trace = of_file
    if of_trace and of_file and of_trace != of_file:
        warn(
            f"the file's header has a sample interval of {of_file} microseconds and a trace's has "
            f"{of_trace}, which is used.",
            remedy("If that is wrong, give it with{}.", set_interval(of_file / 1e6)),
        )
    return float(of_trace or of_file)


def _start(header: Any) -> UTCDateTime:
    """The start time in a trace header, or 1970 if invalid. Two-digit years mean 1930 to 2029."""
    year = header.year_data_recorded
    year += 0 if year >= 100 else 2000 if year < 30 else 1900
    clock = (header.hour_of_day, header.minute_of_hour, header.second_of_minute)
    if header.year_data_recorded > 0:
        with suppress(ValueError, TypeError, OverflowError):
            day = UTCDateTime(year=year, julday=header.day_of_year or 1)
            return day + 3600 * clock[0] + 60 * clock[1] + clock[2]
    return UTCDateTime(0)


def _add_extension(trace: Trace, extended: bytes, endian: str) -> None:
    """Add to a trace's stats what the extension of its header states."""
    for name, (byte, code) in _EXTENSION_FIELDS.items():
        if (value := number(extended, byte, code, endian)) and math.isfinite(value):
            trace.stats.segy[name] = value
    nanoseconds = number(extended, Byte.EXTENSION_NANOSECONDS, "i", endian)
    if abs(nanoseconds) < 10**9:
        trace.stats.starttime += nanoseconds / 1e9


def traces_in(
    file: BinaryIO, layout: Layout, interval: float | None = None, headonly: bool = False
) -> Iterator[tuple[Extent, Trace]]:
    """Each trace with its place in the file. `interval`, in seconds, replaces the headers'."""
    sample_bytes, binary_header = FORMATS[layout.format].size, file_header(layout)
    name = "segy" if layout.head else "su"
    if layout.format == WITH_GAIN:
        warn(
            "the samples are in SEG-Y's obsolete format 4, and are read as 16-bit integers over "
            "two to the power of their gain. Check them in a figure."
        )
    for extent in layout.extents(file):
        file.seek(extent.header)
        headers = file.read(extent.samples - extent.header)
        header = obspy_private.lazy_segy_trace_header(headers[:TRACE_HEADER], layout.endian)
        if headonly:
            trace = Trace(header={"npts": extent.count})
        else:
            raw = file.read(sample_bytes * extent.count)
            trace = Trace(decode(raw, layout.format, layout.endian))
        obspy_private.set_format(trace, name.upper())
        trace.stats.starttime = _start(header)
        trace.stats.delta = interval or _interval(layout, headers) / 1e6 or 1.0
        trace.stats[name] = AttribDict(trace_header=header, endian=layout.endian)
        if binary_header:
            trace.stats.segy.binary_file_header = binary_header
        if extended := extension(headers):
            _add_extension(trace, extended, layout.endian)
        yield extent, trace


def read_shots(file: BinaryIO, layout: Layout, headonly: bool = False) -> Stream:
    """All traces, in a Stream that ObsPy can write as SEG-Y revision 1 if they fit that."""
    stream = Stream([trace for _, trace in traces_in(file, layout, headonly=headonly)])
    if layout.head:
        native = layout.format in (IBM, 2, 3, IEEE)  # the formats that ObsPy writes
        for trace in () if native or headonly else stream:
            trace.data = trace.data.astype(
                np.float32 if FORMATS[layout.format].size <= 3 else float
            )
        header = file_header(layout)
        header.update(
            {
                "seg_y_format_revision_number": 256,
                "number_of_3200_byte_ext_file_header_records_following": 0,
            }
        )
        text = layout.head[:TEXT]
        encoding = "EBCDIC" if text[0] > 127 else "ASCII"
        if encoding == "EBCDIC":
            text = text.decode("cp037").encode("ascii", "replace")
        stream.stats = AttribDict(
            textual_file_header=text,
            textual_file_header_encoding=encoding,
            binary_file_header=header,
            data_encoding=layout.format if native else IEEE,
            endian=layout.endian,
        )
    return stream
