"""What the estimates of a back-azimuth share. They work on spectra in Z, N, E."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from obspy_tfpol.kernel.circular import UNKNOWN
from obspy_tfpol.kernel.spectra import Spectra
from obspy_tfpol.kernel.types import Array, ComplexArray, RealArray

#: A quality of this or more is usable.
USABLE = 0.5
#: Keeps zeros from giving NaN in double precision.
SMALL = 1e-300


@dataclass(frozen=True, eq=False)
class Bearing:
    """A back-azimuth and its one-sigma uncertainty in degrees.

    Attributes
    ----------
    presence : from zero to one, how sure it is that such a wave is there.
    quality : `presence`, less for a wide uncertainty or a wave that others swamp.
    ratio : the wave's radial over its vertical amplitude.
    snr : its vertical amplitude over the noise's.
    weights : (voices, bins) how much each bin of the spectra counted.
    matrices : (3, 3, voices) each voice's weighted mean spectral matrix.
    values : (voices,) how many independent values each of those holds.
    """

    back_azimuth: float
    uncertainty: float
    presence: float
    quality: float
    ratio: float
    snr: float
    weights: RealArray
    matrices: ComplexArray
    values: RealArray


@dataclass(frozen=True, eq=False)
class Rotated:
    """The terms of spectral matrices along (R) and across (T) some directions of travel."""

    zz: RealArray
    rr: RealArray
    tt: RealArray
    rz: ComplexArray

    @classmethod
    def of(cls, matrices: ComplexArray, back_azimuth: Array | float) -> Rotated:
        """`back_azimuth` broadcasts against the axes after the matrices' first two."""
        c, s = np.cos(np.radians(back_azimuth)), np.sin(np.radians(back_azimuth))
        nn, ee, ne = matrices[1, 1].real, matrices[2, 2].real, matrices[1, 2].real
        rr = np.clip(c * c * nn + 2 * c * s * ne + s * s * ee, 0, nn + ee)
        return cls(matrices[0, 0].real, rr, nn + ee - rr, -c * matrices[1, 0] - s * matrices[2, 0])


def above(value: float, half: float, power: float = 4) -> float:
    """Rises from zero to one, through a half at `half`."""
    ratio = min(max(value, 0) / half, 1e6) ** power
    return ratio / (1 + ratio)


def plausible(ratio: float) -> float:
    """Near zero for motion on one axis alone, whose phase against the other is rounding."""
    return above(ratio, 0.03) * (1 - above(ratio, 8))


def weighted(spectra: Spectra, weights: RealArray) -> tuple[ComplexArray, RealArray]:
    """Each voice's weighted mean matrix, and how many independent values it holds."""
    total = weights.sum(axis=-1)
    matrices = np.einsum("jmft,ft->jmf", spectra.matrices, weights / (total[:, None] + SMALL))
    return matrices, total * spectra.width * spectra.shared_rates


def nothing(spectra: Spectra) -> Bearing:
    """The bearing of a record without any motion of the kind."""
    weights = np.zeros(spectra.matrices.shape[2:])
    nan = math.nan
    return Bearing(nan, UNKNOWN, 0.0, 0.0, nan, 0.0, weights, *weighted(spectra, weights))


def widened(uncertainty: float, presence: float) -> float:
    """An uncertainty that grows to that of a guess as the wave sinks into the noise."""
    doubt = max(1 - 2 * presence, 0) ** 2
    return min(math.sqrt(uncertainty**2 + doubt * UNKNOWN**2), UNKNOWN)


def density(spectra: Spectra, weights: RealArray, quadrature: bool, bins: int) -> list[RealArray]:
    """Where the weighted bins point: histograms (voices, `bins`) and (times, `bins`) of angle."""
    toward = -spectra.average(spectra.matrices[1:, 0], 2 if quadrature else 1)
    north, east = toward.imag if quadrature else toward.real
    weights = weights * (np.hypot(north, east) if quadrature else 1)
    angle = (np.arctan2(east, north) / (2 * math.pi) * bins // 1).astype(int) % bins
    histograms = []
    for position, size in zip(np.indices(angle.shape), angle.shape):
        total = np.bincount((position * bins + angle).ravel(), weights.ravel(), size * bins)
        histograms.append(total.reshape(size, bins) / (total.max() + SMALL))
    return histograms
