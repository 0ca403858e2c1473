"""Comparing the channels of a sensor: one that is too weak, and one that repeats the others.

Noise and coda reach a station from all sides. In every band they are about equally strong on the
two horizontals, and not far weaker on the vertical. They also differ from channel to channel. A
single wave may leave a channel at rest, or move two alike, but the rest of the record does not.

The tests take the spectral matrices of some short windows, in bands of an octave. Each is divided
by its power, so that a strong wave counts for no more than the noise before it.

A synthetic seismogram without noise must not be taken for a faulty record. So each test also asks
whether the other channels are incoherent, as they are in noise and are not in a single wave.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
import scipy.fft

from obspy_tfpol.kernel import fitted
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
_DYNAMIC_RANGE = 1e-8
#: Channels are incoherent under this mean squared coherence. Noise has 0.5 or less, by chance.
_INCOHERENT = 0.7
#: A channel repeats the others if they explain all but this share of its power. Rounding a copy to
#: whole counts leaves less than that, unless its noise is under ten counts.
_UNEXPLAINED = 1e-3
#: A copy has under this share of the noise that another channel has of its own. Where no other
#: channel has any, all but the second share of it is explained, which only rounding leaves.
_NO_OWN_NOISE, _EXACT_COPY = 0.01, 1e-10
#: One channel is another, delayed or filtered, if their coherence leaves less than this share
#: unexplained in the mean over all frequencies, and much less than a plain factor does.
_UNEXPLAINED_BY_A_FILTER = 0.05
#: A weak direction is one channel's if it is within this many degrees of it.
_ALONG_A_CHANNEL = 10.0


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
        length = 1 << max(int(_WINDOW_SHARE * (n_samples - 1)), 1).bit_length() - 1
        length = min(max(length, _WINDOW_LENGTHS[0]), _WINDOW_LENGTHS[1])
        length //= 1 if n_samples > _RUN * length else 2
        if n_samples <= _RUN * length:
            return None
        count = max(round(2 / _WINDOW_SHARE), n_samples // _WINDOW_SPACING)
        count = min(count, 2 * (n_samples - 1) // length - 1)
        starts = np.arange(count) * (n_samples - 1 - length) // (count - 1)
        index = starts[:, None] + np.arange(length + 1)
        windows = np.array([channel[index] for channel in channels], float)
        # The first difference whitens the noise, whose long periods would else rule every band.
        steps = windows[..., 1:] - windows[..., :-1]
        taper = _taper(length)
        steps -= (steps @ taper)[..., None] / taper.sum()  # a drift of the level
        steps *= taper
        spectra = scipy.fft.rfft(steps)[..., : round(DEFAULT_TOP * length) + 1]
        spectra *= gains[:, None, None]
        if equalizer:
            frequencies = np.arange(spectra.shape[-1]) * (sampling_rate / length)
            spectra *= equalizer.gains(frequencies)[:, None]
        peak = np.abs(spectra.view(float)).max()
        if not peak:
            return None
        spectra /= peak
        n_bands = max((spectra.shape[-1] // _NARROWEST_BAND).bit_length(), 1)
        band_starts = [1, *(1 + (_NARROWEST_BAND << n) for n in range(n_bands - 1))]
        products = spectra[:, None] * spectra.conj()
        matrices = np.add.reduceat(products, band_starts, axis=-1)
        power = np.einsum("jj...->...", matrices).real
        matrices /= power.max()
        power = power / power.max()
        weights = (power > _DYNAMIC_RANGE) / np.maximum(power, _DYNAMIC_RANGE)
        by_bin = 1 / (power.sum(axis=-1) + _DYNAMIC_RANGE) @ products[..., 1:]
        sizes = np.einsum("jj...->j...", by_bin).real + TINY
        coherences = (squared(by_bin) / sizes / sizes[:, None]).mean(axis=-1)
        firsts = np.arange(-1, count - _RUN + 1)
        spans = np.column_stack([firsts, firsts + _RUN])
        spans[0] = 0, count
        extents = index[:, [0, -1]]
        extents[-1, 1] = n_samples
        return cls(matrices, weights, coherences, spans, extents)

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
        floor = _DYNAMIC_RANGE * np.abs(power + reference) + TINY_DOUBLE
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
        """For each span, whether the `others` explain little of a channel's motion."""
        own = self.matrices[channel, channel].real
        is_alive = own * self.weights > ROUNDING**2
        unexplained = self.without(*others)[channel, channel].real / (own + TINY_DOUBLE)
        total = self.summed(unexplained * is_alive).sum(axis=-1)
        return total > (1 - _INCOHERENT) * self.counts.sum(axis=-1)

    @property
    def has_background(self) -> Array:
        """For each span, whether there is motion in all its windows and bands, as noise gives."""
        return self.counts.min(axis=-1) == np.diff(self.spans)[:, 0]

    def stretches(self, is_faulty: Array) -> list[tuple[int, int, int]]:
        """Each stretch of faulty spans: one of those spans, and the range of samples."""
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


