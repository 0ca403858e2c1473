"""Finding a pulse in noise, and how sure its time is. These steps are ours.

The pulse is found by its envelope, gated, whitened and centred. `group_delay` then times it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.numerics.smoothing import moving_average_within, soft_step
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING_DOUBLE, TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import ComplexArray, RealArray, squared
from obspy_tfpol.kernel.pulses.group_delay import DelayMethod, estimate_delay

#: The gate around a pulse reaches this many half-widths of its envelope to each side.
_GATE = 3.2
#: The least noise at any frequency, over the most. The empty stop band of a filtered trace must
#: not pass for the place where the pulse is clearest.
_WHITEN = 0.03
#: The least noise on any component, over the most, so that a dead one does not look the clearest.
_QUIETEST = 1e-4
#: A pulse is usable if noise has a chance of under exp(-this) to look like it.
_SIGNIFICANT = 6.5


@dataclass(frozen=True, eq=False)
class Timing:
    """A delay after the first sample and its one-sigma uncertainty, in seconds.

    `snr` is the envelope's peak over the noise's rms, and `quality` runs from zero to one. The
    `likelihood` of the delays `times` is one for a perfect fit.
    """

    delay: float
    uncertainty: float
    snr: float
    quality: float
    times: RealArray
    likelihood: RealArray


class _FourierBand:
    """The Fourier bins of a zero-padded record that lie in a band."""

    def __init__(self, count: int, rate: float, band: tuple[float, float]) -> None:
        self.count, self.rate = count, rate
        self.size = scipy.fft.next_fast_len(2 * count, real=True)
        f = scipy.fft.rfftfreq(self.size, 1 / rate)
        self.bins = np.flatnonzero((f >= band[0]) & (f <= band[1]) & (f > 0))
        self.omega = 2 * np.pi * f[self.bins]

    def spectrum(self, samples: RealArray) -> ComplexArray:
        return scipy.fft.rfft(samples, self.size)[..., self.bins]

    def analytic(self, spectrum: ComplexArray) -> ComplexArray:
        full = np.zeros((*spectrum.shape[:-1], self.size), complex)
        full[..., self.bins] = spectrum
        return scipy.fft.ifft(full)

    def samples(self, spectrum: ComplexArray) -> RealArray:
        return 2 * self.analytic(spectrum).real[..., : self.count]

    def smooth(self, values: RealArray, bins: float) -> RealArray:
        return moving_average_within(values, min(bins, 2 * len(self.bins)))


def _gate(power: RealArray, peak: int, least: float) -> RealArray:
    """One around a peak of the envelope, and falling to zero over the outer half of its reach."""
    below = np.flatnonzero(power < power[peak] / 4)
    before = peak - below[below < peak].max(initial=-1)
    after = below[below > peak].min(initial=len(power)) - peak
    distance = np.arange(len(power)) - peak
    reach = _GATE * np.where(distance < 0, max(before, least), max(after, least)) / 1.2
    return np.sin(np.clip(2 - 2 * np.abs(distance) / reach, 0, 1) * (np.pi / 2)) ** 2


def _colour(band: _FourierBand, samples: RealArray, quiet: RealArray) -> RealArray:
    """The noise's smoothed spectrum where `quiet` is one, with no hole below `_WHITEN`."""
    length = max(float(squared(quiet).sum()), 1.0)
    shape = band.smooth(squared(band.spectrum(samples * quiet)) / length, 40 * band.size / length)
    floor = ROUNDING_DOUBLE * squared(band.spectrum(samples)).max() / band.count + TINY_DOUBLE**0.5
    return np.maximum(
        shape, _WHITEN * shape.max(axis=1, keepdims=True) + _QUIETEST * shape.max() + floor
    )


def _background(power: RealArray) -> float:
    """The mean of a noise's envelope power, without the stretches that hold other arrivals."""
    return float(power[power <= 7 * np.median(power)].mean()) / 0.97 + TINY_DOUBLE


def _bins_in(power: RealArray) -> float:
    """How many bins a spectrum effectively fills."""
    shares = power / (power.sum() + TINY_DOUBLE)
    return 1 / (float(shares @ shares) + ROUNDING_DOUBLE)


def _peak(power: RealArray, window: slice) -> int:
    return window.start + int(power[window].argmax())


