"""The linear trend of evenly spaced samples, and a shift by a fraction of a sample."""

from __future__ import annotations

import numpy as np
import scipy.fft

from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray

#: Samples that are converted to double precision at a time.
CHUNK = 2**16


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


def delay_phases(samples: RealArray | float, cycles_per_sample: RealArray) -> ComplexArray:
    """What delays a spectrum by some `samples`."""
    return np.exp(-2j * np.pi * samples * cycles_per_sample)


def delay(samples: Array, lag: float) -> RealArray:
    """Samples taken `lag` of a sample late, interpolated onto the grid without that lag."""
    values = np.asarray(samples, np.float64)
    margin = min(len(values) - 1, 512)
    size = scipy.fft.next_fast_len(len(values) + 2 * margin, real=True)
    padded = np.pad(values, (margin, size - len(values) - margin), "reflect", reflect_type="odd")
    slope = (padded[-1] - padded[0]) / max(size - 1, 1)
    line = padded[0] + slope * np.arange(size)
    spectrum = scipy.fft.rfft(padded - line) * delay_phases(lag, scipy.fft.rfftfreq(size))
    return (scipy.fft.irfft(spectrum, size) + line - slope * lag)[margin : margin + len(values)]
