"""What the headers of a shot gather say: offsets, recording delays, shots and components."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from obspy import Trace

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError
from obspy_tfpol.kernel.numerics.types import RealArray

OFFSET = "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group"
#: SEG-Y's trace identification codes for the components of a sensor. In-line is X.
_COMPONENTS = {12: "Z", 13: "Y", 14: "X", 15: "Z", 16: "T", 17: "R"}


def trace_header(trace: Trace) -> Any:
    """The SEG-Y or SU trace header, or None."""
    return (trace.stats.get("segy") or trace.stats.get("su") or {}).get("trace_header")


def field(trace: Trace, name: str) -> int:
    """A whole number from the SEG-Y or SU trace header; zero, as there, if it is not set."""
    return int(getattr(trace_header(trace), name, 0) or 0)


def _scaled(value: float, scalar: int) -> float:
    """SEG-Y's scalars multiply if positive, and divide if negative."""
    return value / -scalar if scalar < 0 else value * (scalar or 1)


def _seg2(trace: Trace, key: str) -> RealArray | None:
    text = trace.stats.get("seg2", {}).get(key)
    try:
        return None if text is None else np.array(str(text).replace(",", ".").split(), float)
    except ValueError:
        raise RecordingError(
            f"the SEG-2 header {key} is {text!r}, not a number. Pass offsets= and delay=."
        ) from None


def _from_coordinates(trace: Trace) -> float:
    """Zero where there are none, or where they are angles."""
    source, receiver = _seg2(trace, "SOURCE_LOCATION"), _seg2(trace, "RECEIVER_LOCATION")
    if source is not None and receiver is not None and len(source) and len(receiver):
        apart = receiver[: min(len(source), 2)] - source[: min(len(receiver), 2)]
        return float(apart[0] if len(apart) == 1 else np.hypot(*apart))
    if field(trace, "coordinate_units") > 1:
        return 0.0
    x, y = (
        field(trace, f"group_coordinate_{a}") - field(trace, f"source_coordinate_{a}") for a in "xy"
    )
    return _scaled(float(np.hypot(x, y)), field(trace, "scalar_to_be_applied_to_all_coordinates"))


def offsets_of(
    traces: Sequence[Trace], given: Sequence[float] | RealArray | None = None
) -> RealArray:
    """Each trace's offset: as given, else from the offset field, else from the coordinates."""
    if given is not None:
        values = checks.numbers("offsets", given)
        if len(values) != len(traces):
            raise OptionError(
                f"offsets has {len(values)} values for {len(traces)} traces. Give a number a trace."
            )
        return values
    stated = np.array([field(trace, OFFSET) for trace in traces], float)
    found = stated if stated.any() else np.array([_from_coordinates(trace) for trace in traces])
    if not found.any():
        raise RecordingError(
            "the headers hold neither offsets nor source and receiver coordinates. Pass offsets= "
            "(on the command line, --offsets or --spread)."
        )
    return found


def delay_of(trace: Trace) -> float:
    """Seconds from the shot to the first sample; negative if recording began before it."""
    seg2 = _seg2(trace, "DELAY")
    if seg2 is not None and len(seg2):
        return float(seg2[0])
    scalar = field(trace, "scalar_to_be_applied_to_times") if "segy" in trace.stats else 0
    # Files from before revision 1 may hold anything in those bytes.
    scalar = scalar if abs(scalar) in (1, 10, 100, 1000, 10000) else 0
    return _scaled(field(trace, "delay_recording_time"), scalar) / 1000


def shot_of(trace: Trace) -> int:
    return field(trace, "original_field_record_number")


def component_of(trace: Trace) -> str | None:
    """The component that the trace identification code names."""
    return _COMPONENTS.get(field(trace, "trace_identification_code"))


def require_regular(traces: Sequence[Trace]) -> None:
    """Refuse a gather whose traces differ in length or rate."""
    if not traces:
        raise RecordingError("the gather is empty. Check what was read or selected.")
    first = traces[0].stats
    for number, trace in enumerate(traces, 1):
        if (trace.stats.npts, trace.stats.delta) != (first.npts, first.delta):
            raise RecordingError(
                f"the traces have unequal lengths or rates: trace {number} has {trace.stats.npts} "
                f"samples at {trace.stats.sampling_rate:g} Hz, and trace 1 has {first.npts} at "
                f"{first.sampling_rate:g} Hz. Trim or pad them to one length, at one rate."
            )
