"""Running means, and a smooth step."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import erfc

from obspy_tfpol.kernel.numerics.types import Array, RealArray


def moving_average(values: Array, length: float) -> Array:
    """A centred boxcar of any `length` along the last axis, with zeros beyond the ends.

    Sums grow by doubling and are never subtracted, so a quiet cell beside a loud one stays exact.
    """
    if length <= 1:
        return values
    size = values.shape[-1]
    half = int((length - 1) / 2)
    sums = np.zeros((*values.shape[:-1], size + 2 * half + 2), values.dtype)
    sums[..., half + 1 : half + 1 + size] = values
    total = sums[..., :size] + sums[..., -size:]
    total *= (length - 1) / 2 - half
    remaining, at, width = 2 * half + 1, 1, 1
    while True:
        if remaining & 1:
            total += sums[..., at : at + size]
            at += width
        remaining >>= 1
        if not remaining:
            break
        sums, width = sums[..., :-width] + sums[..., width:], 2 * width
    total *= 1 / length
    return total


def moving_average_within(values: Array, length: float) -> Array:
    """`moving_average` over the values that exist, so that it does not sag at the ends."""
    return moving_average(values, length) / moving_average(np.ones(values.shape[-1]), length)


def across_voices(values: Array, frequencies: RealArray, octaves: RealArray | float) -> Array:
    """A Gaussian mean over the last axis, which runs through the voices, `octaves` wide."""
    position = np.log2(frequencies)
    weights = np.exp(-0.5 * ((position[:, None] - position) / octaves) ** 2)
    return values @ (weights / weights.sum(axis=0))


def soft_step(x: RealArray, start: float, stop: float) -> RealArray:
    """One before `start` and zero past `stop`, to 3e-7, with a Gaussian-short ringing in time."""
    return 0.5 * erfc((x - (start + stop) / 2) * (10 / math.sqrt(2) / (stop - start)))


def faded_ends(count: int, length: float) -> RealArray:
    """`count` ones that rise from zero, and fall to it, within `length` samples of their ends."""
    edge = np.minimum(np.arange(count) + 0.5, count - 0.5 - np.arange(count))
    return np.sin(np.minimum(edge / length, 1) * (np.pi / 2)) ** 2
