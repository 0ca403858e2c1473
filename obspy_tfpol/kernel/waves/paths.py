"""The axes along which the Rayleigh, Love and body waves travel, by the likelihood of `model`.

A search over all axes finds the one that the waves share. Each wave is then fitted in turn, with
the others held. A patch may be a wave from elsewhere, so its likelihood is a mixture of the
model's and a flat one. The uncertainties are the widths of the posteriors.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import expit, ndtr, softmax

from obspy_tfpol.kernel.numerics.circular import axis_difference
from obspy_tfpol.kernel.numerics.frames import along
from obspy_tfpol.kernel.numerics.splines import spline
from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import ComplexArray, RealArray, squared
from obspy_tfpol.kernel.waves import fitted
from obspy_tfpol.kernel.waves.evidence import (
    USABLE_DOUBT,
    WRONG,
    beyond_wrong,
    coherence_factor,
    combined,
    power_factor,
    swell_chance,
    transverse_factor,
)
from obspy_tfpol.kernel.waves.in_step import InStep
from obspy_tfpol.kernel.waves.model import LoudPatches, RayPowers, body_log_odds, cost

WaveKind = Literal["rayleigh", "love", "body"]

#: Degrees by which a surface wave leaves the great circle: the scale of a Student distribution
#: with three degrees of freedom, whose long tails let clear data overrule it.
BENDING = 5.0
#: The axes of the first search, and the offsets from another wave's axis that a fit tries. Beyond
#: 45 degrees, radial and transverse would change places.
_AXES, OFFSETS = np.arange(0, 180, 3.0), np.linspace(-45, 45, 181)
#: The share of the power that widens each patch's likelihood to the step of the first search.
SEARCH_BLUR = 0.01
#: The odds that transverse motion above the noise holds a Love wave, before its shape is seen. Any
#: earthquake radiates one, except near the nodes, which take about a tenth of the azimuths.
_LOVE_ODDS = 9.0


@dataclass(frozen=True, eq=False)
class Axis:
    """One wave's path, in degrees. The source lies at `angle` or opposite.

    Attributes
    ----------
    sigma : half the width of the central 68 % of the posterior.
    astray : the chance that the axis is more than `WRONG` off.
    absent : the chance that there is no such wave.
    loudness : its power over the noise's, on its strongest component; a geometric mean.
    direct : (patches,) the chance that each patch is this wave.
    support : (patches,) the independent values in each patch that are this wave's.
    by_band : (bands,) the axis to filter each band by. It allows for waves in step, and for bands
        that really differ.
    """

    angle: float
    sigma: float
    astray: float
    absent: float
    loudness: float
    direct: RealArray
    support: RealArray
    by_band: RealArray


def fit_axes(
    patches: LoudPatches, great_circle: float | None = None, rayleigh_odds: float = 1.0
) -> dict[WaveKind, Axis]:
    """All three axes, with their angles at the same end; that of a `great_circle` if given.

    `rayleigh_odds` are those of a Rayleigh wave being among the patches, before they are seen.
    """
    prior_odds = body_log_odds(patches.rayleigh_arrived(patches.times))
    shared, astray = _search(patches, prior_odds, great_circle)
    angles: dict[WaveKind, float] = {"rayleigh": shared, "love": shared}
    axes = {}
    order: tuple[WaveKind, ...] = ("love", "rayleigh", "love", "rayleigh", "body")
    for wave in order:
        axes[wave] = _fit(patches, wave, angles, prior_odds, great_circle, astray, rayleigh_odds)
        angles[wave] = axes[wave].angle

    # Waves in step turn both axes together, as far as the Love wave's own is unknown.
    rayleigh, love = axes["rayleigh"], axes["love"]
    unknown = min(love.sigma / (math.sqrt(2) * BENDING), 1) ** fitted.IN_STEP_EXPONENT
    doubt = unknown * beyond_wrong(InStep.of(patches, rayleigh.angle, love.angle).turn)
    return axes | {"rayleigh": replace(rayleigh, astray=1 - (1 - rayleigh.astray) * (1 - doubt))}


def _log_prior(offsets: RealArray, scale: float) -> RealArray:
    return -2 * np.log1p((offsets / scale) ** 2 / 3)


def _plane_cost(powers: RayPowers, values: RealArray, prior_odds: RealArray) -> RealArray:
    """Of the motion in the Z-R plane, which is either Rayleigh waves or a body wave."""
    as_rayleigh, as_body = (values * cost(x) for x in (powers.beside_rayleigh, powers.beside_body))
    return -np.logaddexp(-as_rayleigh, prior_odds - as_body)


def mixture_of(costs: RealArray, chances: RealArray, beyond: float = 1.0) -> RealArray:
    """Each patch's likelihood of each angle, over that of a wave from anywhere.

    There are `beyond` times as many angles as were tried, and the others are unlikely.
    """
    likelihood = np.exp(costs.min(axis=0) - costs)
    return likelihood * (beyond * chances / likelihood.mean(axis=0)) + (1 - chances)


def _search(
    patches: LoudPatches, prior_odds: RealArray, great_circle: float | None
) -> tuple[float, float]:
    """The axis that all waves share, and the chance that it lies elsewhere."""
    powers, values = patches.seen_from(_AXES, SEARCH_BLUR), patches.values
    costs = _plane_cost(powers, values, prior_odds) + values * cost(powers.tt)
    costs += 0.5 * np.log1p(powers.rr.clip(0) / (fitted.FLATTEST_HV**2 * powers.zz))
    chances = patches.direct_chances(patches.power)
    score = np.log(mixture_of(costs, chances)) @ patches.weights(chances)
    angles = _AXES
    if great_circle is not None:
        offsets = axis_difference(_AXES, great_circle)
        score = np.where(
            np.abs(offsets) < OFFSETS[-1], score + _log_prior(offsets, BENDING), -np.inf
        )
        angles = great_circle + offsets
    best = float(angles[score.argmax()])
    posterior = np.exp((score - score.max()) / fitted.NOISE_VARIANCE)
    far = np.abs(axis_difference(angles, best)) > WRONG
    return best, float(posterior @ far / posterior.sum())


def _fit(
    patches: LoudPatches,
    wave: WaveKind,
    angles: dict[WaveKind, float],
    prior_odds: RealArray,
    great_circle: float | None,
    astray: float,
    rayleigh_odds: float,
) -> Axis:
    """One wave's axis, with the other waves held at their `angles`."""
    values, floor = patches.values, patches.noise[1]
    plane = patches.seen_from(angles["love"])
    stray = np.maximum(plane.beside_rayleigh, 1)
    trials = angles["rayleigh" if wave == "love" else "love"] + OFFSETS
    powers = patches.seen_from(trials)
    if wave == "love":
        transverse = np.maximum(patches.seen_from(angles["rayleigh"]).tt, 1)
        costs = _plane_cost(powers, values, prior_odds)
        chances = patches.direct_chances((transverse - 1) * floor)
        factors, ratios = transverse_factor(transverse, stray, values)[None], transverse
    else:
        body = expit(prior_odds + values * (cost(plane.beside_rayleigh) - cost(plane.beside_body)))
        own = body if wave == "body" else 1 - body
        costs = values * cost(powers.tt)
        chances = own * patches.direct_chances(own * (plane.zz + plane.rr - 2) * floor)
        factors = coherence_factor(1 - stray / np.maximum(plane.rr, 1), values)
        retrograde = plane.quadrature > 0  # the wave has one sense, the other, or both
        factors = np.array([2 * factors * retrograde, 2 * factors * ~retrograde, factors])
        ratios = np.maximum(plane.zz * floor / patches.noise[0], plane.rr)
    costs -= 2 * values * np.log(np.cos(np.radians(OFFSETS)))[:, None]

    weights, mixture = patches.weights(chances), mixture_of(costs, chances)
    logs = np.log(mixture) * weights
    if great_circle is None:  # two waves that are both bent differ by more
        log_prior = _log_prior(OFFSETS, math.sqrt(2) * BENDING)
    else:
        log_prior = _log_prior(trials - great_circle, BENDING)
    peak = int((logs.sum(axis=1) + log_prior).argmax())
    direct = 1 - (1 - chances) / mixture[peak]
    support = weights * values * direct
    logs /= _variance(patches, wave, angles | {wave: float(trials[peak])}, support)

    log_likelihood = logs.sum(axis=1)
    angle, sigma, far = summary(trials, log_likelihood + log_prior)
    evidence, fractions = combined(factors, chances, weights, patches.band)
    present = expit(evidence + math.log(rayleigh_odds))
    if wave == "love":
        above_noise, _ = combined(
            power_factor(transverse, values)[None], chances, weights, patches.band
        )
        present = expit(above_noise) * expit(evidence + math.log(_LOVE_ODDS))
    bands = patches.band[:, None] == np.arange(len(patches.grid.tapers))
    by_band = band_axes(trials, logs @ bands, angle)
    if wave == "rayleigh":
        # If the waves are in step, the fitted axis is false, and the Love wave's stands in for it.
        in_step = InStep.of(patches, angles["love"], angles["love"])
        allowing, turned = in_step.allowed_for(trials, log_likelihood)
        hedged, _, _ = summary(trials, allowing + log_prior)
        independent = softmax(allowing + log_prior) @ (1 - turned)
        by_band = hedged + (by_band - angle) * independent
    support *= fractions / fractions.max()
    loudness = math.exp(support @ np.log(ratios) / (support.sum() + TINY_DOUBLE))
    absent = 1 - float(present) * (1 - swell_chance(loudness))
    return Axis(angle, sigma, max(astray, far), absent, loudness, direct, support, by_band)


