"""Glitches: a few samples, or a jump in the level, that cannot be ground motion.

A glitch is perfectly linear motion in every band, and so outweighs any wave. Two things tell it
from one. It has no coda, so the steps from sample to sample are as small after it as before. And it
has energy where a recorder passes none: at zero frequency, or near the Nyquist frequency. A
wavelet in a synthetic seismogram has no coda either, but it is smooth and has no net area.

Glitches are given as an array of the shape (glitches, 2), in the order of time. Each row holds the
index of the last sound sample before one, and of the first one after it. For a jump in the level
the two are neighbours.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from obspy_tfpol.kernel import fitted
from obspy_tfpol.kernel.numerics.series import CHUNK, thinned_out
from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, RealArray

#: The background is the largest step in a block of this many steps.
BLOCK = 16
#: The most steps that a glitch lasts, and the number of small steps in a row that end it.
_LONGEST, _PAUSE = 2 * BLOCK, 6
#: A single sample is a glitch if it is this many times the background. In white noise that is about
#: three sigma, so the sample is some twelve sigma.
_SPIKE_HEIGHT = 4.0
#: The backgrounds before and after a glitch agree within this factor.
_ONE_BACKGROUND = 8.0
#: So many of the steps on one side of a glitch may be large, as those of two more spikes are.
_NEIGHBOUR_STEPS = 4
#: A pulse whose background is under this share of its height is a synthetic without noise.
_NO_NOISE = 1e-10
#: A step is part of a glitch if it exceeds the background by the first factor, and the glitch's
#: largest step times the second. The faint ringing around a very large glitch then stays outside.
_OVER_BACKGROUND, _OF_LARGEST = 1.5, 1 / 30
#: A pulse is one-sided if its net area is over this share of its absolute area, or if it ends
#: this share of its height away from where it began. A wavelet has a share of zero.
_ONE_SIDED = 0.5
#: With this share, only noise takes it to the other side.
_WHOLLY_ONE_SIDED = 0.95
#: A pulse is rough if its steps have this many times the energy of its samples. White noise has
#: twice as much. A Ricker wavelet at 0.3 of the sampling rate has nearly three times, so the second
#: limit holds for a pulse whose share of net area is under the third number.
_ROUGH, _ROUGH_WITHOUT_AREA, _SOME_AREA = 1.5, 2.95, 0.15
#: A record holds a wave if its peak is this many times its median size. Noise has about six.
_WAVE_HEIGHT = 12.0


def find_glitches(samples: Array) -> Array:
    """The glitches of one channel."""
    if not len(found := _search(samples)):
        return found
    mended = without_glitches(samples, found)
    # A long smooth pulse that is a record's only signal is a synthetic displacement.
    is_long = np.diff(found)[:, 0] > BLOCK
    if is_long.any() and not _holds_a_wave(mended, found):
        return found[~is_long]
    # The glitches in the middle of a train raise the background of those at its ends.
    return joined(np.concatenate([found, _search(mended)]))


def joined(glitches: Array) -> Array:
    """Some glitches in the order of time, with those that overlap made one."""
    if not len(glitches):
        return glitches
    glitches = glitches[np.argsort(glitches[:, 0], kind="stable")]
    ends_before = np.r_[0, np.maximum.accumulate(glitches[:, 1])][:-1]
    starts = np.flatnonzero(glitches[:, 0] >= ends_before)
    return np.column_stack([glitches[starts, 0], np.maximum.reduceat(glitches[:, 1], starts)])


def _holds_a_wave(samples: RealArray, glitches: Array) -> bool:
    """Whether a record rises above its noise anywhere but at the glitches and on their flanks."""
    sizes = np.abs(samples - np.median(thinned_out(samples)))
    noise = np.median(thinned_out(sizes))
    for before, after in glitches.tolist():
        sizes[max(before - _LONGEST, 0) : after + _LONGEST] = 0
    return bool(sizes.max() > _WAVE_HEIGHT * noise)


def _search(samples: Array) -> Array:
    """The glitches in those blocks whose largest step is far above that of their neighbours."""
    peaks = _largest_steps(samples)
    if len(peaks) < 4:
        return np.empty((0, 2), int)
    sides = _backgrounds(peaks)
    # The blocks at the two ends are left out, as glitches there are.
    blocks = 1 + np.flatnonzero((peaks > _SPIKE_HEIGHT * np.maximum(*sides))[1:-1])
    if not len(blocks):
        return np.empty((0, 2), int)
    # Quiet counts may stand still for a whole block.
    count = float(not (thinned_out(samples) % 1).any())
    quieter, background = np.maximum(np.sort([side[blocks] for side in sides], axis=0), count)
    # Where the record is far quieter on one side, a wave begins or a padding ends. An impulse in
    # exact silence is a test signal.
    if not (goes_on := background < _ONE_BACKGROUND * quieter).any():
        return np.empty((0, 2), int)
    blocks, background = blocks[goes_on], background[goes_on]
    batches = np.array_split(np.arange(len(blocks)), len(blocks) * BLOCK**2 // CHUNK + 1)
    return joined(np.concatenate([_in_blocks(samples, blocks[x], background[x]) for x in batches]))


def _largest_steps(samples: Array) -> RealArray:
    """The largest absolute step between two samples in each block."""
    n_blocks = max(len(samples) - 1, 0) // BLOCK  # a glitch in the rest would be too near the end
    # Single precision is quicker, and holds the steps of a 24-bit digitizer exactly.
    peaks = np.empty(n_blocks, np.float32 if samples.itemsize <= 4 else float)
    for first in range(0, n_blocks * BLOCK, CHUNK):
        part = samples[first : min(first + CHUNK, n_blocks * BLOCK) + 1].astype(peaks.dtype)
        steps = np.abs(part[1:] - part[:-1])
        for shift in (8, 4, 2, 1):  # a running maximum over 16 steps, quicker than one by rows
            steps = np.maximum(steps[:-shift], steps[shift:])
        peaks[first // BLOCK : (first + CHUNK) // BLOCK] = steps[::BLOCK]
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


def _steps_beside(samples: Array, first: Array, stop: Array) -> RealArray:
    """A block of steps before some pulses, and one after them; shape (2, pulses, `BLOCK`)."""
    offsets = np.arange(BLOCK)
    return _steps_at(samples, np.array([first[:, None] - 1 - offsets, stop[:, None] + offsets]))


def _size_beside(steps_beside: RealArray) -> RealArray:
    """The largest of each pulse's `_steps_beside`, unless a few far larger are another glitch's."""
    sizes = np.sort(np.abs(steps_beside))
    return np.minimum(sizes[..., -1], _SPIKE_HEIGHT * sizes[..., -1 - _NEIGHBOUR_STEPS]).max(axis=0)


def _in_blocks(samples: Array, blocks: Array, background: RealArray) -> Array:
    """The glitches around the large steps of some `blocks`. One may be listed several times."""
    in_block = np.abs(_steps_at(samples, BLOCK * blocks[:, None] + np.arange(BLOCK)))
    rows, at = np.nonzero(in_block > _SPIKE_HEIGHT * background[:, None])
    first, stop, height = _pulses(samples, BLOCK * blocks[rows] + at, background[rows])
    n_steps = stop - first

    background = np.maximum(background[rows], _size_beside(_steps_beside(samples, first, stop)))
    is_glitch, is_bump = _shapes(samples, first, n_steps)
    is_spike = n_steps <= 2
    # The sharpest real onsets swing to both sides, so a pulse that does so must be higher.
    is_glitch &= height > background * np.where(
        is_spike | is_bump, _SPIKE_HEIGHT, fitted.GLITCH_HEIGHT
    )
    is_glitch &= (n_steps <= _LONGEST) & (is_spike | (background > _NO_NOISE * height))
    # Filters ring at the ends of a record, which the methods mistrust anyway.
    is_glitch &= (first >= BLOCK) & (stop < len(samples) - BLOCK)
    return np.column_stack([first, stop])[is_glitch]


def _pulses(samples: Array, at: Array, background: RealArray) -> tuple[Array, Array, RealArray]:
    """The pulse around each of some steps: its first step, the one after its last, and its height.

    The height is that of the step, or a spike's lesser one. It is zero if a higher step lies near.
    """
    reach = _LONGEST + _PAUSE
    offsets = np.arange(-reach, reach + 1)
    sizes = np.abs(_steps_at(samples, at[:, None] + offsets))
    least = np.maximum(_OVER_BACKGROUND * background, _OF_LARGEST * sizes.max(axis=1))
    # A spike on a wave does not take in the wave's own steps.
    nearest = np.sort(sizes[:, reach - _PAUSE : reach + _PAUSE + 1])
    is_spike = nearest[:, -2] > _SPIKE_HEIGHT * nearest[:, -3]
    is_large = sizes > np.where(is_spike, nearest[:, -2] / 2, least)[:, None]
    before, after = (
        _steps_until_pause(x) for x in (is_large[:, reach - 1 :: -1], is_large[:, reach + 1 :])
    )
    is_highest = sizes[:, reach] == nearest[:, -1]
    return (
        at - before,
        at + after + 1,
        np.where(is_spike, nearest[:, -2], nearest[:, -1]) * is_highest,
    )


def _steps_until_pause(is_large: Array) -> Array:
    """In each row, how many steps come before the first `_PAUSE` small ones in a row."""
    is_pause = sliding_window_view(is_large, _PAUSE, axis=1).sum(axis=-1) == 0
    return np.where(is_pause.sum(axis=1), is_pause.argmax(axis=1), is_large.shape[1])


def _shapes(samples: Array, first: Array, n_steps: Array) -> tuple[Array, Array]:
    """Which pulses are one-sided or rough, and which are short bumps that keep wholly to one side.

    A step is added at each end, which may be a wavelet's faint side lobe.
    """
    margin = (n_steps > 2).astype(int)
    first, n_steps, offsets = first - margin, n_steps + 2 * margin, np.arange(_LONGEST + 2)
    steps = _steps_at(samples, first[:, None] + offsets) * (offsets < n_steps[:, None])
    steps /= np.abs(steps).max(axis=1, keepdims=True) + TINY_DOUBLE
    pulse = np.cumsum(steps, axis=1)
    is_jump = np.abs(pulse[:, -1]) > _ONE_SIDED * np.abs(pulse).max(axis=1)
    pulse *= offsets < n_steps[:, None] - 1
    area = np.abs(pulse.sum(axis=1)) / (np.abs(pulse).sum(axis=1) + TINY_DOUBLE)
    least_roughness = np.where(area > _SOME_AREA, _ROUGH, _ROUGH_WITHOUT_AREA)
    is_rough = (steps**2).sum(axis=1) > least_roughness * (pulse**2).sum(axis=1)
    # A bump rises and falls once, so its steps add up to twice its height, and some noise.
    has_one_top = np.abs(steps).sum(axis=1) < 3 * np.abs(pulse).max(axis=1)
    is_bump, is_short = (area > _WHOLLY_ONE_SIDED) & has_one_top & ~is_jump, n_steps <= BLOCK + 2
    # A long pulse has room for a whole wavelet, and must be a bump.
    return is_bump | (is_short & (is_jump | (area > _ONE_SIDED) | is_rough)), is_bump & is_short


def without_glitches(samples: Array, glitches: Array | None = None) -> Array:
    """A copy with a straight line across each glitch, and with each jump in the level taken out.

    If no `glitches` are given, they are searched for. Without any, the result is the same array.
    """
    before, after = (find_glitches(samples) if glitches is None else glitches).T
    if not len(before):
        return samples
    mended, lengths = samples.astype(float), after - before
    beside = _steps_beside(samples, before, after)
    change = mended[after] - mended[before]
    # Ground motion cannot have changed by more than this while the glitch lasted.
    is_jump = np.abs(change) > (lengths + 2) * _size_beside(beside)
    if is_jump.any():
        jumps = np.zeros(len(samples))
        jumps[after] = is_jump * (change - lengths * np.median(beside, axis=(0, 2)))
        mended -= np.cumsum(jumps, out=jumps)

    which = np.repeat(np.arange(len(before)), lengths)
    position = np.arange(len(which)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    start, slope = mended[before], (mended[after] - mended[before]) / lengths
    mended[before[which] + position] = start[which] + slope[which] * position
    return mended
