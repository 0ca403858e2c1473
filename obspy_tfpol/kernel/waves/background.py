"""The noise N(t, f): a full covariance, since real noise is polarized, that changes with time.

It is the mean of the bins in which no wave stands out. Its level may change within some tens of
periods, and its polarization within some hundreds.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import gammainccinv

from obspy_tfpol.kernel.numerics.matrices import trace
from obspy_tfpol.kernel.numerics.noise import QUIET, noise_power
from obspy_tfpol.kernel.numerics.smoothing import across_voices
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING_DOUBLE, ROUNDING_POWER, TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray
from obspy_tfpol.kernel.waves import fitted
from obspy_tfpol.kernel.waves.patches import OCTAVES, PERIODS, PatchGrid

if TYPE_CHECKING:
    from obspy_tfpol.kernel.waves.spectra import Spectra

#: The chance that noise alone makes a patch stand out.
FALSE_ALARM = 1e-3
#: The first rounds leave out this loudest share of the noise too, to get below a long coda.
_QUIET_MARGIN = 0.05
#: Independent values that each estimate of N is averaged over, where the record has that many.
#: Its powers are then good to a seventh.
_VALUES = 50
#: A band follows the others to at most this many times the level that it shows itself.
_BORROWED = 10
#: Rounds of finding the quiet bins and averaging them, before and after the level is known.
_ROUNDS = 2
#: The most pieces of time with a polarization of their own.
_MOST_PIECES = 32


def stands_out(
    loudness: RealArray, components: int, values: RealArray, chance: float = FALSE_ALARM
) -> Array:
    """Whether ``trace(N^-1 S)``, a mean over some `values`, is more than noise would give."""
    distinct, where = np.unique(values, return_inverse=True)
    return loudness > (gammainccinv(components * distinct, chance) / distinct)[where]


def background(spectra: Spectra) -> Spectra:
    """The expected spectra of the noise alone, on the same grid."""
    grid = PatchGrid.over(spectra)
    size, bins = len(spectra.matrices), len(spectra.times)
    floor = ROUNDING_POWER * spectra.powers.max() + TINY_DOUBLE**0.5
    matrices = spectra.matrices.copy()
    matrices[range(size), range(size)] += floor
    freedom = np.hypot(1, spectra.own_rates * spectra.width)
    noise = unpolarized(noise_power(_by_axis(spectra.powers + floor), freedom))
    noise, quiet = _settle(matrices, noise, grid, spectra, _QUIET_MARGIN)
    level = _level(matrices, noise, grid)
    # The level is one, on average, over the bins that gave the estimate so far.
    level /= ((level * quiet).sum(axis=-1, keepdims=True) + 1) / (
        quiet.sum(axis=-1, keepdims=True) + 1
    )
    matrices *= 1 / level
    noise, quiet = _settle(matrices, noise, grid, spectra, FALSE_ALARM)

    most_values = spectra.own_rates[-1] * spectra.width * bins
    pieces = min(int(most_values // _VALUES), _MOST_PIECES, bins)
    local = _piecewise(matrices, quiet, noise, spectra, pieces) if pieces > 1 else noise[..., None]
    passing = (trace(matrices) - trace(noise)[:, None]).clip(0) * ~quiet * level
    local = _less_steady_waves(local, passing.mean(axis=-1), level.mean(axis=-1), spectra)
    return replace(
        spectra, matrices=local.take(np.arange(bins) * local.shape[-1] // bins, axis=-1) * level
    )


def typical_powers(noise: Spectra) -> RealArray:
    """The median power on the vertical and on a horizontal; shape (2, voices)."""
    return np.median(_by_axis(noise.powers)[:2], axis=-1)


def unpolarized(powers: RealArray) -> ComplexArray:
    """Diagonal matrices from the powers of the components, which run along the first axis."""
    return np.einsum("jm,j...->jm...", np.eye(len(powers), dtype=complex), powers)


def _by_axis(powers: RealArray) -> RealArray:
    """The horizontals share their power, so that nothing depends on how they point."""
    return np.array([powers[0], *[powers[1:].mean(axis=0)] * (len(powers) - 1)])


def _by_voice(matrices: ComplexArray) -> ComplexArray:
    """A view with the shape (voices, elements, bins), for matrix products."""
    return matrices.reshape(-1, *matrices.shape[2:]).swapaxes(0, 1)


def _settle(
    matrices: ComplexArray, noise: ComplexArray, grid: PatchGrid, spectra: Spectra, chance: float
) -> tuple[ComplexArray, Array]:
    """A better estimate of each voice's steady `noise`, and the quiet bins that it averages.

    A bin is quiet unless noise would be that loud with less than the given `chance`.
    """
    for _ in range(_ROUNDS):
        inverse = np.linalg.inv(noise.transpose(2, 0, 1))
        loudness = grid.pool(
            (inverse.swapaxes(1, 2).reshape(len(inverse), 1, -1) @ _by_voice(matrices))[:, 0].real
        )
        quiet = grid.spread(stands_out(loudness, len(noise), grid.values, chance)) == 0
        noise = _quiet_mean(matrices, quiet, noise, spectra)
    return noise, quiet


def _level(matrices: ComplexArray, noise: ComplexArray, grid: PatchGrid) -> RealArray:
    """How the noise's level changes with time, up to a factor for each voice; (voices, bins).

    A wave leaves some direction at rest, and noise does not. So the level follows the power in the
    quietest direction. Three waves at once can fill all directions too, but not for long and not
    in many bands. A quick change therefore counts only if most bands share it.
    """
    pooled, noise = grid.pool(matrices, trace(noise)), noise / trace(noise)
    for _ in range(len(pooled)):  # a matrix needs more values than it has rows
        pooled = grid.blend(pooled) / grid.blend(np.ones(len(grid.band)))
    whiten = np.linalg.inv(np.linalg.cholesky((noise @ grid.tapers.T).transpose(2, 0, 1)))[
        grid.band
    ]
    powers = np.linalg.eigvalsh(whiten @ pooled.transpose(2, 0, 1) @ whiten.conj().swapaxes(1, 2))
    quietest = np.maximum(powers[:, 0], ROUNDING_DOUBLE * powers[:, -1])
    logs = np.log(quietest)
    quick, resolved = _running_median(logs, grid, fitted.QUICK_PERIODS)
    shared = np.zeros(len(logs))
    if resolved.any():
        voters = grid.by_band(quick)[grid.by_band(resolved)[:, 0]]
        middle = grid.first_bin + grid.bins // 2
        shared = np.minimum(np.median(voters, axis=0)[middle], quick + math.log(_BORROWED))
    slow, resolved = _running_median(logs - shared, grid, fitted.SLOW_PERIODS)
    return np.exp(grid.spread(shared + slow * resolved))


def _running_median(logs: RealArray, grid: PatchGrid, reach: float) -> tuple[RealArray, Array]:
    """Over `reach` periods to each side, less the band's quiet level.

    A band that is too short for that uses half its length, and is marked as not resolved.
    """
    out, resolved = np.empty(len(logs)), np.empty(len(logs), bool)
    for here in np.split(np.arange(len(logs)), np.flatnonzero(np.diff(grid.band)) + 1):
        periods = max(np.ptp(grid.times[here[:2]]) * grid.frequencies[here[0]], PERIODS)
        steps = max(round(reach / periods), 1)
        running = median_filter(logs[here], 2 * min(steps, len(here) // 4) + 1, mode="reflect")
        out[here] = running - np.sort(running)[int(QUIET * len(here))]
        resolved[here] = len(here) > 2 * steps
    return out, resolved


def _quiet_mean(
    matrices: ComplexArray, quiet: Array, before: ComplexArray, spectra: Spectra
) -> ComplexArray:
    """Each voice's mean over its quiet bins; as `before` if it has none.

    A voice with few values is averaged with its neighbours, over more octaves the fewer it has.
    It is also drawn toward no polarization, with the weight of one value for each unknown.
    """
    f, count = spectra.bank.frequencies, quiet.sum(axis=-1)
    mean = (
        _by_voice(matrices) @ (quiet / np.maximum(count, 1)[:, None] + 0j)[..., None]
    ).T.reshape(before.shape)
    mean = np.where(count > 0, mean, before)
    values = spectra.own_rates * spectra.width * count + 1
    octaves = np.minimum(OCTAVES * np.sqrt(len(mean) ** 2 / values), 1)
    power = np.exp(across_voices(np.log(trace(mean) / f), f, octaves)) * f
    shape = across_voices(mean / trace(mean), f, octaves)
    plain = unpolarized(_by_axis(np.einsum("jj...->j...", shape).real))
    return (shape + (plain - shape) / (1 + (values / len(mean) ** 2) ** 2)) * power


def _piecewise(
    matrices: ComplexArray, quiet: Array, mean: ComplexArray, spectra: Spectra, pieces: int
) -> ComplexArray:
    """The mean of the quiet bins in some `pieces` of time, each with neighbours up to `_VALUES`."""
    starts = -(-np.arange(pieces) * quiet.shape[-1] // pieces)
    sums, counts = (np.add.reduceat(x, starts, axis=-1) for x in (matrices * quiet, quiet * 1.0))
    values_per_bin = (spectra.own_rates * spectra.width)[:, None]
    reach = _VALUES / (values_per_bin * quiet.shape[-1] / pieces)
    apart = np.abs(np.arange(pieces)[:, None] - np.arange(pieces))
    taper = np.maximum(1 - apart / reach[..., None], 0)
    sums, counts = (np.einsum("...fk,fkl->...fl", x, taper) for x in (sums, counts))
    prior = len(mean) ** 2 / values_per_bin
    return (sums + prior * mean[..., None]) / (counts + prior)


def _less_steady_waves(
    noise: ComplexArray, passing: RealArray, level: RealArray, spectra: Spectra
) -> ComplexArray:
    """Motion that never stops but is purer than real noise is a wave, if it is the strongest one.

    `passing` is each voice's mean power in waves that come and go.
    """
    powers, axes = np.linalg.eigh(noise.transpose(2, 3, 0, 1))
    excess = (powers[..., -1] - fitted.PUREST_NOISE * powers[..., -2]).clip(0)
    if (excess.mean(axis=-1) * level - passing) @ spectra.shared_rates <= 0:
        return noise
    powers[..., -1] = np.where(excess > 0, powers[..., -2], powers[..., -1])
    return np.einsum("fkje,fke,fkme->jmfk", axes, powers, axes.conj())
