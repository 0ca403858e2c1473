"""What the headers of a shot gather say: offsets, delays, gains, shots and components."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from obspy import Trace

from obspy_tfpol import checks, obspy_private
from obspy_tfpol.errors import OptionError, RecordingError, warn
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.messages import Step, message, python_only, remedy, set_components, set_interval
from obspy_tfpol.recordings.formats import header_entry, header_number

_GIVE_OFFSETS = Step("offsets=", "--offsets or --spread", "--offsets")
#: SEG-Y's codes for IBM floats, fixed-point numbers with gain, and IEEE floats.
IBM, WITH_GAIN, IEEE = 1, 4, 5
INTERVAL = "sample_interval_in_ms_for_this_trace"  # in microseconds, despite ObsPy's name
OFFSET = "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group"
#: SEG-Y's trace identification codes for the components of a sensor. In-line is X.
_COMPONENTS = {12: "Z", 13: "Y", 14: "X", 15: "Z", 16: "T", 17: "R"}
#: The trace identification codes of auxiliary traces: time breaks, uphole times, sweeps, timing,
#: gun signatures, vibrator sensors and (from revision 2 on) data that are not seismic.
_AUXILIARY = frozenset([-1, *range(4, 11), *range(18, 42)])
_DEAD = (2, 3)
#: The SEG-Y identification code for each SEG-2 trace type. Any other type is auxiliary.
_SEG2_KINDS = {"": 1, "SEISMIC_DATA": 1, "SEISMIC": 1, "DEAD": 2, "UPHOLE": 5, "RADAR_DATA": 1}


def is_shot_trace(trace: Trace) -> bool:
    """Whether the trace was read from SEG-Y, SU or SEG-2."""
    return any(name in trace.stats for name in ("segy", "su", "seg2"))


def trace_header(trace: Trace) -> Any:
    """The SEG-Y or SU trace header, or None."""
    return (trace.stats.get("segy") or trace.stats.get("su") or {}).get("trace_header")


def field(trace: Trace, name: str) -> int:
    """An integer field of the SEG-Y or SU trace header. As in those formats, zero means unset."""
    return int(getattr(trace_header(trace), name, 0) or 0)


def _apply_scalar(value: float, scalar: int) -> float:
    """SEG-Y's scalars multiply if positive, and divide if negative."""
    return value / -scalar if scalar < 0 else value * (scalar or 1)


def _seg2_numbers(trace: Trace, key: str) -> RealArray | None:
    """The numbers in a SEG-2 header string, or None if the header lacks that key."""
    text = trace.stats.get("seg2", {}).get(key)
    # A comma is a decimal mark only in a file that has no decimal points.
    interval = header_entry(trace, "seg2.SAMPLE_INTERVAL")
    comma = " " if "." in f"{text}{interval}" else "."
    try:
        return None if text is None else np.array(str(text).replace(",", comma).split(), float)
    except ValueError:
        raise RecordingError(
            f"the SEG-2 header {key} is {text!r}, not a number.",
            remedy("Pass {} and {delay=}.", _GIVE_OFFSETS),
        ) from None


def offset_vector(trace: Trace) -> RealArray:
    """The vector from source to receiver, (x,) or (x, y); zeros if unset or geographic."""
    source, receiver = (
        _seg2_numbers(trace, "SOURCE_LOCATION"),
        _seg2_numbers(trace, "RECEIVER_LOCATION"),
    )
    if source is not None and receiver is not None and len(source) and len(receiver):
        size = min(len(source), len(receiver), 2)
        return receiver[:size] - source[:size]
    if field(trace, "coordinate_units") > 1:
        return np.zeros(2)
    return np.array([_separation(trace, axis) for axis in "xy"])


def _separation(trace: Trace, axis: str) -> float:
    """The receiver's coordinate less the source's, along "x" or "y".

    A coordinate in revision 2's extension of the header overrules the header's own.
    """
    scalar = field(trace, "scalar_to_be_applied_to_all_coordinates")
    exact, unscaled = 0.0, 0
    for name, sign in ((f"group_coordinate_{axis}", 1), (f"source_coordinate_{axis}", -1)):
        if coordinate := header_entry(trace, f"segy.{name}"):
            exact += sign * coordinate
        else:
            unscaled += sign * field(trace, name)
    return exact + _apply_scalar(unscaled, scalar)


