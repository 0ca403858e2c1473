"""A dispersion curve, from the phase velocities of single cells.

Each cell has a direction of its own, so the waves may come from anywhere. There are three steps:

1. `cell_speeds` gives each cell a phase velocity and a weight.
2. `speed_histograms` sums them into a weighted histogram of the log velocity for each voice.
3. `SpeedCurve.of` follows the highest peak of each histogram. Body waves and overtones form other
   peaks, which it passes over.

A result is placed at the instantaneous frequency of its cells, which on a steep spectrum is not
that of the voice. All speeds are in the record's unit of acceleration over rotation rate.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from obspy_tfpol.kernel import fitted
from obspy_tfpol.kernel.direction.estimate import SurfaceWave
from obspy_tfpol.kernel.filterbank.bank import FilterBank
from obspy_tfpol.kernel.filterbank.record import despiked
from obspy_tfpol.kernel.filterbank.threads import Runner
from obspy_tfpol.kernel.filterbank.tiles import Tile
from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import ComplexArray, RealArray
from obspy_tfpol.kernel.six_component.cell_waves import CellModel, Cells, is_detected
from obspy_tfpol.kernel.six_component.plane_waves import ROTATION_Z, Z, log_speed

#: The classes of the histograms. They are 2 % wide, and reach a factor of 3000 to each side of the
#: speed at which acceleration and rotation rate are equal in the record.
_LOG_SPEED_STEP = 0.02
LOG_SPEEDS = np.arange(-400, 401) * _LOG_SPEED_STEP
#: An instantaneous frequency is erratic in a weak cell, so it is held between these multiples of
#: the frequency of the voice.
_MIN_FREQUENCY_RATIO, _MAX_FREQUENCY_RATIO = 0.5, 2.0
#: The peak of a histogram is refined this many times, under a Gaussian taper whose standard
#: deviation is this multiple of `fitted.SPEED_SPREAD`.
_MEAN_SHIFT_STEPS, _TAPER_SPREADS = 4, 2
#: In the scatter of the speeds, deviations are clipped at this multiple of `fitted.SPEED_SPREAD`.
_OUTLIER_SPREADS = 4
#: Noise alone passes the detection threshold, `fitted.NOISE_LOG_ODDS`, less often than this.
_FALSE_ALARM_PROBABILITY = 1e-3
#: A peak must hold one effective sample more than this multiple of the expected false alarms.
_FALSE_ALARM_MARGIN = 3


class CellSpeeds(NamedTuple):
    """What each of some cells contributes to a dispersion curve.

    Attributes
    ----------
    weight : that of each effective sample in the cell; zero if it does not hold the wave.
    log_speed : the logarithm of the phase velocity.
    log_frequency_ratio : the logarithm of the instantaneous frequency over that of the voice.
    north, east : the unit vector toward the source.
    impurity : the share of the power that does not belong to one plane wave.
    noise_share : the share of the power of the rotation that is noise.
    """

    weight: RealArray
    log_speed: RealArray
    log_frequency_ratio: RealArray
    north: RealArray
    east: RealArray
    impurity: RealArray
    noise_share: RealArray


class SpeedSums(NamedTuple):
    """Weighted sums of `CellSpeeds` over the effective samples of some cells.

    As histograms, the arrays have the shape (voices, len(LOG_SPEEDS)). For one peak of each
    histogram they have the shape (voices,).

    Attributes
    ----------
    n_effective : the effective number of samples, without any weights.
    weight, squared_weight : the sum of their weights, and that of the squares of those.
    log_speed, log_frequency_ratio, north, east, impurity, noise_share : the sums of the weight
        times that field of `CellSpeeds`.
    """

    n_effective: RealArray
    weight: RealArray
    squared_weight: RealArray
    log_speed: RealArray
    log_frequency_ratio: RealArray
    north: RealArray
    east: RealArray
    impurity: RealArray
    noise_share: RealArray

    @classmethod
    def total(cls, parts: Sequence[SpeedSums]) -> SpeedSums:
        """The sums over several segments together."""
        return cls(*np.sum(parts, axis=0))

    def mean(self, weighted_sum: RealArray) -> RealArray:
        """The weighted mean that belongs to one of the sums."""
        return weighted_sum / (self.weight + TINY_DOUBLE)


def log_frequency_ratio(model: CellModel, tile: Tile, voices: ComplexArray) -> RealArray:
    """The logarithm of the instantaneous frequency of one component, over that of its voice.

    It comes from the mean advance of the phase from one cell to the next. The advance of the
    voice's own frequency is taken out first, so that the angle does not wrap around.
    """
    nominal = 2 * math.pi * tile.frequencies * tile.step
    excess = np.roll(voices, -1, axis=-1) * voices.conj() * np.exp(-1j * nominal)
    deviation = np.angle(model.average(tile, excess.astype(np.complex64))) / nominal
    return np.log1p(deviation.clip(_MIN_FREQUENCY_RATIO - 1, _MAX_FREQUENCY_RATIO - 1))


def cell_speeds(cells: Cells, wave: SurfaceWave, log_frequency_ratio: RealArray) -> CellSpeeds:
    """The phase velocity of one wave in some cells, and the weight of each cell.

    A cell counts if the wave is detected in it, and is neither too fast for a mode nor a body wave.
    With p for the share of its power that is one plane wave, and the signal-to-noise ratio in power
    of its translation, its weight is::

        p / (1 - p + COHERENCE_SLACK) * snr ** SPEED_SNR_EXPONENT
    """
    coupling = cells.waves.coupling(wave)
    purity, log_speeds = coupling.purity, log_speed(coupling, wave)
    counts = is_detected(coupling) & (log_speeds < np.log(cells.max_modal_velocity))
    vector_snr = coupling.vector_power / coupling.vector_noise
    scalar_snr = coupling.scalar_power / coupling.scalar_noise
    if wave == "love":
        translation_snr, rotation_snr = vector_snr, scalar_snr
    else:
        translation_snr, rotation_snr = scalar_snr, vector_snr
        counts &= ~cells.is_body_wave
        purity = purity * (1 - cells.waves.off_axis_share)
    weight = counts * purity / (1 - purity + fitted.COHERENCE_SLACK)
    weight *= translation_snr.clip(0) ** fitted.SPEED_SNR_EXPONENT
    return CellSpeeds(
        weight=weight,
        log_speed=log_speeds,
        log_frequency_ratio=log_frequency_ratio,
        north=coupling.direction.north,
        east=coupling.direction.east,
        impurity=1 - purity,
        noise_share=1 / np.maximum(rotation_snr, 1),
    )


def histograms_of_cells(speeds: CellSpeeds, samples_per_cell: RealArray) -> SpeedSums:
    """The histograms of cells with the shape (voices, cells).

    `samples_per_cell` has the shape (voices,), and is the effective number of samples in one cell.
    """
    voices, columns = np.nonzero((speeds.weight > 0) & (np.abs(speeds.log_speed) < LOG_SPEEDS[-1]))
    counted = CellSpeeds(*(field[voices, columns] for field in speeds))
    n_effective = samples_per_cell[voices]
    weight = counted.weight * n_effective
    classes = np.rint((counted.log_speed - LOG_SPEEDS[0]) / _LOG_SPEED_STEP).astype(int)
    flat_index = voices * len(LOG_SPEEDS) + classes

    def histogram(terms: RealArray) -> RealArray:
        sums = np.bincount(flat_index, terms, len(samples_per_cell) * len(LOG_SPEEDS))
        # Single precision halves the memory, since those of all tiles are held at once.
        return sums.reshape(-1, len(LOG_SPEEDS)).astype(np.float32)

    return SpeedSums(
        n_effective=histogram(n_effective),
        weight=histogram(weight),
        squared_weight=histogram(weight * counted.weight),
        log_speed=histogram(weight * counted.log_speed),
        log_frequency_ratio=histogram(weight * counted.log_frequency_ratio),
        north=histogram(weight * counted.north),
        east=histogram(weight * counted.east),
        impurity=histogram(weight * counted.impurity),
        noise_share=histogram(weight * counted.noise_share),
    )


def speed_histograms(
    model: CellModel, wave: SurfaceWave, runner: Runner, window: tuple[float, float]
) -> SpeedSums:
    """The histograms of one wave in a record, within a `window` of seconds from its start."""
    # Glitches are bridged, but the scale is kept, since the model's noise is given in it.
    model = replace(model, record=replace(despiked(model.record), scale=model.record.scale))
    samples_per_period = model.bank.effective_samples_per_period
    scalar_component = ROTATION_Z if wave == "love" else Z

    def histograms_of_tile(tile: Tile) -> tuple[slice, SpeedSums]:
        log_ratio = log_frequency_ratio(model, tile, tile.voices[scalar_component])
        speeds = cell_speeds(model.cells(tile), wave, log_ratio)
        start, stop = np.ceil(np.clip(window, 0, model.record.duration) / tile.step).astype(int)
        in_window = CellSpeeds(*tile.take(np.stack(speeds), tile.owned(stop, 1, start)))
        samples_per_cell = samples_per_period * tile.step * tile.frequencies.ravel()
        return tile.rows, histograms_of_cells(in_window, samples_per_cell)

    shape = len(model.bank.frequencies), len(LOG_SPEEDS)
    totals = SpeedSums(*(np.zeros(shape) for _ in SpeedSums._fields))
    for rows, histograms in model.processor(runner).visit(histograms_of_tile):
        for total, histogram in zip(totals, histograms):
            total[rows] += histogram
    return totals


def highest_peak(histograms: SpeedSums) -> SpeedSums:
    """For each voice, the sums over the highest peak of its histogram.

    The search starts at the maximum of a kernel density estimate. Mean shift then refines it: a
    Gaussian taper is centred on the peak, and moved to the weighted mean of the speeds under it.
    """
    spread = fitted.SPEED_SPREAD
    density = gaussian_filter1d(histograms.weight, spread / _LOG_SPEED_STEP, mode="constant")
    centre = LOG_SPEEDS[density.argmax(axis=-1)]
    for _ in range(_MEAN_SHIFT_STEPS):
        taper = np.exp(-0.5 * ((LOG_SPEEDS - centre[:, None]) / (_TAPER_SPREADS * spread)) ** 2)
        peak = SpeedSums(*((histogram * taper).sum(axis=-1) for histogram in histograms))
        centre = peak.mean(peak.log_speed)
    return peak


def log_speed_sigma(histograms: SpeedSums, peak: SpeedSums) -> RealArray:
    """For each voice, the standard deviation of the mean log speed of the `peak`.

    Its square is the sum of a random error, which falls with the number of samples, and of a bias
    and a floor, which do not::

        SPEED_VARIANCE (scatter + impurity / 2) / n
        + (SPEED_BIAS impurity + SPEED_SELECTION noise_share)^2 + SPEED_FLOOR^2

    The scatter is the variance of all speeds about the peak, with outliers clipped, and n is one
    more than ``(sum of weights)^2 / sum of squared weights``. The noise biases the speed because,
    of a faint rotation, only those cells are detected that noise has made stronger.
    """
    deviations = np.abs(LOG_SPEEDS - peak.mean(peak.log_speed)[:, None])
    deviations = np.minimum(deviations, _OUTLIER_SPREADS * fitted.SPEED_SPREAD)
    total_weight = histograms.weight.sum(axis=-1) + TINY_DOUBLE
    scatter = (histograms.weight * deviations**2).sum(axis=-1) / total_weight
    n_weighted = 1 + peak.weight / (peak.mean(peak.squared_weight) + TINY_DOUBLE)
    impurity, noise_share = peak.mean(peak.impurity), peak.mean(peak.noise_share)
    variance = (scatter + impurity / 2) / n_weighted * fitted.SPEED_VARIANCE
    bias = fitted.SPEED_BIAS * impurity + fitted.SPEED_SELECTION * noise_share
    return np.sqrt(variance + bias**2 + fitted.SPEED_FLOOR**2)


def interpolate_nearby(
    wanted: RealArray, positions: RealArray, values: RealArray, reach: float
) -> RealArray:
    """Interpolate values from `positions` in any order; NaN where none is within `reach`."""
    if not len(positions):
        return np.full(len(wanted), np.nan)
    order = np.argsort(positions)
    is_near = np.abs(wanted[:, None] - positions).min(axis=1) < reach
    return np.where(is_near, np.interp(wanted, positions[order], values[order]), np.nan)


@dataclass(frozen=True, eq=False)
class SpeedCurve:
    """A dispersion curve. Each array has one value a frequency, and is NaN where there is no wave.

    Attributes
    ----------
    log_speed, sigma : the logarithm of the phase velocity, and its standard deviation.
    north, east : the mean of the unit vectors toward the source.
    n_effective : the effective number of samples that the velocity comes from.
    """

    log_speed: RealArray
    sigma: RealArray
    north: RealArray
    east: RealArray
    n_effective: RealArray

    @classmethod
    def of(
        cls, histograms: SpeedSums, bank: FilterBank, duration: float, frequencies: RealArray
    ) -> SpeedCurve:
        """The curve at some `frequencies`, from histograms of `duration` seconds with a `bank`."""
        peak = highest_peak(histograms)
        n_total = bank.effective_samples_per_period * bank.frequencies * duration
        detected = peak.n_effective > 1 + _FALSE_ALARM_MARGIN * _FALSE_ALARM_PROBABILITY * n_total
        log_frequencies = np.log(bank.frequencies) + peak.mean(peak.log_frequency_ratio)

        def at_frequencies(by_voice: RealArray) -> RealArray:
            return interpolate_nearby(
                np.log(frequencies),
                log_frequencies[detected],
                by_voice[detected],
                reach=bank.wavelet.bandwidth / 2,
            )

        return cls(
            log_speed=at_frequencies(peak.mean(peak.log_speed)),
            sigma=at_frequencies(log_speed_sigma(histograms, peak)),
            north=at_frequencies(peak.mean(peak.north)),
            east=at_frequencies(peak.mean(peak.east)),
            n_effective=at_frequencies(peak.n_effective),
        )
