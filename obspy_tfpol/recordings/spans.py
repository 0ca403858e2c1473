"""The stretches of time that every component of a sensor covers. No sample is ever made up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from obspy import Trace, UTCDateTime

from obspy_tfpol.errors import OptionError, RecordingError
from obspy_tfpol.kernel.numerics.series import delay
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING, SAME_INSTANT, SLACK
from obspy_tfpol.kernel.numerics.types import Array, RealArray

#: Two rates count as one if they differ by the rounding of a header, or drift apart by less than
#: this many samples over the whole record.
_DRIFT = 0.1
#: Pieces of a channel join if their grids agree to this many samples, or to miniSEED's 0.1 ms.
_TEAR = 0.02


@dataclass(frozen=True, eq=False)
class Span:
    """Simultaneous samples of all components, as views of the traces' data wherever possible.

    `traces` hold the channels' headers. Channel i was sampled `lags[i]` of a sample later than
    the common grid, which begins at `starttime`.
    """

    traces: tuple[Trace, ...]
    channels: tuple[Array, ...]
    starts: tuple[UTCDateTime, ...]
    starttime: UTCDateTime
    sampling_rate: float
    lags: RealArray

    def __len__(self) -> int:
        return len(self.channels[0])

    @property
    def duration(self) -> float:
        return len(self) / self.sampling_rate

    def aligned(self) -> list[Array]:
        """The channels on the common grid."""
        return [delay(x, lag) if lag else x for x, lag in zip(self.channels, self.lags)]

    def cut(self, start: float, stop: float) -> Span:
        """The part from `start` to `stop` seconds after the first sample; it may be empty."""
        first = math.ceil(min(max(start * self.sampling_rate, 0), len(self)) - SLACK)
        last = math.floor(min(max(stop * self.sampling_rate + 1, first), len(self)) + SLACK)
        shift = first / self.sampling_rate
        return Span(
            self.traces,
            tuple(channel[first:last] for channel in self.channels),
            tuple(start + shift for start in self.starts),
            self.starttime + shift,
            self.sampling_rate,
            self.lags,
        )

    def around(self, window: slice, margin: float) -> tuple[Span, slice]:
        """Some samples with `margin` seconds on each side, and where they lie in that part."""
        rate = self.sampling_rate
        part = self.cut(window.start / rate - margin, window.stop / rate + margin)
        first = round((part.starttime - self.starttime) * rate)
        return part, slice(window.start - first, window.stop - first)


@dataclass
class _SampleRun:
    """Uninterrupted samples of one channel, from sample position `at` of the sensor's clock."""

    trace: Trace
    start: UTCDateTime
    at: float
    pieces: list[Array] = field(default_factory=list)
    length: int = 0

    @property
    def end(self) -> float:
        return self.at + self.length

    def add(self, samples: Array) -> None:
        self.pieces.append(samples)
        self.length += len(samples)

    def last(self, count: int) -> Array:
        """The last `count` samples. Joins only the pieces that it needs."""
        while len(self.pieces[-1]) < count:
            self.pieces[-2:] = [np.concatenate(self.pieces[-2:])]
        return self.pieces[-1][len(self.pieces[-1]) - count :]

    def samples(self) -> Array:
        if len(self.pieces) > 1:
            self.pieces = [np.concatenate(self.pieces)]
        return self.pieces[0]


def common_rate(traces: Sequence[Trace]) -> float:
    """The one sampling rate of some traces."""
    rates = sorted(float(trace.stats.sampling_rate) for trace in traces)
    spread = rates[-1] / rates[0] - 1
    if spread > ROUNDING and spread * max(map(len, traces)) > _DRIFT:
        found = sorted({f"{t.stats.channel} at {t.stats.sampling_rate:.9g} Hz" for t in traces})
        raise RecordingError(
            f"the sampling rates differ ({', '.join(found)}). Bring them to one rate with "
            "st.resample() or st.interpolate()."
        )
    return min(rates, key=lambda rate: (len(f"{rate:.12g}"), -rates.count(rate)))


