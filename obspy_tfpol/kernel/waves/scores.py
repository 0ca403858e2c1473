"""Scores from zero to one, out of which the quality of a direction is made."""

from __future__ import annotations

import math

from obspy_tfpol.kernel.numerics.circular import UNKNOWN


def soft_threshold(value: float, half: float, power: float = 4) -> float:
    """Rises from zero to one, through a half at `half`."""
    ratio = min(max(value, 0) / half, 1e6) ** power
    return ratio / (1 + ratio)


def plausible_ratio(ratio: float) -> float:
    """Near zero for motion on one axis alone, whose phase against the other is rounding."""
    return soft_threshold(ratio, 0.03) * (1 - soft_threshold(ratio, 8))


def widened_uncertainty(uncertainty: float, presence: float) -> float:
    """An uncertainty that grows to that of a guess as the wave sinks into the noise."""
    doubt = max(1 - 2 * presence, 0) ** 2
    return min(math.sqrt(uncertainty**2 + doubt * UNKNOWN**2), UNKNOWN)
