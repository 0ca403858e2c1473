"""Three ways back from an edited dense transform.

An inverse returns the change that an edit makes to the signal. Adding that to the signal carries
along whatever the voices do not cover, so an unedited transform gives its input back exactly.
"""

from __future__ import annotations

import numpy as np
import scipy.fft

from obspy_tfpol.kernel.engine.tiles import Tile
from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray, squared
from obspy_tfpol.kernel.transforms.dense import Dense


def _difference(dense: Dense, edited: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """What the edit changed, and its relative change at each end; shape (voices, 2).

    Wavelets ring past the ends of the record, where no edit can reach. The inverses let the
    change at each end go on there.
    """
    change = dense.voices()
    ends = change[:, [0, -1]].astype(complex)
    np.subtract(edited, change, out=change)
    relative = change[:, [0, -1]] * ends.conj() / (squared(ends) + TINY_DOUBLE)
    return change, (relative / np.maximum(np.abs(relative) / 10, 1)).astype(np.complex64)


def change_by_frame(dense: Dense, edited: ComplexArray) -> RealArray:
    """Through the dual frame (Kulesh 2008, 1.1): the signal whose transform comes closest."""
    change, ends = _difference(dense, edited)
    count = dense.shape[1]

    def edit(tile: Tile) -> ComplexArray:
        for block, indices in enumerate(tile.indices):
            cells, start = tile.voices[0, :, block], int(indices[0])
            low, high = (min(max(at - start, 0), len(indices)) for at in (0, count))
            cells[:, :low] *= ends[tile.rows, :1]
            cells[:, high:] *= ends[tile.rows, 1:]
            inside = slice(start + low, start + high)
            if low < high:
                np.multiply(
                    change[tile.rows, inside], 1 / dense.record.scale, out=cells[:, low:high]
                )
                if dense.demodulated:
                    cells[:, low:high] *= dense.carrier(tile.rows, inside).conj()
        return tile.voices

    return dense.walk().resynthesize(edit)[0, 0]


def change_by_sum(dense: Dense, edited: ComplexArray) -> RealArray:
    """Stockwell's own inverse (Feng et al. 2015, 2): a voice's sum is its Fourier coefficient.

    The voices must lie on the frequencies of the record's FFT.
    """
    change, ends = _difference(dense, edited)
    count = dense.shape[1]
    sums = change.sum(axis=1, dtype=complex)

    def work(tile: Tile) -> tuple[slice, Array]:
        total = np.zeros(len(tile.frequencies), complex)
        for side, (start, stop) in enumerate([(-(2**62), 0), (count, 2**62)]):
            if (owned := tile.owned(stop, start=start)).stop > owned.start:
                cells = tile.take(tile.voices[0], owned) * dense.carrier(tile.rows, owned)
                total += cells.sum(axis=1) * ends[tile.rows, side]
        return tile.rows, total * dense.record.scale

    if ends.any():
        for rows, total in dense.walk().visit(work, beyond=True):
            sums[rows] += total
    spectrum = np.zeros(count // 2 + 1, complex)
    spectrum[np.rint(dense.bank.frequencies * dense.record.duration).astype(int)] = sums / 2
    return scipy.fft.irfft(spectrum, count)


def change_by_voices(dense: Dense, edited: ComplexArray) -> RealArray:
    """Schimmel and Gallart's inverse, local in time: the weighted sum over the voices."""
    change, _ = _difference(dense, edited)
    total, shares = np.zeros(dense.shape[1]), dense.bank.shares[:, None]
    for first in range(0, dense.shape[0], 16):
        rows = slice(first, first + 16)
        if dense.demodulated:
            change[rows] *= dense.carrier(rows, slice(0, dense.shape[1])).conj()
        total += (change[rows].real * shares[rows]).sum(axis=0)
    return total
