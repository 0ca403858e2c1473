"""Where a P wave came from, over the full circle, by its onset.

It is the body wave of `model`, in noise and in its own coda. The coda is unpolarized and grows
with the time since the onset. The likelihood then weights each bin by one over noise plus coda,
and each voice's direction is the regression of the horizontals on the vertical.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import expit, i0e

from obspy_tfpol.kernel.numerics.circular import GRID, UNKNOWN, difference
from obspy_tfpol.kernel.numerics.frames import along
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING_DOUBLE, TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.transforms.wavelets import EDGE, NEGLIGIBLE
from obspy_tfpol.kernel.waves import fitted
from obspy_tfpol.kernel.waves.background import FALSE_ALARM
from obspy_tfpol.kernel.waves.bearing import Bearing, no_bearing, widened_uncertainty
from obspy_tfpol.kernel.waves.evidence import (
    WRONG,
    beyond_wrong,
    coherence_factor,
    presence,
    quality_of,
)
from obspy_tfpol.kernel.waves.spectra import Spectra, weighted_matrices

#: The largest H/V of a P wave. At grazing incidence on a free surface its apparent incidence is
#: ``2 asin(Vs / Vp)`` (Wiechert), and Vp / Vs is the square root of three in a Poisson solid.
FLATTEST = math.tan(2 * math.asin(1 / math.sqrt(3)))
_DEGREES_SQUARED = math.degrees(1) ** 2


def p_bearing(spectra: Spectra, noise: RealArray, expected: bool = False) -> Bearing:
    """The direction of the first motion that stands out of the noise, taken as a P wave.

    `noise` is the power on the vertical and on a horizontal; shape (2, voices). A wave that is
    `expected` at this time is surely P. Its band is then wide, and scattering or the ringing of
    soft ground may have spoilt all of it above some frequency.
    """
    noise = noise + EDGE**4 * spectra.powers[0].max(initial=0)
    weights, seen = _onset_weights(spectra, noise[0])
    matrices, _ = weighted_matrices(spectra, weights)
    zz, hh = matrices[0, 0].real + TINY_DOUBLE, (matrices[1, 1] + matrices[2, 2]).real
    north, east = -matrices[1:, 0].real / np.sqrt(zz)
    explained = north**2 + east**2
    if not explained.any():
        return no_bearing(spectra)

    signal = weights * (spectra.powers[0] / noise[0, :, None])
    bins = (
        signal.sum(axis=-1) * weights.sum(axis=-1) / ((signal * weights).sum(axis=-1) + TINY_DOUBLE)
    )
    values = np.hypot(1, spectra.own_rates * spectra.width * bins)
    stray = np.maximum((hh - explained) / (2 - 0.5 / values), noise[1])  # on each horizontal
    variances = _DEGREES_SQUARED * stray / (2 * values * explained + ROUNDING_DOUBLE * noise[1])
    shares, chances = spectra.shared_rates / spectra.own_rates, fitted.DIRECT_SHARE * seen
    angles = np.degrees(np.arctan2(east, north))
    best, sigma, astray, votes = _pooled(angles, variances, shares, chances)

    radial = along(north, east, best).clip(0) ** 2
    ratios = np.sqrt(radial / zz)
    factors = coherence_factor(radial / np.maximum(hh, radial + 2 * noise[1]), 2 * values)
    up_to = np.cumsum(shares * np.log1p(chances * (factors * (ratios < FLATTEST) - 1)))
    absent = float(expit(fitted.P_SCEPTICISM - up_to[-1]))
    if expected:  # at even odds, the whole band is clear or its top is any of the voices
        evidence = np.logaddexp(
            up_to[-1], np.logaddexp.reduce(up_to) - math.log(len(up_to))
        ) - math.log(2)
        absent = float(expit(fitted.EXPECTED_P_SCEPTICISM - evidence))
    uncertainty = widened_uncertainty(sigma, quality_of(absent, astray))
    weights *= votes[:, None] / (weights.sum(axis=-1, keepdims=True) + TINY_DOUBLE)
    return Bearing(
        back_azimuth=best,
        uncertainty=uncertainty,
        presence=quality_of(absent),
        quality=quality_of(absent, astray, beyond_wrong(sigma)),
        ratio=float(votes @ ratios),
        snr=math.sqrt(float(votes @ (zz / noise[0]))),
        weights=weights,
        matrices=matrices,
        values=values,
        axis_uncertainty=uncertainty,
    )


def _onset_weights(spectra: Spectra, noise: RealArray) -> tuple[RealArray, RealArray]:
    """Each bin's weight, and for each voice the chance that anything stands out in it."""
    snr = spectra.average(spectra.powers[0], 1) / noise[:, None]
    periods = spectra.width * spectra.bank.frequencies
    reach = np.minimum(spectra.bank.wavelet.reach(NEGLIGIBLE) / periods, len(spectra.times))
    peak = np.array([maximum_filter1d(row, int(2 * bins + 1)) for row, bins in zip(snr, reach)])
    # A strong wave's wavelets ring before it comes. Below `EDGE` of its power, that is no onset.
    log_odds = math.log(FALSE_ALARM)
    ratio = snr / np.maximum(EDGE * peak / -log_odds, 1)
    present = presence(ratio, 1, log_odds) * (ratio > 1)
    lapse = np.cumsum(present, axis=-1) * periods[:, None] / fitted.CODA_PERIODS
    direct = np.exp(-(lapse**2))
    return present * direct / (direct + fitted.CODA_SHARE * peak + TINY_DOUBLE), present.max(
        axis=-1
    )