def valid_pieces(trace: Trace) -> list[tuple[int, Array]]:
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
    """One channel's pieces, joined where they adjoin or overlap with the same samples."""
    pieces = [
        (trace.stats.starttime + first / rate, samples, trace)
        for trace in traces
        for first, samples in valid_pieces(trace)
    ]
    pieces.sort(key=lambda piece: (piece[0].ns, -len(piece[1])))
    runs: list[_SampleRun] = []
    for start, samples, trace in pieces:
        at = (start.ns - origin.ns) * 1e-9 * rate
        gap = at - runs[-1].end if runs else math.inf
        if gap < -0.5:
            overlap = min(round(-gap), runs[-1].length)
            shared = runs[-1].last(overlap)[: len(samples)]
            if not np.array_equal(shared, samples[:overlap]):
                raise RecordingError(
                    f"channel {trace.stats.channel} has pieces that overlap at {start} and "
                    "disagree there. Remove the wrong one, such as a filtered copy, or let the "
                    "later one win with st.merge(method=1)."
                )
            samples = samples[overlap:]
        elif abs(gap) > min(max(_TEAR, 1.01e-4 * rate), 0.5):
            runs.append(_SampleRun(trace, start, at))
        if len(samples):
            runs[-1].add(samples)
    return runs


def common_spans(components: Sequence[Sequence[Trace]]) -> tuple[list[Span], int]:
    """The spans that all components cover, and the most samples that any of them loses by it."""
    traces = [trace for component in components for trace in component]
    rate = common_rate(traces)
    origin = min(trace.stats.starttime for trace in traces)
    queues = [_runs(component, origin, rate) for component in components]
    held = max(sum(run.length for run in runs) for runs in queues)
    spans = []
    for queue in queues:
        queue.reverse()
    while all(queues):
        runs = [queue[-1] for queue in queues]
        if span := _overlap(runs, rate):
            spans.append(span)
        min(queues, key=lambda queue: queue[-1].end).pop()
    return spans, held - sum(map(len, spans))


def _overlap(runs: Sequence[_SampleRun], rate: float) -> Span | None:
    """What some runs share, on the sample grid that most of them are on."""
    at = np.array([run.at for run in runs])
    apart = at[:, None] - at
    grid = int(np.argmax((np.abs(apart - np.rint(apart)) < SAME_INSTANT).sum(axis=0)))
    whole = np.rint(apart[:, grid]).astype(int)
    lags = apart[:, grid] - whole
    first = int(whole.max())
    length = int(min(offset + run.length for offset, run in zip(whole, runs))) - first
    if length <= 0:
        return None
    skips = (first - whole).tolist()
    starts = tuple(run.start + skip / rate for run, skip in zip(runs, skips))
    return Span(
        traces=tuple(run.trace for run in runs),
        channels=tuple(run.samples()[skip : skip + length] for run, skip in zip(runs, skips)),
        starts=starts,
        starttime=starts[grid],
        sampling_rate=rate,
        lags=np.where(np.abs(lags) < SAME_INSTANT, 0.0, lags),
    )


def whole_trace(trace: Trace) -> Span:
    """A single trace as a span, for the methods that cannot work around a gap."""
    if not isinstance(trace, Trace):
        raise OptionError(f"the data are a {type(trace).__name__}. Pass one Trace, such as st[0].")
    if not len(trace) or trace.data.dtype.kind not in "iuf" or not trace.stats.sampling_rate > 0:
        raise RecordingError(f"{trace.id}: the trace holds no samples. Check its time window.")
    pieces = valid_pieces(trace)
    if len(pieces) != 1 or len(pieces[0][1]) != len(trace):
        raise RecordingError(
            f"{trace.id}: the trace has masked, NaN or infinite samples. Work on a piece without "
            "them: tr.slice(), or tr.split() if it is masked."
        )
    start = trace.stats.starttime
    return Span((trace,), (pieces[0][1],), (start,), start, trace.stats.sampling_rate, np.zeros(1))
