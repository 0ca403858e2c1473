"""Segments: the stretches of time in which every component of a sensor has valid samples.

Gaps are never filled. Each channel's traces are first joined into gap-free runs, and the segments
are the overlaps of those runs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

import numpy as np
from obspy import Trace, UTCDateTime

from obspy_tfpol.errors import OptionError, RecordingError, naming, warn
from obspy_tfpol.kernel.numerics.series import delay
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING, SAME_INSTANT, SLACK
from obspy_tfpol.kernel.numerics.types import Array, RealArray
from obspy_tfpol.messages import WITH_TRIM, Step, message, remedy
from obspy_tfpol.recordings.codes import letter, traces_of
from obspy_tfpol.recordings.formats import header_direction, header_gain
from obspy_tfpol.recordings.gathers import require_interval

#: Two rates count as one if they differ by the rounding of a header, or drift apart by less than
#: this many samples over the whole record.
_MAX_DRIFT = 0.1
#: Traces of a channel are joined as ObsPy joins miniSEED records. The next must start within this
#: many samples of the end of the last, and their sampling rates must agree to this fraction.
_MAX_TEAR, _RATE_TOLERANCE = 0.5, 1e-4


@dataclass(frozen=True, eq=False)
class Segment:
    """Simultaneous, gap-free samples of all components of a sensor.

    Attributes
    ----------
    traces : for each channel, the trace that holds its headers.
    channels : each channel's samples, as a view of the trace's data wherever possible.
    starts : the time of each channel's first sample.
    starttime : the time of the first sample of the common grid.
    sampling_rate : in Hz.
    lags : (channels,) the fraction of a sample by which each channel is later than that grid.
    codes : each channel's component letter, by default the one in its channel code.
    """

    traces: tuple[Trace, ...]
    channels: tuple[Array, ...]
    starts: tuple[UTCDateTime, ...]
    starttime: UTCDateTime
    sampling_rate: float
    lags: RealArray
    codes: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "codes", self.codes or "".join(map(letter, self.traces)))

    def __len__(self) -> int:
        return len(self.channels[0])

    @property
    def duration(self) -> float:
        return len(self) / self.sampling_rate

    @property
    def endtime(self) -> UTCDateTime:
        """The time of the last sample of the common grid."""
        return self.starttime + (len(self) - 1) / self.sampling_rate

    @property
    def inner_times(self) -> tuple[UTCDateTime, UTCDateTime]:
        """Two times just inside the ends, which exclude an epoch that only touches the segment."""
        return self.starttime + 0.01 * self.duration, self.starttime + 0.99 * self.duration

    def aligned(self) -> list[Array]:
        """The channels, interpolated onto the common grid."""
        return [delay(x, lag) if lag else x for x, lag in zip(self.channels, self.lags)]

    def cut(self, start: float, stop: float) -> Self:
        """The part from `start` to `stop` seconds after the first sample; it may be empty."""
        first = math.ceil(min(max(start * self.sampling_rate, 0), len(self)) - SLACK)
        last = math.floor(min(max(stop * self.sampling_rate + 1, first), len(self)) + SLACK)
        return self.part(first, last)

    def part(self, first: int, stop: int) -> Self:
        """The samples from index `first` up to `stop`."""
        shift = first / self.sampling_rate
        return replace(
            self,
            channels=tuple(channel[first:stop] for channel in self.channels),
            starts=tuple(start + shift for start in self.starts),
            starttime=self.starttime + shift,
        )

    def around(self, window: slice, margin: float) -> tuple[Self, slice]:
        """A part with `margin` seconds on each side of `window`, and the window's slice in it."""
        rate = self.sampling_rate
        part = self.cut(window.start / rate - margin, window.stop / rate + margin)
        first = round((part.starttime - self.starttime) * rate)
        return part, slice(window.start - first, window.stop - first)


AnySegment = TypeVar("AnySegment", bound=Segment)


