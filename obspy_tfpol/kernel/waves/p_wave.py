"""Where a P wave came from, over the full circle, by its onset."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from obspy_tfpol.kernel.numerics.circular import difference, mode
from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.waves.bearing import Bearing, no_bearing
from obspy_tfpol.kernel.waves.ray_frame import RayTerms
from obspy_tfpol.kernel.waves.scores import plausible_ratio, soft_threshold, widened_uncertainty
from obspy_tfpol.kernel.waves.spectra import Spectra, weighted_matrices

#: A voice counts about this many periods of a P wave.
_ONSET_PERIODS = 3.0
#: Periods before a strong wave in which its wavelet still stands out of the noise.
_RINGING = 4.0
#: Degrees by which structure turns a P wave at any one frequency, however clear it is.
_P_SCATTER = 7.0


def p_bearing(spectra: Spectra, noise: RealArray) -> Bearing:
    """The direction of the first motion that stands out of the noise, taken as a P wave.

    Each voice counts its first few periods above the noise, wherever in the window they begin,
    and the voices are then weighted by how well each defines a direction.
    """
    noise = noise + 1e-8 * spectra.powers[0].max(initial=0)
    snr = spectra.average(spectra.powers[0], 1) / noise[0, :, None]
    # A strong wave's wavelets ring long before it arrives; that is no onset.
    periods = spectra.width * spectra.bank.frequencies
    sizes = np.minimum(2 * _RINGING / periods + 1, 2 * len(spectra.times)).astype(int)
    peak = np.array([maximum_filter1d(row, size) for row, size in zip(snr, sizes)])
    usable = 1 / (1 + (np.maximum(8, 0.01 * peak) / (snr + 1e-9)) ** 3)
    # Periods count for less in a weak wave, which needs more of them.
    elapsed = np.cumsum(usable * (snr + 90) / (snr + 300), axis=-1) * periods[:, None]
    weights = usable * np.exp(-np.minimum((elapsed / _ONSET_PERIODS) ** 2, 100))
    # Dividing by the power keeps a growing coda from outweighing a clear onset.
    counted = weights / (snr + np.maximum(300, 0.5 * peak))
    matrices, _ = weighted_matrices(spectra, counted)
    counted_snr = counted * (spectra.powers[0] / noise[0, :, None])
    seconds = (
        counted_snr.sum(axis=-1)
        * counted.sum(axis=-1)
        / ((counted_snr * counted).sum(axis=-1) + TINY_DOUBLE)
    )
    values = spectra.own_rates * spectra.width * seconds + 0.5
    zz = matrices[0, 0].real + TINY_DOUBLE
    north, east = -matrices[1, 0].real, -matrices[2, 0].real
    coherent = north * (north / zz) + east * (east / zz)
    if not coherent.any():
        return no_bearing(spectra)

    # What does not follow the vertical, per horizontal; the fit has taken a little of it away.
    stray = ((matrices[1, 1] + matrices[2, 2]).real - coherent) / (2 - 0.25 / values)
    variances = np.maximum(stray, noise[1]) / (2 * values * coherent + 1e-12 * noise[1])
    share = spectra.shared_rates / spectra.own_rates
    variances *= math.degrees(1) ** 2
    angles = np.degrees(np.arctan2(east, north))
    structure = _P_SCATTER**2
    for _ in range(3):  # allow the voices only as much disagreement beyond noise as they show
        votes = share * weights.max(axis=-1) / (variances + structure)
        votes /= votes.sum()
        misses = difference(angles, best := mode(angles, votes, 20))
        agreeing = votes * np.exp(-0.5 * (misses / 40) ** 2)
        agreeing /= agreeing.sum()
        misses = np.clip(misses - (shift := float(agreeing @ misses)), -60, 60)
        structure = min(max(4 * float(votes @ (misses**2 - variances)), 1e-6), _P_SCATTER**2)
    best = (best + shift) % 360
    expected = 0.95 * math.sqrt(float(agreeing**2 @ (variances / share)))
    uncertainty = max(expected, math.sqrt(float(votes**2 @ (misses**2 / share))))
    terms = RayTerms.of(matrices, best)
    coherence = float(
        votes @ (terms.rz.real / np.sqrt(zz) / np.sqrt(terms.rr + terms.tt + TINY_DOUBLE))
    )
    ratio = float(agreeing @ np.sqrt(terms.rr / zz))
    strength = math.sqrt(float(votes @ (zz / noise[0])))
    significant = soft_threshold(strength, 3.6, 8) * plausible_ratio(ratio)
    presence = significant * soft_threshold(coherence, 0.62, 10)
    quality = presence * (1 - soft_threshold(uncertainty, 15))
    uncertainty = widened_uncertainty(uncertainty, presence)
    weights *= votes[:, None] / (weights.sum(axis=-1, keepdims=True) + TINY_DOUBLE)
    return Bearing(best, uncertainty, presence, quality, ratio, strength, weights, matrices, values)


def first_onset(spectra: Spectra) -> tuple[float, float]:
    """The time (s) and frequency (Hz) at which the vertical first rises clearly out of the past."""
    power = spectra.average(spectra.powers[0], 2) + 1e-6 * spectra.powers[0].max() + TINY_DOUBLE
    f, index = spectra.bank.frequencies, np.arange(len(spectra.times))
    period = np.ceil(1 / (f[:, None] * spectra.width)).astype(int)
    # Each bin against the mean of all that lies three periods back, once there is enough of it.
    past = np.maximum(index - 3 * period, 0)
    means = np.take_along_axis(np.cumsum(power, axis=-1), past, axis=-1) / (past + 1)
    known = (past >= np.maximum(5 * period, len(index) // 50)) & (index + 2 * period < len(index))
    jumps = known * np.log(np.maximum(power / means / 8, 1))
    height = jumps.sum(axis=0)
    at = int(np.argmax(height >= 0.5 * height.max()))
    votes = jumps[:, at : at + 3].sum(axis=-1) + 1e-9
    return float(spectra.times[at]), math.exp(float(votes @ np.log(f) / votes.sum()))
