"""Where the Rayleigh and Love waves came from, over the full circle.

`paths` gives their axes. Prograde motion from one end of an axis looks like retrograde motion from
the other, and a Love wave looks the same from both, so further cues choose the end:

- Where Rayleigh motion is mostly vertical it is nearly always retrograde. Over soft ground the
  fundamental is prograde above its H/V peak, and overtones often are, but both are flat there.
  Flat motion counts only if it has one sense throughout, as a single mode does.
- At long periods the fundamental is retrograde on any ground.
- A steep P wave moves up and away from its source.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.special import expit

from obspy_tfpol.kernel.numerics.circular import difference
from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING, TINY_DOUBLE
from obspy_tfpol.kernel.waves import fitted
from obspy_tfpol.kernel.waves.background import typical_powers
from obspy_tfpol.kernel.waves.bearing import Bearing, no_bearing, widened_uncertainty
from obspy_tfpol.kernel.waves.evidence import USABLE_DOUBT, WRONG, doubt_of, quality_of
from obspy_tfpol.kernel.waves.model import LoudPatches, RayPowers
from obspy_tfpol.kernel.waves.onset import onset_window
from obspy_tfpol.kernel.waves.p_wave import p_bearing
from obspy_tfpol.kernel.waves.paths import Axis, WaveKind, fit_axes
from obspy_tfpol.kernel.waves.spectra import Spectra, weighted_matrices

SurfaceWave = Literal["rayleigh", "love"]
#: Hz. A fundamental mode turns prograde only above the sediments' resonance, Vs / 4H. That is this
#: low for 5 km at 2 km/s. An octave further down, the sense is certain however flat the motion.
_LOWEST_RESONANCE = 0.1
#: Periods in which half of a train's energy arrives. At the antipode, waves of 20 s from 3.0 to
#: 4.0 km/s take about 80. What lasts longer is noise, whose source may move.
_LONGEST_TRAIN = 100.0


def surface_bearings(
    spectra: Spectra,
    noise: Spectra,
    window: tuple[float, float] = (-math.inf, math.inf),
    great_circle: float | None = None,
    expected: bool = False,
) -> dict[SurfaceWave, Bearing]:
    """Both waves in a `window` of seconds. The rest of the spectra may hold the P wave.

    A `great_circle` chooses the end of the axes, and draws doubtful directions toward itself.
    `expected` says that an event puts its fundamental modes in the window.
    """
    cut = replace(noise, matrices=noise.matrices + spectra.clicks())
    inside = spectra.between(*window)
    patches = LoudPatches.of(inside, cut.between(*window))
    if not len(patches):
        return {"rayleigh": no_bearing(inside), "love": no_bearing(inside)}
    axes = fit_axes(patches, great_circle, fitted.EXPECTED_RAYLEIGH_ODDS if expected else 1.0)
    # The Rayleigh wave's own direction takes it that this wave is there. The Love wave's cannot.
    log_odds: dict[SurfaceWave, float] = {"rayleigh": math.inf, "love": math.inf}
    if great_circle is None:
        sense = _rayleigh_cue(patches, axes, expected)
        p = _p_cue(spectra.between(-math.inf, window[1]), noise, axes["love"].angle)
        doubtful = _log_odds(expit(sense), expit(-sense), axes["rayleigh"].absent)
        log_odds = {"rayleigh": sense + p, "love": doubtful + p}
    return {wave: _bearing(wave, axes, odds, patches, inside) for wave, odds in log_odds.items()}


def _rayleigh_cue(patches: LoudPatches, axes: dict[WaveKind, Axis], expected: bool) -> float:
    """The log-odds that the source is at the axes' end, from the sense of the Rayleigh motion."""
    plane = patches.seen_from(axes["love"].angle)
    radial = np.maximum(plane.rr, 1)
    coherence = (plane.quadrature / np.sqrt(radial)).clip(-1, 1)
    weights = axes["rayleigh"].support * np.abs(coherence) ** 3  # elliptical patches count
    weights *= (patches.power / patches.power.max()) ** fitted.DIRECT_EXPONENT
    upright = (plane.zz / (plane.zz + radial)) ** 2
    if expected:
        octaves = np.log2(_LOWEST_RESONANCE / patches.grid.frequencies[patches.index])
        upright = np.maximum(upright, octaves.clip(0, 1))
    steep = weights * upright
    sense = steep @ np.sign(coherence) / (steep.sum() + TINY_DOUBLE)
    sense *= weights.sum() / (weights.sum() + fitted.UNDECIDED_VALUES)
    steepness = steep.sum() / (weights.sum() + TINY_DOUBLE)
    uniformity = abs(sense) ** fitted.UNIFORM_EXPONENT
    return float(sense * (fitted.STEEP_ODDS * steepness + fitted.UNIFORM_ODDS * uniformity))


