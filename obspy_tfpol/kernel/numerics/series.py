"""Evenly spaced samples: their trend, a filter, a shift by part of a sample, and a new rate."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.fft

from obspy_tfpol.kernel.numerics.smoothing import soft_step
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray

#: Samples that are converted to double precision at a time.
CHUNK = 2**16
#: Samples of padding, in which the ringing of an end dies away.
_MARGIN = 512


def linear_trend(samples: Array) -> tuple[float, float]:
    """The least-squares line: its value at the middle, and its slope per sample."""
    count = len(samples)
    base = float(samples[0])  # taken off first, so that a constant comes out exactly
    total = moment = 0.0
    for first in range(0, count, CHUNK):
        piece = np.subtract(samples[first : first + CHUNK], base, dtype=np.float64)
        total += piece.sum()
        piece *= np.arange(len(piece)) + (first - (count - 1) / 2)
        moment += piece.sum()
    return base + total / count, moment / (count * (count**2 - 1) / 12 or 1.0)


def thinned_out(samples: Array) -> Array:
    """A view of a few thousand samples, evenly spread, to judge their size or their kind by."""
    return samples[:: len(samples) // 4096 + 1]


def zero_phase(samples: RealArray, rate: float, gain: Callable[[RealArray], Array]) -> RealArray:
    """Rows filtered by a `gain` of frequency. The cosine transform mirrors the ends, so no step."""
    count = samples.shape[-1]
    return scipy.fft.idct(scipy.fft.dct(samples) * gain(np.arange(count) * (rate / 2 / count)))


def delay_phases(samples: RealArray | float, cycles_per_sample: RealArray) -> ComplexArray:
    """What delays a spectrum by some `samples`."""
    return np.exp(-2j * np.pi * samples * cycles_per_sample)


def _padded(samples: Array, margin: int) -> tuple[ComplexArray, int, float, float]:
    """The spectrum of samples that are mirrored at both ends, less the line from end to end.

    Also the padded length, and that line's first value and slope.
    """
    values = np.asarray(samples, np.float64)
    size = scipy.fft.next_fast_len(len(values) + 2 * margin, real=True)
    padded = np.pad(values, (margin, size - len(values) - margin), "reflect", reflect_type="odd")
    slope = (padded[-1] - padded[0]) / max(size - 1, 1)
    return scipy.fft.rfft(padded - (padded[0] + slope * np.arange(size))), size, padded[0], slope


def delay(samples: Array, lag: float) -> RealArray:
    """Samples taken `lag` of a sample late, interpolated onto the grid without that lag."""
    margin = min(len(samples) - 1, _MARGIN)
    spectrum, size, level, slope = _padded(samples, margin)
    moved = scipy.fft.irfft(spectrum * delay_phases(lag, scipy.fft.rfftfreq(size)), size)
    return (moved + level + slope * (np.arange(size) - lag))[margin : margin + len(samples)]


def resampled(samples: Array, first: float, step: float, count: int) -> RealArray:
    """The values at the positions ``first + step * i``, counted in samples.

    What both rates can hold passes unchanged up to 0.42 of the lower one. The samples go by FFT to
    twice that rate, where a quintic spline is good to 2e-4.
    """
    from scipy.ndimage import map_coordinates

    coarse = max(step, 1.0)
    margin = round(_MARGIN * coarse)
    spectrum, size, level, slope = _padded(samples, margin)
    spectrum *= soft_step(scipy.fft.rfftfreq(size) * coarse, 0.42, 0.5)
    points = scipy.fft.next_fast_len(round(2 * size / coarse), real=True)
    fine = scipy.fft.irfft(spectrum, points) * (points / size)
    at = margin + first + step * np.arange(count)
    return (
        map_coordinates(fine, [at * (points / size)], order=5, mode="mirror") + level + slope * at
    )
