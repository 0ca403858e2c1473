"""Glitches: a few samples, or a jump in the level, that cannot be ground motion.

A glitch is perfectly linear motion in every band, and so outweighs any wave. Two things tell it
from one. It has no coda, so the steps from sample to sample are as small after it as before. And it
has energy where a recorder passes none: at zero frequency, or near the Nyquist frequency. A
wavelet in a synthetic seismogram has no coda either, but it is smooth and has no net area.
"""

from __future__ import annotations

import numpy as np

from obspy_tfpol.kernel import fitted
from obspy_tfpol.kernel.numerics.series import CHUNK, thinned_out
from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, RealArray

#: The most steps that a glitch lasts. The background is measured in blocks of this many steps.
LONGEST = 16
#: A single sample is a glitch if it is this many times the largest step of a block. In white noise
#: that largest step is about three sigma, so the sample is some twelve sigma.
_SPIKE_HEIGHT = 4.0
#: A step is part of a glitch if it exceeds the background by the first factor, and the glitch's
#: largest step times the second. The faint ringing around a very large glitch then stays outside.
_OVER_BACKGROUND, _OF_LARGEST = 1.5, 1 / 30
#: A pulse is one-sided if its net area is over this share of its absolute area, or if it ends
#: this share of its height away from where it began. A wavelet has a share of zero.
_ONE_SIDED = 0.5
#: A pulse is rough if its steps have this many times the energy of its samples. A sinusoid of a
#: fifth of the sampling rate has 1.4 times, and white noise has twice as much.
_ROUGH = 1.5


