"""The four ways from a tile of voices to the covariance of each cell.

Each covariance is scaled so that its eigenvalues are the squared semi-axes of the motion.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from obspy_tfpol.kernel.filterbank.tiles import Tile
from obspy_tfpol.kernel.filterbank.wavelets import Analytic
from obspy_tfpol.kernel.numerics.matrices import Matrix, pairs
from obspy_tfpol.kernel.numerics.tolerances import TINY
from obspy_tfpol.kernel.numerics.types import Array, RealArray, squared
from obspy_tfpol.kernel.polarization.adaptive_covariance import (
    WindowRule,
    adaptive_covariance,
    instantaneous_covariance,
)
from obspy_tfpol.kernel.polarization.axes import principal_axes

CovarianceMethod = Literal["adaptive", "instantaneous", "spectral", "windowed"]


@dataclass(frozen=True, eq=False)
class Motion:
    """The result of a covariance estimator in some cells.

    Attributes
    ----------
    covariance : real; its eigenvalues are the squared semi-axes.
    phasors : (components, ...) complex amplitudes, which give the sense of rotation that the
        covariance lacks.
    purity : Samson's degree of polarization, from the spectral estimator.
    shares : the larger eigenvalues over the trace, if they are known already.
    """

    covariance: Matrix
    phasors: Array
    purity: RealArray | None = None
    shares: tuple[RealArray, ...] = ()


@dataclass(frozen=True)
class CovarianceEstimator:
    """One of the four methods, with its window: `cycles` periods, or `window_length` seconds."""

    method: CovarianceMethod = "adaptive"
    cycles: float = 3.0
    window: WindowRule = "pair"
    window_length: float = 0.0

    @property
    def averages(self) -> bool:
        """Whether it looks at neighbouring cells, which must then be closely spaced."""
        return self.method in ("spectral", "windowed")

    def needs_slopes(self, analytic: bool) -> bool:
        return self.method == "adaptive" or (analytic and self.method == "spectral")

    def context(self, frequency: float, lowest: float) -> float:
        """How many periods of `frequency` it averages over to each side of a cell.

        `lowest` is the lowest frequency in Hz that the voice passes in full.
        """
        if self.method == "windowed":
            return self.window_length * frequency / 2 + 1
        return self.cycles * frequency / (lowest or frequency) / 2 + 1 if self.averages else 0.0

    def gather(self, tile: Tile) -> tuple[Array, ...]:
        """Arrays shaped like the tile that hold all that `motion` needs, cell by cell."""
        voices, count = tile.voices, len(tile.voices)
        if self.method == "spectral":
            return (tile.average(tile.products(), self.cycles / _typical_frequency(tile)),)
        if self.method == "windowed":
            real = voices.real.astype(np.float64)
            mean = tile.average(real, self.window_length)
            moments = [
                tile.average(real[j] * real[m], self.window_length) - mean[j] * mean[m]
                for j, m in pairs(count)
            ]
            cross_spectra = tile.average(voices * voices[0].conj(), self.window_length)
            return 2 * np.array(moments, np.float32), cross_spectra
        return (voices,) if tile.slopes is None else (voices, tile.slopes)

    def motion(self, gathered: tuple[Array, ...], analytic: bool, compiled: bool = False) -> Motion:
        """The covariance of some cells from (any part of) what `gather` gave.

        With `compiled`, it comes from `fused` where that applies and Numba works.
        """
        first = gathered[0]
        if self.method == "spectral":
            return spectral_motion(_as_matrix(first))
        if self.method == "windowed":
            matrix = _as_matrix(first)
            for j in range(len(gathered[1])):
                matrix[j, j] = np.maximum(matrix[j, j], 0)
            strength = np.sqrt(gathered[1][0].real + TINY)
            return Motion(matrix, gathered[1] / strength)
        if self.method == "instantaneous":
            return Motion(instantaneous_covariance(first), first)
        whole_periods = self.window == "pair" and self.cycles == round(self.cycles)
        if compiled and whole_periods and len(first) == 3 and not analytic and (fused := _fused()):
            covariance, shares = fused(first, gathered[1], round(self.cycles))
            return Motion(covariance, first, shares=shares)
        return Motion(
            adaptive_covariance(first, gathered[1], self.cycles, self.window, analytic), first
        )


@cache
def _fused() -> Callable[..., tuple[Matrix, tuple[RealArray, ...]]] | None:
    """The compiled form of the adaptive covariance, or None if Numba is missing or does not work.

    Numba raises errors of many kinds: if it does not suit this NumPy, if LLVM's library does not
    load, or if its cache is damaged. Some come only with the first call, which compiles.
    """
    try:
        from obspy_tfpol.kernel.polarization.fused import covariance_and_shares

        one_cell = np.ones((3, 1), np.complex64)
        covariance_and_shares(one_cell, one_cell, 1)
    except Exception:
        return None
    return covariance_and_shares


def _as_matrix(stacked: Array) -> Matrix:
    keys = pairs(math.isqrt(2 * len(stacked)))
    return {(j, m): values.real if j == m else values for (j, m), values in zip(keys, stacked)}


def _typical_frequency(tile: Tile) -> RealArray | float:
    """A voice's own frequency; for the analytic signal, its band's centre or its mean frequency."""
    wavelet = tile.bank.wavelet
    if not isinstance(wavelet, Analytic):
        return tile.frequencies
    if wavelet.low or tile.slopes is None:
        return tile.frequencies * math.sqrt(wavelet.low)
    frequency_moment = float((tile.slopes * tile.voices.conj()).real.sum(dtype=np.float64))
    return tile.frequencies * (
        (frequency_moment + TINY) / (squared(tile.voices).sum(dtype=np.float64) + TINY)
    )


def spectral_motion(density: Matrix) -> Motion:
    """The ellipse of a spectral matrix's leading eigenvector, and its degree of polarization."""
    axes = principal_axes(density)
    phasors = np.stack(axes.vector(0)) * np.sqrt(axes.share(0) * axes.trace)
    squares = sum((1 + (j != m)) * squared(values) for (j, m), values in axes.unit.items())
    purity = np.clip((axes.size * squares - 1) / (axes.size - 1), 0, 1)
    return Motion(instantaneous_covariance(phasors), phasors, purity)
