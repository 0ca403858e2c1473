"""Transforms of one channel on a regular grid, and their inverses.

An inverse returns the change that an edit makes to the signal. Adding that to the signal carries
along whatever the voices do not cover, so an unedited transform gives its input back exactly.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy.fft

from obspy_tfpol.kernel.bank import FilterBank
from obspy_tfpol.kernel.covariance import relative_frequency
from obspy_tfpol.kernel.octaves import Walk
from obspy_tfpol.kernel.prediction import continued
from obspy_tfpol.kernel.record import Record
from obspy_tfpol.kernel.runner import Runner
from obspy_tfpol.kernel.tiles import Tile
from obspy_tfpol.kernel.types import Array, ComplexArray, RealArray, squared

#: A cell below this fraction of the record's peak has no frequency of its own.
_WEAK = 1e-6


def carrier(cycles_per_sample: RealArray, start: int, stop: int, size: float = 1.0) -> ComplexArray:
    """``size * exp(-2 pi i f t)`` for samples `start` to `stop`; shape (frequencies, samples).

    It is the outer product of a coarse and a fine table, which is exact and takes few sines.
    """
    fine = min(max(math.isqrt(stop - start), 128), stop - start) or 1
    turns = np.outer(cycles_per_sample, np.r_[0:fine, start:stop:fine])
    angles = ((np.rint(turns) - turns) * (2 * np.pi)).astype(np.float32)
    table = np.empty(angles.shape, np.complex64)
    table.real, table.imag = np.cos(angles), np.sin(angles)
    product = (table[:, fine:, None] * size) * table[:, None, :fine]
    return product.reshape(len(table), -1)[:, : stop - start]


@dataclass(frozen=True, eq=False)
class Dense:
    """The voices of a one-channel record at every `step`-th sample, in the data's units.

    `demodulated` voices lack their carrier, as Stockwell's do.
    """

    record: Record
    bank: FilterBank
    runner: Runner
    demodulated: bool = False
    step: int = 1

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.bank.frequencies), -(-len(self.record) // self.step)

    def _walk(self, slopes: bool = False) -> Walk:
        steps = [Fraction(self.step)] * self.shape[0]
        return Walk(self.record, self.bank, self.runner, slopes, steps=steps)

    def _carrier(self, rows: slice, cells: slice, size: float = 1.0) -> ComplexArray:
        cycles = self.bank.frequencies[rows] * (self.step / self.bank.sampling_rate)
        return carrier(cycles, cells.start, cells.stop, size)

    def voices(self, hertz: RealArray | None = None, margin: int = 0) -> ComplexArray:
        """Shape (voices, times), less a `margin` of times at each end.

        Fills `hertz`, if it is given, with each cell's instantaneous frequency.
        """
        out = np.empty((self.shape[0], self.shape[1] - 2 * margin), np.complex64)

        def work(tile: Tile) -> None:
            owned = tile.owned(self.shape[1] - margin, start=margin)
            here = (tile.rows, slice(owned.start - margin, owned.stop - margin))
            voices = tile.take(tile.voices[0], owned)
            if hertz is not None and tile.slopes is not None:
                power = squared(voices)
                ratio = relative_frequency(voices, tile.take(tile.slopes[0], owned), power)
                ratio[power < _WEAK**2] = 1
                own = tile.frequencies[:, 0].astype(np.float32)
                np.multiply(ratio, own, out=hertz[here])
            scale = self.record.scale
            factor = self._carrier(tile.rows, owned, scale) if self.demodulated else scale
            np.multiply(voices, factor, out=out[here])

        self._walk(hertz is not None).visit(work)
        return out

    def squeezed(self) -> ComplexArray:
        """Each cell moved to the voice nearest its instantaneous frequency, and weighted so that
        the real part of the sum over voices is the signal."""
        samples, margin = continued(self.record.channels)
        longer = replace(self, record=Record.of(list(samples), self.bank.sampling_rate))
        hertz = np.empty(self.shape, np.float32)
        out = longer.voices(hertz, margin)
        f, shares = self.bank.frequencies, self.bank.shares.astype(np.complex64)[:, None]
        # A table over the logarithm of frequency serves any grid, and is faster than a search.
        span, entries = math.log(f[-1] / f[0]) or 1.0, 64 * len(f)
        table = np.searchsorted(
            np.sqrt(f[1:] * f[:-1]), f[0] * np.exp(span * (np.arange(entries + 1) + 0.5) / entries)
        )
        width = max(2**17 // len(f), 1)

        def work(first: int) -> None:
            part = slice(first, first + width)
            position = np.log(hertz[:, part].clip(float(f[0]), float(f[-1])) * float(1 / f[0]))
            position *= entries / span
            count = position.shape[1]
            targets = (table * count).take(position.astype(np.intp), mode="clip")
            targets += np.arange(count)
            total = np.zeros(targets.size, np.complex64)
            np.add.at(total, targets.ravel(), (out[:, part] * shares).ravel())
            out[:, part] = total.reshape(-1, count)

        self.runner.map(work, range(0, self.shape[1], width))
        return out

    def _difference(self, edited: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """What the edit changed, and its relative change at each end; shape (voices, 2).

        Wavelets ring past the ends of the record, where no edit can reach. The inverses let the
        change at each end go on there.
        """
        change = self.voices()
        ends = change[:, [0, -1]].astype(complex)
        np.subtract(edited, change, out=change)
        relative = change[:, [0, -1]] * ends.conj() / (squared(ends) + 1e-300)
        return change, (relative / np.maximum(np.abs(relative) / 10, 1)).astype(np.complex64)

    def change_by_frame(self, edited: ComplexArray) -> RealArray:
        """Through the dual frame: the signal whose transform comes closest to the change."""
        change, ends = self._difference(edited)
        count = self.shape[1]

        def edit(tile: Tile) -> ComplexArray:
            for block, indices in enumerate(tile.indices):
                cells, start = tile.voices[0, :, block], int(indices[0])
                low, high = (min(max(at - start, 0), len(indices)) for at in (0, count))
                cells[:, :low] *= ends[tile.rows, :1]
                cells[:, high:] *= ends[tile.rows, 1:]
                inside = slice(start + low, start + high)
                if low < high:
                    np.multiply(
                        change[tile.rows, inside], 1 / self.record.scale, out=cells[:, low:high]
                    )
                    if self.demodulated:
                        cells[:, low:high] *= self._carrier(tile.rows, inside).conj()
            return tile.voices

        return self._walk().resynthesize(edit)[0, 0]

    def change_by_sum(self, edited: ComplexArray) -> RealArray:
        """Stockwell's own inverse: a voice summed over time is the Fourier coefficient.

        The voices must lie on the frequencies of the record's FFT.
        """
        change, ends = self._difference(edited)
        count = self.shape[1]
        sums = change.sum(axis=1, dtype=complex)

        def work(tile: Tile) -> tuple[slice, Array]:
            total = np.zeros(len(tile.frequencies), complex)
            for side, (start, stop) in enumerate([(-(2**62), 0), (count, 2**62)]):
                if (owned := tile.owned(stop, start=start)).stop > owned.start:
                    cells = tile.take(tile.voices[0], owned) * self._carrier(tile.rows, owned)
                    total += cells.sum(axis=1) * ends[tile.rows, side]
            return tile.rows, total * self.record.scale

        if ends.any():
            for rows, total in self._walk().visit(work, beyond=True):
                sums[rows] += total
        spectrum = np.zeros(count // 2 + 1, complex)
        spectrum[np.rint(self.bank.frequencies * self.record.duration).astype(int)] = sums / 2
        return scipy.fft.irfft(spectrum, count)

    def change_by_voices(self, edited: ComplexArray) -> RealArray:
        """Schimmel and Gallart's inverse, local in time: the weighted sum over the voices."""
        change, _ = self._difference(edited)
        total, shares = np.zeros(self.shape[1]), self.bank.shares[:, None]
        for first in range(0, self.shape[0], 16):
            rows = slice(first, first + 16)
            if self.demodulated:
                change[rows] *= self._carrier(rows, slice(0, self.shape[1])).conj()
            total += (change[rows].real * shares[rows]).sum(axis=0)
        return total

    def change_by_bins(self, edited: ComplexArray) -> RealArray:
        """The inverse of `squeezed`: the plain sum over its bins."""
        return (edited.real - self.squeezed().real).sum(axis=0, dtype=np.float64)
