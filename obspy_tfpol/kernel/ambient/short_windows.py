"""The spectral matrices of noise in short windows of ten periods, each scaled to unit power.

Every cell is divided by the power around it before it is averaged. A large earthquake then weighs
no more than noise of the same length.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from obspy_tfpol.kernel.ambient.rayleigh_hv import PERIODS
from obspy_tfpol.kernel.ambient.regression import POWERS, real_products
from obspy_tfpol.kernel.filterbank.bank import FilterBank
from obspy_tfpol.kernel.filterbank.block_processor import BlockProcessor, cell_step
from obspy_tfpol.kernel.filterbank.record import ScaledRecord, despiked
from obspy_tfpol.kernel.filterbank.threads import Runner
from obspy_tfpol.kernel.filterbank.tiles import Tile
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING, SLACK, TINY
from obspy_tfpol.kernel.numerics.types import Array, RealArray

#: A cell is divided by the mean power over this many periods, about two effective samples.
POWER_PERIODS = 6.0
#: The number of short windows that start within the length of one. They overlap so that the result
#: depends little on where they fall.
_OVERLAP = 2.5

#: A record, and the time of its first sample in seconds.
TimedRecord = tuple[ScaledRecord, float]


@dataclass(frozen=True, eq=False)
class ShortWindows:
    """The short windows of one voice.

    Attributes
    ----------
    times : (n,) their centres, in seconds.
    products : (9, n) their means of the normalized `real_products`, without unit.
    powers : (3, n) the powers of Z, N and E over `POWER_PERIODS`, which are not normalized.
    """

    times: RealArray
    products: RealArray
    powers: RealArray

    @classmethod
    def join(cls, parts: Sequence[ShortWindows]) -> ShortWindows:
        """All the short windows of one or more `parts`, in the order of time."""
        joined = cls(
            np.concatenate([part.times for part in parts]),
            np.concatenate([part.products for part in parts], axis=-1),
            np.concatenate([part.powers for part in parts], axis=-1),
        )
        # Times run backward only where records of two sampling rates overlap.
        by_channel_order = (np.diff(joined.times) >= 0).all()
        return joined if by_channel_order else joined.select(np.argsort(joined.times))

    def select(self, index: slice | Array) -> ShortWindows:
        return ShortWindows(self.times[index], self.products[:, index], self.powers[:, index])


def _in_tile(tile: Tile, duration: float) -> tuple[slice, list[ShortWindows]]:
    """The rows of a tile's voices, and the short windows of each within `duration` seconds."""
    products = real_products(*tile.voices)
    powers = tile.average(products[POWERS], POWER_PERIODS / tile.frequencies)
    products *= 1 / (powers.sum(axis=0) + TINY)
    means = tile.average(products, PERIODS / tile.frequencies)

    stride = max(round(PERIODS / _OVERLAP / tile.frequencies.max() / tile.step), 1)
    owned = tile.owned(math.ceil(duration / tile.step / stride), stride)
    times = np.arange(owned.start, owned.stop) * (stride * tile.step)
    # Views would keep all the cells of the tile in memory.
    means, powers = (tile.take(x, owned, stride).swapaxes(0, 1).copy() for x in (means, powers))
    return tile.rows, [ShortWindows(times, *arrays) for arrays in zip(means, powers)]


def _in_record(record: ScaledRecord, bank: FilterBank, runner: Runner) -> list[ShortWindows]:
    """The short windows of each voice, with times from the first sample and the record's scale."""
    # An average needs only half the cells that an inverse transform does.
    steps = [2 * cell_step(bank, frequency) for frequency in bank.frequencies.tolist()]
    context = (PERIODS + POWER_PERIODS) / 2 + 2
    processor = BlockProcessor(record, bank, runner, context=context, steps=steps)
    parts_by_voice: list[list[ShortWindows]] = [[] for _ in steps]
    for rows, new_parts in processor.visit(lambda tile: _in_tile(tile, record.duration)):
        for parts, part in zip(parts_by_voice[rows], new_parts):
            parts.append(part)
    return [ShortWindows.join(parts) for parts in parts_by_voice]


def short_windows(
    records: Sequence[TimedRecord], bank: FilterBank, runner: Runner, end: float, scale: float
) -> list[list[ShortWindows]]:
    """For each voice, the short windows of each record that lie between 0 and `end` seconds.

    The powers are in units of `scale` squared, and glitches are bridged first. A record contributes
    only to the voices whose wavelets fit into it, and that lie below its Nyquist frequency.
    """
    f = bank.frequencies
    parts_by_voice: list[list[ShortWindows]] = [[] for _ in f]
    for raw, start in records:
        first = int(np.sum(2 * bank.edge_durations > raw.duration))
        stop = int(np.sum(f <= raw.sampling_rate / 2 * (1 + ROUNDING)))
        if first >= stop:
            continue
        record = despiked(raw)
        record_bank = FilterBank(bank.wavelet, f[first:stop], record.sampling_rate)
        for parts, part in zip(parts_by_voice[first:], _in_record(record, record_bank, runner)):
            part.powers[:] *= (record.scale / scale) ** 2
            part.times[:] += start
            parts.append(part.select(slice(*np.searchsorted(part.times, [0, end - SLACK]))))
    return parts_by_voice
