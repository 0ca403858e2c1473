"""Group delay against frequency, along the ridge of a dispersed train. The method is ours."""

from __future__ import annotations

import math

import numpy as np
import scipy.fft

from obspy_tfpol.kernel.numerics.noise import noise_power
from obspy_tfpol.kernel.numerics.peaks import around, parabola, vertex
from obspy_tfpol.kernel.numerics.smoothing import faded_ends
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING_DOUBLE, ROUNDING_POWER
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray, squared
from obspy_tfpol.kernel.transforms.bank import FilterBank

#: What a ridge pays, in voices at their own peak, for doubling its travel time.
_JUMP = 6.0


def smooth_ridge(merit: RealArray, position: RealArray) -> Array:
    """The column in each row along which `merit`, less the distance moved, adds up to the most."""
    scores = [merit[0]]
    for row in merit[1:]:
        rising = np.maximum.accumulate(scores[-1] + position) - position
        falling = np.maximum.accumulate((scores[-1] - position)[::-1])[::-1] + position
        scores.append(row + np.maximum(rising, falling))
    path = [int(scores[-1].argmax())]
    for score in reversed(scores[:-1]):
        path.append(int((score - np.abs(position - position[path[-1]])).argmax()))
    return np.array(path[::-1])


def group_delays(
    voices: ComplexArray,
    hertz: RealArray,
    times: RealArray,
    allowed: Array,
    bank: FilterBank,
    lead: float = 0.0,
) -> tuple[RealArray, ...]:
    """Frequency, travel time, its one-sigma uncertainty and the signal-to-noise ratio, by voice.

    `times` are the columns' travel times, and the ridge keeps to the `allowed` ones. The frequency
    is the instantaneous one at the peak: on the flank of a spectrum it is not the voice's own.
    The ridge's jumps are weighed as if the times were `lead` seconds longer.
    """
    power = squared(voices.astype(complex))
    power /= power.max()
    power += ROUNDING_POWER
    columns = np.flatnonzero(allowed)
    inside = power[:, columns]
    merit = np.sqrt(inside / inside.max(axis=1, keepdims=True))
    # Only the peaks of a voice count, so that the ridge does not cut corners along their flanks.
    crest = (power >= np.roll(power, 1, axis=1)) & (power >= np.roll(power, -1, axis=1))
    merit = np.where(crest[:, columns], merit, merit - 2)
    index = columns[smooth_ridge(merit, _JUMP * np.log2(times[columns] + lead))]

    step = float(times[1] - times[0])
    three = np.log(around(power, index))
    offset = vertex(three)
    bend = np.maximum(2 * three[1] - three[0] - three[2], ROUNDING_DOUBLE) / step**2
    snr = np.exp(three[1]) / noise_power(power)
    # Noise tilts the envelope by its own rate of change, and a broad peak moves further for it.
    wiggle = 2 * math.pi * bank.wavelet.bandwidth * bank.frequencies
    sigma = np.minimum(wiggle / (bend * np.sqrt(snr)), np.ptp(times[columns]))
    frequencies = parabola(around(hertz, index).astype(float), offset)
    return frequencies, times[index] + offset * step, sigma, np.sqrt(snr)


def correlogram(
    near: RealArray, far: RealArray, band: tuple[float, float]
) -> tuple[RealArray, int]:
    """The correlation of two records, and the lag of its first sample.

    Its group delay is the difference of theirs (Kochegurov's first equation), whatever the source's
    own. It is circular, so that its noise is the same at all lags, and is centred on its peak in
    a `band` of cycles per sample.
    """
    count = max(len(near), len(far))
    # The ends fade within a period of the band's lowest frequency.
    near, far = (x * faded_ends(len(x), min(1 / band[0], len(x) / 20)) for x in (near, far))
    f = scipy.fft.rfftfreq(2 * count)
    cross = scipy.fft.rfft(far, 2 * count) * scipy.fft.rfft(near, 2 * count).conj()
    envelope = np.abs(scipy.fft.ifft(cross * ((f >= band[0]) & (f <= band[1])), 2 * count))
    first = (int(envelope.argmax()) + count) % (2 * count) - count - count // 2
    return np.roll(scipy.fft.irfft(cross[::2], count), -first), first
