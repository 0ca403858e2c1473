"""Channels that repeat one another, or of which each is a combination of the other two.

Noise differs from channel to channel. A single wave may move two channels alike, and a synthetic
seismogram may hold nothing else. So each test also asks for signs that the record holds noise.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from obspy_tfpol.kernel.faults.window_spectra import (
    DYNAMIC_RANGE,
    Imbalance,
    WindowSpectra,
)
from obspy_tfpol.kernel.numerics.tolerances import TINY
from obspy_tfpol.kernel.numerics.types import RealArray

#: A channel repeats the others if they explain all but this share of its power. Rounding a copy to
#: whole counts leaves less than that, unless its noise is under ten counts.
_UNEXPLAINED = 1e-3
#: A copy has under this share of the noise that another channel has of its own. Where no other
#: channel has any, all but the second share of it is explained, which only rounding leaves.
_NO_OWN_NOISE, _EXACT_COPY = 0.01, 1e-10
#: One channel is another, delayed or filtered, if their coherence leaves less than this share
#: unexplained in the mean over all frequencies, and much less than a plain factor does.
_UNEXPLAINED_BY_A_FILTER = 0.05


@dataclass(frozen=True, eq=False)
class _Correlations:
    """How the channels correlate without any shift of phase, in each span of time.

    The windows are normalized as wholes, so that rounding in an empty band hides no copy.

    Attributes
    ----------
    weights : (windows, bands) the factor of each matrix.
    covariances, coefficients : (channels, channels, spans).
    """

    weights: RealArray
    covariances: RealArray
    coefficients: RealArray

    @classmethod
    def of(cls, spectra: WindowSpectra) -> _Correlations:
        in_use = spectra.weights > 0
        matrices = (spectra.matrices.real * in_use).sum(axis=-1, keepdims=True)
        weights = 1 / (np.einsum("jj...", matrices) + DYNAMIC_RANGE)
        covariances = spectra.summed(matrices * weights)[..., 0]
        deviations = np.sqrt(np.einsum("jjs->js", covariances)) + TINY
        return cls(in_use * weights, covariances, covariances / deviations / deviations[:, None])

    @functools.cached_property
    def unexplained(self) -> dict[tuple[int, int], RealArray]:
        """For each pair of channels, the share of one that no multiple of the other explains."""
        pairs = combinations(range(len(self.covariances)), 2)
        return {pair: 1 - self.coefficients[pair] ** 2 for pair in pairs}


def find_copies(spectra: WindowSpectra) -> list[Imbalance]:
    """The imbalances of the kinds "copied", "filtered" and "plane"."""
    correlations = _Correlations.of(spectra)
    return (
        _proportional(spectra, correlations)
        or _filtered(spectra, correlations)
        or _in_one_plane(spectra, correlations)
    )


def _proportional(spectra: WindowSpectra, correlations: _Correlations) -> list[Imbalance]:
    """A strong wave makes two channels nearly proportional too, but leaves each its own noise."""
    covariances, found = correlations.covariances, []
    for (j, m), share in correlations.unexplained.items():
        if not (is_proportional := share < _UNEXPLAINED).any():
            continue
        is_copy = spectra.has_background & (share < _EXACT_COPY)
        for third in set(range(len(covariances))) - {j, m}:
            noise = spectra.summed(spectra.without(j)[third, third].real * correlations.weights)
            lacks_noise = share * covariances[m, m] < _NO_OWN_NOISE * noise.sum(axis=-1)
            is_copy |= is_proportional & lacks_noise & spectra.is_incoherent(third, j)
        for span, *at in spectra.stretches(is_proportional, is_copy & ~spectra.is_incoherent(m, j)):
            factor = covariances[j, m, span] / covariances[j, j, span]
            found.append(Imbalance("copied", (m,), (j,), factor, *at))
    return found


def _filtered(spectra: WindowSpectra, correlations: _Correlations) -> list[Imbalance]:
    return [
        Imbalance("filtered", (m,), (j,), 1.0, 0, spectra.n_samples)
        for (j, m), share in correlations.unexplained.items()
        if 1 - spectra.coherences[j, m] < min(_UNEXPLAINED_BY_A_FILTER, share[0] / 2)
        and spectra.has_background[0]
    ]


def _in_one_plane(spectra: WindowSpectra, correlations: _Correlations) -> list[Imbalance]:
    """Three channels of which no two are proportional, but which hold only two components.

    The share of one that the other two leave unexplained is the determinant of the correlation
    matrix, over the share that those two leave of each other.
    """
    r, shares = correlations.coefficients, np.array(list(correlations.unexplained.values()))
    if len(r) < 3:
        return []
    determinant = shares.sum(axis=0) - 2 + 2 * r[0, 1] * r[0, 2] * r[1, 2]
    least = shares.min(axis=0)
    if not (is_flat := (determinant < _UNEXPLAINED * least) & (least > _UNEXPLAINED)).any():
        return []
    is_noise = np.any([spectra.is_incoherent(*pair) for pair in correlations.unexplained], axis=0)
    return [
        Imbalance("plane", (0, 1, 2), (), 0.0, *at)
        for _, *at in spectra.stretches(is_flat, is_noise)
    ]
