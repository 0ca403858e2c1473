"""Lines of ``stats.processing``: writing them, and reading what has been done to a trace."""

from __future__ import annotations

import re
from collections.abc import Mapping

from obspy import Catalog, Inventory, Trace
from obspy.core.event import Event, Origin

from obspy_tfpol.version import __version__

_NAME = "obspy-tfpol"
#: The SI unit of each of ObsPy's outputs, in the order of their derivatives.
UNITS = {"DISP": "m", "VEL": "m/s", "ACC": "m/s^2"}
_OUTPUT = re.compile(r"remove_response.*output='(DISP|VEL|ACC)'", re.IGNORECASE)


def history_line(method: str, arguments: Mapping[str, object]) -> str:
    """A line for ``stats.processing`` that records a call, formatted as ObsPy's are."""

    def short(value: object) -> str:
        if isinstance(value, Event | Origin | Catalog | Inventory):
            return f"<{type(value).__name__}>"
        text = " ".join(repr(value).split())
        return text if len(text) <= 200 else text[:197] + "..."

    keywords = (
        f"{key}={short(value)}" for key, value in sorted(arguments.items()) if value is not None
    )
    return f"{_NAME} {__version__}: {method}({'::'.join(keywords)})"


def _lines(trace: Trace) -> list[str]:
    return [str(line) for line in trace.stats.get("processing") or ()]


def went_through(trace: Trace, *methods: str) -> bool:
    """Whether any of these functions of this package has processed the trace."""
    ours = [line for line in _lines(trace) if line.startswith(_NAME)]
    return any(f": {method}(" in line for line in ours for method in methods)


def is_result(trace: Trace) -> bool:
    """Whether the trace is what one of this package's filters has kept."""
    return went_through(trace, "filter", "separate", "mute", "inverse", "channel_waves")


def was_rotated(trace: Trace) -> bool:
    """Whether this package rotated the trace. Its letter then overrules its metadata."""
    return went_through(trace, "rotate")


def was_normalized(trace: Trace) -> bool:
    """Whether ObsPy has divided the trace by its own peak, a factor that no header keeps."""
    return any(": normalize(norm=None" in line for line in _lines(trace))


def is_calibrated(trace: Trace) -> bool:
    """Whether ObsPy has removed the instrument's response or sensitivity."""
    return any(
        re.search(r"remove_response|remove_sensitivity|simulate.*(paz_remove=[^N]|seedresp)", line)
        for line in _lines(trace)
    )


def was_simulated(trace: Trace) -> bool:
    """Whether ObsPy's ``simulate`` was applied, and none of its ``remove_`` methods."""
    return any(": simulate(" in line for line in _lines(trace)) and not any(
        ": remove_" in line for line in _lines(trace)
    )


def has_own_response(trace: Trace) -> bool:
    """Whether nothing in the history has changed the shape of the channel's response."""
    changed = any(re.search(r": (remove_response|simulate)\(", line) for line in _lines(trace))
    return not changed and not was_rotated(trace)


def was_high_passed(trace: Trace) -> bool:
    """Whether ObsPy has filtered the long periods out of the trace."""
    return any(re.search(r": filter\(.*type='(high|band)pass", line) for line in _lines(trace))


def was_resampled(trace: Trace) -> bool:
    """Whether ObsPy has changed the sampling rate."""
    return any(re.search(r": (decimate|resample|interpolate)\(", line) for line in _lines(trace))


def was_rescaled(trace: Trace) -> bool:
    """Whether ObsPy has rescaled the samples, so that their size does not show their units."""
    return any(re.search(r": (normalize|simulate|integrate)\(", line) for line in _lines(trace))


def derivatives_of(trace: Trace) -> tuple[int | None, int]:
    """The output of any response removal, and the net number of differentiations after it.

    The output is 0 for displacement, 1 for velocity, 2 for acceleration, or None if no response was
    removed. An integration counts as -1.
    """
    order, differentiations = None, 0
    for line in _lines(trace):
        if match := _OUTPUT.search(line):
            order, differentiations = ["DISP", "VEL", "ACC"].index(match[1].upper()), 0
        differentiations += (": differentiate(" in line) - (": integrate(" in line)
    return order, differentiations


def units_of(trace: Trace) -> str:
    """The units of the samples, as far as the processing history and the data type show them."""
    for line in reversed(_lines(trace)):
        if match := _OUTPUT.search(line):
            return UNITS[match[1].upper()]
        if re.search(r": (integrate|differentiate|normalize)\(", line):
            break
    return "counts" if trace.data.dtype.kind in "iu" else "data units"
