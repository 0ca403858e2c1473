"""Spectral matrices on a coarse time grid: a summary whose size does not grow with the record.

The spectral matrix of a voice is the mean of ``W W^H``, where W is the vector of the components'
complex amplitudes in a cell. The mean is taken over a *bin*, a short stretch of time that has the
same length in all voices.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from obspy_tfpol.kernel.filterbank.bank import FilterBank
from obspy_tfpol.kernel.filterbank.block_processor import BlockProcessor, cell_step
from obspy_tfpol.kernel.filterbank.record import ScaledRecord, despiked
from obspy_tfpol.kernel.filterbank.threads import Runner
from obspy_tfpol.kernel.filterbank.tiles import Tile
from obspy_tfpol.kernel.filterbank.wavelets import EDGE
from obspy_tfpol.kernel.numerics.matrices import pairs
from obspy_tfpol.kernel.numerics.smoothing import moving_average
from obspy_tfpol.kernel.numerics.tolerances import SLACK, TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray

#: Motion is confined to a plane if its smallest eigenvalue is under this share of the middle one.
_PLANE_THICKNESS = 0.01
#: It fills that plane, and not only a line, if the middle one is over this share of the largest.
_PLANE_WIDTH = 1e-3
#: The exponent of a wavelet's decay is capped here, only to keep the result from underflowing.
_MAX_DECAY_EXPONENT = 10
#: In a bin of more cells than this, every other cell gives the same mean as all of them.
_MANY_CELLS = 32


@dataclass(frozen=True, eq=False)
class Spectra:
    """The spectral matrices of a record, for each voice and each bin of time.

    Attributes
    ----------
    matrices : (components, components, voices, bins) the mean of ``W W^H``, in the data's units
        squared. Element (j, m) is the mean of ``W_j conj(W_m)``.
    times : (bins,) the centres of the bins, in seconds.
    width : the length of a bin, in seconds.
    bank : the filter bank that the voices belong to.
    """

    matrices: ComplexArray
    times: RealArray
    width: float
    bank: FilterBank

    @classmethod
    def join(cls, parts: Sequence[Spectra], offsets: Sequence[float]) -> Spectra:
        """Put the spectra of several segments, which start at `offsets` seconds, on one time axis.

        The gaps between the segments get no bins.
        """
        blocks = [part.matrices for part in parts]
        matrices = np.concatenate(blocks, axis=-1) if len(parts) > 1 else blocks[0]
        times = np.concatenate([part.times + offset for part, offset in zip(parts, offsets)])
        return replace(parts[0], matrices=matrices, times=times)

    def split(self, lengths: Sequence[int]) -> list[Spectra]:
        """Undo `join`, for segments of these `lengths` in samples. The times keep their offsets."""
        samples_per_bin = round(self.width * self.bank.sampling_rate)
        ends = np.cumsum([math.ceil(length / samples_per_bin) for length in lengths])[:-1]
        parts = zip(np.split(self.matrices, ends, axis=-1), np.split(self.times, ends))
        return [replace(self, matrices=matrices, times=times) for matrices, times in parts]

    def between(self, start: float, stop: float) -> Spectra:
        """The bins that overlap the window from `start` to `stop`, in seconds."""
        first = int(np.searchsorted(self.times, start - self.width / 2))
        inside = slice(first, int(np.searchsorted(self.times, stop + self.width / 2, "right")))
        return replace(self, matrices=self.matrices[..., inside], times=self.times[inside])

    @property
    def powers(self) -> RealArray:
        """The power of each component; shape (components, voices, bins)."""
        return component_powers(self.matrices)

    @property
    def own_rates(self) -> RealArray:
        """The effective number of samples per second in each voice alone; shape (voices,)."""
        return self.bank.effective_samples_per_period * self.bank.frequencies

    @property
    def shared_rates(self) -> RealArray:
        """The effective number of samples per second that each voice adds to a sum over voices.

        Neighbouring voices overlap, so each adds only as many as their spacing in Hz, and never
        more than it holds alone. All together still count for at least one voice.
        """
        if len(self.bank.frequencies) == 1:
            return self.own_rates
        rates = np.minimum(np.gradient(self.bank.frequencies), self.own_rates)
        return rates * max(self.own_rates.min() / rates.sum(), 1)

    @property
    def n_effective(self) -> RealArray:
        """The effective number of samples in one bin of each voice; shape (voices,).

        It tends to one for a short bin, and grows in proportion to the length of a long one.
        """
        return np.hypot(1, self.own_rates * self.width)

    def average(self, values: Array, periods: float) -> Array:
        """The running mean of `values` (..., voices, bins) over some `periods` of each voice."""
        lengths = np.minimum(periods / self.bank.frequencies / self.width, 2 * len(self.times))
        rows = [moving_average(values[..., row, :], float(n)) for row, n in enumerate(lengths)]
        return np.stack(rows, axis=-2)

    def is_flat(self) -> bool:
        """Whether the motion fills a plane and never leaves it, in most voices.

        Noise does so if only two of the three channels work.
        """
        smallest, middle, largest = np.linalg.eigvalsh(self.matrices.mean(axis=-1).T).T
        planar = (smallest < _PLANE_THICKNESS * middle) & (middle > _PLANE_WIDTH * largest)
        return bool(np.mean(planar) > 0.5)

    @property
    def end_bins(self) -> Array:
        """The indices of the bins at which a segment begins or ends."""
        # The bins of one segment are evenly spaced, and those of the next start off that grid.
        before_gap = np.flatnonzero(np.abs(np.diff(self.times) / self.width - 1) > SLACK)
        return np.r_[0, before_gap, before_gap + 1, len(self.times) - 1]

    def edge_effects(self) -> ComplexArray:
        """An upper bound on the edge effects in the `matrices`, and of the same shape.

        Where a segment ends in strong motion, the step leaks into all voices. The bound takes the
        whole matrix at the nearest end for leakage, and lets it decay like the wavelet's envelope.
        """
        ends = self.end_bins
        nearest = ends[np.abs(self.times[:, None] - self.times[ends]).argmin(axis=1)]
        # The envelope is a Gaussian, which has fallen to EDGE at a distance of one.
        distance = (self.times - self.times[nearest]) / self.bank.edge_durations[:, None]
        envelope = EDGE ** np.minimum(distance**2, _MAX_DECAY_EXPONENT)
        return self.matrices.take(nearest, axis=-1) * envelope

    def without_edge_effects(self) -> Spectra:
        """A copy with zeros where edge effects may make up half of the vertical power or more."""
        clean = self.powers[0] > 2 * self.edge_effects()[0, 0].real
        return replace(self, matrices=self.matrices * clean)


def component_powers(matrices: ComplexArray) -> RealArray:
    """The diagonal of matrices (components, components, ...); shape (components, ...)."""
    return np.einsum("jj...->j...", matrices).real


def bin_samples(length: int, bank: FilterBank, max_bins: int, per_period: int = 4) -> int:
    """The number of samples in a bin, for a record of `length` samples.

    It is the smallest power of two that gives no more than `max_bins` bins in all, and no more
    than `per_period` bins in a period of the highest voice.
    """
    shortest = max(length / max_bins, bank.sampling_rate / bank.frequencies[-1] / per_period, 1)
    return 1 << math.ceil(math.log2(shortest))


def binned_spectra(
    record: ScaledRecord, bank: FilterBank, runner: Runner, samples_per_bin: int, stride: int = 1
) -> Spectra:
    """Bridge the glitches of a record, transform it, and average ``W W^H`` in bins of time.

    Parameters
    ----------
    samples_per_bin : the length of a bin; see `bin_samples`. The last bin may be shorter.
    stride : only one cell in this many is computed, to save time. The voices are oversampled, so
        a stride of up to four loses none of their independent samples.
    """
    record = despiked(record)
    n_components, n_bins = len(record.channels), math.ceil(len(record) / samples_per_bin)
    width = samples_per_bin / record.sampling_rate
    steps = _cell_steps(bank, samples_per_bin, stride)
    processor = BlockProcessor(record, bank, runner, steps=steps)

    upper_triangle = pairs(n_components)
    n_cells = np.zeros((len(bank.frequencies), n_bins))
    matrices = np.zeros((n_components, n_components, *n_cells.shape), complex)
    for part in processor.visit(lambda tile: _sum_in_bins(tile, record.duration, width)):
        n_cells[part.voices, part.bins] += part.n_cells
        for (j, m), products in zip(upper_triangle, part.products):
            matrices[j, m, part.voices, part.bins] += products

    to_mean = record.scale**2 / np.maximum(n_cells, 1)
    for j, m in upper_triangle:
        matrices[j, m] *= to_mean
        if j < m:
            np.conjugate(matrices[j, m], out=matrices[m, j])
    times = np.arange(n_bins) * width + (samples_per_bin - 1) / 2 / record.sampling_rate
    return Spectra(matrices, times, width, bank)


def _cell_steps(bank: FilterBank, samples_per_bin: int, stride: int) -> list[Fraction]:
    """For each voice, the samples from one computed cell to the next; at most one bin."""
    steps = []
    for frequency in bank.frequencies.tolist():
        step = cell_step(bank, frequency)
        least_stride = 2 if samples_per_bin > _MANY_CELLS * step else 1
        steps.append(min(max(stride, least_stride) * step, Fraction(samples_per_bin)))
    return steps


class _BinSums(NamedTuple):
    """What one tile adds to the spectral matrices.

    Attributes
    ----------
    voices, bins : the part of the grid that the tile covers.
    products : (pairs, voices, bins) the upper triangle of ``W W^H``, summed over each bin.
    n_cells : (bins,) the number of cells in each sum.
    """

    voices: slice
    bins: slice
    products: ComplexArray
    n_cells: Array


def _sum_in_bins(tile: Tile, duration: float, width: float) -> _BinSums:
    """Sum a tile's cells in bins of `width` seconds, up to the record's `duration` in seconds."""
    cells = tile.owned(math.ceil(duration / tile.step - SLACK))
    bin_of_cell = (np.arange(cells.start, cells.stop) * (tile.step / width) + SLACK).astype(int)
    starts = np.flatnonzero(np.diff(bin_of_cell, prepend=-1))
    products = np.add.reduceat(tile.take(tile.products(), cells), starts, axis=-1)
    first_bin = bin_of_cell[0] if len(bin_of_cell) else 0
    bins = slice(first_bin, first_bin + len(starts))  # no step is so long that it skips a bin
    return _BinSums(tile.rows, bins, products, np.diff(starts, append=len(bin_of_cell)))


def weighted_matrices(spectra: Spectra, weights: RealArray) -> tuple[ComplexArray, RealArray]:
    """Average the spectral matrices over time, with `weights` (voices, bins) from 0 to 1.

    Returns
    -------
    matrices : (components, components, voices) each voice's weighted mean.
    n_effective : (voices,) the effective number of samples that each mean adds to a sum over the
        voices.
    """
    total = weights.sum(axis=-1)
    matrices = np.einsum("jmft,ft->jmf", spectra.matrices, weights / (total[:, None] + TINY_DOUBLE))
    return matrices, total * spectra.width * spectra.shared_rates
