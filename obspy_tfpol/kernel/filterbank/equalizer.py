"""Filters that bring channels with different instrument responses to one response."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from obspy_tfpol.kernel.numerics.series import filtered
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray


@dataclass(frozen=True, eq=False)
class Equalizer:
    """A filter for each channel, which is the common response over the channel's own.

    Attributes
    ----------
    frequencies : (frequencies,) in Hz, ascending. Beyond their ends the filters are constant.
    log_gains : (channels, frequencies) the filters' natural logarithms. The imaginary part is the
        phase in radians, without jumps.
    """

    frequencies: RealArray
    log_gains: ComplexArray

    def gains(self, v: RealArray) -> ComplexArray:
        """The filters at the frequencies `v` in Hz; shape (channels, len(v))."""
        log_v, grid = np.log(np.maximum(v, self.frequencies[0])), np.log(self.frequencies)
        return np.exp([np.interp(log_v, grid, row) for row in self.log_gains])

    def apply(self, channel: int, samples: Array, sampling_rate: float) -> Array:
        """The samples of one channel, filtered. A filtered channel loses its offset."""
        if not self.log_gains[channel].any():
            return samples
        return filtered(samples, lambda v: self.gains(v * sampling_rate)[channel])

    def followed_by(self, count: int) -> Equalizer:
        """The same filters, and then `count` more that change nothing."""
        return replace(self, log_gains=np.pad(self.log_gains, ((0, count), (0, 0))))
