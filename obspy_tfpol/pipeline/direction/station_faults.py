"""What the faults of a sensor do to the quality and the uncertainty of its directions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from obspy_tfpol.kernel.direction.estimate import DirectionEstimate
from obspy_tfpol.kernel.numerics.quality import USABLE_ERROR_PROBABILITY, is_usable_error
from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.recordings.findings import SPOILS, Finding
from obspy_tfpol.recordings.sensor import Sensor


def error_probabilities(sensor: Sensor) -> dict[Finding, float]:
    """How likely each fault is to spoil a direction, in the window that a `sensor` is cut to.

    That is certain for a dead, weak or copied channel. For clipping it is taken to be the share of
    the window's energy that lies in clipped samples, which ``benchmarks/faults.py`` checks.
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
    """The share of one channel's energy that lies in the clipped samples of a finding."""
    clipped = total = 0.0
    for segment in sensor.segments:
        samples = segment.channels[min(finding.index, len(segment.channels) - 1)].astype(float)
        energy = np.r_[0, np.cumsum((samples - np.median(samples)) ** 2)]
        pieces = finding.indices(segment.starttime, segment.sampling_rate) + np.array([0, 1])
        clipped += np.diff(energy[pieces.clip(0, len(samples))]).sum()
        total += energy[-1]
    return min(clipped / (total + TINY_DOUBLE), 1.0)


def despite_faults(
    estimates: Mapping[Any, DirectionEstimate], sensor: Sensor
) -> dict[Any, DirectionEstimate]:
    """The estimates in the window that a `sensor` is cut to, with the quality that is left them."""
    sound = math.prod(1 - probability for probability in error_probabilities(sensor).values())
    if sound == 1:
        return dict(estimates)
    return {
        wave: estimate.with_error(probability=1 - sound) if sound else estimate.unusable()
        for wave, estimate in estimates.items()
    }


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
