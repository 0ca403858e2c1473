"""Continuous data, in which a fault must cost only the samples that it affects.

Over months the metadata change, and day files overlap. In the record of one earthquake that is an
error for the user to correct. Here the data are cut at each change of the metadata, and samples on
which overlapping traces disagree are left out.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from obspy import Inventory, Trace, UTCDateTime

from obspy_tfpol.errors import RecordingError, warn
from obspy_tfpol.kernel.numerics.fill_detection import merged
from obspy_tfpol.kernel.numerics.frames import Need
from obspy_tfpol.kernel.numerics.tolerances import SAME_INSTANT
from obspy_tfpol.recordings.gains import sensitivity_of
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.layouts import layout_of
from obspy_tfpol.recordings.metadata import channels_of
from obspy_tfpol.recordings.segments import valid_runs
from obspy_tfpol.recordings.sensor import Sensor, build_sensor
from obspy_tfpol.recordings.stages import shape_of

#: A start and an end time, in nanoseconds.
_Interval = tuple[int, int]
#: An epoch often ends a second before the next begins, so the metadata on the two sides of an
#: epoch's boundary are looked up this many seconds away from it.
EPOCH_MARGIN = 1.5
#: Just over half a sample, so that an interval that is widened by it includes its end samples.
_HALF_SAMPLE = 0.51


def trace_part(trace: Trace, first: int, stop: int, without: Sequence[str] = ()) -> Trace:
    """A trace with a view of the samples ``first:stop``, and `without` some header entries.

    ``Trace.slice`` would make a deep copy of the headers, which is slow.
    """
    dropped = ("endtime", "delta", *without)
    part = Trace(header={key: value for key, value in trace.stats.items() if key not in dropped})
    part.data = trace.data[first:stop]
    part.stats.starttime += first * trace.stats.delta
    return part


def _sample_index(trace: Trace, nanoseconds: float) -> int:
    """The index of the first sample at or after a time, clipped to the length of the trace."""
    position = (nanoseconds - trace.stats.starttime.ns) * 1e-9 * trace.stats.sampling_rate
    return math.ceil(min(max(position - SAME_INSTANT, 0), len(trace)))


def between(traces: Iterable[Trace], start: float, stop: float) -> list[Trace]:
    """Cut traces to the times from `start` (included) to `stop` (excluded), in nanoseconds."""
    ends = ((trace, _sample_index(trace, start), _sample_index(trace, stop)) for trace in traces)
    return [
        trace if (first, last) == (0, len(trace)) else trace_part(trace, first, last)
        for trace, first, last in ends
        if first < last
    ]


def _conflict(early: Trace, late: Trace) -> _Interval | None:
    """The interval in which two overlapping traces of one channel disagree, or None."""
    stats = early.stats
    offset = (late.stats.starttime.ns - stats.starttime.ns) * 1e-9 * stats.sampling_rate
    n_shared = min(len(early) - round(offset), len(late))
    if n_shared <= 0:
        return None
    differ = np.flatnonzero(early.data[round(offset) :][:n_shared] != late.data[:n_shared])
    if not len(differ):
        return None
    first, last = (late.stats.starttime + index * stats.delta for index in differ[[0, -1]])
    return (first - _HALF_SAMPLE * stats.delta).ns, (last + _HALF_SAMPLE * stats.delta).ns


def _channel_conflicts(traces: Sequence[Trace]) -> list[_Interval]:
    """The intervals in which any two traces of a channel disagree. They must be sorted by start."""
    conflicts: list[_Interval] = []
    overlapping = list(traces[:1])
    for late in traces[1:]:
        start = late.stats.starttime
        overlapping = [t for t in overlapping if t.stats.endtime + t.stats.delta > start]
        conflicts += filter(None, (_conflict(early, late) for early in overlapping))
        overlapping.append(late)
    return conflicts


def _without_conflicts(name: str, traces: Sequence[Trace]) -> list[Trace]:
    """Drop invalid samples, and (with a warning) those on which a channel's traces disagree."""
    channels: dict[str, list[Trace]] = {}
    for trace in traces:
        for first, samples in valid_runs(trace):
            whole = len(samples) == len(trace)
            part = trace if whole else trace_part(trace, first, first + len(samples))
            channels.setdefault(trace.stats.channel or str(id(trace)), []).append(part)
    kept, all_conflicts = [], []
    for channel_traces in channels.values():
        channel_traces.sort(key=lambda trace: trace.stats.starttime.ns)
        conflicts = _channel_conflicts(channel_traces)
        edges = [
            -math.inf,
            *(time for interval in merged(conflicts) for time in interval),
            math.inf,
        ]
        for start, stop in zip(edges[::2], edges[1::2]):
            kept += between(channel_traces, start, stop)
        all_conflicts += conflicts
    if intervals := merged(all_conflicts):
        seconds = sum(stop - start for start, stop in intervals) * 1e-9
        warn(
            f"{name}: traces overlap and disagree in {len(intervals)} place(s), the first at "
            f"{UTCDateTime(ns=intervals[0][0])}. Those {seconds:.0f} s are left out."
        )
    return kept


