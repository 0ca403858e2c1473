"""Rayleigh, Love and body waves out of cells that they share, by a multichannel Wiener filter.

In Z, R, T a cell is a Rayleigh wave along (1, i h, 0), a Love wave along (0, 0, 1), linear motion
in the Z-R plane, and noise. Only the Rayleigh wave puts R in quadrature with Z, so the imaginary
part of the local spectral matrix gives its power; the real part that is left belongs to body waves.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from obspy_tfpol.kernel.engine.record import Record
from obspy_tfpol.kernel.engine.threads import Runner
from obspy_tfpol.kernel.engine.tiles import Tile
from obspy_tfpol.kernel.engine.walk import Walk
from obspy_tfpol.kernel.numerics.circular import GRID, difference, lowest_point
from obspy_tfpol.kernel.numerics.frames import to_north_east, to_radial_transverse
from obspy_tfpol.kernel.numerics.smoothing import across_voices
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING_POWER
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray, squared
from obspy_tfpol.kernel.transforms.bank import FilterBank
from obspy_tfpol.kernel.waves.bearing import Bearing
from obspy_tfpol.kernel.waves.ray_frame import RayTerms
from obspy_tfpol.kernel.waves.rayleigh import rayleigh_bearing, rayleigh_misfit
from obspy_tfpol.kernel.waves.spectra import Spectra

#: Periods over which a cell's powers are averaged.
_PERIODS = 7.0
#: A power must be about this many times the noise's to count as a wave.
_THRESHOLD = 4.0
#: The share of a Rayleigh wave's power that a slightly wrong H/V leaves behind as linear motion.
_LEAK = 0.03
#: Degrees by which a path may leave the great circle: one sigma, and at most.
_OFF_PATH = (15.0, 40.0)
#: Degrees, one sigma, by which one voice's direction may leave that of the whole wave.
_WANDER = 4.0
#: The H/V of voices that hold no Rayleigh wave to measure it on.
_USUAL_HV = 0.8


@dataclass(frozen=True, eq=False)
class WaveModel:
    """What the filter knows of a whole record, voice by voice.

    Attributes
    ----------
    back_azimuths : of the surface waves, in degrees.
    body_skew : T over R of the body waves, which keep to the great circle when those do not.
    hv : the Rayleigh wave's radial over vertical amplitude.
    noise : (2, voices) its vertical and horizontal power.
    """

    back_azimuths: RealArray
    body_skew: RealArray
    hv: RealArray
    noise: RealArray


def rayleigh_bearing_near(spectra: Spectra, noise: RealArray, back_azimuth: float) -> Bearing:
    """The Rayleigh wave that arrives from about a known back-azimuth."""
    offsets = np.abs(difference(GRID, back_azimuth))
    prior = 0.5 * (offsets / _OFF_PATH[0]) ** 2 + 1e9 * np.maximum(offsets - _OFF_PATH[1], 0)
    return rayleigh_bearing(spectra, noise, prior)


def voice_directions(spectra: Spectra, bearing: Bearing, back_azimuth: float) -> RealArray:
    """The direction of each voice: the Rayleigh wave's where there is one, else `back_azimuth`."""
    f = spectra.bank.frequencies
    if (
        bearing.presence < 0.3
        or abs(difference(bearing.back_azimuth, back_azimuth)) > _OFF_PATH[1] - 1
    ):
        return np.full(len(f), back_azimuth)
    evidence = rayleigh_misfit(bearing.matrices).T * bearing.values
    pooled = 6 * across_voices(evidence, f, 0.3)  # about six voices lie within that width
    prior = 0.5 * (difference(GRID, bearing.back_azimuth) / _WANDER) ** 2
    return np.array([lowest_point(misfit + prior) for misfit in pooled.T])


def fit_model(spectra: Spectra, directions: RealArray) -> WaveModel:
    """Measure H/V on the clearly elliptical bins, and the body waves' axis on the linear ones."""
    f, noise = spectra.bank.frequencies, spectra.noise(steady_waves=True)
    smooth = spectra.average(spectra.matrices, 4)
    terms = RayTerms.of(smooth, directions[:, None])
    zz, rr = terms.zz + noise[0, :, None], terms.rr + noise[1, :, None]
    periods = spectra.width * f[:, None]

    quadrature = np.maximum(terms.rz.imag, 0)
    coherence = (quadrature / zz) * (quadrature / rr)
    weights = coherence**4 / (1.02 - coherence) * periods
    logs = 0.5 * np.log(rr / zz).clip(-5, 5)
    total, weight = (across_voices(x.sum(axis=-1), f, 0.2) for x in (weights * logs, weights))
    hv = np.exp((total + 0.1 * math.log(_USUAL_HV)) / (weight + 0.1))

    # Doubled angles, since an axis has no sense. Without body waves it is the surface waves' own.
    toward = smooth[1, 0].real + 1j * smooth[2, 0].real
    coherence = (np.abs(toward) / zz) * (np.abs(toward) / (rr + terms.tt))
    axes = np.exp(2j * (np.angle(toward) - np.radians(directions)[:, None]))
    weights = coherence**4 / (1.02 - coherence) * periods * (axes.real > 0.3)
    body = (weights * np.exp(2j * np.angle(toward))).sum()
    skew = np.angle(body * np.exp(-2j * np.radians(directions)) + 1) / 2
    return WaveModel(directions, np.tan(skew.clip(-0.6, 0.6)), hv, noise)


