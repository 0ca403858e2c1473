"""A record's envelope in a band: the gate around a peak of it, and the noise beside that."""

from __future__ import annotations

import numpy as np
import scipy.fft

from obspy_tfpol.kernel.numerics.smoothing import (
    moving_average_within,
    soft_step,
)
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING_DOUBLE, TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import ComplexArray, RealArray, squared

#: The gate around a pulse reaches this many half-widths of its envelope to each side.
GATE = 3.2
#: The least noise at any frequency, over the most. The empty stop band of a filtered trace must
#: not pass for the place where the pulse is clearest.
_WHITEN = 0.03
#: The least noise on any component, over the most, so that a dead one does not look the clearest.
_QUIETEST = 1e-4
#: A peak of the envelope with this share of a pulse's power is no side lobe of it. The highest side
#: lobe of a flat band has 0.047.
_RIVAL = 0.05


class FourierBand:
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


def gate_around(power: RealArray, peak: int, least: float, wider: float = 1.0) -> RealArray:
    """One around a peak of the envelope, and falling to zero over the outer half of its reach."""
    below = np.flatnonzero(power < power[peak] / 4)
    before = peak - below[below < peak].max(initial=-1)
    after = below[below > peak].min(initial=len(power)) - peak
    distance = np.arange(len(power)) - peak
    reach = wider * GATE * np.where(distance < 0, max(before, least), max(after, least)) / 1.2
    return np.sin(np.clip(2 - 2 * np.abs(distance) / reach, 0, 1) * (np.pi / 2)) ** 2


def noise_colour(band: FourierBand, samples: RealArray, quiet: RealArray) -> RealArray:
    """The noise's smoothed spectrum where `quiet` is one, with no hole below `_WHITEN`."""
    length = max(float(squared(quiet).sum()), 1.0)
    shape = band.smooth(squared(band.spectrum(samples * quiet)) / length, 40 * band.size / length)
    floor = ROUNDING_DOUBLE * squared(band.spectrum(samples)).max() / band.count + TINY_DOUBLE**0.5
    return np.maximum(
        shape, _WHITEN * shape.max(axis=1, keepdims=True) + _QUIETEST * shape.max() + floor
    )


def background_power(power: RealArray) -> float:
    """The mean of a noise's envelope power, without the stretches that hold other arrivals."""
    return float(power[power <= 7 * np.median(power)].mean()) / 0.97 + TINY_DOUBLE


def bins_in(power: RealArray) -> float:
    """How many bins a spectrum effectively fills."""
    shares = power / (power.sum() + TINY_DOUBLE)
    return 1 / (float(shares @ shares) + ROUNDING_DOUBLE)


def highest(power: RealArray, window: slice) -> int:
    return window.start + int(power[window].argmax())


def own_ground(power: RealArray, peak: int, least: float) -> RealArray:
    """One around a peak, and falling to zero across the valley before the next pulse each way."""
    samples, ground = np.arange(len(power), dtype=float), np.ones(len(power))
    for side in (-1, 1):
        onward = power[peak::side]
        rises = np.flatnonzero(onward - np.minimum.accumulate(onward) > _RIVAL * power[peak])
        if len(rises):
            valley = int(onward[: rises[0]].argmin())
            ground *= soft_step(side * (samples - peak) - valley, -least, least)
    return ground
