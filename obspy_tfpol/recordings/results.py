"""From results back to traces: as a new Stream, or in place of the traces they came from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol.kernel.numerics.types import Array
from obspy_tfpol.recordings.codes import is_seismic
from obspy_tfpol.recordings.spans import Span


@dataclass(frozen=True, eq=False)
class Output:
    """New samples for a `source` trace, with the `stats` and SAC headers that change with them."""

    source: Trace
    data: Array
    starttime: UTCDateTime
    stats: Mapping[str, Any] = field(default_factory=dict)
    sac: Mapping[str, Any] = field(default_factory=dict)

    def trace(self, line: str) -> Trace:
        """A new Trace, with `line` added to its history."""
        trace = Trace(header=deepcopy(self.source.stats))
        self.apply(trace, line)
        return trace

    def apply(self, trace: Trace, line: str) -> None:
        trace.data = self.data
        stats = trace.stats
        stats.starttime = self.starttime
        stats.update(self.stats)
        stats.processing = [*stats.get("processing", ()), line]
        if "sac" in stats:
            stats.sac.update(self.sac)
        if "mseed" in stats:
            stats.mseed.pop("encoding", None)  # an integer encoding would not fit the new samples


def float_type(channels: Iterable[Array]) -> type:
    """Single precision stays single; all else becomes double, as in ObsPy's filters."""
    single = all(x.dtype.kind == "f" and x.dtype.itemsize == 4 for x in channels)
    return np.float32 if single else np.float64


def outputs_of(span: Span, rows: Iterable[Array], **stats: Any) -> list[Output]:
    """One row of samples for each channel of a span, on that channel's own times."""
    return [Output(*parts, stats) for parts in zip(span.traces, rows, span.starts)]


def new_stream(outputs: Sequence[Output], order: Iterable[Trace], line: str) -> Stream:
    """New traces, in the `order` of their sources."""
    rank = {id(trace): index for index, trace in enumerate(order)}
    return Stream([o.trace(line) for o in sorted(outputs, key=lambda o: rank[id(o.source)])])


def replace_traces(stream: Stream, outputs: Sequence[Output], line: str) -> Stream:
    """Put the outputs in place of all seismic traces. Nothing here can fail halfway.

    A Trace object is kept for its first output, so that references to it see the change.
    """
    waiting: dict[int, list[Output]] = {}
    for output in outputs:
        waiting.setdefault(id(output.source), []).append(output)
    traces = []
    for trace in stream:
        if mine := waiting.pop(id(trace), None):
            later = [output.trace(line) for output in mine[1:]]
            mine[0].apply(trace, line)
            traces += [trace, *later]
        elif not is_seismic(trace):
            traces.append(trace)
    stream.traces = traces
    return stream