@dataclass
class _SampleRun:
    """Gap-free samples of one channel, collected from one or more traces.

    `position` and `end` count samples from the sensor's earliest start time.
    """

    trace: Trace
    start: UTCDateTime
    position: float
    arrays: list[Array] = field(default_factory=list)
    length: int = 0
    #: By how many samples the last trace's own time stamps end after `end`.
    timing_error: float = 0.0
    #: The largest absolute `timing_error` so far.
    max_timing_error: float = 0.0

    @property
    def end(self) -> float:
        return self.position + self.length

    def add(self, samples: Array) -> None:
        self.arrays.append(samples)
        self.length += len(samples)

    def last(self, count: int) -> Array:
        """The last `count` samples. Only the arrays that hold them are concatenated."""
        while len(self.arrays[-1]) < count:
            self.arrays[-2:] = [np.concatenate(self.arrays[-2:])]
        return self.arrays[-1][len(self.arrays[-1]) - count :]

    def samples(self) -> Array:
        if len(self.arrays) > 1:
            self.arrays = [np.concatenate(self.arrays)]
        return self.arrays[0]


def common_rate(traces: Sequence[Trace]) -> float:
    """The sampling rate in Hz that the traces share. Of nearly equal rates, it is the roundest."""
    first_rates: dict[str, float] = {}
    rates = []
    for trace in sorted(traces, key=lambda trace: trace.stats.starttime.ns):
        require_interval(trace)
        rate = float(trace.stats.sampling_rate)
        first = first_rates.setdefault(trace.stats.channel or str(id(trace)), rate)
        rates.append(first if abs(rate / first - 1) < _RATE_TOLERANCE else rate)
    rates.sort()
    spread = rates[-1] / rates[0] - 1
    if spread > ROUNDING and spread * max(map(len, traces)) > _MAX_DRIFT:
        listed = sorted({f"{t.stats.channel} at {t.stats.sampling_rate:.9g} Hz" for t in traces})
        raise RecordingError(
            f"the sampling rates differ ({', '.join(listed)}).",
            remedy(
                "Bring them to one rate with {}.",
                Step(f'st.interpolate({rates[-1]:g}, "lanczos", a=20)', "--resample", "--resample"),
            ),
        )
    return min(rates, key=lambda rate: (len(f"{rate:.12g}"), -rates.count(rate)))


def valid_runs(trace: Trace) -> list[tuple[int, Array]]:
    """The stretches without masked, NaN or infinite samples, each with its first index."""
    data = np.ma.getdata(trace.data)
    if not len(data):
        return []
    if not np.ma.is_masked(trace.data) and np.isfinite([data.min(), data.max()]).all():
        return [(0, data)]
    good = np.isfinite(data) & ~np.ma.getmaskarray(trace.data)
    edges = np.flatnonzero(np.diff(good, prepend=False, append=False)).tolist()
    return [(low, data[low:high]) for low, high in zip(edges[::2], edges[1::2])]


def _runs(traces: Sequence[Trace], origin: UTCDateTime, rate: float) -> list[_SampleRun]:
    """Join one channel's traces into runs, where they adjoin or overlap with identical samples."""
    stretches = [
        (trace.stats.starttime + first * trace.stats.delta, samples, trace)
        for trace in traces
        for first, samples in valid_runs(trace)
    ]
    stretches.sort(key=lambda stretch: (stretch[0].ns, -len(stretch[1])))
    runs: list[_SampleRun] = []
    for start, samples, trace in stretches:
        position = (start.ns - origin.ns) * 1e-9 * rate
        end = position + len(samples) * rate * trace.stats.delta
        gap = position - runs[-1].end - runs[-1].timing_error if runs else math.inf
        if gap < -_MAX_TEAR - SAME_INSTANT:
            overlap = min(round(-gap), runs[-1].length)
            shared = runs[-1].last(overlap)[: len(samples)]
            if not np.array_equal(shared, samples[:overlap]):
                raise _disagreement(traces, start)
            samples = samples[overlap:]
        elif gap > _MAX_TEAR + SAME_INSTANT or _gain_and_direction(trace) != _gain_and_direction(
            runs[-1].trace
        ):
            runs.append(_SampleRun(trace, start, position))
        if len(samples):
            run = runs[-1]
            run.add(samples)
            run.timing_error = end - run.end
            run.max_timing_error = max(run.max_timing_error, abs(run.timing_error))
    if (worst := max((run.max_timing_error for run in runs), default=0)) > _MAX_DRIFT:
        warn(
            f"{traces[0].id}: its traces are joined as ObsPy joins them within a file, which moves "
            f"some by {worst:.2g} of a sample."
        )
    return runs


