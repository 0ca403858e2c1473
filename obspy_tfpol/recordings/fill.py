"""Turning what stands in for a gap into a gap, and leaving a synthetic's silence alone."""

from __future__ import annotations

import re
from collections.abc import Sequence

from obspy import Trace

from obspy_tfpol.errors import warn
from obspy_tfpol.kernel.numerics.fill import (
    End,
    Stretch,
    constant_start,
    interior_fill,
    merged,
    shared_zeros,
    typical_step,
)
from obspy_tfpol.kernel.numerics.types import Array
from obspy_tfpol.recordings.gathers import has_offset, is_shot_trace
from obspy_tfpol.recordings.history import went_through
from obspy_tfpol.recordings.spans import Span, common_spans, whole_trace


def _is_exempt(span: Span) -> bool:
    """A shot has no gaps, only mutes. Nor have our own results.

    A shot's format may hold a passive record too: a sensor with no offset that starts unmuted.
    """
    first = span.traces[0]
    if is_shot_trace(first):
        paired = re.fullmatch(r"\d{5}\.[^.]*\.GP.", first.id.partition(".")[2])
        muted = any(not channel[:2].any() for channel in span.channels)
        if paired or muted or has_offset(first) or len(span.traces) == 1:
            return True
    return any(
        went_through(t, "filter", "separate", "mute", "inverse", "channel_waves")
        for t in span.traces
    )


def _constant_ends(span: Span) -> tuple[list[tuple[int, End]], list[tuple[int, End]]]:
    """The constant start of each channel, and the constant end."""
    return (
        [constant_start(channel, onset=True) for channel in span.channels],
        [constant_start(channel[::-1], onset=False) for channel in span.channels],
    )


def _goes_on(channel: Array, stretch: Stretch) -> bool:
    """Whether a channel is about as lively in a stretch as in the rest of the record."""
    # Every other sample, since a resampled step rings at the Nyquist frequency.
    return 4 * typical_step(channel[slice(*stretch, 2)], 2) > typical_step(channel[::2], 2) > 0


def _fill_of(span: Span) -> list[list[Stretch]]:
    """Each channel's fill."""
    size, found, shared = len(span), [], shared_zeros(span.channels)
    for channel, (lead, opening), (tail, closing) in zip(span.channels, *_constant_ends(span)):
        windowed = lead and tail and channel[0] == channel[-1] and lead + tail > size / 2
        synthetic = opening != "fill" and (windowed or (lead and opening == "silence"))
        stretches = [
            stretch
            for stretch in [*interior_fill(channel), *shared]
            if not synthetic or channel[stretch[0]] != channel[0]
        ]
        for kind, stretch in ((opening, (0, lead)), (closing, (size - tail, size))):
            # A cut is padding for certain only where another channel goes on.
            alone = kind == "cut" and any(_goes_on(other, stretch) for other in span.channels)
            if kind == "fill" or (alone and not synthetic):
                stretches.append(stretch)
        found.append(merged(stretches))
    return found


def without_fill(spans: Sequence[Span]) -> tuple[list[Span], str]:
    """What is left of some spans, and a sentence on the fill that was in them, if any."""
    kept, notes = [], []
    for span in spans:
        if _is_exempt(span):
            kept.append(span)
            continue
        found = _fill_of(span)
        notes += [
            (span.starttime + first / span.sampling_rate, trace.stats.channel, stop - first)
            for trace, stretches in zip(span.traces, found)
            for first, stop in stretches
        ]
        at = 0
        for first, stop in [*merged(s for stretches in found for s in stretches), (len(span),) * 2]:
            kept += [span.part(at, first)] if first > at else []
            at = stop
    if not notes:
        return kept, ""
    time, channel, count = min(notes)
    more = f", and so are {len(notes) - 1} more stretches" if notes[1:] else ""
    return kept, (
        f"{count} samples of {channel or 'the trace'} from {time} on are a gap that was filled "
        f"with zeros, a held value, a line or a marker{more}"
    )


def without_padding(span: Span) -> Span:
    """A span less any zeros at its ends that cut into the background on every channel.

    They may be padding, or the window of a synthetic. Results keep them, but the start of the
    background is no arrival, and the zeros are no measure of the noise.
    """
    if _is_exempt(span):
        return span
    lead, tail = (
        min(count if kind == "cut" else 0 for count, kind in side) for side in _constant_ends(span)
    )
    return span.part(lead, len(span) - tail) if lead or tail else span


def live_spans(trace: Trace) -> list[Span]:
    """One trace's stretches between its gaps and its fill, with a warning of the fill."""
    spans, note = without_fill(common_spans([[trace]])[0])
    if note:
        warn(f"{trace.id}: {note}. They are left out.")
    return spans


def whole_record(trace: Trace) -> Span:
    """A single trace as a span, with a warning of any fill that a method cannot work around."""
    span = whole_trace(trace)
    if note := without_fill([span])[1]:
        warn(f"{trace.id}: {note}. They are used as they are. Cut the record to a piece without.")
    return span
