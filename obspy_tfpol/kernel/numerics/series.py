"""Detrending, zero-phase filtering, fractional delays and resampling of evenly spaced samples."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.fft

from obspy_tfpol.kernel.numerics.smoothing import soft_step
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray

#: The number of samples that are converted to double precision at a time.
CHUNK = 2**16
#: The number of samples of padding, in which the ringing of an end dies away.
_MARGIN = 512


def linear_trend(samples: Array) -> tuple[float, float]:
    """The least-squares line: its value at the middle, and its slope per sample."""
    count = len(samples)
    base = float(samples[0])  # taken off first, so that a constant comes out exactly
    total = moment = 0.0
    for first in range(0, count, CHUNK):
        block = np.subtract(samples[first : first + CHUNK], base, dtype=np.float64)
        total += block.sum()
        block *= np.arange(len(block)) + (first - (count - 1) / 2)
        moment += block.sum()
    return base + total / count, moment / (count * (count**2 - 1) / 12 or 1.0)


def thinned_out(samples: Array) -> Array:
    """A view of a few thousand samples, evenly spread, to judge their size or their kind by."""
    return samples[:: len(samples) // 4096 + 1]


def zero_phase(samples: RealArray, rate: float, gain: Callable[[RealArray], Array]) -> RealArray:
    """Filter each row by a `gain`, which is a function of the frequency in Hz.

    The cosine transform mirrors the samples at their ends, so the filter meets no step there.
    """
    count = samples.shape[-1]
    return scipy.fft.idct(scipy.fft.dct(samples) * gain(np.arange(count) * (rate / 2 / count)))


def delay_phases(samples: RealArray | float, cycles_per_sample: RealArray) -> ComplexArray:
    """The phase factors that delay a spectrum by a number of `samples`."""
    return np.exp(-2j * np.pi * samples * cycles_per_sample)


def _padded(samples: Array, margin: int) -> tuple[ComplexArray, int, float, float]:
    """The spectrum of samples that are padded so that they have no step when they wrap around.

    They are mirrored at both ends, and the line from the first to the last value is subtracted.
    Returns the spectrum, the padded length, and that line's first value and slope.
    """
    values = np.asarray(samples, np.float64)
    size = scipy.fft.next_fast_len(len(values) + 2 * margin, real=True)
    padded = np.pad(values, (margin, size - len(values) - margin), "reflect", reflect_type="odd")
    slope = (padded[-1] - padded[0]) / max(size - 1, 1)
    return scipy.fft.rfft(padded - (padded[0] + slope * np.arange(size))), size, padded[0], slope


def delay(samples: Array, lag: float) -> RealArray:
    """Interpolate samples that were taken `lag` sample intervals late onto the regular grid."""
    margin = min(len(samples) - 1, _MARGIN)
    spectrum, size, intercept, slope = _padded(samples, margin)
    moved = scipy.fft.irfft(spectrum * delay_phases(lag, scipy.fft.rfftfreq(size)), size)
    return (moved + intercept + slope * (np.arange(size) - lag))[margin : margin + len(samples)]


def filtered(samples: Array, gain: Callable[[RealArray], ComplexArray]) -> RealArray:
    """Filter samples by a `gain`, which is a function of the frequency in cycles per sample.

    The line from their first to their last value is dropped, and so is their mean.
    """
    margin = min(len(samples) - 1, CHUNK)  # a long-period corner rings for a long time
    spectrum, size, _, _ = _padded(samples, margin)
    spectrum *= gain(scipy.fft.rfftfreq(size))
    result = scipy.fft.irfft(spectrum, size)[margin : margin + len(samples)]
    return result - result.mean()


def resampled(samples: Array, first: float, step: float, count: int) -> RealArray:
    """The values at the positions ``first + step * i``, counted in samples.

    Frequencies up to 0.42 times the lower of the two sampling rates pass unchanged. The samples are
    first resampled by FFT to twice that rate, where a quintic spline is accurate to 2e-4.
    """
    from scipy.ndimage import map_coordinates

    decimation = max(step, 1.0)
    margin = round(_MARGIN * decimation)
    spectrum, size, intercept, slope = _padded(samples, margin)
    spectrum *= soft_step(scipy.fft.rfftfreq(size) * decimation, 0.42, 0.5)
    points = scipy.fft.next_fast_len(round(2 * size / decimation), real=True)
    fine = scipy.fft.irfft(spectrum, points) * (points / size)
    at = margin + first + step * np.arange(count)
    interpolated = map_coordinates(fine, [at * (points / size)], order=5, mode="mirror")
    return interpolated + intercept + slope * at
