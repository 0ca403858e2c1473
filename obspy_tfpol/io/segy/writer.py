"""New SEG-Y files: revision 1 where that can hold the traces, and else revision 2."""

from __future__ import annotations

import io
import math
import struct
from collections.abc import Sequence
from typing import Any, BinaryIO

from obspy import Stream, Trace
from obspy.io.segy.header import TRACE_HEADER_KEYS
from obspy.io.segy.segy import SEGYTraceHeader

from obspy_tfpol.io.segy.layout import FILE_HEADER, TRACE_HEADER, Byte
from obspy_tfpol.io.segy.samples import encode
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING, SLACK
from obspy_tfpol.recordings import gathers
from obspy_tfpol.recordings.formats import header_entry
from obspy_tfpol.recordings.gathers import IEEE

#: The largest sample count or interval in revision 1, whose 16-bit fields are signed.
_MAX_SHORT = 32767
#: Revision 2's mark of the byte order.
_BYTE_ORDER_MARK = 0x01020304


def _microseconds(trace: Trace) -> float:
    """The sample interval in microseconds, as an integer if it is one within rounding."""
    interval = trace.stats.delta * 1e6
    return (
        round(interval) if math.isclose(interval, round(interval), rel_tol=ROUNDING) else interval
    )


def fits_revision_1(trace: Trace) -> bool:
    return len(trace) <= _MAX_SHORT and _microseconds(trace) in range(1, _MAX_SHORT + 1)


def _short(value: float) -> int:
    """A value for an unsigned 16-bit field: rounded, or zero if it is too large."""
    return round(value) if round(value) < 65536 else 0


def write_segy(file: BinaryIO, stream: Stream) -> None:
    """Write traces that have SEG-Y or SU headers as SEG-Y, with big-endian IEEE samples."""
    regular = len({(len(trace), trace.stats.delta) for trace in stream}) == 1
    revision = 1 if all(map(fits_revision_1, stream)) else 2
    # Large lengths or fractional intervals that differ between traces need header extensions.
    extended = revision == 2 and not regular
    file.write(_file_header(stream, revision, regular, extended))
    for trace in stream:
        file.write(_trace_header(trace) + (_extension(trace) if extended else b""))
        file.write(encode(trace.data, IEEE, ">"))


def _file_header(stream: Stream, revision: int, regular: bool, extended: bool) -> bytes:
    """The textual and binary headers. They describe the first shot and its first receiver."""
    lines = {1: "CONVERTED BY OBSPY-TFPOL", 39: ("SEG Y REV1", "SEG-Y_REV2.0")[revision - 1]}
    lines[40] = "END TEXTUAL HEADER"
    text = "".join(f"C{row:2d} {lines.get(row, '')}".ljust(80) for row in range(1, 41))
    # EBCDIC is the one code that every revision allows, and some readers know no other.
    head = bytearray(text.encode("cp037").ljust(FILE_HEADER, b"\0"))
    receiver = next((trace for trace in stream if not gathers.is_auxiliary(trace)), stream[0])
    shot = [trace for trace in stream if gathers.shot_of(trace) == gathers.shot_of(stream[0])]
    n_auxiliary = sum(map(gathers.is_auxiliary, shot))
    units = str(header_entry(receiver, "seg2.UNITS")).upper()
    fields: list[tuple[Byte, str, float]] = [
        (Byte.TRACES_PER_SHOT, "H", _short(len(shot) - n_auxiliary)),
        (Byte.AUXILIARY_PER_SHOT, "H", _short(n_auxiliary)),
        (Byte.INTERVAL, "H", _short(_microseconds(receiver))),
        (Byte.N_SAMPLES, "H", _short(len(receiver))),
        (Byte.FORMAT, "H", IEEE),
        (Byte.LENGTH_UNIT, "H", {"METERS": 1, "FEET": 2}.get(units, 0)),
        (Byte.POLARITY, "H", gathers.file_field(receiver, "impulse_signal_polarity")),
        (Byte.REVISION, "B", revision),
        (Byte.FIXED_LENGTH, "H", regular),
    ]
    if revision == 2:
        fields += [
            (Byte.LONG_N_SAMPLES, "I", len(receiver)),
            (Byte.EXACT_INTERVAL, "d", _microseconds(receiver)),
            (Byte.BYTE_ORDER, "I", _BYTE_ORDER_MARK),
            (Byte.N_EXTRA_HEADERS, "i", extended),
            (Byte.N_TRACES, "Q", len(stream)),
            (Byte.FIRST_TRACE, "Q", FILE_HEADER),
        ]
    for byte, code, value in fields:
        struct.pack_into(f">{code}", head, byte - 1, value)
    return bytes(head)