def find_glitches(samples: Array) -> Array:
    """The glitches of one channel, in the order of time; shape (glitches, 2).

    Each row holds the index of the last sound sample before a glitch, and of the first one after
    it. For a jump in the level the two are neighbours.
    """
    peaks = _largest_steps(samples)
    if len(peaks) < 4:
        return np.empty((0, 2), int)
    sides = _backgrounds(peaks)
    blocks = np.flatnonzero(peaks > _SPIKE_HEIGHT * np.maximum(*sides))
    if not len(blocks):
        return np.empty((0, 2), int)
    # Quiet counts may stand still for a whole block.
    count = float(not (thinned_out(samples) % 1).any())
    quieter, background = np.maximum(np.sort([side[blocks] for side in sides], axis=0), count)
    # Where the record is far quieter on one side, a wave begins or a padding ends. An impulse in
    # exact silence is a test signal.
    goes_on = (background < fitted.GLITCH_HEIGHT * quieter) & (peaks[blocks] > background)
    blocks, background = blocks[goes_on], background[goes_on]
    batches = np.array_split(np.arange(len(blocks)), len(blocks) * LONGEST // CHUNK + 1)
    found = np.concatenate([_confirmed(samples, blocks[x], background[x]) for x in batches])
    if not len(found):
        return found
    # A glitch that lies in two blocks is found from both.
    found = found[np.argsort(found[:, 0], kind="stable")]
    ends_before = np.r_[0, np.maximum.accumulate(found[:, 1])][:-1]
    starts = np.flatnonzero(found[:, 0] >= ends_before)
    return np.column_stack([found[starts, 0], np.maximum.reduceat(found[:, 1], starts)])


def _largest_steps(samples: Array) -> RealArray:
    """The largest absolute step between two samples in each block of `LONGEST` steps."""
    n_blocks = max(len(samples) - 1, 0) // LONGEST  # a glitch in the rest would be too near the end
    # Single precision is quicker, and holds the steps of a 24-bit digitizer exactly.
    peaks = np.empty(n_blocks, np.float32 if samples.itemsize <= 4 else float)
    for first in range(0, n_blocks * LONGEST, CHUNK):
        part = samples[first : min(first + CHUNK, n_blocks * LONGEST) + 1].astype(peaks.dtype)
        steps = np.abs(part[1:] - part[:-1])
        for shift in (8, 4, 2, 1):  # a running maximum over 16 steps, quicker than one by rows
            steps = np.maximum(steps[:-shift], steps[shift:])
        peaks[first // LONGEST : (first + CHUNK) // LONGEST] = steps[::LONGEST]
    return peaks


def _backgrounds(peaks: RealArray) -> tuple[RealArray, RealArray]:
    """For each block, the median of the three before it, and that of the three after it.

    A median is not raised by the glitch itself, or by a second one nearby. At the ends of the
    record the blocks on the other side stand in.
    """
    padded = np.concatenate([peaks[3:0:-1], peaks, peaks[-2:-5:-1]])
    a, b, c = padded[:-2], padded[1:-1], padded[2:]
    medians = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    return medians[:-4], medians[4:]


def _steps_at(samples: Array, index: Array) -> RealArray:
    """The steps from the samples at `index` to the next; zero beyond the ends of the record."""
    return np.subtract(
        samples.take(index + 1, mode="clip"), samples.take(index, mode="clip"), dtype=float
    )


def _beside(first: Array, stop: Array) -> Array:
    """The indices of the steps before and after some pulses; shape (2, pulses, `LONGEST`)."""
    return np.array([first[:, None] - 1 - np.arange(LONGEST), stop[:, None] + np.arange(LONGEST)])


def _confirmed(samples: Array, blocks: Array, background: RealArray) -> Array:
    """Those large steps of some `blocks` that are glitches, as `find_glitches` returns them."""
    offsets = np.arange(LONGEST)
    in_block = LONGEST * blocks[:, None] + offsets
    centre = LONGEST * blocks + np.abs(_steps_at(samples, in_block)).argmax(axis=1)

    sizes = np.abs(_steps_at(samples, centre[:, None] + np.arange(-LONGEST, LONGEST + 1)))
    height = sizes.max(axis=1)
    is_large = sizes > np.maximum(_OVER_BACKGROUND * background, _OF_LARGEST * height)[:, None]
    first = centre - LONGEST + is_large.argmax(axis=1)
    stop = centre + LONGEST + 1 - is_large[:, ::-1].argmax(axis=1)
    n_steps = stop - first

    beside = np.abs(_steps_at(samples, _beside(first, stop)))
    background = np.maximum(background, beside.max(axis=(0, 2)))
    least_height = np.where(n_steps <= 2, _SPIKE_HEIGHT, fitted.GLITCH_HEIGHT)
    is_isolated = (n_steps <= LONGEST) & (height > least_height * background)

    steps = _steps_at(samples, first[:, None] + offsets) * (offsets < n_steps[:, None])
    # Filters ring at the ends of a record, which the methods mistrust anyway.
    is_inside = (first >= LONGEST) & (stop < len(samples) - LONGEST)
    is_glitch = is_isolated & is_inside & _is_no_wavelet(steps, n_steps)
    return np.column_stack([first, stop])[is_glitch]


def _is_no_wavelet(steps: RealArray, n_steps: Array) -> Array:
    """Which pulses are one-sided or rough. Each row holds `n_steps` steps, and then zeros."""
    pulse = np.cumsum(steps, axis=1)
    is_jump = np.abs(pulse[:, -1]) > _ONE_SIDED * np.abs(pulse).max(axis=1)
    pulse *= np.arange(LONGEST) < n_steps[:, None] - 1
    is_one_sided = np.abs(pulse.sum(axis=1)) > _ONE_SIDED * np.abs(pulse).sum(axis=1)
    is_rough = (steps**2).sum(axis=1) > _ROUGH * (pulse**2).sum(axis=1) + TINY_DOUBLE
    return is_jump | is_one_sided | is_rough


def without_glitches(samples: Array, glitches: Array | None = None) -> Array:
    """A copy with a straight line across each glitch, and with each jump in the level taken out.

    `glitches` are those of `find_glitches`, which is called if they are not given. Without any,
    the result is the same array.
    """
    before, after = (find_glitches(samples) if glitches is None else glitches).T
    if not len(before):
        return samples
    repaired = samples.astype(float)
    steps_beside = np.hstack(list(_steps_at(samples, _beside(before, after))))
    change = repaired[after] - repaired[before]
    # Ground motion cannot have changed by more than this while the glitch lasted.
    is_jump = np.abs(change) > (after - before + 1) * np.abs(steps_beside).max(axis=1)
    if is_jump.any():
        jumps = np.zeros(len(samples))
        jumps[after] = is_jump * (change - (after - before) * steps_beside.mean(axis=1))
        repaired -= np.cumsum(jumps, out=jumps)

    lengths = after - before
    which = np.repeat(np.arange(len(before)), lengths)
    position = np.arange(len(which)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    start, slope = repaired[before], (repaired[after] - repaired[before]) / lengths
    repaired[before[which] + position] = start[which] + slope[which] * position
    return repaired
