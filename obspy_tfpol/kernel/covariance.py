"""Four estimators of a cell's covariance, scaled so that its eigenvalues are squared semi-axes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from obspy_tfpol.kernel.axes import Matrix, pairs, principal_axes
from obspy_tfpol.kernel.tiles import Tile
from obspy_tfpol.kernel.types import TINY, Array, ComplexArray, RealArray, squared
from obspy_tfpol.kernel.wavelets import Analytic

Method = Literal["adaptive", "instantaneous", "spectral", "windowed"]
Window = Literal["pair", "mean"]


@dataclass(frozen=True, eq=False)
class Motion:
    """What an estimator says of some cells.

    Attributes
    ----------
    covariance : real; its eigenvalues are the squared semi-axes.
    phasors : (components, ...) complex amplitudes, which alone know the sense of rotation.
    purity : Samson's degree of polarization, from the spectral estimator.
    """

    covariance: Matrix
    phasors: Array
    purity: RealArray | None = None


@dataclass(frozen=True)
class Estimator:
    """One of the four methods, with its window: `cycles` periods, or `window_length` seconds."""

    method: Method = "adaptive"
    cycles: float = 3.0
    window: Window = "pair"
    window_length: float = 0.0

    @property
    def averages(self) -> bool:
        """Whether it looks at neighbouring cells, which must then be closely spaced."""
        return self.method in ("spectral", "windowed")

    def needs_slopes(self, analytic: bool) -> bool:
        return self.method == "adaptive" or (analytic and self.method == "spectral")

    def context(self, frequency: float, lowest: float) -> float:
        """Periods of `frequency` that it looks to each side, for a voice flat down to `lowest`."""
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
            crosses = tile.average(voices * voices[0].conj(), self.window_length)
            return 2 * np.array(moments, np.float32), crosses
        return (voices,) if tile.slopes is None else (voices, tile.slopes)

    def motion(self, gathered: tuple[Array, ...], analytic: bool) -> Motion:
        """The covariance of some cells from (any part of) what `gather` gave."""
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
        return Motion(
            adaptive_covariance(first, gathered[1], self.cycles, self.window, analytic), first
        )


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
    turning = float((tile.slopes * tile.voices.conj()).real.sum(dtype=np.float64))
    return tile.frequencies * (
        (turning + TINY) / (squared(tile.voices).sum(dtype=np.float64) + TINY)
    )


def relative_frequency(voices: ComplexArray, slopes: ComplexArray, power: RealArray) -> RealArray:
    """Each cell's instantaneous frequency over its voice's; one where there is no signal."""
    turning = voices.conj()
    turning *= slopes
    ratio = turning.real + TINY
    ratio /= power + TINY
    return ratio


def instantaneous_covariance(voices: Array) -> Matrix:
    """``Re(W W^H)``: the ellipse that the phasors would trace at one common frequency."""
    real, imag = np.ascontiguousarray(voices.real), np.ascontiguousarray(voices.imag)
    matrix = {}
    for j, m in pairs(len(voices)):
        matrix[j, m] = real[j] * real[m]
        matrix[j, m] += imag[j] * imag[m]
    return matrix


def adaptive_covariance(
    voices: ComplexArray, slopes: ComplexArray, cycles: float, window: Window, analytic: bool
) -> Matrix:
    """Kulesh's covariance of sinusoids at each component's own frequency, over `cycles` periods.

    A frequency is wild where its component is weak, so it is held between a half and one and a
    half times the voice's; for the `analytic` signal, times the components' energy-weighted mean.
    """
    real, imag = np.ascontiguousarray(voices.real), np.ascontiguousarray(voices.imag)
    power = real * real
    power += imag * imag
    rates = relative_frequency(voices, slopes, power)
    if analytic:
        mean = (rates * power).sum(axis=0) / (power.sum(axis=0) + TINY)
        rates = np.where(mean > 1e-12, rates / np.maximum(mean, 1e-12), 1)
    rates.clip(0.5, 1.5, out=rates)

    half_turns = math.pi * cycles
    matrix: Matrix = {}
    if window == "pair" and cycles == round(cycles):
        # Whole periods: the sum-frequency term vanishes, the diagonal is |W|^2, and with
        # x = pi n (O_j - O_m) / (O_j + O_m) the rest is
        # Re(W_j conj W_m) sinc(2x) + Re W_j Re W_m sin(x)^2 / ((pi n)^2 - x^2).
        for j, m in pairs(len(voices)):
            if j == m:
                matrix[j, m] = power[j]
                continue
            x = rates[j] - rates[m]
            x /= rates[j] + rates[m]
            x *= half_turns
            x += 1e-18
            tangent = np.tan(x)  # one call serves both sines
            square = tangent * tangent
            reals = real[j] * real[m]
            entry = imag[j] * imag[m]
            entry += reals
            tangent /= x
            entry *= tangent
            x *= x
            reals *= square
            reals /= np.subtract(half_turns**2, x, out=x)
            entry += reals
            square += 1
            entry /= square
            matrix[j, m] = entry
        return matrix

    overall = rates.mean(axis=0)
    for j, m in pairs(len(voices)):
        common = overall if window == "mean" else 0.5 * (rates[j] + rates[m])
        a, b = half_turns * rates[j] / common, half_turns * rates[m] / common
        reals, imags = real[j] * real[m], imag[j] * imag[m]
        matrix[j, m] = (
            (reals + imags) * _sinc(a - b)
            + (reals - imags) * _sinc(a + b)
            - reals * _sinc(a) * _sinc(b)
        )
    return matrix


def _sinc(x: RealArray) -> RealArray:
    x = x + 1e-18
    return np.sin(x) / x


def spectral_motion(density: Matrix) -> Motion:
    """The ellipse of a spectral matrix's leading eigenvector, and how pure a state it is."""
    axes = principal_axes(density)
    phasors = np.stack(axes.vector(0)) * np.sqrt(axes.share(0) * axes.trace)
    squares = sum((1 + (j != m)) * squared(values) for (j, m), values in axes.unit.items())
    purity = np.clip((axes.size * squares - 1) / (axes.size - 1), 0, 1)
    return Motion(instantaneous_covariance(phasors), phasors, purity)
