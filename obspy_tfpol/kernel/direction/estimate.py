"""The one type that every estimate of a direction has."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.special import expit

from obspy_tfpol.kernel.numerics.circular import UNIFORM_SIGMA
from obspy_tfpol.kernel.numerics.quality import USABLE, gross_error_probability, quality_of
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.wavefield.spectra import Spectra

#: What a back-azimuth can be measured on. "all" combines the others.
Wave = Literal["rayleigh", "love", "p", "all"]
SurfaceWave = Literal["rayleigh", "love"]
#: What a separation tells apart.
WaveKind = Literal[SurfaceWave, "body"]


@dataclass(frozen=True, eq=False)
class DirectionEstimate:
    """A back-azimuth and its errors. The defaults describe a direction of which nothing is known.

    An estimate can fail in three ways. The wave may be absent or its axis grossly wrong
    (`probability`). The source may lie at the other end of the axis, which is the 180° ambiguity
    (`side_log_odds`). Otherwise it has a small error (`sigma`). The columns that a user sees, such
    as `quality` and `uncertainty`, all follow from these.

    Attributes
    ----------
    back_azimuth : degrees clockwise from north, toward the likelier end of the axis.
    sigma : degrees; one standard deviation of the direction from which the wave itself arrives.
    great_circle_sigma : degrees; the same as an estimate of the great circle to the source.
    probability : that the wave is present and its axis within `GROSS_ERROR` of the truth.
    side_log_odds : that the source lies at `back_azimuth` and not opposite, from all evidence.
    own_side_log_odds : the same from this wave's own motion, without the help of a P wave.
    radial_over_vertical : the ratio of those amplitudes. It is a Rayleigh wave's H/V, and the
        tangent of a P wave's apparent incidence.
    snr : the wave's amplitude over the noise's; on T for a Love wave, and else on Z.
    weights : (voices, bins) how much each bin of the spectra counted.
    features : the measures that `calibration` took its `probability` from, by name.
    noise_share : the share of ``great_circle_sigma**2`` that is due to noise. Only P waves give it.
    """

    back_azimuth: float = math.nan
    sigma: float = UNIFORM_SIGMA
    great_circle_sigma: float = UNIFORM_SIGMA
    probability: float = 0.0
    side_log_odds: float = 0.0
    own_side_log_odds: float = 0.0
    radial_over_vertical: float = math.nan
    snr: float = 0.0
    weights: RealArray = field(default_factory=lambda: np.zeros((0, 0)))
    features: Mapping[str, float] = field(default_factory=dict)
    noise_share: float = 0.0

    @property
    def axis_quality(self) -> float:
        """From 0 to 1, how sure it is that the wave is present and its axis right."""
        return quality_of(1 - self.probability)

    @property
    def quality(self) -> float:
        """The same for the back-azimuth, which must also be at the right end of the axis."""
        return quality_of(1 - self.probability, float(expit(-self.side_log_odds)))

    @property
    def ambiguous(self) -> bool:
        """Whether the axis is usable, but the source may well lie at its other end."""
        return self.axis_quality >= USABLE > self.quality

    @property
    def uncertainty(self) -> float:
        """`sigma`, widened if the back-azimuth is not usable."""
        return widened_uncertainty(self.sigma, self.quality)

    @property
    def axis_uncertainty(self) -> float:
        """`sigma`, widened if not even the axis is usable."""
        return widened_uncertainty(self.sigma, self.axis_quality)

    @property
    def great_circle_uncertainty(self) -> float:
        """`great_circle_sigma`, widened like `uncertainty` and never smaller than that."""
        return max(widened_uncertainty(self.great_circle_sigma, self.quality), self.uncertainty)

    def with_error(self, sigma: float = 0.0, probability: float = 0.0) -> DirectionEstimate:
        """The same direction, measured by a sensor with a fault.

        The fault adds a Gaussian error of `sigma` degrees, and has a `probability` of making the
        direction grossly wrong in some other way.
        """
        return replace(
            self,
            sigma=min(math.hypot(self.sigma, sigma), UNIFORM_SIGMA),
            great_circle_sigma=min(math.hypot(self.great_circle_sigma, sigma), UNIFORM_SIGMA),
            probability=self.probability * (1 - probability) * (1 - gross_error_probability(sigma)),
        )

    def unusable(self) -> DirectionEstimate:
        """The same direction, once something else has shown that it is not this wave's."""
        return DirectionEstimate(
            self.back_azimuth,
            radial_over_vertical=self.radial_over_vertical,
            snr=self.snr,
            weights=self.weights,
        )


def no_direction(spectra: Spectra) -> DirectionEstimate:
    """The estimate for spectra without any motion of the kind that was looked for."""
    return DirectionEstimate(weights=np.zeros(spectra.matrices.shape[2:]))


def widened_uncertainty(uncertainty: float, quality: float) -> float:
    """An uncertainty in degrees that grows to that of a guess as `quality` falls from 0.5 to 0."""
    return min(math.hypot(uncertainty, max(1 - quality / USABLE, 0) * UNIFORM_SIGMA), UNIFORM_SIGMA)


@dataclass(frozen=True, eq=False)
class WaveFit:
    """One wave's direction, and which of the detected patches it came from.

    Attributes
    ----------
    estimate : from translation alone it is an axis, and its `side_log_odds` are still zero.
    direct : (patches,) the probability that each patch is this wave, and not an outlier.
    support : (patches,) the effective samples in each patch that count for this wave.
    """

    estimate: DirectionEstimate
    direct: RealArray
    support: RealArray
