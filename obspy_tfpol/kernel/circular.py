"""Angles in degrees on the full circle."""

from __future__ import annotations

import math

import numpy as np

from obspy_tfpol.kernel.peaks import vertex
from obspy_tfpol.kernel.types import Array, RealArray

#: The directions that a search tries.
GRID = np.arange(360.0)
#: The standard deviation of a direction about which nothing is known.
UNKNOWN = 360 / math.sqrt(12)


def difference(a: Array | float, b: Array | float) -> Array:
    """``a - b``, in (-180, 180]."""
    return 180 - np.mod(180 - np.subtract(a, b), 360)


def lowest_point(misfit: RealArray) -> float:
    """The direction at which a misfit on `GRID` is least, between the grid's points."""
    best = int(np.argmin(misfit))
    return float(best + vertex(-misfit[[best - 1, best, (best + 1) % len(misfit)]])) % 360


def mode(angles: RealArray, weights: RealArray, width: float) -> float:
    """Where weighted angles crowd most, each spread over about `width`. Outliers do not move it."""
    closeness = np.cos(np.radians(GRID[:, None] - angles)) - 1
    return lowest_point(-np.exp(closeness / math.radians(width) ** 2) @ weights)