def _variance(
    patches: LoudPatches, wave: WaveKind, angles: dict[WaveKind, float], support: RealArray
) -> float:
    """A direction's variance over the likelihood's own.

    Noise is random, as the model says. The other wave is not: it drifts in and out of step, and so
    does less harm unless the octaves show otherwise. They show it by the variance of the
    likelihood's slope over its curvature, which is one where the model holds.

    The slope is the real part of a correlation: of l with r, or for the Love wave with the part of
    r that Z does not explain. The imaginary part has the same variance and is not fitted away, so
    it reveals waves that keep in step over the whole band.
    """
    s = patches.signal / patches.noise[1]
    love_axis, across = angles["love"], angles["rayleigh" if wave == "love" else wave] + 90
    r_row, l_row = along(s[1], s[2], love_axis), along(s[1], s[2], across)
    rr, ll = (
        along(r_row[1], r_row[2], love_axis).real.clip(0),
        along(l_row[1], l_row[2], across).real.clip(0),
    )
    correlation: ComplexArray = along(l_row[1], l_row[2], love_axis)
    own, other = rr, ll
    if wave == "love":
        hv = r_row[0].imag / patches.seen_from(love_axis).zz
        correlation += 1j * hv * l_row[0]
        own, other = ll, (rr - hv * r_row[0].imag).clip(0)
    curvatures = support * own**2 / (own + 1) / (other + 1) + TINY_DOUBLE
    slopes = octave_tapers(patches) @ (support * correlation / (other + 1))
    scatter = squared(slopes).sum() / curvatures.sum()
    noise = np.average(1 / (other + 1), weights=curvatures)
    base = fitted.LOVE_VARIANCE if wave == "love" else fitted.RAYLEIGH_VARIANCE
    return float(
        noise * fitted.NOISE_VARIANCE + (1 - noise) * base + fitted.VARIANCE_FROM_SCATTER * scatter
    )


