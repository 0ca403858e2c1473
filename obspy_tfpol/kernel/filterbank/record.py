"""A record as the filter bank reads it: detrended and scaled by blocks, and never copied whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from obspy_tfpol.kernel.faults.glitches import without_glitches
from obspy_tfpol.kernel.filterbank.equalizer import Equalizer
from obspy_tfpol.kernel.numerics.series import delay_phases, linear_trend
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray


@dataclass(frozen=True)
class Derivative:
    """A time derivative of the components from the index `first` on.

    Its gain is ``(i v / middle)^order``, so a negative `order` integrates. Below `lowest` Hz the
    gain is constant, so that it can be undone.
    """

    first: int
    order: int
    middle: float
    lowest: float

    def gain(self, v: RealArray) -> ComplexArray:
        return ((1j * np.maximum(v, self.lowest) / self.middle) ** self.order).astype(np.complex64)


@dataclass(frozen=True, eq=False)
class ScaledRecord:
    """Channels of one length, which are read without their linear trend and with a peak near one.

    The scaling lets the cells be computed in single precision, whatever the data's units. A record
    is zero beyond its ends, so its start never wraps around into its end.

    Attributes
    ----------
    trends : (channels, 2) each channel's value at its middle, and slope per sample.
    scale : the factor that turns what is read back into the data's units.
    lags : how many samples later than the common time grid each channel was sampled.
    mixing : (components, channels) matrix into the frame of the analysis; None for the identity.
    lead : the index of the first sample on the common grid.
    derivative : a derivative or an integral to take of the last components, if any.
    equalizer : the filters that bring the channels to one instrument response, if they need any.
    glitches : for each channel what `find_glitches` gave, or None if it has not been searched.
    """

    channels: Sequence[Array]
    sampling_rate: float
    trends: RealArray
    scale: float
    lags: RealArray
    mixing: RealArray | None = None
    lead: int = 0
    derivative: Derivative | None = None
    equalizer: Equalizer | None = None
    glitches: Sequence[Array] | None = None

    @classmethod
    def of(
        cls,
        channels: Sequence[Array],
        sampling_rate: float,
        lags: RealArray | None = None,
        mixing: RealArray | None = None,
    ) -> ScaledRecord:
        """Measure the trends and the scale of some channels."""
        trends = np.array([linear_trend(channel) for channel in channels])
        gains = np.ones(len(channels)) if mixing is None else np.linalg.norm(mixing, axis=0)
        peak = max(
            gain * max(float(channel.max()) - mean, mean - float(channel.min()))
            for channel, mean, gain in zip(channels, trends[:, 0], gains)
        )
        lags = np.zeros(len(channels)) if lags is None else lags
        return cls(channels, sampling_rate, trends, float(peak) or 1.0, lags, mixing)

    def __len__(self) -> int:
        return len(self.channels[0])

    @property
    def duration(self) -> float:
        return len(self) / self.sampling_rate

    def delayed(self, seconds: float) -> ScaledRecord:
        """The same record on a time grid whose zero lies `seconds` before its first sample."""
        samples = seconds * self.sampling_rate
        return replace(self, lead=round(samples), lags=self.lags + (samples - round(samples)))

    def read(self, start: int, stop: int) -> RealArray:
        """Samples `start` to `stop` of the common grid, in float64; shape (channels, samples)."""
        out = np.zeros((len(self.channels), stop - start))
        first, last = max(start - self.lead, 0), min(stop - self.lead, len(self))
        if first < last:
            inside = out[:, first + self.lead - start : last + self.lead - start]
            position = np.arange(first, last) - (len(self) - 1) / 2
            for row, channel, (mean, slope) in zip(inside, self.channels, self.trends):
                np.subtract(channel[first:last], mean + slope * position, out=row)
            inside *= 1 / self.scale
        return out

    def to_frame(self, spectra: ComplexArray, v: RealArray) -> ComplexArray:
        """Turn the spectra of channels into those of components; shape (channels, blocks, bins).

        This corrects the `lags`, and applies the `equalizer`, the `mixing` and the `derivative`.
        `v` holds the frequencies of the bins in Hz.
        """
        if self.equalizer:
            spectra = spectra * self.equalizer.gains(v)[:, None].astype(spectra.dtype)
        if self.lags.any():
            spectra = spectra * self._delays(v)
        spectra = spectra if self.mixing is None else _mix(self.mixing, spectra)
        return self._differentiated(spectra, v, 1)

    def from_frame(self, spectra: ComplexArray, v: RealArray) -> ComplexArray:
        """Undo `to_frame`."""
        spectra = self._differentiated(spectra, v, -1)
        if self.mixing is not None:
            spectra = _mix(np.linalg.inv(self.mixing), spectra)
        if self.equalizer:
            spectra = spectra / self.equalizer.gains(v)[:, None].astype(spectra.dtype)
        return spectra * self._delays(v).conj() if self.lags.any() else spectra

    def _differentiated(self, spectra: ComplexArray, v: RealArray, sign: int) -> ComplexArray:
        if self.derivative is None:
            return spectra
        unchanged, changed = np.split(spectra, [self.derivative.first])
        return np.concatenate([unchanged, changed * self.derivative.gain(v) ** sign])

    def _delays(self, v: RealArray) -> ComplexArray:
        return delay_phases(self.lags[:, None, None], v / self.sampling_rate).astype(np.complex64)


def despiked(record: ScaledRecord) -> ScaledRecord:
    """The record with its glitches bridged; the same object if it has none."""
    known: Sequence[Array | None] = record.glitches or [None] * len(record.channels)
    mended = [without_glitches(*pair) for pair in zip(record.channels, known)]
    if all(new is old for new, old in zip(mended, record.channels)):
        return record
    rescaled = ScaledRecord.of(mended, record.sampling_rate, mixing=record.mixing)
    none_left = [np.empty((0, 2), int)] * len(mended)
    return replace(
        record, channels=mended, trends=rescaled.trends, scale=rescaled.scale, glitches=none_left
    )


def _mix(matrix: RealArray, spectra: ComplexArray) -> ComplexArray:
    """A small matrix times spectra, without BLAS, whose threads would compete with ours."""
    out = np.zeros_like(spectra)
    for (row, column), weight in np.ndenumerate(matrix):
        if weight:
            out[row] += float(weight) * spectra[column]
    return out