def time_pulse(
    samples: RealArray,
    rate: float,
    limits: tuple[float, float],
    window: slice,
    estimator: DelayMethod,
    reference: RealArray | None = None,
) -> Timing:
    """Time the strongest pulse inside `window` of (components, samples), in a band of `limits` Hz.

    With a `reference` pulse, the delay is that of the reference's first sample.
    """
    count = samples.shape[1]
    band = _FourierBand(count, rate, limits)
    times, least = np.arange(count) / rate, 0.5 * rate / (limits[1] - limits[0])
    edge = np.minimum(np.arange(count) + 0.5, count - 0.5 - np.arange(count))
    ends = np.sin(np.minimum(edge / least, 1) * (np.pi / 2)) ** 2
    # Strong motion below the band would leak into it through the ends of the record and the gate.
    # The cosine transform mirrors the ends, and so makes no step there.
    below = soft_step(np.arange(count) * (rate / 2 / count), 0.0, limits[0])
    samples = scipy.fft.idct(scipy.fft.dct(samples) * (1 - below)) * ends

    # Until its spectrum is known, a pulse is taken to be strongest in the middle of its band.
    shape, origin = 1 + np.sin(np.linspace(0, np.pi, len(band.bins))), 0.0
    if reference is not None:
        samples, shape, origin = _less_reference(band, samples, reference)

    # Find the pulse and the noise around it, and both again with each component's noise equal.
    spectrum = band.spectrum(samples)
    noise: RealArray = np.ones((len(samples), 1))
    for _ in range(2):
        analytic = band.analytic(spectrum * shape / np.sqrt(noise.mean(axis=1))[:, None])
        power = squared(analytic[:, :count]).sum(axis=0)
        peak = _peak(power, window)
        gate = _gate(power, peak, least)
        noise = _colour(band, samples, (1 - gate) * ends)

    # The components add up along the pulse's own polarization, to one trace in unit white noise.
    pointing = analytic[:, peak] / (np.linalg.norm(analytic[:, peak]) + TINY_DOUBLE)
    gated = band.spectrum(samples * gate) / np.sqrt(noise)
    pulse = (pointing.conj() @ gated) * np.exp(1j * band.omega * times[peak])
    heights = band.smooth(np.abs(pulse), band.size / max(gate.sum(), 1) / 2) + TINY_DOUBLE
    if reference is not None:
        heights = shape / np.sqrt(noise.mean(axis=0)) + TINY_DOUBLE
    heights *= max(float((pulse @ heights).real), TINY_DOUBLE) / float(
        heights @ heights + TINY_DOUBLE
    )

    shift, weights, curve = estimate_delay(band.omega, pulse, heights, estimator)

    # The noise is what the same matched filter puts out away from the pulse.
    matched = squared(band.analytic(heights * (pointing.conj() @ (spectrum / np.sqrt(noise)))))
    quiet = (1 - gate) * ends > 0.9
    energy = float(heights @ heights) + TINY_DOUBLE
    background = (
        _background(matched[:count][quiet]) if quiet.any() else float(matched[:count].min())
    )
    snr = (energy / band.size) ** 2 / (background + TINY_DOUBLE)
    sigma = math.sqrt(
        float(squared(weights / (heights + TINY_DOUBLE**0.5)).sum()) * energy / snr / 2
    )

    # Minus the log of the chance that noise, whose own level is only estimated, peaks this high.
    noise_through_filter = squared(
        heights * (pointing.conj() @ (band.spectrum(samples * (1 - gate)) / np.sqrt(noise)))
    )
    per_sample = min(_bins_in(squared(heights)), 2 * _bins_in(noise_through_filter)) / band.size
    mean_frequency = float(squared(heights) @ band.omega) / energy / (2 * math.pi)
    per_sample = min(per_sample, 1.2 * mean_frequency / rate)
    known, cells = max(per_sample * quiet.sum(), 1), per_sample * (window.stop - window.start)
    seen = min(snr, float(matched[peak]) / (background + TINY_DOUBLE))
    significance = known * math.log1p(seen / known) - math.log1p(cells) - 1.5 * (len(samples) - 1)
    if not window.start - 1 <= peak + shift * rate <= window.stop or max(gate[0], gate[-1]) > 0.99:
        significance = min(
            significance, 0
        )  # the flank of a pulse outside the window, or one that is cut
    quality = 1 / (1 + math.exp(min(_SIGNIFICANT - significance, 50)))
    if quality < USABLE:  # the peak may be noise, and the pulse anywhere in the window
        searched, doubt = (
            (window.stop - window.start) / rate,
            min(1 - significance / _SIGNIFICANT, 1),
        )
        sigma = min(math.hypot(3 * sigma, doubt**4 * searched / math.sqrt(12)), searched)
    offsets, likelihood = curve
    start = times[peak] - origin
    return Timing(start + shift, sigma, math.sqrt(snr), quality, start + offsets, likelihood)


def _less_reference(
    band: _FourierBand, samples: RealArray, reference: RealArray
) -> tuple[RealArray, RealArray, float]:
    """The record less the reference's phase, its amplitudes, and the time of its own peak."""
    spectrum = band.spectrum(reference)
    origin = float(squared(band.analytic(spectrum))[: len(reference)].argmax()) / band.rate
    turn = np.exp(-1j * (np.angle(spectrum) + band.omega * origin))
    return band.samples(band.spectrum(samples) * turn), np.abs(spectrum), origin