def _mixture(angles: RealArray, variances: RealArray, chances: RealArray) -> RealArray:
    """Each voice's likelihood of each direction, over that of a wave from anywhere."""
    sharpness = _DEGREES_SQUARED / variances
    von_mises = np.exp(sharpness * (np.cos(np.radians(GRID[:, None] - angles)) - 1))
    return chances * von_mises / i0e(sharpness) + 1 - chances


def _pooled(
    angles: RealArray, variances: RealArray, shares: RealArray, chances: RealArray
) -> tuple[float, float, float, RealArray]:
    """The voices' common direction, its sigma, the chance that it lies elsewhere, and their votes.

    Each voice has some chance to show the direct wave, and otherwise points anywhere. Beyond their
    own `variances`, the voices differ by as much as they show, up to `P_SCATTER`. If a
    scatter of `WRONG` explains them better, their mean is not to be trusted.
    """
    mixture = _mixture(angles, variances + fitted.P_SCATTER**2, chances)
    log_likelihood = np.log(mixture) @ shares
    peak = int(log_likelihood.argmax())
    posterior = np.exp(log_likelihood - log_likelihood[peak])
    astray = float(posterior @ (np.abs(difference(GRID, GRID[peak])) > WRONG) / posterior.sum())
    loose = np.log(_mixture(angles, variances + WRONG**2, chances)) @ shares
    discord = expit(
        math.log(fitted.P_DISCORD_ODDS)
        + np.logaddexp.reduce(loose)
        - np.logaddexp.reduce(log_likelihood)
    )
    astray += (1 - astray) * float(discord)

    direct = 1 - (1 - chances) / mixture[peak]
    best, structure = float(GRID[peak]), fitted.P_SCATTER**2
    for _ in range(3):
        votes = shares * direct / (variances + structure) + TINY_DOUBLE
        votes /= votes.sum()
        best += float(votes @ difference(angles, best))
        misses = difference(angles, best) ** 2
        structure = min(max(float(votes @ (misses - variances)), 0), fitted.P_SCATTER**2)
    variance = max(votes**2 @ (variances / shares), votes**2 @ (misses / shares))
    best += 360  # -1e-15 % 360 would be 360
    return best % 360, min(math.sqrt(variance), UNKNOWN), astray, votes
