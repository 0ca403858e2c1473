"""Angles in degrees on the full circle."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from obspy_tfpol.kernel.numerics.peaks import vertex
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, RealArray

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


@dataclass(frozen=True)
class Mean:
    """A mean direction, its one-sigma uncertainty and half its 95 % interval.

    `support` is how many of the independent groups agree with it, each counting from zero to one.
    """

    angle: float
    uncertainty: float
    half_interval: float
    support: float


def robust_mean(
    angles: RealArray,
    sigmas: RealArray,
    groups: Array,
    shared: RealArray | None = None,
    crowding: RealArray | float = 0.0,
) -> Mean:
    """Tukey's biweight on the circle, from the mode on. A group's angles share their errors.

    Beyond its own sigma, each angle has a row of `shared` times some standard normal numbers that
    are the same for all. `crowding` is a variance that lowers the weight of those that share most.
    """
    shared = np.zeros((len(angles), 1)) if shared is None else shared
    precisions = 1 / (sigmas**2 + crowding)
    angle = mode(angles, precisions, 12)
    for _ in range(20):
        misses = difference(angles, angle)
        room = np.maximum(1 - (misses / np.maximum(4.7 * sigmas, 40)) ** 2, 0)
        trust = room**2
        weights = trust * precisions + ROUNDING_DOUBLE
        angle += float(weights @ misses / weights.sum())
    _, member = np.unique(groups, return_inverse=True)
    sizes = np.bincount(member)
    support = float((np.bincount(member, trust) / sizes).sum())
    # The larger of what the stated sigmas give, and what the groups' own scatter does.
    freedom = max(support - 1, 1)
    scatter = (np.bincount(member, weights * misses) ** 2).sum() * (freedom + 1) / freedom
    stated = ((weights * sigmas) ** 2).sum()
    common = float(((weights @ shared) ** 2).sum()) / weights.sum() ** 2
    slope = max(float(precisions @ (room * (5 * room - 4))), weights.sum() / 2)
    # Where the shared errors differ between the groups, the scatter holds them already.
    mean = weights @ shared / weights.sum()
    seen = sum((np.bincount(member, weights * column) ** 2).sum() for column in (shared - mean).T)
    own = math.sqrt(max(scatter, stated)) / slope
    common = max(common - min(seen, max(scatter - stated, 0)) / slope**2, 0)
    half = math.hypot(stdtrit(freedom + 1, 0.975) * own, ndtri(0.975) * math.sqrt(common))
    return Mean(angle % 360, min(math.sqrt(own**2 + common), UNKNOWN), min(half, 180.0), support)


def axis_difference(first: Array | float, second: Array | float) -> Array:
    """`difference` for axes, whose two ends are the same: at most 90 degrees either way."""
    return difference(2 * first, 2 * second) / 2


def wrap(degrees: Array, low: float, high: float) -> Array:
    """Angles brought into [low, high), also where rounding would put them on `high`."""
    period = high - low
    wrapped = degrees - period * np.floor((degrees - low) * (1 / period))
    top = np.nextafter(wrapped.dtype.type(high), wrapped.dtype.type(low))
    return wrapped.clip(low, top)
