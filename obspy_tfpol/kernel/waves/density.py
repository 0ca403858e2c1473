"""Where the bins behind a bearing point, for its figure."""

from __future__ import annotations

import math

import numpy as np

from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.waves.spectra import Spectra


def density(spectra: Spectra, weights: RealArray, quadrature: bool, bins: int) -> list[RealArray]:
    """Where the weighted bins point: histograms (voices, `bins`) and (times, `bins`) of angle."""
    toward = -spectra.average(spectra.matrices[1:, 0], 2 if quadrature else 1)
    north, east = toward.imag if quadrature else toward.real
    weights = weights * (np.hypot(north, east) if quadrature else 1)
    angle = (np.arctan2(east, north) / (2 * math.pi) * bins // 1).astype(int) % bins
    histograms = []
    for position, size in zip(np.indices(angle.shape), angle.shape):
        total = np.bincount((position * bins + angle).ravel(), weights.ravel(), size * bins)
        histograms.append(total.reshape(size, bins) / (total.max() + TINY_DOUBLE))
    return histograms
