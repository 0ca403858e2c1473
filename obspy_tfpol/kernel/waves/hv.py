"""The Rayleigh wave's horizontal over vertical amplitude, from the cells that look like one."""

from __future__ import annotations

import math

import numpy as np

from obspy_tfpol.kernel.engine.record import Record
from obspy_tfpol.kernel.engine.threads import Runner
from obspy_tfpol.kernel.engine.tiles import Tile
from obspy_tfpol.kernel.engine.walk import Walk
from obspy_tfpol.kernel.numerics.frames import along
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING_POWER, TINY
from obspy_tfpol.kernel.numerics.types import Array, RealArray, squared
from obspy_tfpol.kernel.transforms.bank import FilterBank

#: Periods over which a cell's coherence is judged.
PERIODS = 7.0
#: A cell is Rayleigh-like if this share of its horizontal power is in quadrature with the vertical.
_LIKE = 0.75
#: Octaves to each side over which the curve is smoothed.
_SMOOTHING = 0.3


def tally(
    record: Record,
    bank: FilterBank,
    runner: Runner,
    noise: RealArray,
    back_azimuths: RealArray | None,
) -> RealArray:
    """Sums over the Rayleigh-like cells, shape (6, voices), that add up across records.

    With `back_azimuths`, one a voice, the horizontal is the radial, and a Love wave does not count.
    Without, it is all horizontal motion, and each cell may have its own direction.
    """
    floor = (noise[0] / record.scale**2 + ROUNDING_POWER).astype(np.float32)[:, None, None]

    def work(tile: Tile) -> tuple[slice, RealArray]:
        z, *horizontals = tile.voices
        if back_azimuths is not None:
            horizontals = [
                along(horizontals[0], horizontals[1], back_azimuths[tile.rows, None, None])
            ]
        slope = z if tile.slopes is None else tile.slopes[0]
        products = [squared(z), (slope * z.conj()).real, sum(map(squared, horizontals))]
        products += [(h * z.conj()).imag for h in horizontals]
        means = tile.average(np.array(products), PERIODS / tile.frequencies)
        means[:3] += TINY
        owned = tile.owned(math.ceil(record.duration / tile.step))
        zz, turning, hh, *quadratures = tile.take(means, owned)
        coherence = sum((q / zz) * (q / hh) for q in quadratures)
        like = np.greater(coherence, _LIKE)
        weights = like / (np.maximum(1 - coherence, 0) + floor[tile.rows, 0] / zz + 0.003)
        log_hv = 0.5 * (np.log(hh) - np.log(zz))
        shift = np.log((turning / zz).clip(0.5, 1.5))
        terms: list[Array] = [like, weights, weights**2, weights * shift]
        terms += [weights * log_hv, weights * log_hv**2]
        # Each cell stands for this fraction of an independent window.
        fraction = tile.step * tile.frequencies[:, 0, 0] / PERIODS
        return tile.rows, np.sum(terms, axis=-1, dtype=np.float64) * fraction

    sums = np.zeros((6, len(bank.frequencies)))
    for rows, part in Walk(record, bank, runner, True, PERIODS / 2 + 1).visit(work):
        sums[:, rows] += part
    return sums


def curve(sums: RealArray, bank: FilterBank, wanted: RealArray) -> tuple[RealArray, ...]:
    """H/V, its 95 % band and the count of windows at `wanted` Hz; NaN where there are none.

    A voice measures H/V at the mean frequency of what passes through it, which on the flank of a
    spectrum is not its own. The curve is read off at those mean frequencies.
    """
    used = sums[1] > 0
    count, weight, squares, shift, first, second = sums[:, used]
    mean = first / weight
    windows = np.maximum(weight**2 / squares, 1)
    within = PERIODS * math.sqrt(2 * math.pi) * bank.wavelet.bandwidth
    variance = (np.maximum(second / weight - mean**2, 0) + count / weight / (4 * within)) / windows
    positions = np.log(bank.frequencies[used]) + shift / weight

    # A straight line through the voices around each frequency, if any is close by.
    offsets = (positions - np.log(wanted)[:, None]) / math.log(2)
    close = (np.abs(offsets) < 0.12).any(axis=1)
    offsets = offsets[close]
    votes = np.maximum(1 - np.abs(offsets) / _SMOOTHING, 0) / variance
    votes /= votes.sum(axis=1, keepdims=True)
    centre = (votes * offsets).sum(axis=1, keepdims=True)
    spread = (votes * (offsets - centre) ** 2).sum(axis=1, keepdims=True) + 0.03**2
    line = votes * (1 - centre * (offsets - centre) / spread)
    log_hv, half, counts = np.full((3, len(wanted)), [[np.nan], [np.nan], [0]])
    log_hv[close], half[close] = line @ mean, 1.96 * (votes @ np.sqrt(variance))
    counts[close] = np.ceil(votes @ count)
    return np.exp(log_hv), np.exp(log_hv - half), np.exp(log_hv + half), counts
