"""The faults that a sensor's samples show: dead, weak, copied, clipped and glitching channels.

The tests themselves are in `kernel.faults`. This module chooses which of them a record gets, and
puts their results into words.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from obspy import Inventory, Trace

from obspy_tfpol import checks
from obspy_tfpol.kernel.faults.clipping import find_clipping
from obspy_tfpol.kernel.faults.glitches import BLOCK, find_glitches, joined, without_glitches
from obspy_tfpol.kernel.filterbank.equalizer import Equalizer
from obspy_tfpol.kernel.numerics.types import Array, RealArray
from obspy_tfpol.recordings.codes import is_rotation
from obspy_tfpol.recordings.comparing import compare_channels
from obspy_tfpol.recordings.findings import IF_SOUND, Finding, codes_of, named, warn_of
from obspy_tfpol.recordings.gathers import has_offset, is_shot_trace
from obspy_tfpol.recordings.history import is_result, was_high_passed
from obspy_tfpol.recordings.segments import AnySegment, Segment

#: A channel that keeps within this many counts holds only the flicker of the digitizer's last bit.
_FLICKER = 2
#: Flicker is looked for in this many samples, of which more than one in `_FLICKER_SPACING` must
#: differ from the last. Both are chosen, not fitted: they tell it from a pulse or step of a count.
_FLICKER_EXCERPT, _FLICKER_SPACING = 1024, 100
#: A constant channel is dead if it is so for this share of the record, or of its longest segment.
DEAD_SHARE = 0.25
#: In the second case it must also be constant for this many samples.
_DEAD_SAMPLES = 1000
#: Clipped samples that are further apart than this many seconds belong to separate findings.
_CLIPPING_GAP = 120.0
#: The most glitches of one channel and segment that are listed one by one.
_MOST_LISTED = 100
GLITCH_TREATMENT = "It is bridged for a measurement, but filters and attributes keep it."


def ignores_faults(traces: Sequence[Trace]) -> bool:
    """Whether ``stats.faults`` says that the samples are not to be checked."""
    words = [word for trace in traces if isinstance(word := trace.stats.get("faults"), str)]
    return any(checks.choice("stats.faults", word, ["ignore"]) for word in words)


def is_shot(segment: Segment) -> bool:
    """Whether a segment is part of a shot gather.

    A file in an exploration format may also hold a passive record. That is recognized as a sensor
    of several channels that has no offset and does not start with a mute.
    """
    first = segment.traces[0]
    if re.fullmatch(r"\d{5}\.[^.]*\.GP.", first.id.partition(".")[2]):  # by `pair_components`
        return True
    if not is_shot_trace(first):
        return False
    muted = any(not channel[:2].any() for channel in segment.channels)
    return muted or has_offset(first) or len(segment.traces) == 1


def sample_faults(
    segments: Sequence[Segment],
    gains: Sequence[RealArray] | None = None,
    equalizers: Sequence[Equalizer | None] = (),
) -> list[Finding]:
    """The faults in the samples of a sensor, or of any channels that are aligned.

    The channels are compared with each other only if `gains` has, for each segment, the factors
    that bring them to one scale. `equalizers` has any filters that bring them to one response.
    """
    findings: list[Finding] = []
    lengths = list(map(len, segments))
    least_dead = min(
        DEAD_SHARE * sum(lengths), max(DEAD_SHARE * max(lengths, default=0), _DEAD_SAMPLES)
    )
    dead: dict[str, list[tuple[int, Finding]]] = {}
    for index, segment in enumerate(segments):
        if ignores_faults(segment.traces):
            continue
        equalizer = equalizers[index] if equalizers else None
        found = _in_segment(segment, None if gains is None else gains[index], equalizer)
        for finding in found:
            if finding.fault == "dead" and len(finding.channels) == 1:
                dead.setdefault(finding.channels[0], []).append((len(segment), finding))
            else:
                findings.append(finding)
    # A few samples between two gaps may be constant by chance.
    for of_channel in dead.values():
        if sum(length for length, _ in of_channel) >= least_dead:
            findings += [finding for _, finding in of_channel]
    return list(dict.fromkeys([*findings, *_inherited(segments)]))


def check_health(
    sensor: str, segments: Sequence[Segment], inventory: Inventory | None = None
) -> None:
    """Warn of the faults that each channel shows by itself. `inventory` is accepted and ignored."""
    warn_of(sensor, sample_faults(segments))


def check_one_trace(name: str, segments: Sequence[Segment]) -> list[Finding]:
    """Warn of the faults of a trace that is analysed alone, and return them.

    A constant trace is not reported as dead, since that warning is about the ellipses of a sensor.
    """
    findings = [finding for finding in sample_faults(segments) if finding.fault != "dead"]
    warn_of(name, findings)
    return findings


def lasting(findings: Sequence[Finding], rotated: bool = False) -> tuple[Finding, ...]:
    """The findings that a result keeps in ``stats.faults``, since its samples no longer show them.

    A glitch is spread out by any processing, and can then no longer be bridged. The errors of the
    metadata become part of a result that has been `rotated` by them.
    """
    of_samples = ("dead", "weak", "copied", "clipped")
    return tuple(f for f in findings if f.fault in of_samples or (rotated and f.angle_error))


def glitches_in(segment: Segment, findings: Sequence[Finding]) -> list[Array]:
    """For each channel, the samples of a segment that are to be bridged, as `find_glitches` has it.

    A burst is bridged on all channels, since it is often on all and too weak to find on some.
    """
    glitches = [np.empty((0, 2), int)] * len(segment.traces)
    for finding in findings:
        if finding.fault == "glitch" and finding.overlaps(segment.starttime, segment.endtime):
            at = finding.indices(segment.starts[finding.index], segment.sampling_rate)
            at = at[(at[:, 0] >= 0) & (at[:, 1] < len(segment))]
            bursts = at[at[:, 1] - at[:, 0] > 2]
            glitches = [
                np.concatenate([known, at if index == finding.index else bursts])
                for index, known in enumerate(glitches)
            ]
    return list(map(joined, glitches))


def bridged(segment: AnySegment, findings: Sequence[Finding]) -> AnySegment:
    """A segment with the glitches of some findings bridged."""
    pairs = zip(segment.channels, glitches_in(segment, findings))
    return replace(segment, channels=tuple(without_glitches(*pair) for pair in pairs))


def _inherited(segments: Sequence[Segment]) -> Iterator[Finding]:
    """The `lasting` faults of the traces that these were made from."""
    for segment in segments:
        for trace in segment.traces:
            if isinstance(carried := trace.stats.get("faults"), tuple):
                yield from (f for f in carried if f.overlaps(segment.starttime, segment.endtime))


def _in_segment(
    segment: Segment, gains: RealArray | None, equalizer: Equalizer | None
) -> list[Finding]:
    """The faults of one segment.

    Neither the result of a filter nor a shot is searched for glitches, and their channels are not
    compared: a filter may leave one channel far weaker than the others, and the first break of a
    shot is as abrupt as a glitch. A filter's result may also be constant without being dead.
    """
    is_filtered = any(map(is_result, segment.traces))
    is_raw = not is_shot(segment) and not is_filtered
    findings, channels = [], list(segment.channels)
    still: dict[int, Finding] = {}
    for index, samples in enumerate(segment.channels):
        low, high = float(samples.min()), float(samples.max())
        if low == high or (high - low <= _FLICKER and _flickers(samples)):
            still |= {} if is_filtered else {index: _dead(segment, index, low, high)}
            continue
        glitches = find_glitches(samples) if is_raw else np.empty((0, 2), int)
        if len(glitches):
            channels[index] = without_glitches(samples, glitches)
        high_passed = was_high_passed(segment.traces[index])
        clipped, is_exact = find_clipping(samples, low, high, high_passed)
        if len(glitches) and not len(clipped):  # a glitch may reach beyond the limit
            mended = channels[index]
            clipped, is_exact = find_clipping(mended, float(mended.min()), float(mended.max()))
        clipped, glitches = _told_apart(clipped, glitches)
        findings += _clipping(segment, index, clipped, is_exact)
        findings += [_glitches(segment, index, glitches)] if len(glitches) else []

    if gains is None or not is_raw or is_rotation(segment.traces[0]):
        return [*still.values(), *findings]
    return compare_channels(segment, channels, gains, equalizer, still) + findings


def _flickers(samples: Array) -> bool:
    """Whether samples of a small range are whole counts that change back and forth."""
    excerpt = samples[len(samples) // 2 :][:_FLICKER_EXCERPT]
    n_changes = int(np.count_nonzero(np.diff(excerpt)))
    return not (excerpt % 1).any() and n_changes > len(excerpt) / _FLICKER_SPACING


def _told_apart(clipped: Array, glitches: Array) -> tuple[Array, Array]:
    """Settle which of the two a sample is, where both tests have claimed it.

    Glitches that reach the digitizer's limit are glitches, if nothing else does. Otherwise the
    channel is clipped, and the steep flanks of its clipped crests are no glitches.
    """
    if not len(clipped) or not len(glitches):
        return clipped, glitches
    if np.diff(np.searchsorted(clipped, glitches + np.array([0, 1]))).sum() >= len(clipped):
        return clipped[:0], glitches
    n_near = np.diff(np.searchsorted(clipped, glitches + np.array([-BLOCK, BLOCK])))[:, 0]
    return clipped, glitches[n_near == 0]


def _dead(segment: Segment, index: int, low: float, high: float) -> Finding:
    codes = codes_of(segment.traces, [index])
    state = "dead (its samples are constant)"
    if low < high:
        state = "all but dead (only the digitizer's last bit flickers)"
    elif low:
        state = f"dead (its samples are constant, at {low:.8g})"
    detail = f"{named(codes)} is {state}, which flattens every ellipse."
    return Finding(codes, "dead", segment.starttime, segment.endtime, detail)


def _clipping(segment: Segment, index: int, clipped: Array, is_exact: bool) -> list[Finding]:
    """A finding for each episode of the `clipped` samples of one channel."""
    if not len(clipped):
        return []
    codes, rate, findings = codes_of(segment.traces, [index]), segment.sampling_rate, []
    for episode in np.split(clipped, 1 + np.flatnonzero(np.diff(clipped) > _CLIPPING_GAP * rate)):
        breaks = np.flatnonzero(np.diff(episode) > 1)
        pieces = np.column_stack([episode[np.r_[0, breaks + 1]], episode[np.r_[breaks, -1]]])
        start, end = (segment.starts[index] + at / rate for at in episode[[0, -1]].tolist())
        symptom = (
            f"{len(episode)} sample(s) lie at its limit"
            if is_exact
            else "its highest crests are flattened"
        )
        detail = (
            f"{named(codes)} is clipped ({symptom}) from {start} to {end}, which distorts the "
            "ellipses there."
        )
        seconds = (pieces - episode[0]) / rate
        advice = "Leave those times out."
        findings.append(
            Finding(codes, "clipped", start, end, detail, advice, pieces=seconds, index=index)
        )
    return findings


def _glitches(segment: Segment, index: int, glitches: Array) -> Finding:
    codes, rate = codes_of(segment.traces, [index]), segment.sampling_rate
    first, last = glitches[0, 0], glitches[-1, 1]
    start, end = (segment.starts[index] + float(at / rate) for at in (first, last))
    count = "a glitch" if len(glitches) == 1 else f"{len(glitches)} glitches, the first"
    detail = f"{named(codes)} has {count} at {start}. {GLITCH_TREATMENT}"
    pieces = (glitches - first) / rate
    return Finding(codes, "glitch", start, end, detail, IF_SOUND, pieces=pieces, index=index)


def each_glitch(finding: Finding) -> list[Finding]:
    """A finding for each glitch of a channel, unless there are too many to list."""
    if len(finding.pieces) > _MOST_LISTED:
        return [finding]
    parts = []
    for first, last in finding.pieces.tolist():
        start, end = finding.start + first, finding.start + last
        detail = f"{named(finding.channels)} has a glitch at {start}. {GLITCH_TREATMENT}"
        parts.append(replace(finding, start=start, end=end, detail=detail))
    return parts
