"""A pulse's spectrum from its S-transform ridge, by truncated SVD (Serdyukov et al.)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from obspy_tfpol.kernel.bank import FilterBank
from obspy_tfpol.kernel.peaks import around, parabola, vertex
from obspy_tfpol.kernel.types import ComplexArray, RealArray

#: Rounds in which the stationary-phase solution is corrected for dispersion.
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Recovery:
    """Fourier amplitudes on the bank's frequencies, and the rank and condition that gave them."""

    spectrum: ComplexArray
    rank: int
    condition: float


def follow_ridge(voices: ComplexArray, window: slice) -> tuple[RealArray, ComplexArray]:
    """Each voice's peak inside a window: where it is, in columns, and the voice's value there."""
    index = np.abs(voices[:, window]).argmax(axis=1) + window.start
    three = around(voices, index).astype(complex)
    offset = vertex(np.abs(three))
    offset = np.clip(index + offset, window.start, window.stop - 1) - index
    return index + offset, parabola(three, offset)


def recover_spectrum(
    bank: FilterBank, times: RealArray, ridge: ComplexArray, condition: float, rank: int | None
) -> Recovery:
    """Solve ``M a = |S|`` on the ridge for the amplitudes; the phases are the ridge's own.

    Row k of M is voice k's gain at the bank's frequencies. That is exact for a symmetric pulse. A
    dispersed one lowers and turns its ridge, so the solution is transformed and corrected again.
    """
    f = bank.frequencies
    matrix = 2 * bank.gains(slice(None), f)
    left, singular, right = np.linalg.svd(matrix)
    rank = rank or int(np.count_nonzero(singular >= singular[0] / condition))
    inverse = right[:rank].T @ (left[:, :rank] / singular[:rank]).T
    exact = matrix * np.exp(2j * np.pi * (f - f[:, None]) * times[:, None])

    heights = np.abs(ridge)
    # A ridge that bends at a flank may be following a neighbour, so only the mean chirp counts.
    centre = np.average(f, weights=heights**2 + 1e-300)
    chirp = np.polynomial.polynomial.polyfit(f - centre, times, 1, w=heights + 1e-300)[1]
    spread = abs(chirp) * 2 * np.pi * (bank.wavelet.bandwidth * centre) ** 2
    amplitudes, phases = inverse @ heights, np.angle(ridge)
    for _ in range(_ROUNDS if spread > 0.1 else 0):
        modelled = exact @ (amplitudes * np.exp(1j * phases))
        amplitudes += inverse @ (heights - np.abs(modelled))
        phases += np.angle(ridge * modelled.conj())
    return Recovery(amplitudes * np.exp(1j * phases), rank, float(singular[0] / singular[rank - 1]))