def _disagreement(traces: Sequence[Trace], time: UTCDateTime) -> RecordingError:
    """The error for overlapping traces that differ.

    It suggests a merge only where ObsPy can do one, which needs one rate, calibration and type.
    """
    advice: str = "Remove the wrong one, such as a filtered copy"
    if len({(trace.stats.calib, trace.stats.sampling_rate) for trace in traces}) == 1:
        cast = len({trace.data.dtype for trace in traces}) > 1
        first = ": for tr in st: tr.data = tr.data.astype(float), and then" if cast else ""
        merge = Step(f"{first} st.merge(method=1)", " --merge", "--merge")
        advice += remedy(", or let the one that ends later win with{}", merge)
    return RecordingError(
        f"channel {traces[0].stats.channel} has traces that overlap at {time} and disagree there.",
        advice + ".",
    )


def _gain_and_direction(trace: Trace) -> tuple[object, ...]:
    """The header values that traces must share to be joined into one run."""
    return header_gain(trace)[0], header_direction(trace)


def common_segments(
    components: Sequence[Sequence[Trace]], codes: str = ""
) -> tuple[list[Segment], int]:
    """The segments that all components cover, and the samples that the fullest one loses."""
    traces = [trace for component in components for trace in component]
    rate = common_rate(traces)
    origin = min(trace.stats.starttime for trace in traces)
    queues = [_runs(component, origin, rate) for component in components]
    most_samples = max(sum(run.length for run in runs) for runs in queues)
    segments = []
    for queue in queues:
        queue.reverse()
    while all(queues):
        runs = [queue[-1] for queue in queues]
        if segment := _overlap(runs, rate):
            segments.append(replace(segment, codes=codes))
        min(queues, key=lambda queue: queue[-1].end).pop()
    return segments, most_samples - sum(map(len, segments))


def _overlap(runs: Sequence[_SampleRun], rate: float) -> Segment | None:
    """The overlap of one run of each channel, on the sample grid that most of them share."""
    positions = np.array([run.position for run in runs])
    separations = positions[:, None] - positions
    reference = int(
        np.argmax((np.abs(separations - np.rint(separations)) < SAME_INSTANT).sum(axis=0))
    )
    offsets = np.rint(separations[:, reference]).astype(int)
    lags = separations[:, reference] - offsets
    first = int(offsets.max())
    length = int(min(offset + run.length for offset, run in zip(offsets, runs))) - first
    if length <= 0:
        return None
    skips = (first - offsets).tolist()
    starts = tuple(run.start + skip / rate for run, skip in zip(runs, skips))
    return Segment(
        traces=tuple(run.trace for run in runs),
        channels=tuple(run.samples()[skip : skip + length] for run, skip in zip(runs, skips)),
        starts=starts,
        starttime=starts[reference],
        sampling_rate=rate,
        lags=np.where(np.abs(lags) < SAME_INSTANT, 0.0, lags),
    )


def whole_trace(trace: Trace) -> Segment:
    """A single trace as a segment, for the methods that cannot work around a gap."""
    if not isinstance(trace, Trace):
        raise OptionError(f"the data are a {type(trace).__name__}. Pass one Trace, such as st[0].")
    traces_of(trace)
    if not len(trace) or trace.data.dtype.kind not in "iuf" or not trace.stats.sampling_rate > 0:
        raise RecordingError(f"{trace.id}: the trace holds no samples. Check its time window.")
    with naming(trace.id):
        require_interval(trace)
    runs = valid_runs(trace)
    if len(runs) != 1 or len(runs[0][1]) != len(trace):
        raise RecordingError(
            message(
                "{}: the trace has masked, NaN or infinite samples. Cut the record{} to a segment "
                "without them.",
                trace.id,
                WITH_TRIM,
            )
        )
    start = trace.stats.starttime
    return Segment((trace,), (runs[0][1],), (start,), start, trace.stats.sampling_rate, np.zeros(1))
