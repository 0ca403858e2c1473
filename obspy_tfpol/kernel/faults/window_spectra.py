"""The spectral matrices of some short windows of a record, on which its channels are compared.

They are taken in bands of an octave, and each is divided by its power. A strong wave then counts
for no more than the noise before it.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from obspy_tfpol.kernel.filterbank.bank import DEFAULT_TOP
from obspy_tfpol.kernel.filterbank.equalizer import Equalizer
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING, TINY, TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray, squared

#: The fewest and the most samples in a window. A very short record gets windows of half the first.
_WINDOW_LENGTHS = (128, 1024)
#: A window is about this share of a record, and may overlap the next by half. A long record gets
#: one for every `_WINDOW_SPACING` samples.
_WINDOW_SHARE, _WINDOW_SPACING = 1 / 16, 16384
#: A fault that does not last through the record must last for this many windows.
_RUN = 4
#: It must also show in this many bands.
_FEWEST_BANDS = 3
#: The Fourier bins in the lowest band. Under the taper they hold about four independent values.
_NARROWEST_BAND = 8
#: The coefficients of Nuttall's taper, whose side lobes are under -93 dB and fall off.
_TAPER = (0.355768, -0.487396, 0.144232, -0.012604)
#: A band of a window that has less than this share of the strongest one's power may be leakage.
DYNAMIC_RANGE = 1e-8
#: Channels are incoherent under this mean squared coherence. Real noise has under 0.5, and the
#: body waves of a synthetic seismogram have more than 0.55.
INCOHERENT = 0.55


class Imbalance(NamedTuple):
    """A fault that the comparison of the channels has found.

    Attributes
    ----------
    kind : "weak" for a weak channel; "line" if the horizontal motion keeps to a line between the
        two channels; "copied" if two channels are proportional; "filtered" if one is the other
        with a delay or a filter; "plane" if each channel is a combination of the two others.
    channels : the indices of the faulty channels.
    others : the indices of those that they were compared with.
    ratio : their amplitude over that of the others. For a copy it has a sign.
    first, stop : the range of samples that the fault covers.
    """

    kind: Literal["weak", "line", "copied", "filtered", "plane"]
    channels: tuple[int, ...]
    others: tuple[int, ...]
    ratio: float
    first: int
    stop: int


@dataclass(frozen=True, eq=False)
class WindowSpectra:
    """The spectral matrices of some short windows of a record, in bands of an octave.

    Attributes
    ----------
    matrices : (channels, channels, windows, bands), with a largest power of one.
    weights : (windows, bands) one over each matrix's power, or zero where that may be leakage.
    coherences : (channels, channels) the squared coherence over all windows, as a mean over the
        Fourier bins. It is one if a channel is another that has been delayed or filtered.
    spans : (spans, 2) the first and the last window, plus one, of each span of time that is tested.
        The first span is the whole record, and the others are all runs of `_RUN` windows.
    extents : (windows, 2) each window's first sample, and the one after its last.
    """

    matrices: ComplexArray
    weights: RealArray
    coherences: RealArray
    spans: Array
    extents: Array

    @classmethod
    def of(
        cls,
        channels: Sequence[Array],
        gains: RealArray,
        equalizer: Equalizer | None = None,
        sampling_rate: float = 1.0,
    ) -> WindowSpectra | None:
        """Those of channels times their gains; None if they are too short or all constant.

        An `equalizer` is applied too, and needs the `sampling_rate` in Hz.
        """
        n_samples = len(channels[0])
        starts, length = _windows(n_samples)
        if not (count := len(starts)):
            return None
        windows = np.array([sliding_window_view(x, length + 1)[starts] for x in channels], float)
        # The first difference whitens the noise, whose long periods would else rule every band.
        steps = windows[..., 1:] - windows[..., :-1]
        taper = _taper(length)
        steps -= (steps @ taper)[..., None] / taper.sum()  # a drift of the level
        steps *= taper
        spectra = (
            scipy.fft.rfft(steps)[..., 1 : round(DEFAULT_TOP * length) + 1] * gains[:, None, None]
        )
        if equalizer:
            frequencies = np.arange(1, spectra.shape[-1] + 1) * (sampling_rate / length)
            spectra *= equalizer.gains(frequencies)[:, None]
        peak = np.abs(spectra.view(float)).max()
        if not peak:
            return None
        spectra *= 1 / peak
        n_bands = (spectra.shape[-1] // _NARROWEST_BAND).bit_length()
        edges = [0, *(_NARROWEST_BAND << n for n in range(n_bands - 1)), spectra.shape[-1]]
        by_window = spectra.transpose(1, 0, 2)
        bands = (by_window[..., low:high] for low, high in pairwise(edges))
        matrices = (
            np.array([x @ x.conj().swapaxes(1, 2) for x in bands]).transpose(2, 3, 1, 0).copy()
        )
        power = np.einsum("jj...->...", matrices).real
        matrices /= power.max()
        power = power / power.max()
        weights = (power > DYNAMIC_RANGE) / np.maximum(power, DYNAMIC_RANGE)
        # Every fourth bin is enough, since the taper makes its neighbours much like it.
        normalized = spectra[..., ::4] / np.sqrt(power.sum(axis=-1) + DYNAMIC_RANGE)[:, None]
        by_bin = np.einsum("jwb,mwb->jmb", normalized, normalized.conj())
        sizes = np.einsum("jj...->j...", by_bin).real + TINY
        coherences = (squared(by_bin) / sizes / sizes[:, None]).mean(axis=-1)
        firsts = np.arange(-1, count - _RUN + 1)
        spans = np.column_stack([firsts, firsts + _RUN])
        spans[0] = 0, count
        extents = np.column_stack([starts, starts + length])
        extents[-1, 1] = n_samples
        return cls(matrices, weights, coherences, spans, extents)

    @property
    def n_samples(self) -> int:
        return int(self.extents[-1, 1])

    def summed(self, values: Array) -> Array:
        """Sum values (..., windows, bands) over each span; shape (..., spans, bands)."""
        n_runs = len(self.spans) - 1
        runs = sum(values[..., at : at + n_runs, :] for at in range(_RUN))
        return np.concatenate([values.sum(axis=-2, keepdims=True), runs], axis=-2)

    @functools.cached_property
    def counts(self) -> Array:
        """(spans, bands) how many of a span's windows count in each band."""
        return self.summed((self.weights > 0).astype(float))

    @functools.cached_property
    def bands_in_use(self) -> Array:
        """(spans, bands) whether a band counts in two windows or more. One may hold just a wave."""
        return self.counts > 1

    @functools.cached_property
    def covariances(self) -> RealArray:
        """(channels, channels, spans, bands) the sum of the normalized matrices' real parts."""
        return self.summed(self.matrices.real * self.weights)

    def band_ratios(self, power: RealArray, reference: RealArray) -> RealArray:
        """The logarithms of the amplitude ratios of two powers (spans, bands)."""
        floor = DYNAMIC_RANGE * np.abs(power + reference) + TINY_DOUBLE
        return np.log((np.maximum(power, 0) + floor) / (np.maximum(reference, 0) + floor)) / 2

    def over_bands(self, power: RealArray, reference: RealArray) -> RealArray:
        """The amplitude ratio of two powers (spans, bands), as a geometric mean over the bands.

        Where a band holds only the digitizer's own noise, even a dead sensor is as strong as a live
        one. That does not decide a geometric mean. The most extreme band is left out, since tilt or
        a steady wave can rule one band.
        """
        logs = self.band_ratios(power, reference) * self.bands_in_use
        n_bands = self.bands_in_use.sum(axis=-1)
        extreme = np.take_along_axis(logs, np.abs(logs).argmax(axis=-1)[:, None], axis=-1)[:, 0]
        return np.exp((logs.sum(axis=-1) - extreme) / np.maximum(n_bands - 1, 1))

    def without(self, *others: int) -> ComplexArray:
        """The `matrices` less all motion that is coherent with some channels."""
        rest = self.matrices
        for other in others:
            pivot = rest[other, other].real + ROUNDING * self.matrices[other, other].real
            rest = rest - rest[:, None, other] * (rest[None, other] / (pivot + TINY_DOUBLE))
        return rest

    def is_incoherent(self, channel: int, *others: int) -> Array:
        """For each span, whether the `others` explain little of a channel's motion.

        That must hold for each of them alone, and for all together, which explain more by chance.
        """
        own = self.matrices[channel, channel].real
        is_alive = own * self.weights > ROUNDING**2
        tests = []
        for group in {others, *zip(others)}:
            unexplained = self.without(*group)[channel, channel].real / (own + TINY_DOUBLE)
            total = self.summed(unexplained * is_alive).sum(axis=-1)
            tests.append(total > (1 - INCOHERENT) ** len(group) * self.counts.sum(axis=-1))
        return np.logical_and.reduce(tests)

    @property
    def has_background(self) -> Array:
        """For each span, whether there is motion in all its windows and bands, as noise gives."""
        return self.counts.min(axis=-1) == np.diff(self.spans)[:, 0]

    def stretches(self, is_odd: Array, is_noise: Array) -> list[tuple[int, int, int]]:
        """Each stretch of faulty spans: one of those spans, and the range of samples.

        A span is faulty if it `is_odd`, and `is_noise` shows that no wave explains that. What is
        odd throughout is judged as a whole, since any synthetic has a stretch that is like noise.
        """
        is_faulty = is_odd & (is_noise & is_noise[0] if is_odd[0] else is_noise)
        # Noise and coda last, and have a broad band. A clean synthetic wave fills few cells.
        n_bands = np.count_nonzero(self.counts >= _RUN, axis=-1)
        is_faulty = is_faulty & (n_bands >= min(_FEWEST_BANDS, self.counts.shape[-1]))
        found: list[tuple[int, int, int]] = []
        for span in [0] if is_faulty[0] else np.flatnonzero(is_faulty).tolist():
            first_window, stop_window = self.spans[span]
            first, stop = int(self.extents[first_window, 0]), int(self.extents[stop_window - 1, 1])
            if found and first <= found[-1][2]:
                span, first, _ = found.pop()
            found.append((span, first, stop))
        return found


def _windows(n_samples: int) -> tuple[Array, int]:
    """The first sample of each window, and their length in steps. A short record gets none."""
    length = 2 ** int(math.log2(max(_WINDOW_SHARE * (n_samples - 1), 1)))
    length = min(max(length, _WINDOW_LENGTHS[0]), _WINDOW_LENGTHS[1])
    if n_samples <= _RUN * length:
        length //= 2
    if n_samples <= _RUN * length:
        return np.empty(0, int), length
    count = max(round(2 / _WINDOW_SHARE), n_samples // _WINDOW_SPACING)
    count = min(count, 2 * (n_samples - 1) // length - 1)
    return np.arange(count) * (n_samples - 1 - length) // (count - 1), length


@functools.cache
def _taper(length: int) -> RealArray:
    phases = 2 * np.pi * np.arange(length) / length
    return np.sum([a * np.cos(n * phases) for n, a in enumerate(_TAPER)], axis=0)