def _above_noise(power: RealArray, noise: Array) -> RealArray:
    """A power where it stands out, and zero for what noise reaches by chance."""
    power = np.maximum(power, 0)
    odds = squared(squared(np.minimum(power / (noise * _THRESHOLD), 1e4)))
    return power * (odds / (1 + odds))


def _in_plane(
    tile: Tile, z: ComplexArray, r: ComplexArray, h: RealArray, noise_z: Array, noise_r: Array
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """The Rayleigh wave's Z, and the body waves' Z and R."""
    cross = r * z.conj()
    products = np.stack([squared(z), squared(r), cross.real, cross.imag])
    powers = tile.average(products, _PERIODS / tile.frequencies)
    unit = 1 / (powers[0] + powers[1] + (noise_z + noise_r))  # keeps float32 in range
    zz, rr, in_phase, quadrature = powers * unit
    nz, nr = noise_z * unit + 1e-5, noise_r * unit + 1e-5
    noise = 0.5 * (nz + nr)

    # The body waves' covariance is what is left, with each eigenvalue tested against the noise.
    rayleigh = np.maximum(quadrature, 0) / h
    bz, br = zz - nz - rayleigh, rr - nr - rayleigh * (h * h)
    mean, half = 0.5 * (bz + br), 0.5 * (bz - br)
    radius = np.sqrt(half * half + in_phase * in_phase) + 1e-12
    floor = noise + _LEAK * rayleigh
    first, second = _above_noise(mean + radius, floor), _above_noise(mean - radius, floor)
    mean, stretch = 0.5 * (first + second), 0.5 * (first - second) / radius
    bz, br, bx = mean + stretch * half, mean - stretch * half, stretch * in_phase
    rayleigh = _above_noise(rayleigh, (noise + 0.5 * np.sqrt(first * noise)) / (1 + h * h))

    # Solve (Rayleigh + body + noise) y = (Z, R); each wave is then its covariance times y.
    mz, mr, mx = rayleigh + bz + nz, rayleigh * (h * h) + br + nr, bx + 1j * (rayleigh * h)
    inverse = 1 / (mz * mr - squared(mx))
    yz, yr = (mr * z - mx.conj() * r) * inverse, (mz * r - mx * z) * inverse
    return rayleigh * (yz - (1j * h) * yr), bz * yz + bx * yr, bx * yz + br * yr


def split_waves(
    record: Record, bank: FilterBank, runner: Runner, model: WaveModel, dtype: type
) -> RealArray:
    """Rayleigh, Love and body waves of a record in Z, N, E; shape (3, channels, samples)."""
    noise = model.noise / record.scale**2 + ROUNDING_POWER
    table = [model.body_skew, model.hv, *noise]
    by_voice = np.array(table, np.float32)[..., None, None]

    def edit(tile: Tile) -> ComplexArray:
        skew, h, vertical, horizontal = by_voice[:, tile.rows]
        z, north, east = tile.voices
        back_azimuth = model.back_azimuths[tile.rows, None, None]
        r, t = to_radial_transverse(north, east, back_azimuth)
        out = np.zeros((9, *z.shape), np.complex64)
        out[0], out[6], body = _in_plane(tile, z, r, h, vertical, horizontal)
        t -= skew * body
        love = tile.average(squared(t), _PERIODS / tile.frequencies)
        love = _above_noise(love - horizontal, horizontal)
        t *= love / (love + horizontal)
        zero = np.zeros_like(t)
        out[1], out[2] = to_north_east(1j * h * out[0], zero, back_azimuth)
        out[4], out[5] = to_north_east(zero, t, back_azimuth)
        out[7], out[8] = to_north_east(body, skew * body, back_azimuth)
        return out

    return Walk(record, bank, runner, context=_PERIODS + 2).resynthesize(edit, 3, dtype)
