"""What the faults of a sensor do to the quality and the uncertainty of its directions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from obspy_tfpol.kernel.direction.estimate import DirectionEstimate
from obspy_tfpol.kernel.numerics.quality import USABLE_ERROR_PROBABILITY, is_usable_error
from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.wavefield.spectra import Spectra
from obspy_tfpol.recordings.findings import SPOILS, Finding
from obspy_tfpol.recordings.sensor import Sensor


def error_probabilities(sensor: Sensor) -> dict[Finding, float]:
    """How likely each fault is to spoil a direction, in the window that a `sensor` is cut to.

    That is certain for a dead, weak or copied channel. For clipping it is taken to be the share of
    the window's energy that comes while a channel is clipped.
    """
    probabilities = {}
    for finding in sensor.findings:
        segments = [x for x in sensor.segments if finding.overlaps(x.starttime, x.endtime)]
        if segments and finding.angle_error == SPOILS:
            probabilities[finding] = 1.0
        elif segments and finding.fault == "clipped":
            probabilities[finding] = _clipped_share(sensor, finding)
    return probabilities


def _clipped_share(sensor: Sensor, finding: Finding) -> float:
    """The share of all channels' energy that comes while the channel of a finding is clipped."""
    clipped = total = 0.0
    for segment in sensor.segments:
        power = sum((x - np.median(x)).astype(float) ** 2 for x in segment.scaled_channels())
        energy = np.r_[0, np.cumsum(power)]
        pieces = finding.indices(segment.starttime, segment.sampling_rate) + np.array([0, 1])
        clipped += np.diff(energy[pieces.clip(0, len(segment))]).sum()
        total += energy[-1]
    return min(clipped / (total + TINY_DOUBLE), 1.0)


def _share_at_glitches(estimate: DirectionEstimate, spectra: Spectra, sensor: Sensor) -> float:
    """The share of an estimate's weight that lies within a period of a burst or of a jump.

    Bridging takes out a single spike whole. Of any other glitch it may leave enough to be taken for
    a wave, such as the decay after a jump.
    """
    times = [
        finding.start - sensor.starttime + piece.mean()
        for finding in sensor.findings
        if finding.fault == "glitch"
        for piece in finding.pieces
        if round((piece[1] - piece[0]) * sensor.sampling_rate) != 2
    ]
    if not times or estimate.weights.shape != spectra.matrices.shape[2:]:
        return 0.0
    distances = np.abs(spectra.times[:, None] - _nearest(np.sort(times), spectra.times)).min(axis=1)
    is_near = distances < 1 / spectra.bank.frequencies[:, None] + spectra.width / 2
    return float((estimate.weights * is_near).sum() / (estimate.weights.sum() + TINY_DOUBLE))


def _nearest(times: RealArray, others: RealArray) -> RealArray:
    """Of some ascending `times`, the one before and the one after each of the `others`."""
    return times.take(np.searchsorted(times, others)[:, None] - np.arange(2), mode="clip")


def despite_faults(
    estimates: Mapping[Any, DirectionEstimate], sensor: Sensor, spectra: Spectra
) -> dict[Any, DirectionEstimate]:
    """The estimates, with the quality that the faults leave them.

    `sensor` is cut to their window, and `spectra` are those that their weights belong to.
    """
    sound = math.prod(1 - probability for probability in error_probabilities(sensor).values())
    if not sound:
        return {wave: estimate.unusable() for wave, estimate in estimates.items()}
    lowered = dict(estimates)
    for wave, estimate in estimates.items() if sensor.findings else ():
        # Some weight lies near any glitch in a wave train. Only most of it there is a bad sign.
        at_glitches = max(2 * _share_at_glitches(estimate, spectra, sensor) - 1, 0)
        lowered[wave] = estimate.with_error(probability=1 - sound * (1 - at_glitches))
    return lowered


def metadata_error(sensor: Sensor) -> float:
    """One standard deviation, in degrees, of the error that doubtful metadata add to all waves."""
    by_cause = {f.detail: f.angle_error for f in sensor.findings if f.angle_error < SPOILS}
    return math.hypot(*by_cause.values())


def spoiling(sensor: Sensor) -> list[Finding]:
    """The faults that make a direction unusable, in the window that a `sensor` is cut to."""
    probabilities = error_probabilities(sensor)
    together = 1 - math.prod(1 - probability for probability in probabilities.values())
    of_samples = [f for f, p in probabilities.items() if p and together >= USABLE_ERROR_PROBABILITY]
    of_metadata = [f for f in sensor.findings if not is_usable_error(f.angle_error)]
    return of_samples + [finding for finding in of_metadata if finding.angle_error < SPOILS]
