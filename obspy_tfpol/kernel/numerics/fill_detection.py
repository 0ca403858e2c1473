"""The detection of fill: a constant, a straight line or a marker value that stands in for a gap.

Recorded motion never stands still. Let s be the typical step from one sample to the next, and q the
resolution to which samples are stored. One step then vanishes with a probability of about
``q / (q + 2 s)``, and n steps in a row with that probability to the n-th power. A stretch is fill
if that is too unlikely, with s and q taken from the samples on both sides of it. The same holds for
second differences, which vanish along a line. `order` is 1 for a constant and 2 for a line.

The silence in a synthetic is exactly constant too. But a wave fades into silence, or starts out of
it and does not stay at its first level, whereas a gap cuts into a stationary background.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from obspy_tfpol.kernel.numerics.tolerances import ROUNDING, TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, RealArray

#: The probability that ground motion passes for fill at one sample: once in 300 years at 100 Hz.
_FALSE_ALARM = 1e-12
#: By order, the fewest equal samples that are tested, and the fewest on a line.
_SHORTEST = {1: 5, 2: 8}
#: The number of samples on each side that give the size of a step, and the number that show whether
#: that size is stationary.
_NEAR, _FAR = 16, 256
#: Two levels are alike within this factor. A jump exceeds the other steps by it, as a spike does.
_FACTOR = 4
#: A stretch this close to an extreme of the record, as a fraction of its range, is a clipped crest.
#: After a filter, the ringing at its corners overshoots it by up to 9 % of a jump.
_CLIPPING_MARGIN = 0.09
#: A wave in counts has faded out if it ends within one count of this fraction of its nearby peak.
_FADED_FRACTION = 0.02
#: Values that programs write in place of missing samples, and the magnitude from which any is one.
_MARKERS = (0, -1, -12345, *(s * (10**n - 1) for n in range(3, 9) for s in (-1, 1)))
_MARKERS += tuple(edge for n in (15, 23, 31) for edge in (-(2**n), 1 - 2**n, 2**n - 1))
_HUGE_MARKER = 1e20
#: The number of samples that are examined at a time, which bounds the memory.
_BLOCK = 1 << 16

#: The index of a first sample, and the index after the last.
Stretch = tuple[int, int]
#: What a constant start or end of a record is. "fill" lies off the level of the data, and "silence"
#: may be real. "cut" is zeros next to a background: padding, or a noisy synthetic that was muted.
End = Literal["fill", "cut", "silence"]


def interior_fill(samples: Array) -> list[Stretch]:
    """The fill that has real samples on both sides, and all markers, in the order of time."""
    low, high = float(samples.min()), float(samples.max())
    if low == high or len(samples) < 2 * _NEAR:
        return []
    fill = _markers(samples, low, high)
    for order in (1, 2):
        candidates = _straight_stretches(samples, order)
        n_batches = len(candidates) * _NEAR // _BLOCK + 1
        for batch in filter(len, np.array_split(candidates, n_batches)):
            fill += batch[_are_fill(samples, batch, order, (low, high))].tolist()
    return merged(fill)


def merged(stretches: Iterable[Stretch]) -> list[Stretch]:
    """Sort some stretches, and join those that touch or overlap."""
    joined: list[Stretch] = []
    for first, stop in sorted(map(tuple, stretches)):
        if joined and first <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], stop)
        else:
            joined.append((first, stop))
    return joined


def typical_step(samples: Array, order: int = 1) -> float:
    """The median size of the differences of an `order`, which an event hardly raises."""
    at = np.arange(0, len(samples) - order, len(samples) // _BLOCK * 16 + 1)
    rows = np.array([samples[at + shift] for shift in range(order + 1)], float)
    return float(np.median(np.abs(np.diff(rows, order, axis=0)))) if len(at) else 0.0


def _runs(flags: Array) -> Array:
    """Where the runs of True start and stop; shape (runs, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _thinned(samples: Array) -> Array:
    return samples[:: len(samples) // _FAR + 1]


def _are_counts(samples: Array) -> bool:
    return samples.dtype.kind != "f" or not (_thinned(samples) % 1).any()


def _line_tolerance(samples: Array) -> float:
    """By how much a second difference along a line can miss zero. A taper bends one a little."""
    if _are_counts(samples):
        return 1.0
    rounding = 8 * float(np.finfo(samples.dtype).eps * np.median(np.abs(_thinned(samples))))
    return max(rounding, typical_step(samples, 2) / _FACTOR**3)


def _straight_stretches(samples: Array, order: int) -> Array:
    """The stretches whose differences of an order vanish; shape (stretches, 2)."""
    shortest, rounding = _SHORTEST[order], _line_tolerance(samples) if order == 2 else 0.0
    is_start = np.zeros(len(samples), bool)  # where one of the shortest length starts
    for start in range(0, len(samples) - shortest + 1, _BLOCK):
        part = samples[start : start + _BLOCK + shortest - 1]
        if order == 1:
            flags = part[1:] == part[:-1]
        else:
            flags = np.abs(np.diff(part.astype(float), 2)) <= rounding
        for _ in range(shortest - order - 1):
            flags = flags[1:] & flags[:-1]
        is_start[start : start + len(flags)] = flags
    return (
        _runs(is_start) + np.array([0, shortest - 1]) if is_start.any() else np.empty((0, 2), int)
    )


def _sides(samples: Array, stretches: Array) -> RealArray:
    """The samples before and after stretches, from the nearest on; shape (2, stretches, samples).

    Where an end of the record is too near, the other side stands in.
    """
    before = stretches[:, :1] - 1 - np.arange(_NEAR)
    after = stretches[:, 1:] + np.arange(_NEAR)
    index = [
        np.where(before[:, -1:] < 0, after, before),
        np.where(after[:, -1:] >= len(samples), before, after),
    ]
    return samples[np.clip(index, 0, len(samples) - 1)].astype(float)


def _jumps(sides: RealArray, values: RealArray | float, factor: float = _FACTOR) -> Array:
    """Whether the samples beside a stretch, along the last axis, jump to its value."""
    live = sides != np.expand_dims(values, -1)  # another stretch may be near
    steps = np.where(live[..., 1:] & live[..., :-1], np.abs(np.diff(sides)), 0).max(axis=-1)
    return (np.abs(sides[..., 0] - values) > factor * steps) & (steps > 0)


def _resolution(samples: RealArray) -> RealArray:
    """The least difference between any two values along the last axis."""
    gaps = np.diff(np.sort(samples))
    return np.where(gaps > 0, gaps, np.inf).min(axis=-1)


def _evidence(count: Array | int, resolution: RealArray | float, step: RealArray | float) -> Array:
    """The log-probability that `count` differences in a row vanish, over that of `_FALSE_ALARM`.

    A stretch is therefore too long for ground motion where this exceeds one.
    """
    return count * np.log1p(2 * step / (resolution + TINY_DOUBLE)) / -math.log(_FALSE_ALARM)


def _are_improbable(
    samples: Array, stretches: Array, order: int, sides: RealArray
) -> tuple[Array, RealArray]:
    """Which stretches are too long to be ground motion, and the typical step beside each."""
    steps = np.abs(np.diff(sides, order))
    # Smooth data creep over a crest, or along a line, for much longer than random steps would. They
    # also leave it slowly, so the nearest steps must be full-sized.
    step = np.minimum(np.median(steps[..., :5], axis=-1), np.median(steps, axis=-1)).min(axis=0)
    resolution = _resolution(np.hstack(list(sides)))
    if order == 2:
        rounding = _line_tolerance(samples)
        resolution = np.full(len(stretches), 3 * rounding)
        if not _are_counts(samples):  # though they may have been counts before they were detrended
            least_step = np.where(steps > rounding, steps, np.inf).min(axis=(0, 2))
            resolution = np.maximum(least_step, _FACTOR**2 * rounding)
    evidence = _evidence(stretches[:, 1] - stretches[:, 0] - order, resolution, step)
    improbable = (evidence > 1) & (step > resolution)
    # In a record of only a few counts no step exceeds the resolution. Twice the evidence will do.
    if order == 1 and (twice_as_long := evidence > 2).any():
        improbable |= twice_as_long & (2 * step >= typical_step(samples))
    return improbable, step


def _are_clipped(first_values: RealArray, extremes: tuple[float, float]) -> Array:
    """Which stretches are clipped crests. Those are flat, but slope a little once detrended."""
    low, high = extremes
    margin = _CLIPPING_MARGIN * (high - low)
    return (np.minimum(first_values - low, high - first_values) <= margin) & (first_values != 0)


def _are_silence(
    samples: Array, stretches: Array, order: int, sides: RealArray, step: RealArray
) -> Array:
    """Which stretches are the silence that a synthetic wave has faded into."""
    if not _are_counts(samples):
        return step <= ROUNDING * np.ptp(_thinned(samples))
    # A wave of more than a few counts fades out through the last count, and leaves zeros.
    nearest, peak = np.abs(sides[..., 0]), np.abs(sides).max(axis=-1)
    faded = ((nearest <= _FADED_FRACTION * peak + 1) & (peak > 4)).all(axis=0)
    at_quarters = samples[(stretches @ np.array([[3, 2, 1], [1, 2, 3]])) // 4]
    return (faded | (order == 2)) & ~at_quarters.any(axis=1)


def _are_fill(samples: Array, stretches: Array, order: int, extremes: tuple[float, float]) -> Array:
    """Which of some `_straight_stretches` are fill; `extremes` are those of all samples."""
    sides = _sides(samples, stretches)
    end_values = samples[(stretches - np.array([0, 1])).T].astype(float)
    improbable, step = _are_improbable(samples, stretches, order, sides)
    clipped = _are_clipped(end_values[0], extremes)
    silent = _are_silence(samples, stretches, order, sides, step)
    inside = (stretches[:, 0] > 0) & (stretches[:, 1] < len(samples))
    if order == 2 and not _are_counts(samples):
        improbable[improbable] = [not _is_noise(samples[a:b]) for a, b in stretches[improbable]]
    return inside & (_jumps(sides, end_values).all(axis=0) | (improbable & ~clipped & ~silent))


def _is_noise(stretch: Array) -> bool:
    """Whether a nearly straight stretch is only quiet, as noise is before a strong earthquake.

    The second differences along a line are rounding errors, or whole counts, or change smoothly.
    """
    values = stretch[len(stretch) // 2 :][: _FAR + 2].astype(float)
    bends = np.diff(values, 2)
    rounding = _FACTOR**3 * float(np.finfo(stretch.dtype).eps * np.abs(values).max())
    n_sizes = 1 + np.count_nonzero(np.diff(np.sort(bends)) > rounding)
    return bool(n_sizes > _NEAR and 2 * typical_step(bends) > np.median(np.abs(bends)))


def _markers(samples: Array, low: float, high: float) -> list[Stretch]:
    """The runs of a marker value that the data jump far to, however short those runs are."""
    known = {float(np.float32(value)) for value in _MARKERS} | set(_MARKERS)
    stretches = []
    for value in {value for value in (low, high) if value in known or abs(value) >= _HUGE_MARKER}:
        runs = _runs(samples == value)
        if not value:  # zeros at an end are for `constant_start` to judge
            runs = runs[(runs[:, 0] > 0) & (runs[:, 1] < len(samples))]
        for batch in np.array_split(runs, len(runs) * _NEAR // _BLOCK + 1):
            far_jumps = _jumps(_sides(samples, batch), value, _FACTOR**2)
            stretches += batch[far_jumps.all(axis=0)].tolist()
    return stretches


def shared_zeros(channels: Sequence[Array]) -> list[Stretch]:
    """Short runs of zeros on all channels at once. Even a few samples of that are improbable."""
    zero = channels[0] == 0
    for channel in channels[1:] if zero.any() else ():
        zero &= channel == 0
    runs = _runs(zero) if len(channels) > 1 and zero.any() else np.empty((0, 2), int)
    lengths = runs[:, 1] - runs[:, 0]
    runs = runs[
        (lengths > 1) & (lengths <= _SHORTEST[1]) & (runs[:, 0] > 0) & (runs[:, 1] < len(zero))
    ]
    evidence = np.zeros(len(runs))
    for channel in channels if len(runs) else ():
        sides = _sides(channel, runs[:_BLOCK])
        level = np.median(np.abs(sides[..., :3]), axis=-1).min(axis=0)
        evidence[:_BLOCK] += _evidence(
            np.diff(runs[:_BLOCK])[:, 0], _resolution(np.hstack(list(sides))), level
        )
    return runs[evidence > 1].tolist()


def _count_equal_to_first(samples: Array) -> int:
    """The length of the constant start. It looks at ever longer blocks, and not at all samples."""
    count = 0
    while count < len(samples):
        if len(changes := np.flatnonzero(samples[count : 2 * count + _FAR] != samples[0])):
            return count + int(changes[0])
        count = 2 * count + _FAR
    return len(samples)


def constant_start(samples: Array, onset: bool) -> tuple[int, End]:
    """How many samples at the start are equal, and what they are. Reverse the samples for the end.

    With `onset`, a wave may start abruptly after them. What follows then counts as a background
    only if it is no stronger than the rest of the record.
    """
    count = _count_equal_to_first(samples)
    long_enough = count >= _SHORTEST[1]
    if not 0 < count <= len(samples) - _NEAR or not (long_enough or samples[0] == 0):
        return 0, "silence"
    value, side = float(samples[0]), samples[count : count + _FAR].astype(float)
    near_step, far_step = typical_step(side[:_NEAR]), typical_step(side)
    stationary = far_step / _FACTOR < near_step < far_step * _FACTOR
    background = stationary and not (onset and near_step > _FACTOR * typical_step(samples[count:]))
    off_level = _jumps(side[:_NEAR], value) and not side.min() <= value <= side.max()
    if background and off_level:
        return count, "fill"
    if not long_enough:
        return 0, "silence"
    rounding = ROUNDING * (float(samples.max()) - float(samples.min()))
    faded = near_step <= rounding and not _are_counts(samples)
    resolution = float(_resolution(side))
    cut = background and not faded and near_step > resolution
    return count, "cut" if cut and _evidence(count - 1, resolution, near_step) > 1 else "silence"