def _from_coordinates(trace: Trace) -> float:
    separation = offset_vector(trace)
    return float(separation[0] if len(separation) == 1 else np.hypot(*separation))


def _stated_offset(trace: Trace) -> float:
    return header_number(trace, "segy.offset") or field(trace, OFFSET)


def has_offset(trace: Trace) -> bool:
    """Whether the header gives an offset or a source location."""
    return bool(_stated_offset(trace) or header_entry(trace, "seg2.SOURCE_LOCATION"))


def offsets_of(
    traces: Sequence[Trace], given: Sequence[float] | RealArray | None = None
) -> RealArray:
    """Each trace's offset: as given, else from the offset field, else from the coordinates.

    Auxiliary traces get zero, and `given` may leave them out.
    """
    is_receiver = np.array([not is_auxiliary(trace) for trace in traces], bool)
    offsets = np.zeros(len(traces))
    if given is not None:
        values = checks.numbers("offsets", given)
        if len(values) not in (len(traces), is_receiver.sum()):
            raise OptionError(
                message("{offsets} has {} values for {} traces.", len(values), len(traces)),
                "Give one number for each trace.",
            )
        offsets[is_receiver] = values[is_receiver] if len(values) == len(traces) else values
        return offsets
    for read_offset in (_stated_offset, _from_coordinates):
        offsets[is_receiver] = [read_offset(trace) for trace in traces if not is_auxiliary(trace)]
        if offsets.any() or not is_receiver.any():
            return offsets
    raise RecordingError(
        "the headers hold neither offsets nor source and receiver coordinates.",
        remedy("Pass {}.", _GIVE_OFFSETS),
    )


def delay_of(trace: Trace) -> float:
    """Seconds from the shot to the first sample; negative if the trace starts before it."""
    seg2 = _seg2_numbers(trace, "DELAY")
    if seg2 is not None and len(seg2):
        return float(seg2[0])
    scalar = field(trace, "scalar_to_be_applied_to_times") if "segy" in trace.stats else 0
    # Files from before revision 1 may hold anything in those bytes.
    scalar = scalar if abs(scalar) in (1, 10, 100, 1000, 10000) else 0
    return _apply_scalar(field(trace, "delay_recording_time"), scalar) / 1000


def trace_code(trace: Trace) -> int:
    """SEG-Y's trace identification code, or its equivalent for a SEG-2 trace."""
    if "seg2" in trace.stats:
        kind = str(trace.stats.seg2.get("TRACE_TYPE", "")).strip().upper().replace(" ", "_")
        return _SEG2_KINDS.get(kind, -1)
    code = field(trace, "trace_identification_code")
    return code - 65536 if code > 32767 else code


def is_auxiliary(trace: Trace) -> bool:
    """Whether the header marks the trace as auxiliary, such as a sweep or a time break."""
    return trace_code(trace) in _AUXILIARY


def is_marked_dead(trace: Trace) -> bool:
    return trace_code(trace) in _DEAD


def file_header_of(data: object) -> Any:
    """SEG-Y's binary file header, which ObsPy keeps on the Stream, or None."""
    return getattr(getattr(data, "stats", None), "binary_file_header", None)


def file_field(trace: Trace, name: str, file_header: Any = None) -> int:
    """A field of SEG-Y's binary file header, from the trace's copy of it or `file_header`."""
    header = header_entry(trace, "segy.binary_file_header") or file_header
    return int(getattr(header, name, 0) or 0)


def _lacks_interval(trace: Trace) -> bool:
    """Whether the trace header has no sample interval. ObsPy then assumes one second."""
    from_file = obspy_private.format_of(trace) in ("SEGY", "SU")
    return from_file and trace.stats.delta == 1 and not field(trace, INTERVAL)


def require_interval(trace: Trace) -> None:
    if _lacks_interval(trace):
        raise RecordingError(
            "the trace headers hold no sample interval.",
            remedy("Give it in seconds, as with{}.", set_interval(0.002)),
        )