def octave_tapers(patches: LoudPatches) -> RealArray:
    """Shape (octaves, patches); their squares sum to one."""
    octaves = np.log2(patches.grid.frequencies[patches.index])
    centres = np.arange(math.floor(octaves.min()), octaves.max() + 1)
    return np.cos(math.pi / 2 * np.minimum(np.abs(octaves - centres[:, None]), 1))


def summary(angles: RealArray, log_posterior: RealArray) -> tuple[float, float, float]:
    """The median, sigma, and the chance of more than `WRONG` off; also between the `angles`."""
    fine = np.linspace(angles[0], angles[-1], 25 * len(angles))
    logs = spline(angles, log_posterior)(fine)
    density = np.exp(logs - logs.max())
    density /= density.sum()
    low, median, high = np.interp(ndtr([-1, 0, 1]), np.cumsum(density) - density / 2, fine)
    return float(median), float(high - low) / 2, float(density @ (np.abs(fine - median) > WRONG))


def band_axes(angles: RealArray, by_band: RealArray, common: float) -> RealArray:
    """Each band's axis, from log-likelihoods (angles, bands).

    Real paths bend with frequency. The bands may differ from the `common` axis by nothing, or by
    about `BENDING`; the two are weighted by how well they explain the bands.
    """
    likelihood = np.exp(by_band - by_band.max(axis=0))
    prior = np.exp(_log_prior(angles - common, BENDING))
    posterior = likelihood * (prior / prior.sum())[:, None]
    same = spline(angles, (by_band - by_band.max(axis=0)).sum(axis=1))(common)
    differ = expit(np.log(posterior.sum(axis=0)).sum() - same + math.log(USABLE_DOUBT))
    return common + differ * (angles @ posterior / posterior.sum(axis=0) - common)