def _log_odds(right: float, wrong: float, absent: float) -> float:
    """Of a cue that is right or wrong with some chances, or a coin's toss if it is `absent`."""
    right, wrong = ((1 - absent) * chance + absent / 2 + ROUNDING for chance in (right, wrong))
    return math.log(right / wrong)


def _p_cue(spectra: Spectra, noise: Spectra, angle: float) -> float:
    """The first arrival counts if it lies along the axis and is steep. SV would point backward."""
    window, _ = onset_window(spectra)
    onset = spectra.between(*window)
    found = p_bearing(onset, typical_powers(noise.between(*window)))
    off = abs(float(difference(found.back_azimuth, angle)))
    if not (found.ratio < 1 and min(off, 180 - off) < WRONG):
        return 0.0
    return _log_odds(float(off < 90), float(off > 90), doubt_of(found.quality))


def _bearing(
    wave: SurfaceWave,
    axes: dict[WaveKind, Axis],
    log_odds: float,
    patches: LoudPatches,
    spectra: Spectra,
) -> Bearing:
    axis = axes[wave]
    absent = 1.0 if wave == "rayleigh" and not spectra.powers[0].any() else axis.absent
    seen = patches.seen_from(axes["love"].angle), patches.seen_from(axes["rayleigh"].angle)
    angle, reversal = axis.angle + 180 * (log_odds < 0), float(expit(-abs(log_odds)))
    return axis_bearing(wave == "love", axis, absent, reversal, angle, seen, patches, spectra)


def axis_bearing(
    love: bool,
    axis: Axis,
    absent: float,
    reversal: float,
    angle: float,
    seen: tuple[RayPowers, RayPowers],
    patches: LoudPatches,
    spectra: Spectra,
) -> Bearing:
    """With the source at `angle`. The patches are `seen` from the Love and the Rayleigh wave."""
    (plane, across), grid = seen, patches.grid
    floor = patches.noise[1] * patches.unit * axis.support
    zz, rr, tt = (float(floor @ power) + TINY_DOUBLE for power in (plane.zz, plane.rr, across.tt))
    noise = patches.noise * patches.unit @ axis.support + TINY_DOUBLE
    weights = np.zeros(len(grid.band))
    weights[patches.index] = axis.support / (axis.support.max() + TINY_DOUBLE)
    weights = grid.spread(weights)
    return Bearing(
        (angle + 360) % 360,  # -1e-15 % 360 would be 360
        widened_uncertainty(axis.sigma, quality_of(absent, reversal)),
        quality_of(absent),
        quality_of(absent, axis.astray, reversal),
        math.sqrt(rr / zz),
        math.sqrt(tt / noise[1] if love else zz / noise[0]),
        weights,
        *weighted_matrices(spectra, weights),
        axis_uncertainty=widened_uncertainty(axis.sigma, quality_of(absent)),
        ambiguous=quality_of(absent, axis.astray) >= USABLE > quality_of(reversal),
    )


def train_axis(spectra: Spectra, noise: Spectra) -> float | None:
    """The axis of the Rayleigh waves, if most of their energy is in one train."""
    patches = LoudPatches.of(spectra, noise)
    if not len(patches):
        return None
    energy = patches.elliptical_energy
    early, late = np.interp([0.25, 0.75], patches.rayleigh_arrived(spectra.times), spectra.times)
    frequency = patches.grid.frequencies[patches.index][energy.argmax()]
    if (late - early) * frequency > _LONGEST_TRAIN:
        return None
    axis = fit_axes(patches)["rayleigh"]
    one_train = axis.absent < USABLE_DOUBT and axis.direct @ energy > energy.sum() / 2
    return axis.angle if one_train else None
