"""Finding a pulse in noise, and how sure its time is. These steps are ours.

The pulse is found by its envelope, gated, whitened and centred. `group_delay` then times it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.numerics.series import zero_phase
from obspy_tfpol.kernel.numerics.smoothing import faded_ends, moving_average, soft_step
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING, TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray, squared
from obspy_tfpol.kernel.pulses.envelopes import (
    GATE,
    FourierBand,
    background_power,
    bins_in,
    gate_around,
    highest,
    noise_colour,
    own_ground,
)
from obspy_tfpol.kernel.pulses.group_delay import (
    DelayMethod,
    correlated_delay,
    delays_between,
    estimate_delay,
    likelihood_envelope,
)

#: A pulse is usable if noise has a chance of under exp(-this) to look like it.
_SIGNIFICANT = 6.5
#: Searches for each pulse that is asked for, since some find only the flank of another.
_TRIES = 4
#: The share of its power with which a pulse rings in the high-pass, a period of the corner away.
_RINGING = 1e-3
#: The most group delays in a band by default, and the fewest times that the likelihood is given at.
_DEFAULT_DELAYS, _FEWEST_TIMES = 200, 2048


@dataclass(frozen=True, eq=False)
class Timing:
    """A delay after the first sample and its one-sigma uncertainty, in seconds.

    `snr` is the envelope's peak over the noise's rms, and `quality` runs from zero to one. The
    `likelihood` of the delays `times` covers the window, and is one at its highest. `by_frequency`
    has rows of frequency (Hz), group delay and its one sigma.
    """

    delay: float
    uncertainty: float
    snr: float
    quality: float
    times: RealArray
    likelihood: RealArray
    by_frequency: RealArray = field(default_factory=lambda: np.zeros((3, 0)))


def _clear_bins(ratio: RealArray) -> Array:
    """The runs of bins that hold the pulse, by the `ratio` of their power to the noise's.

    Noise far from the pulse's own band has a long lever on its delay.
    """
    runs = np.cumsum(ratio <= 1)
    clear = np.isin(runs, runs[ratio >= min(ratio.max(), 2 * _SIGNIFICANT)]) & (ratio > 1)
    if np.count_nonzero(clear) < 4:
        return ratio >= 0
    # A spectrum's flanks go on below the noise, for about a quarter of its width.
    return moving_average(clear * 1.0, np.count_nonzero(clear) / 2) > 0


@dataclass(frozen=True, eq=False)
class _Pulse:
    """Where a pulse peaks, the `power` of the envelope, its `gate`, and the `noise` around it.

    `pointing` is its polarization among components whose noise is equal.
    """

    peak: int
    power: RealArray
    gate: RealArray
    noise: RealArray
    pointing: ComplexArray


class PulseSearch:
    """(components, samples), made ready to time the pulses in a `window` and a band of `limits` Hz.

    With a `reference` pulse, a delay is that of the reference's first sample.
    """

    def __init__(
        self,
        samples: RealArray,
        rate: float,
        limits: tuple[float, float],
        window: slice,
        reference: RealArray | None = None,
    ) -> None:
        count = samples.shape[1]
        self.band, self.limits, self.window = FourierBand(count, rate, limits), limits, window
        self.least, self.referenced = 0.5 * rate / (limits[1] - limits[0]), reference is not None
        self.ends = faded_ends(count, self.least)
        # Strong motion below the band would leak into it through the record's ends and the gate.
        above = zero_phase(samples, rate, lambda v: 1 - soft_step(v, 0.0, limits[0]))
        self.samples: RealArray = above * self.ends
        # Until its spectrum is known, a pulse is taken to be strongest in the middle of its band.
        self.shape, self.origin = 1 + np.sin(np.linspace(0, np.pi, len(self.band.bins))), 0.0
        if reference is not None:
            self.samples, self.shape, self.origin = _less_reference(
                self.band, self.samples, reference
            )

    def frequencies(self, count: int | None = None) -> RealArray:
        """The middles of `count` equal parts of the band; by default, as the record resolves it."""
        count = count or min(max(len(self.band.bins) // 2, 1), _DEFAULT_DELAYS)
        return np.linspace(*self.limits, 2 * count + 1)[1::2]

    def strongest(
        self, count: int, estimator: DelayMethod, covariance: RealArray | None = None
    ) -> list[Timing]:
        """So many pulses, in the order of time. Each is timed with the others gated out.

        A `covariance` of the group delays at `frequencies` replaces the one from the noise.
        """
        free = np.ones(self.band.count)
        if count == 1:
            return [self._time(self._find(free), free, estimator, covariance)]
        pulses: list[tuple[int, RealArray]] = []
        flanks, unsearched = [], free
        for _ in range(_TRIES * count):
            pulse = self._find(unsearched)
            gate = pulse.gate * own_ground(pulse.power, pulse.peak, self.least)
            unsearched = unsearched * (1 - gate)
            if all(self._apart(pulse.peak, other) for other, _ in pulses):
                pulses.append((pulse.peak, free * gate))
                free = free * (1 - gate)
            else:
                flanks.append(pulse)
            if len(pulses) == count:
                break
        found = [
            self._time(
                self._find(free + gate, slice(peak, peak + 1)), free + gate, estimator, covariance
            )
            for peak, gate in pulses
        ]
        for pulse in flanks[: count - len(found)]:
            found.append(self._time(pulse, free, estimator, covariance, flank=True))
        return sorted(found, key=lambda timing: timing.delay)

    @cached_property
    def _envelope(self) -> RealArray:
        """The power of all components, in a band with soft edges, and so without side lobes."""
        whole = FourierBand(self.band.count, self.band.rate, (0, self.band.rate))
        gain = soft_step(whole.omega / (2 * math.pi), self.limits[1], 3 * self.limits[1])
        return squared(whole.analytic(whole.spectrum(self.samples) * gain)[:, : whole.count]).sum(
            axis=0
        )

    def _apart(self, peak: int, stronger: int) -> bool:
        """Whether the envelope falls to half a peak's power before a `stronger` one's."""
        low, high = sorted((peak, stronger))
        own, valley = self._envelope[peak], self._envelope[low : high + 1].min()
        periods = max((high - low) / self.band.rate * self.limits[0], 1)
        return bool(own > max(2 * valley, _RINGING / periods**2 * self._envelope[stronger]))

    def _find(self, free: RealArray, window: slice | None = None) -> _Pulse:
        """The pulse and the noise around it, and both again with each component's noise equal."""
        band, samples = self.band, self.samples * free
        spectrum = band.spectrum(samples)
        noise: RealArray = np.ones((len(samples), 1))
        for _ in range(2):
            analytic = band.analytic(spectrum * self.shape / np.sqrt(noise.mean(axis=1))[:, None])
            power = squared(analytic[:, : band.count]).sum(axis=0)
            peak = highest(power * (free > 0.5), window or self.window)
            gate = gate_around(power, peak, self.least)
            noise = noise_colour(band, self.samples, (1 - gate) * free * self.ends)
        pointing = analytic[:, peak] / (np.linalg.norm(analytic[:, peak]) + TINY_DOUBLE)
        return _Pulse(peak, power, gate, noise, pointing)

    def _combined(self, pulse: _Pulse, weights: RealArray | float) -> ComplexArray:
        """The components under some `weights`, summed along the pulse into unit white noise."""
        return pulse.pointing.conj() @ (
            self.band.spectrum(self.samples * weights) / np.sqrt(pulse.noise)
        )

    def _time(
        self,
        pulse: _Pulse,
        free: RealArray,
        estimator: DelayMethod,
        covariance: RealArray | None,
        flank: bool = False,
    ) -> Timing:
        band, gate, centre = self.band, pulse.gate * free, pulse.peak / self.band.rate
        spectrum = self._combined(pulse, gate) * np.exp(1j * band.omega * centre)
        heights = band.smooth(np.abs(spectrum), band.size / max(gate.sum(), 1) / 2) + TINY_DOUBLE
        if self.referenced:
            heights = self.shape / np.sqrt(pulse.noise.mean(axis=0)) + TINY_DOUBLE
        fit = max(float((spectrum @ heights).real), TINY_DOUBLE)
        heights *= fit / float(heights @ heights + TINY_DOUBLE)

        # The noise is what the same matched filter puts out away from the pulse.
        matched = squared(band.analytic(heights * self._combined(pulse, free)))[: band.count]
        quiet = (1 - pulse.gate) * free * self.ends > 0.9
        background = background_power(matched[quiet]) if quiet.any() else float(matched.min())
        energy = float(heights @ heights) + TINY_DOUBLE
        snr = (energy / band.size) ** 2 / (background + TINY_DOUBLE)
        noise = energy / snr / band.size  # its power in one sample

        count = None if covariance is None else len(covariance)
        by_frequency = self._by_frequency(pulse, free, snr, noise, count)
        if covariance is None:
            clear = _clear_bins(squared(heights) / (noise * float(gate @ gate)))
            shift, weights = estimate_delay(
                band.omega, spectrum * clear, heights * clear, estimator
            )
            errors = weights * clear / (heights + TINY_DOUBLE**0.5)
            variance = float(errors @ errors) * energy / snr / 2
        else:
            shift, variance = correlated_delay(by_frequency[1], covariance)

        if free.min() < 1:
            variance += self._overlap(gate, free) ** 2

        seen = min(snr, float(matched[pulse.peak]) / (background + TINY_DOUBLE))
        significance = self._significance(pulse, free, heights, seen, int(quiet.sum()))
        inside = self.window.start - 1 <= pulse.peak + shift * band.rate <= self.window.stop
        if flank or not inside or max(gate[0], gate[-1]) > 0.99:  # the last is cut by an end
            significance = min(significance, 0)
        quality, sigma = (
            1 / (1 + math.exp(min(_SIGNIFICANT - significance, 50))),
            math.sqrt(variance),
        )
        if quality < USABLE:  # the peak may be noise, and the pulse anywhere in the window
            searched = (self.window.stop - self.window.start) / band.rate
            doubt = min(1 - significance / _SIGNIFICANT, 1)
            sigma = min(math.hypot(3 * sigma, doubt**4 * searched / math.sqrt(12)), searched)
        start = centre - self.origin
        by_frequency[1] += start
        curve = self._likelihood(heights * self._combined(pulse, 1.0))
        return Timing(start + shift, sigma, math.sqrt(snr), quality, *curve, by_frequency)

    def _by_frequency(
        self, pulse: _Pulse, free: RealArray, snr: float, noise: float, count: int | None
    ) -> RealArray:
        """Frequencies, their delays after the peak, and the sigmas that `noise` a sample gives.

        The ends of the band arrive on the pulse's flanks. So the gate is flat for as long as a
        Gaussian envelope stays above the noise, which takes ``sqrt(log2(snr))`` half-widths.
        """
        wider = max(math.sqrt(math.log2(min(max(snr, 1), 1 / ROUNDING))) / (GATE / 2), 1)
        gate = gate_around(pulse.power, pulse.peak, self.least, wider) * free
        gate *= own_ground(pulse.power, pulse.peak, self.least)
        f, omega, centre = self.frequencies(count), self.band.omega, pulse.peak / self.band.rate
        spectrum = self._combined(pulse, gate) * np.exp(1j * omega * centre)
        delays = delays_between(omega, spectrum, 2 * np.pi * np.linspace(*self.limits, len(f) + 1))
        # A sample moves a frequency's delay in proportion to its own distance from that delay.
        times, weights = np.arange(len(gate)) / self.band.rate - centre, gate**2
        spread = weights @ times**2 - 2 * delays * (weights @ times) + delays**2 * weights.sum()
        power = np.interp(2 * np.pi * f, omega, squared(spectrum)) + TINY_DOUBLE
        return np.array([f, delays, np.sqrt(noise * spread.clip(0) / 2) / np.sqrt(power)])

    def _overlap(self, gate: RealArray, free: RealArray) -> float:
        """One sigma, in seconds, of what a neighbour that was cut off may have moved a pulse by.

        That is the share of the pulse's power that is left at the cut, anywhere in the gate.
        """
        power = self._envelope
        cut = (power * 4 * free * (1 - free) * (gate > 0)).max() - _SIGNIFICANT * np.median(power)
        share = min(max(cut / ((power * gate).max() + TINY_DOUBLE), 0), 1)
        return float(share * gate.sum() / self.band.rate / math.sqrt(12))

    def _significance(
        self, pulse: _Pulse, free: RealArray, heights: RealArray, ratio: float, quiet: int
    ) -> float:
        """Minus the log of the chance that noise peaks at this `ratio` of its power.

        That power is itself only estimated, from so many `quiet` samples.
        """
        band, power = self.band, squared(heights)
        passed = squared(heights * self._combined(pulse, (1 - pulse.gate) * free))
        per_sample = min(bins_in(power), 2 * bins_in(passed)) / band.size
        mean_frequency = float(power @ band.omega) / (power.sum() + TINY_DOUBLE) / (2 * math.pi)
        per_sample = min(per_sample, 1.2 * mean_frequency / band.rate)
        known = max(per_sample * quiet, 1)
        cells = per_sample * (self.window.stop - self.window.start)
        return known * math.log1p(ratio / known) - math.log1p(cells) - 1.5 * (len(self.samples) - 1)

    def _likelihood(self, weighted: ComplexArray) -> tuple[RealArray, RealArray]:
        """Delays through the window, and their likelihood."""
        finer = -(-_FEWEST_TIMES // self.band.count)
        inside = np.arange(self.window.start * finer, (self.window.stop - 1) * finer + 1)
        unit = np.abs(weighted).max() + TINY_DOUBLE
        curve = likelihood_envelope(weighted / unit, self.band.size * finer)[inside]
        return inside / (finer * self.band.rate) - self.origin, curve / (curve.max() + TINY_DOUBLE)


def _less_reference(
    band: FourierBand, samples: RealArray, reference: RealArray
) -> tuple[RealArray, RealArray, float]:
    """The record less the reference's phase, its amplitudes, and the time of its own peak."""
    spectrum = band.spectrum(reference)
    origin = float(squared(band.analytic(spectrum))[: len(reference)].argmax()) / band.rate
    turn = np.exp(-1j * (np.angle(spectrum) + band.omega * origin))
    return band.samples(band.spectrum(samples) * turn), np.abs(spectrum), origin
