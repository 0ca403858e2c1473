"""Where a Rayleigh or a P wave came from, over the full circle, from spectra in Z, N, E."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from obspy_tfpol.kernel.circular import GRID, UNKNOWN, difference, lowest_point, mode
from obspy_tfpol.kernel.spectra import Spectra, across_voices
from obspy_tfpol.kernel.tiles import moving_average
from obspy_tfpol.kernel.types import Array, ComplexArray, RealArray

#: A quality of this or more is usable.
USABLE = 0.5
_TINY = 1e-300
#: No wave fits its model to better than this fraction of its power.
_MISFIT_FLOOR = 1e-3
#: Bins count in full down to this fraction of the strongest Rayleigh power.
_GATE = 0.02
#: The share of the noise's effect that is left once overlapping voices are summed; calibrated on
#: synthetics, like the other factors of the uncertainties.
_OVERLAP = 0.6
#: A voice counts about this many periods of a P wave.
_ONSET_PERIODS = 3.0
#: Periods before a strong wave in which its wavelet still stands out of the noise.
_RINGING = 4.0
#: Degrees by which structure turns a P wave at any one frequency, however clear it is.
_P_SCATTER = 7.0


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


def _above(value: float, half: float, power: float = 4) -> float:
    """Rises from zero to one, through a half at `half`."""
    ratio = min(max(value, 0) / half, 1e6) ** power
    return ratio / (1 + ratio)


def _plausible(ratio: float) -> float:
    """Near zero for motion on one axis alone, whose phase against the other is rounding."""
    return _above(ratio, 0.03) * (1 - _above(ratio, 8))


def _weighted(spectra: Spectra, weights: RealArray) -> tuple[ComplexArray, RealArray]:
    total = weights.sum(axis=-1)
    matrices = np.einsum("jmft,ft->jmf", spectra.matrices, weights / (total[:, None] + _TINY))
    return matrices, total * spectra.width * spectra.shared_rates


def _nothing(spectra: Spectra) -> Bearing:
    weights = np.zeros(spectra.matrices.shape[2:])
    nan = math.nan
    return Bearing(nan, UNKNOWN, 0.0, 0.0, nan, 0.0, weights, *_weighted(spectra, weights))


def _unit(matrices: ComplexArray, floor: float) -> ComplexArray:
    trace = np.einsum("jj...->...", matrices).real
    return matrices / (trace + _TINY) + floor * np.eye(3)[:, :, None]


def rayleigh_misfit(matrices: ComplexArray, back_azimuths: RealArray = GRID) -> RealArray:
    """Minus the log-likelihood of one value from some back-azimuths; shape (voices, angles).

    The model is a retrograde wave in the Z-R plane, and a Love wave and noise of any strength that
    are independent of it. So a Love wave does not pull the estimate aside: it sharpens it.
    """
    terms = Rotated.of(_unit(matrices, _MISFIT_FLOOR)[..., None], back_azimuths)
    return np.log(terms.tt * (terms.zz * terms.rr - np.maximum(terms.rz.imag, 0) ** 2))


def _rayleigh_weights(spectra: Spectra, noise: RealArray) -> RealArray:
    """One where there is strong motion in quadrature with the vertical, and zero in the noise."""
    periods = 4
    smooth = spectra.average(spectra.matrices[:, 0], periods)
    zz = smooth[0].real
    seconds = np.maximum(periods / spectra.bank.frequencies, spectra.width)
    excess = (zz / noise[0, :, None] - 1) * np.sqrt(np.hypot(1, spectra.own_rates * seconds))[
        :, None
    ]
    # Where nothing stands out, as in a steady microseism, all bins get their say.
    strength = np.clip(excess / 5 - 1, 0, 1) + 0.002
    strength *= np.minimum(np.hypot(smooth[1].imag, smooth[2].imag), zz)
    # Bands of scattered S waves can be the strongest, but do not keep one sense and direction.
    matrices, values = _weighted(spectra, _gated(strength))
    unit = _unit(matrices, _MISFIT_FLOOR) * values
    pooled = across_voices(unit, spectra.bank.frequencies, 0.4)
    terms = Rotated.of(pooled[..., None], GRID[::5])
    coherence = (terms.rz.imag**2 / (terms.zz * terms.rr + _TINY)).max(axis=-1)
    favour = (coherence[:, None] / (coherence.max() + _TINY)) ** 2
    return _gated(strength * favour) * favour


def _gated(strength: RealArray) -> RealArray:
    relative = (strength / (strength.max() + _TINY)) ** 2
    return relative / (relative + _GATE**2)


def rayleigh_bearing(spectra: Spectra, noise: RealArray, prior: RealArray | float = 0.0) -> Bearing:
    """The direction of the strongest retrograde motion. A `prior` on `GRID` adds to the misfit."""
    weights = _rayleigh_weights(spectra, noise)
    if not weights.any():
        return _nothing(spectra)
    matrices, values = _weighted(spectra, weights)
    best = lowest_point(values @ rayleigh_misfit(matrices) + prior)
    for step in (0.25, 0.02):  # Newton's steps, since the misfit can be sharper than the grid
        near = rayleigh_misfit(matrices, best + np.array([-step, 0, step]))
        slope = float(values @ (near[:, 2] - near[:, 0])) / (2 * step)
        curvature = max(float(values @ (near[:, 0] - 2 * near[:, 1] + near[:, 2])) / step**2, 1e-9)
        best -= min(max(slope / curvature, -0.5), 0.5)

    squares = weights**2 * (spectra.width * spectra.shared_rates[:, None])
    variances = _slope_variances(spectra, noise, weights, matrices, best)
    uncertainty, at_worst = (math.sqrt(variance) / curvature for variance in variances)
    terms = Rotated.of(matrices, best)
    zz, rr, tt, rz = (
        float(values @ x) + _TINY for x in (terms.zz, terms.rr, terms.tt, terms.rz.imag)
    )
    by_chance = math.sqrt(float(squares.sum(axis=-1) @ (noise[0] * terms.rr)) / 2) + _TINY
    ratio = math.sqrt(rr / zz)
    significant = _above(rz / by_chance, 6, 6) * _plausible(ratio)
    presence = significant * _above(rz / math.sqrt(zz) / math.sqrt(rr), 0.68, 10)
    quality = presence * (1 - _above(at_worst, 15)) * (1 - _above(tt / rr, 12, 2))
    uncertainty = _widened(uncertainty, significant)
    snr = math.sqrt(zz / (float(values @ noise[0]) + _TINY))
    return Bearing(
        best % 360, uncertainty, presence, quality, ratio, snr, weights, matrices, values
    )


def _slope_variances(
    spectra: Spectra, noise: RealArray, weights: RealArray, matrices: ComplexArray, best: float
) -> tuple[float, float]:
    """The variance of the misfit's slope, per degree, which is the correlation of T with aR + ibZ.

    It is what the noise gives, or how that correlation swings with time, whichever is more; but
    no more than if all power, and not just the noise, were random. That bound comes second.
    """
    fit = Rotated.of(_unit(matrices, _MISFIT_FLOOR)[..., None], best)
    q = np.maximum(fit.rz.imag, 0)
    plane = fit.zz * fit.rr - q * q
    size = np.einsum("jjf->f", matrices).real[:, None] + _TINY
    a, b = (1 / fit.tt - fit.zz / plane) / size, q / plane / size
    counts = weights * (spectra.width * spectra.shared_rates[:, None])
    before, local, after = (Rotated.of(spectra.matrices, best + turn) for turn in (-0.5, 0, 0.5))

    fitted = 1 + 1.2 / max(float(counts.sum()), 1)  # the fit has absorbed some of the noise
    vertical, horizontal = noise[..., None]
    other = a * (a * local.rr) + b * (b * local.zz) + 2 * a * (b * local.rz.imag)
    other_noise = a * (a * horizontal) + b * (b * vertical)
    from_noise, from_all = (
        2.1 * fitted * math.radians(1) ** 2 * float((counts * weights * products).sum())
        for products in (
            horizontal * other + (local.tt - horizontal) * other_noise,
            local.tt * other,
        )
    )

    slopes = (counts * (a * (after.tt - before.tt) - 2 * b * (after.rz - before.rz).imag)).sum(
        axis=0
    )
    period = 1 / float(np.average(spectra.bank.frequencies, weights=counts.sum(axis=-1)))
    bins = min(max(3 * period / spectra.width, 1), len(slopes))
    swings = moving_average(np.pad(slopes, int(bins)), bins)
    return min(max(_OVERLAP * from_noise, float(swings @ swings) * bins), abs(from_all)), abs(
        from_all
    )


def _widened(uncertainty: float, significant: float) -> float:
    """An uncertainty that grows to that of a guess as the wave sinks into the noise."""
    doubt = max(1 - 2 * significant, 0)
    return min(math.sqrt(uncertainty**2 + doubt * UNKNOWN**2), UNKNOWN)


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
    matrices, _ = _weighted(spectra, counted)
    heard = counted * (spectra.powers[0] / noise[0, :, None])
    seconds = heard.sum(axis=-1) * counted.sum(axis=-1) / ((heard * counted).sum(axis=-1) + _TINY)
    values = spectra.own_rates * spectra.width * seconds + 0.5
    zz = matrices[0, 0].real + _TINY
    north, east = -matrices[1, 0].real, -matrices[2, 0].real
    coherent = north * (north / zz) + east * (east / zz)
    if not coherent.any():
        return _nothing(spectra)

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
        near = votes * np.exp(-0.5 * (misses / 40) ** 2)
        near /= near.sum()
        misses = np.clip(misses - (shift := float(near @ misses)), -60, 60)
        structure = min(max(4 * float(votes @ (misses**2 - variances)), 1e-6), _P_SCATTER**2)
    best = (best + shift) % 360
    expected = 0.95 * math.sqrt(float(near**2 @ (variances / share)))
    uncertainty = max(expected, math.sqrt(float(votes**2 @ (misses**2 / share))))
    terms = Rotated.of(matrices, best)
    coherence = float(votes @ (terms.rz.real / np.sqrt(zz) / np.sqrt(terms.rr + terms.tt + _TINY)))
    ratio = float(near @ np.sqrt(terms.rr / zz))
    strength = math.sqrt(float(votes @ (zz / noise[0])))
    significant = _above(strength, 3.6, 8) * _plausible(ratio)
    presence = significant * _above(coherence, 0.62, 10)
    quality = presence * (1 - _above(uncertainty, 15))
    uncertainty = _widened(uncertainty, significant)
    weights *= votes[:, None] / (weights.sum(axis=-1, keepdims=True) + _TINY)
    return Bearing(best, uncertainty, presence, quality, ratio, strength, weights, matrices, values)


def first_onset(spectra: Spectra) -> tuple[float, float]:
    """The time (s) and frequency (Hz) at which the vertical first rises clearly out of the past."""
    power = spectra.average(spectra.powers[0], 2) + 1e-6 * spectra.powers[0].max() + _TINY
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


def density(spectra: Spectra, weights: RealArray, quadrature: bool, bins: int) -> list[RealArray]:
    """Where the weighted bins point: histograms (voices, `bins`) and (times, `bins`) of angle."""
    toward = -spectra.average(spectra.matrices[1:, 0], 2 if quadrature else 1)
    north, east = toward.imag if quadrature else toward.real
    weights = weights * (np.hypot(north, east) if quadrature else 1)
    angle = (np.arctan2(east, north) / (2 * math.pi) * bins // 1).astype(int) % bins
    histograms = []
    for position, size in zip(np.indices(angle.shape), angle.shape):
        total = np.bincount((position * bins + angle).ravel(), weights.ravel(), size * bins)
        histograms.append(total.reshape(size, bins) / (total.max() + _TINY))
    return histograms