@functools.cache
def _taper(length: int) -> RealArray:
    phases = 2 * np.pi * np.arange(length) / length
    return np.sum([a * np.cos(n * phases) for n, a in enumerate(_TAPER)], axis=0)


def find_imbalances(spectra: WindowSpectra, vertical: bool) -> list[Imbalance]:
    """The weak and the copied channels of a sensor of two or three.

    `vertical` says whether the first channel is the vertical, and the others are horizontals.
    """
    if repeated := _repeated(spectra):
        return repeated
    if vertical and len(spectra.matrices) == 3:
        return _weak_horizontal(spectra) or _weak_vertical(spectra) or _weak_in_one_band(spectra)
    return _weak_of_any_direction(spectra)


def _repeated(spectra: WindowSpectra) -> list[Imbalance]:
    """Channels that are copies of each other, or of which each is a combination of the others."""
    # The windows are normalized as wholes, so that rounding in an empty band hides no copy.
    in_use = spectra.weights > 0
    matrices = (spectra.matrices.real * in_use).sum(axis=-1, keepdims=True)
    window_weights = 1 / (np.einsum("jj...", matrices) + _DYNAMIC_RANGE)
    covariance = spectra.summed(matrices * window_weights)[..., 0]
    powers = np.einsum("jjs->js", covariance)
    deviations = np.sqrt(powers) + TINY
    correlation = covariance / deviations / deviations[:, None]
    channels, found = range(len(covariance)), []
    unexplained = {pair: 1 - correlation[pair] ** 2 for pair in combinations(channels, 2)}
    for (j, m), share in unexplained.items():
        if not (is_proportional := share < _UNEXPLAINED).any():
            continue
        # A strong wave makes two channels nearly proportional too, but leaves each its own noise.
        is_copy = spectra.has_background & (share < _EXACT_COPY)
        for third in set(channels) - {j, m}:
            noise = spectra.without(j)[third, third].real * in_use * window_weights
            lacks_noise = share * powers[m] < _NO_OWN_NOISE * spectra.summed(noise).sum(axis=-1)
            is_copy |= is_proportional & lacks_noise & spectra.is_incoherent(third, j)
        is_copy &= ~spectra.is_incoherent(m, j)
        for span, *at in spectra.stretches(is_copy):
            factor = covariance[j, m, span] / powers[j, span]
            found.append(Imbalance("copied", (m,), (j,), factor, *at))
    if not found and spectra.has_background[0]:
        found = [
            Imbalance("filtered", (m,), (j,), 1.0, 0, int(spectra.extents[-1, 1]))
            for j, m in unexplained
            if 1 - spectra.coherences[j, m]
            < min(_UNEXPLAINED_BY_A_FILTER, unexplained[j, m][0] / 2)
        ]
    if found or len(channels) < 3:
        return found
    products = correlation[0, 1] * correlation[0, 2] * correlation[1, 2]
    determinant = sum(unexplained.values()) - 2 + 2 * products
    is_flat = determinant < _UNEXPLAINED * np.minimum.reduce(list(unexplained.values()))
    if is_flat.any():
        is_flat &= np.all([share > _UNEXPLAINED for share in unexplained.values()], axis=0)
        is_flat &= np.any([spectra.is_incoherent(*pair) for pair in unexplained], axis=0)
    return [Imbalance("plane", (0, 1, 2), (), 0.0, *at) for _, *at in spectra.stretches(is_flat)]


def _horizontal_extremes(covariances: RealArray) -> tuple[RealArray, RealArray]:
    """The power in the weakest and in the strongest horizontal direction."""
    (nn, ne), (_, ee) = covariances[1:, 1:]
    mean, half_difference = (nn + ee) / 2, np.hypot((nn - ee) / 2, ne)
    return mean - half_difference, mean + half_difference


def _vertical_ratio(spectra: WindowSpectra) -> RealArray:
    """For each span, the amplitude of the vertical over the mean amplitude of the horizontals."""
    zz, nn, ee = np.einsum("jj...->j...", spectra.covariances)
    return spectra.over_bands(zz, (nn + ee) / 2)