def _metadata_changes(traces: Sequence[Trace], inventory: Inventory | None) -> list[int]:
    """The times (ns) at which a channel begins, ends or changes its direction or response."""

    def setup(time: UTCDateTime) -> set[tuple[object, ...]]:
        channels = channels_of(inventory, traces[0], time, whole_sensor=True)
        return {
            (c.code, c.azimuth, c.dip, sensitivity_of(c.response), repr(shape_of(c.response)))
            for c in channels
        }

    epochs = channels_of(inventory, traces[0], None, whole_sensor=True)
    dates = {date.ns for c in epochs for date in (c.start_date, c.end_date) if date}
    # The short gap between two consecutive epochs is counted as part of the earlier one.
    return [
        date
        for date in sorted(dates)
        if (after := setup(UTCDateTime(ns=date) + EPOCH_MARGIN))
        != setup(UTCDateTime(ns=date) - EPOCH_MARGIN)
        and not (after and any(0 < later - date < EPOCH_MARGIN * 1e9 for later in dates))
    ]


def steady_parts(
    name: str, traces: Sequence[Trace], inventory: Inventory | None
) -> list[list[Trace]]:
    """Split a sensor's traces into groups with constant metadata and sampling rate, by time."""
    parts = []
    for start, stop in pairwise([-math.inf, *_metadata_changes(traces, inventory), math.inf]):
        by_rate: dict[str, list[Trace]] = {}
        for trace in between(traces, start, stop):
            by_rate.setdefault(f"{trace.stats.sampling_rate:.3g}", []).append(trace)
        groups = list(by_rate.values())
        # Simultaneous channels with different rates stay together, so that this is reported later.
        complete = all(map(layout_of, groups))
        parts += groups if complete else [[trace for group in groups for trace in group]]
    parts = [kept for part in parts if (kept := _without_conflicts(name, part))]
    return sorted(parts, key=lambda part: min(trace.stats.starttime.ns for trace in part))


def sensors_by_epoch(
    name: str,
    traces: Sequence[Trace],
    geometry: Geometry,
    needs: Iterable[Need] = (),
    purpose: str = "",
) -> list[Sensor]:
    """Build a Sensor from each of the `steady_parts`. Unusable parts are skipped with a warning."""
    sensors, failures = [], []
    for part in steady_parts(name, traces, geometry.inventory):
        try:
            sensor = build_sensor(name, part, geometry)
            sensor.require(needs, purpose)
            sensors.append(sensor)
        except RecordingError as error:
            failures.append((min(trace.stats.starttime for trace in part), error))
    if not sensors:
        if failures:
            raise failures[0][1]
        raise RecordingError(
            "it has no samples that are valid and that all its traces agree on. Remove any second "
            "copy of the data."
        )
    for time, failure in failures:
        warn(f"{name}: the data from {time} on are left out, since " + failure.message)
    return sensors