def interval_of(trace: Trace, file_header: Any = None) -> float:
    """Seconds between samples, from the file's header if the trace's has none."""
    microseconds = file_field(trace, "sample_interval_in_microseconds", file_header) % 65536
    if microseconds and _lacks_interval(trace):
        return microseconds / 1e6
    require_interval(trace)
    return float(trace.stats.delta)


def shot_factor(trace: Trace, file_header: Any = None) -> float:
    """The gain factor in a SEG-2, SEG-Y or SU header. It applies in addition to ``stats.calib``."""
    return _seg2_factor(trace) if "seg2" in trace.stats else _segy_factor(trace, file_header)


def _seg2_factor(trace: Trace) -> float:
    """The factor that undoes the polarity, the stacking and the fixed gain."""
    stack, sign = (header_number(trace, f"seg2.{key}") for key in ("STACK", "POLARITY"))
    factor = math.copysign(1, sign or 1) / max(stack or 1, 1)
    decibels = str(trace.stats.seg2.get("FIXED_GAIN", "")).upper().removesuffix("DB").strip()
    descaled = "DESCALING_FACTOR" in trace.stats.seg2  # which includes the fixed gain
    if not descaled and re.fullmatch(r"-?\d{1,3}(\.\d*)?", decibels):
        factor /= 10 ** (float(decibels) / 20)
    return factor


def _segy_factor(trace: Trace, file_header: Any) -> float:
    """The trace weighting factor times the transduction constant."""
    weight = field(trace, "trace_weighting_factor")
    factor = 2.0**-weight if abs(weight) < 128 else 1.0
    mantissa = field(trace, "transduction_constant_mantissa")
    exponent = field(trace, "transduction_constant_exponent")
    # Before revision 1, and in SU, the bytes of the transduction constant may hold anything.
    assigned = 0 < field(trace, "transduction_units") < 14
    if file_header or header_entry(trace, "segy.binary_file_header"):
        assigned = bool(file_field(trace, "seg_y_format_revision_number", file_header))
    if mantissa and assigned and abs(exponent) < 40 and "segy" in trace.stats:
        factor *= mantissa * 10.0**exponent
    return factor


def shot_factors(traces: Sequence[Trace], codes: str, file_header: Any = None) -> list[float]:
    """The `shot_factor` of each channel of a sensor, with the vertical made positive upward."""
    factors = [shot_factor(trace, file_header) for trace in traces]
    if len({field(trace, "instrument_gain_constant") for trace in traces}) > 1:
        warn(
            message(
                "the instrument gains in the trace headers differ between the components, and "
                "are taken to be removed already.{}",
                python_only(" If they are not, put each trace's factor in stats.calib."),
            )
        )
    if codes[0] == "Z" and file_field(traces[0], "impulse_signal_polarity", file_header) == 1:
        factors[0] *= -1
        warn(
            "by the file's header upward motion is negative, so the vertical is reversed.",
            remedy("If that was done already, undo it with {}.", set_components(f"-{codes}")),
        )
    return factors


def shot_of(trace: Trace) -> int:
    """The field record number, which identifies the trace's shot."""
    name = "original_field_record_number"
    return int(header_entry(trace, f"segy.{name}") or field(trace, name))


def component_of(trace: Trace) -> str | None:
    """The component that the trace identification code names."""
    return _COMPONENTS.get(trace_code(trace))


def require_regular(traces: Sequence[Trace]) -> None:
    """Refuse a gather whose traces differ in length or rate; auxiliary ones may."""
    if not traces:
        raise RecordingError("the gather is empty. Check what was read or selected.")
    receivers = [pair for pair in enumerate(traces, 1) if not is_auxiliary(pair[1])]
    for number, trace in receivers:
        first = receivers[0][1].stats
        if (trace.stats.npts, trace.stats.delta) != (first.npts, first.delta):
            raise RecordingError(
                f"the traces have unequal lengths or rates: trace {number} has {trace.stats.npts} "
                f"samples at {trace.stats.sampling_rate:g} Hz, and trace {receivers[0][0]} has "
                f"{first.npts} at {first.sampling_rate:g} Hz. Trim or pad them to one length, "
                "at one rate."
            )
