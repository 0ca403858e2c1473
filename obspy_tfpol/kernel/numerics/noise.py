"""The power of Gaussian noise, read off a record that also holds waves."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaincinv

from obspy_tfpol.kernel.numerics.types import Array, RealArray

#: The noise is read off this quantile of the power, which a passing wave does not move much.
QUIET = 0.3


def noise_power(
    powers: RealArray, freedom: RealArray | float = 1.0, quiet: Array | None = None
) -> RealArray:
    """The noise's mean power along the last axis.

    Each of `powers` is the mean of `freedom` independent squared complex values, so in noise it has
    a gamma distribution, whose quantile over its mean is known. With `quiet`, only that many of
    the weakest powers are taken for noise.
    """
    if quiet is None:
        quantile = np.quantile(powers, QUIET, axis=-1)
    else:
        quantile = np.take_along_axis(np.sort(powers), (QUIET * quiet).astype(int), -1)[..., 0]
    return quantile / (gammaincinv(freedom, QUIET) / freedom)
