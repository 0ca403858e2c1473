"""Comparing the channels of a sensor, to find one that is too weak.

Noise and coda reach a station from all sides. In every band they are about equally strong on the
two horizontals, and not far weaker on the vertical. A single wave may leave a channel at rest, but
the rest of the record does not.

A synthetic seismogram without noise must not be taken for a faulty record. So each test also asks
whether the other channels are incoherent, as they are in noise and are not in a single wave.
"""

from __future__ import annotations

import numpy as np

from obspy_tfpol.kernel import fitted
from obspy_tfpol.kernel.faults.copies import find_copies
from obspy_tfpol.kernel.faults.window_spectra import (
    INCOHERENT,
    Imbalance,
    WindowSpectra,
)
from obspy_tfpol.kernel.numerics.types import RealArray

#: A weak direction is one channel's if it is within this many degrees of it.
_ALONG_A_CHANNEL = 10.0


def find_imbalances(spectra: WindowSpectra, vertical: bool) -> list[Imbalance]:
    """The weak and the copied channels of a sensor of two or three.

    `vertical` says whether the first channel is the vertical, and the others are horizontals.
    """
    if vertical and len(spectra.matrices) == 3:
        weak = _weak_horizontal(spectra) or _weak_vertical(spectra) or _weak_in_one_band(spectra)
    else:
        weak = _weak_of_any_direction(spectra)
    # A copy leaves one direction weak too, so weakness counts only where it lasts longer.
    copies = find_copies(spectra)
    longest = max((copy.stop - copy.first for copy in copies), default=0)
    return copies + [each for each in weak if each.stop - each.first > 2 * longest]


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
    for span, *at in spectra.stretches(is_weak, spectra.is_incoherent(0, 1, 2)):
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
        for span, *at in spectra.stretches(is_weak, is_noise):
            found.append(Imbalance("weak", (0,), (1, 2), ratio[span], *at))
        for span, *at in spectra.stretches(is_strong, is_noise & spectra.is_incoherent(0, 1, 2)):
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
            is_weak &= noise > (1 - INCOHERENT) * powers[strong]
        if is_weak.any() and spectra.has_background[0]:
            ratio = ratios[is_weak].min()
            return [Imbalance("weak", (weak,), (strong,), ratio, 0, spectra.n_samples)]
    return []


def _weak_of_any_direction(spectra: WindowSpectra) -> list[Imbalance]:
    """Weak channels, where any of them may be the vertical or lie close to it."""
    powers, found = np.einsum("jj...->j...", spectra.covariances), []
    for channel, power in enumerate(powers):
        others = tuple(set(range(len(powers))) - {channel})
        ratio = spectra.over_bands(power, powers[list(others)].max(axis=0))
        if (is_weak := ratio < fitted.WEAK_VERTICAL).any():
            is_noise = spectra.is_incoherent(channel, *others)
            found += [
                Imbalance("weak", (channel,), others, ratio[span], *at)
                for span, *at in spectra.stretches(is_weak, is_noise)
            ]
    return found
