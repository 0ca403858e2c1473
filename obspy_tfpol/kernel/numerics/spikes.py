"""Single samples that are no ground motion.

A spike on one channel is perfectly linear motion in every band, and so outvotes any wave. Behind
an anti-alias filter, the ground cannot jump and come back within one sample.
"""

from __future__ import annotations

import numpy as np

from obspy_tfpol.kernel.numerics.types import Array

#: A spike is this many times the largest other step within `_REACH` samples. In white noise that
#: largest step is about three sigma, so a spike is some twelve sigma.
_HEIGHT, _REACH = 4, 16
_CHUNK = 1 << 16


def without_spikes(samples: Array) -> Array:
    """A copy with each spike set to the mean of its neighbours; without spikes, the same array."""
    found = [
        start + _spikes(samples[start : start + _CHUNK + 2 * _REACH + 2])
        for start in range(0, len(samples), _CHUNK)
    ]
    index = np.concatenate(found)
    if not len(index):
        return samples
    mended = samples.copy()
    mended[index] = samples[index - 1] / 2 + samples[index + 1] / 2
    return mended


def _spikes(samples: Array) -> Array:
    steps = np.subtract(samples[1:], samples[:-1], dtype=float)
    sizes = np.abs(steps)
    heights = np.minimum(sizes[1:-2], sizes[2:-1])
    into = 1 + np.flatnonzero(heights > _HEIGHT * np.maximum(sizes[:-3], sizes[3:]))
    into = into[(into >= _REACH) & (into < len(steps) - _REACH - 1)]
    around = sizes[into[:, None] + np.r_[-_REACH:0, 2 : _REACH + 2]].max(axis=1)
    returns = steps[into] * steps[into + 1] < 0
    return 1 + into[returns & (heights[into - 1] > _HEIGHT * around)]