def _weak_horizontal(spectra: WindowSpectra) -> list[Imbalance]:
    """A horizontal direction with too little motion.

    It is compared only with what the vertical does not explain of the motion at right angles, since
    a Rayleigh wave or a P wave may be any times stronger than the noise. So may a Love wave, or
    tilt. Those leave the vertical as quiet as the weak direction, and seldom fill every band along
    just one channel, as a wrong gain does.
    """
    covariances = spectra.covariances
    weakest, strongest = _horizontal_extremes(covariances)
    ratio = spectra.over_bands(weakest, strongest)
    limit = np.full(len(ratio), fitted.WEAK_FOR_A_TIME)
    limit[0] = fitted.WEAK_HORIZONTAL  # waves from one side can rule a part of a record
    if not (ratio < limit).any():
        return []
    _, noise = _horizontal_extremes(spectra.summed(spectra.without(0).real * spectra.weights))
    is_under_both = spectra.over_bands(weakest, np.minimum(noise, covariances[0, 0])) < limit
    logs = np.where(spectra.bands_in_use, spectra.band_ratios(weakest, noise), -np.inf)
    in_every_band = np.exp(logs.max(axis=-1)) < np.sqrt(limit)

    (nn, ne), (_, ee) = covariances[1:, 1:].sum(axis=-1)
    is_one_channel = np.degrees(np.arctan2(2 * np.abs(ne), np.abs(nn - ee))) / 2 < _ALONG_A_CHANNEL
    is_weak = (ratio < limit) & (is_under_both | (in_every_band & is_one_channel))
    found = []
    for span, *at in spectra.stretches(is_weak & spectra.is_incoherent(0, 1, 2)):
        weak, strong = (1, 2) if nn[span] < ee[span] else (2, 1)
        if is_one_channel[span]:
            found.append(Imbalance("weak", (weak,), (strong,), ratio[span], *at))
        else:
            found.append(Imbalance("line", (1, 2), (), ratio[span], *at))
    return found


def _weak_vertical(spectra: WindowSpectra) -> list[Imbalance]:
    """A vertical that is too weak, or two horizontals that both are."""
    ratio, found = _vertical_ratio(spectra), []
    is_weak, is_strong = ratio < fitted.WEAK_VERTICAL, 1 / ratio < fitted.WEAK_FOR_A_TIME
    if is_weak.any() or is_strong.any():
        is_noise = spectra.is_incoherent(1, 2)
        for span, *at in spectra.stretches(is_weak & is_noise):
            found.append(Imbalance("weak", (0,), (1, 2), ratio[span], *at))
        for span, *at in spectra.stretches(is_strong & is_noise & spectra.is_incoherent(0, 1, 2)):
            found.append(Imbalance("weak", (1, 2), (0,), 1 / ratio[span], *at))
    return found


def _weak_in_one_band(spectra: WindowSpectra) -> list[Imbalance]:
    """A horizontal that is far under both other channels in one band, all through the record.

    A channel without its sensor may have as much noise as the others, but lacks the microseisms.
    """
    powers = np.einsum("jjb->jb", spectra.covariances[:, :, 0])
    lasts = spectra.counts[0] == len(spectra.extents)
    for weak, strong in ((1, 2), (2, 1)):
        ratios = np.exp(spectra.band_ratios(powers[weak], np.minimum(powers[strong], powers[0])))
        if (is_weak := lasts & (ratios < fitted.WEAK_FOR_A_TIME)).any():
            noise = (spectra.without(0)[strong, strong].real * spectra.weights).sum(axis=0)
            is_weak &= noise > (1 - _INCOHERENT) * powers[strong]
        if is_weak.any() and spectra.has_background[0]:
            stop = int(spectra.extents[-1, 1])
            return [Imbalance("weak", (weak,), (strong,), ratios[is_weak].min(), 0, stop)]
    return []


def _weak_of_any_direction(spectra: WindowSpectra) -> list[Imbalance]:
    """Weak channels, where any of them may be the vertical or lie close to it."""
    powers, found = np.einsum("jj...->j...", spectra.covariances), []
    for channel, power in enumerate(powers):
        others = tuple(set(range(len(powers))) - {channel})
        ratio = spectra.over_bands(power, powers[list(others)].max(axis=0))
        if (is_weak := ratio < fitted.WEAK_VERTICAL).any():
            is_weak &= spectra.is_incoherent(channel, *others)
            found += [
                Imbalance("weak", (channel,), others, ratio[span], *at)
                for span, *at in spectra.stretches(is_weak)
            ]
    return found
