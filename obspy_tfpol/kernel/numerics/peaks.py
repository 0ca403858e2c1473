"""The top of a sampled peak, between the samples."""

from __future__ import annotations

import numpy as np

from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, RealArray


def around(values: Array, index: Array) -> Array:
    """Each row's value at `index` and to either side; shape (3, rows). Ends repeat."""
    columns = np.clip(index + np.array([[-1], [0], [1]]), 0, values.shape[-1] - 1)
    return values[np.arange(len(values)), columns]


def vertex(three: RealArray) -> RealArray:
    """Where the parabola through three values peaks, from -0.5 to 0.5 of a step off the middle."""
    before, at, after = three
    bend = np.minimum(before - 2 * at + after, -TINY_DOUBLE)
    return np.clip(np.clip(0.5 * (before - after), bend, -bend) / bend, -0.5, 0.5)


def parabola(three: Array, offset: RealArray) -> Array:
    """The parabola through three values, `offset` steps from the middle."""
    before, at, after = three
    return at + 0.5 * offset * (after - before + offset * (before - 2 * at + after))
