"""Where a Rayleigh wave came from, over the full circle, even under a Love wave."""

from __future__ import annotations

import math

import numpy as np

from obspy_tfpol.kernel.numerics.circular import GRID, lowest_point
from obspy_tfpol.kernel.numerics.smoothing import across_voices, moving_average
from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import ComplexArray, RealArray
from obspy_tfpol.kernel.waves.bearing import Bearing, no_bearing
from obspy_tfpol.kernel.waves.ray_frame import RayTerms
from obspy_tfpol.kernel.waves.scores import plausible_ratio, soft_threshold, widened_uncertainty
from obspy_tfpol.kernel.waves.spectra import Spectra, weighted_matrices

#: No wave fits its model to better than this fraction of its power.
_MISFIT_FLOOR = 1e-3
#: Bins count in full down to this fraction of the strongest Rayleigh power.
_GATE = 0.02
#: The share of the noise's effect that is left once overlapping voices are summed; calibrated on
#: synthetics, like the other factors of the uncertainties.
_OVERLAP = 0.6


def _unit(matrices: ComplexArray) -> ComplexArray:
    trace = np.einsum("jj...->...", matrices).real
    return matrices / (trace + TINY_DOUBLE) + _MISFIT_FLOOR * np.eye(3)[:, :, None]


def rayleigh_misfit(matrices: ComplexArray, back_azimuths: RealArray = GRID) -> RealArray:
    """Minus the log-likelihood of one value from some back-azimuths; shape (voices, angles).

    The model is a retrograde wave in the Z-R plane, and a Love wave and noise of any strength that
    are independent of it. So a Love wave does not pull the estimate aside: it sharpens it.
    """
    terms = RayTerms.of(_unit(matrices)[..., None], back_azimuths)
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
    # Where nothing stands out, as in a steady microseism, every bin is used.
    strength = np.clip(excess / 5 - 1, 0, 1) + 0.002
    strength *= np.minimum(np.hypot(smooth[1].imag, smooth[2].imag), zz)
    # Bands of scattered S waves can be the strongest, but do not keep one sense and direction.
    matrices, values = weighted_matrices(spectra, _gated(strength))
    unit = _unit(matrices) * values
    pooled = across_voices(unit, spectra.bank.frequencies, 0.4)
    terms = RayTerms.of(pooled[..., None], GRID[::5])
    coherence = (terms.rz.imag**2 / (terms.zz * terms.rr + TINY_DOUBLE)).max(axis=-1)
    favour = (coherence[:, None] / (coherence.max() + TINY_DOUBLE)) ** 2
    return _gated(strength * favour) * favour


def _gated(strength: RealArray) -> RealArray:
    relative = (strength / (strength.max() + TINY_DOUBLE)) ** 2
    return relative / (relative + _GATE**2)


def rayleigh_bearing(spectra: Spectra, noise: RealArray, prior: RealArray | float = 0.0) -> Bearing:
    """The direction of the strongest retrograde motion. A `prior` on `GRID` adds to the misfit."""
    weights = _rayleigh_weights(spectra, noise)
    if not weights.any():
        return no_bearing(spectra)
    matrices, values = weighted_matrices(spectra, weights)
    best = lowest_point(values @ rayleigh_misfit(matrices) + prior)
    for step in (0.25, 0.02):  # Newton's steps, since the misfit can be sharper than the grid
        misfits = rayleigh_misfit(matrices, best + np.array([-step, 0, step]))
        slope = float(values @ (misfits[:, 2] - misfits[:, 0])) / (2 * step)
        curvature = max(
            float(values @ (misfits[:, 0] - 2 * misfits[:, 1] + misfits[:, 2])) / step**2, 1e-9
        )
        best -= min(max(slope / curvature, -0.5), 0.5)

    squares = weights**2 * (spectra.width * spectra.shared_rates[:, None])
    variances = _slope_variances(spectra, noise, weights, matrices, best)
    uncertainty, at_worst = (math.sqrt(variance) / curvature for variance in variances)
    terms = RayTerms.of(matrices, best)
    zz, rr, tt, rz = (
        float(values @ x) + TINY_DOUBLE for x in (terms.zz, terms.rr, terms.tt, terms.rz.imag)
    )
    by_chance = math.sqrt(float(squares.sum(axis=-1) @ (noise[0] * terms.rr)) / 2) + TINY_DOUBLE
    ratio = math.sqrt(rr / zz)
    significant = soft_threshold(rz / by_chance, 6, 6) * plausible_ratio(ratio)
    presence = significant * soft_threshold(rz / math.sqrt(zz) / math.sqrt(rr), 0.68, 10)
    quality = presence * (1 - soft_threshold(at_worst, 15)) * (1 - soft_threshold(tt / rr, 12, 2))
    uncertainty = widened_uncertainty(uncertainty, presence)
    snr = math.sqrt(zz / (float(values @ noise[0]) + TINY_DOUBLE))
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
    fit = RayTerms.of(_unit(matrices)[..., None], best)
    q = np.maximum(fit.rz.imag, 0)
    plane = fit.zz * fit.rr - q * q
    size = np.einsum("jjf->f", matrices).real[:, None] + TINY_DOUBLE
    a, b = (1 / fit.tt - fit.zz / plane) / size, q / plane / size
    counts = weights * (spectra.width * spectra.shared_rates[:, None])
    before, local, after = (RayTerms.of(spectra.matrices, best + turn) for turn in (-0.5, 0, 0.5))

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
