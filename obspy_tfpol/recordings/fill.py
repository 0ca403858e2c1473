"""Finding gaps that were filled with artificial samples, and cutting the segments there.

Such "fill" is zeros, a held value, a straight line or a marker value. The exact zeros around a
synthetic seismogram and the mutes of a shot gather are not fill, and are kept.
"""

from __future__ import annotations

from collections.abc import Sequence

from obspy import Trace

from obspy_tfpol.errors import warn
from obspy_tfpol.kernel.numerics.fill_detection import (
    End,
    Stretch,
    constant_start,
    interior_fill,
    merged,
    shared_zeros,
    typical_step,
)
from obspy_tfpol.kernel.numerics.types import Array
from obspy_tfpol.messages import WITH_TRIM, message
from obspy_tfpol.recordings.faults import (
    DEAD_SHARE,
    bridged,
    check_one_trace,
    ignores_faults,
    is_shot,
)
from obspy_tfpol.recordings.findings import Finding, codes_of, named
from obspy_tfpol.recordings.history import is_result
from obspy_tfpol.recordings.segments import AnySegment, Segment, common_segments, whole_trace


def _is_exempt(segment: Segment) -> bool:
    """Whether constant samples are intended, as in a shot's mutes and in this package's results."""
    traces = segment.traces
    return is_shot(segment) or any(map(is_result, traces)) or ignores_faults(traces)


def _constant_ends(segment: Segment) -> tuple[list[tuple[int, End]], list[tuple[int, End]]]:
    """The length and kind of each channel's constant start, and those of its constant end."""
    return (
        [constant_start(channel, onset=True) for channel in segment.channels],
        [constant_start(channel[::-1], onset=False) for channel in segment.channels],
    )


def _is_active(channel: Array, stretch: Stretch) -> bool:
    """Whether a channel's typical step in a stretch is over a quarter of that in the record."""
    # Only every other sample is used, since a resampled step rings at the Nyquist frequency.
    return 4 * typical_step(channel[slice(*stretch, 2)], 2) > typical_step(channel[::2], 2) > 0


def _fill_of(segment: Segment) -> list[list[Stretch]]:
    """For each channel, the ranges of samples that are fill."""
    n_samples, fill, shared = len(segment), [], shared_zeros(segment.channels)
    for channel, (n_leading, start_kind), (n_trailing, end_kind) in zip(
        segment.channels, *_constant_ends(segment)
    ):
        windowed = (
            n_leading
            and n_trailing
            and channel[0] == channel[-1]
            and n_leading + n_trailing > n_samples / 2
        )
        synthetic = start_kind != "fill" and (windowed or (n_leading and start_kind == "silence"))
        stretches = [
            stretch
            for stretch in [*interior_fill(channel), *shared]
            if not synthetic or channel[stretch[0]] != channel[0]
        ]
        for kind, stretch in (
            (start_kind, (0, n_leading)),
            (end_kind, (n_samples - n_trailing, n_samples)),
        ):
            # An abrupt constant end is certain to be padding only if another channel has signal.
            others_active = kind == "cut" and any(
                _is_active(other, stretch) for other in segment.channels
            )
            if kind == "fill" or (others_active and not synthetic):
                stretches.append(stretch)
        fill.append(merged(stretches))
    return fill


def split_at_fill(segments: Sequence[Segment]) -> tuple[list[Segment], list[Finding]]:
    """Cut the fill out of segments. Returns what is left, and the fill in the order of time."""
    kept, findings = [], []
    for segment in segments:
        if _is_exempt(segment):
            kept.append(segment)
            continue
        fill = _fill_of(segment)
        findings += [
            _finding(segment, index, stretch, fill)
            for index, stretches in enumerate(fill)
            for stretch in stretches
        ]
        resume = 0
        gaps = merged(stretch for stretches in fill for stretch in stretches)
        for first, stop in [*gaps, (len(segment), len(segment))]:
            kept += [segment.part(resume, first)] if first > resume else []
            resume = stop
    return kept, sorted(findings, key=lambda finding: (finding.start.ns, finding.channels))


def _finding(segment: Segment, index: int, stretch: Stretch, fill: list[list[Stretch]]) -> Finding:
    """One stretch of a channel's fill. If it is long and the others go on, the channel is stuck."""
    (first, stop), codes = stretch, codes_of(segment.traces, [index])
    start, end = (segment.starttime + at / segment.sampling_rate for at in (first, stop - 1))
    if stop - first >= DEAD_SHARE * len(segment):
        filled = [sum(b - a for a, b in stretches) for stretches in fill]
        if min(filled) < (stop - first) / 2:
            detail = f"{named(codes)} is stuck or dead from {start} to {end}, which leaves a gap"
            return Finding(codes, "dead", start, end, detail)
    detail = (
        f"{stop - first} samples of {codes[0] or 'the trace'} from {start} on are a gap that was "
        "filled with zeros, a held value, a line or a marker"
    )
    return Finding(codes, "fill", start, end, detail)


def without_fill(segments: Sequence[Segment]) -> tuple[list[Segment], str]:
    """Cut the fill out of segments. Returns what is left, and a description of any fill."""
    kept, findings = split_at_fill(segments)
    if not findings:
        return kept, ""
    first = min(findings, key=lambda finding: finding.fault != "dead")
    others = f", and so are {len(findings) - 1} more stretches" if findings[1:] else ""
    return kept, first.detail + (others if first.fault == "fill" else "")


def without_padding(segment: AnySegment) -> AnySegment:
    """Trim a segment's ends if all channels jump there between constant samples and noise.

    Such ends may be padding, or the window of a synthetic. Filtered results keep them. Measurements
    must not, since the start of the noise is no arrival and the zeros say nothing of its level.
    """
    if _is_exempt(segment):
        return segment
    lead, tail = (
        min(count if kind == "cut" else 0 for count, kind in side)
        for side in _constant_ends(segment)
    )
    return segment.part(lead, len(segment) - tail) if lead or tail else segment


def segments_without_fill(trace: Trace) -> list[Segment]:
    """Split one trace into segments at its gaps and its fill, with a warning of the fill."""
    segments, note = without_fill(common_segments([[trace]])[0])
    if note:
        warn(f"{trace.id}: {note}. They are left out.")
    return segments


def whole_record(trace: Trace, bridge: bool = False) -> Segment:
    """A single trace as a segment, with a warning of its faults, and of any fill in it.

    With `bridge`, its glitches are bridged.
    """
    segment = whole_trace(trace)
    parts, note = without_fill([segment])
    if note:
        warn(
            message(
                "{}: {}. They are used as they are. Cut the record{} to a segment without.",
                trace.id,
                note,
                WITH_TRIM,
            )
        )
    findings = check_one_trace(trace.id, parts)
    return bridged(segment, findings) if bridge else segment
