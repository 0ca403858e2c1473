"""The scale from zero to one on which directions and picks are judged."""

from __future__ import annotations

import math

from obspy_tfpol.kernel.numerics.tolerances import TINY

#: A quality of this or more is usable.
USABLE = 0.5
#: A direction that is off by more than this many degrees is a gross error.
GROSS_ERROR = 30.0
#: A direction is usable if the probability of a gross error is less than this.
USABLE_ERROR_PROBABILITY = 0.1


def quality_of(*error_probabilities: float) -> float:
    """The quality of a result that can fail in some independent ways, each with its probability.

    If p is the probability that it fails in none, the quality is ``p / (p + 9 (1 - p))``. The 9 is
    the odds that go with `USABLE_ERROR_PROBABILITY`, so the quality is `USABLE` just there.
    """
    right = math.prod(1 - probability for probability in error_probabilities)
    return right / (right + (1 - right) * (1 - USABLE_ERROR_PROBABILITY) / USABLE_ERROR_PROBABILITY)


def error_probability_of(quality: float) -> float:
    """The inverse of `quality_of`."""
    scaled = quality * (1 - USABLE_ERROR_PROBABILITY) / USABLE_ERROR_PROBABILITY
    return (1 - quality) / (1 - quality + scaled)


def gross_error_probability(sigma: float) -> float:
    """The probability that a Gaussian error of `sigma` degrees is more than `GROSS_ERROR`."""
    return math.erfc(GROSS_ERROR / (math.sqrt(2) * sigma + TINY))


def is_usable_error(sigma: float) -> bool:
    """Whether a direction is usable if a Gaussian error of `sigma` degrees is its only one."""
    return gross_error_probability(sigma) < USABLE_ERROR_PROBABILITY
