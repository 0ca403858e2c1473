"""A measured back-azimuth, and what is known of its worth."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from obspy_tfpol.kernel.numerics.circular import UNKNOWN
from obspy_tfpol.kernel.numerics.types import ComplexArray, RealArray
from obspy_tfpol.kernel.waves.spectra import Spectra, weighted_matrices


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


def no_bearing(spectra: Spectra) -> Bearing:
    """The bearing of a record without any motion of the kind."""
    weights = np.zeros(spectra.matrices.shape[2:])
    nan = math.nan
    return Bearing(nan, UNKNOWN, 0.0, 0.0, nan, 0.0, weights, *weighted_matrices(spectra, weights))