def _trace_header(trace: Trace) -> bytes:
    header, original = SEGYTraceHeader(), gathers.trace_header(trace)
    for name in TRACE_HEADER_KEYS:
        setattr(header, name, getattr(original, name, getattr(header, name)))
    packed = io.BytesIO()
    header.write(packed, endian=">")
    block = bytearray(packed.getvalue())
    struct.pack_into(">H", block, Byte.TRACE_N_SAMPLES - 1, _short(len(trace)))
    struct.pack_into(">H", block, Byte.TRACE_INTERVAL - 1, _short(_microseconds(trace)))
    return bytes(block)


def _extension(trace: Trace) -> bytes:
    block = bytearray(TRACE_HEADER - 8) + b"SEG00001"
    struct.pack_into(">I", block, Byte.EXTENSION_N_SAMPLES - 1, len(trace))
    struct.pack_into(">d", block, Byte.EXTENSION_INTERVAL - 1, _microseconds(trace))
    struct.pack_into(">H", block, Byte.EXTENSION_N_HEADERS - 1, 1)
    return bytes(block)


def _scalar_and_integers(
    values: Sequence[float], limit: int, least: int = 1
) -> tuple[int, list[int]]:
    """Express values as SEG-Y's scalar and integers of at most `limit`, as exactly as possible.

    A negative scalar divides. `least` is the smallest divisor to try.
    """
    scalars = [n for n in (1, -10, -100, -1000, -10000) if abs(n) >= least]
    fitting = [n for n in scalars if max(map(abs, values)) * abs(n) <= limit]
    if not fitting:
        scalar = 10 ** math.ceil(math.log10(max(*map(abs, values), limit + 1) / limit))
        return scalar, [round(value / scalar) for value in values]
    exact = (n for n in fitting if all(abs(v * n - round(v * n)) < SLACK for v in values))
    scalar = next(exact, fitting[-1])
    return scalar, [round(value * abs(scalar)) for value in values]


def header_from_seg2(trace: Trace, number: int, offset: float, whole: bool, factor: float) -> Any:
    """A SEG-Y trace header for a SEG-2 trace. `factor` converts its samples to millivolts.

    The offset field holds only integers. Unless all offsets of the shot are `whole` numbers, it is
    left at zero and only the coordinates give the offset.
    """
    header = SEGYTraceHeader()
    header.trace_sequence_number_within_line = number
    header.trace_number_within_the_original_field_record = number
    header.trace_identification_code, header.coordinate_units = gathers.trace_code(trace), 1
    scalar, (delay,) = _scalar_and_integers([1000 * gathers.delay_of(trace)], _MAX_SHORT)
    header.scalar_to_be_applied_to_times, header.delay_recording_time = scalar, delay
    scalar, (header.group_coordinate_x,) = _scalar_and_integers([offset], 2**31 - 1, least=100)
    header.scalar_to_be_applied_to_all_coordinates = scalar
    setattr(header, gathers.OFFSET, round(offset) if whole else 0)
    if factor != 1:
        exponent = math.floor(math.log10(abs(factor))) - 8
        header.transduction_constant_mantissa = round(factor / 10.0**exponent)
        header.transduction_constant_exponent, header.transduction_units = exponent, 3
    if (start := trace.stats.starttime).ns:
        header.year_data_recorded, header.day_of_year = start.year, start.julday
        header.hour_of_day, header.minute_of_hour = start.hour, start.minute
        header.second_of_minute = start.second
    return header
