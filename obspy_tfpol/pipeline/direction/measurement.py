"""Measuring one sensor's back-azimuth: of one wave, or of the source from all its waves.

For each wave, `windows.select` chooses the time window and the band, and `measure_selection` has
the kernel estimate the direction there. The faults of the station lower the quality of that
measurement. The measurement is unusable if the source sends no such wave, or if another event's
wave is the stronger in the window.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from obspy_tfpol.errors import RecordingError, collecting, warn
from obspy_tfpol.kernel.direction.combination import combined_direction
from obspy_tfpol.kernel.direction.estimate import DirectionEstimate, Wave
from obspy_tfpol.kernel.direction.p_wave import p_direction
from obspy_tfpol.kernel.direction.surface_waves import surface_directions
from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.wavefield.noise_model import estimate_noise, noise_spectra, typical_powers
from obspy_tfpol.kernel.wavefield.spectra import Spectra
from obspy_tfpol.messages import remedy
from obspy_tfpol.pipeline.direction.from_rotation import rotation_directions
from obspy_tfpol.pipeline.direction.interfering_events import CatalogEvent, interfering_arrival
from obspy_tfpol.pipeline.direction.phases import has_surface_waves
from obspy_tfpol.pipeline.direction.station_faults import despite_faults, metadata_error
from obspy_tfpol.pipeline.direction.windows import (
    Selection,
    TimeWindow,
    around_first_onset,
    around_window,
    p_seconds,
    select,
    spectra_for,
)
from obspy_tfpol.pipeline.options.time_ranges import TimeRange
from obspy_tfpol.pipeline.options.transform_options import TransformOptions
from obspy_tfpol.pipeline.sensor_spectra import BINS
from obspy_tfpol.pipeline.six_components import JointSensor, require_horizontal_rotation
from obspy_tfpol.recordings.sensor import Sensor


@dataclass(frozen=True, eq=False)
class Measurement:
    """A direction, and what it was measured on.

    Attributes
    ----------
    estimate : the direction of the wave that was asked for.
    spectra : those of the window. For a combination of waves, they are the `main_wave`'s.
    window : its start and end, in seconds after the sensor's first sample.
    estimates : every wave that was measured, since Rayleigh and Love waves are measured together.
    joint : the window's spectra of translation and rotation together, if rotation was used.
    main_wave : the wave that counts most in a combination.
    """

    estimate: DirectionEstimate
    spectra: Spectra
    window: TimeWindow
    estimates: Mapping[Wave, DirectionEstimate] = field(default_factory=dict)
    joint: Spectra | None = None
    main_wave: Wave | None = None

    @property
    def frequency(self) -> float:
        """The geometric mean in Hz of the voices, as the estimate weighted them."""
        weights = self.estimate.weights.sum(axis=-1) + TINY_DOUBLE
        return math.exp(np.average(np.log(self.spectra.bank.frequencies), weights=weights))

    def unusable(self) -> Measurement:
        return self.changed(DirectionEstimate.unusable)

    def changed(self, change: Callable[[DirectionEstimate], DirectionEstimate]) -> Measurement:
        """The same measurement with a `change` made to each of its estimates."""
        estimates = {wave: change(estimate) for wave, estimate in self.estimates.items()}
        return replace(self, estimate=change(self.estimate), estimates=estimates)


def measure(
    sensor: Sensor,
    wave: Wave,
    options: TransformOptions,
    time: TimeRange | None = None,
    event: bool = False,
    events: Sequence[CatalogEvent] = (),
) -> Measurement:
    """One sensor's back-azimuth.

    Parameters
    ----------
    sensor : one with a vertical and two oriented horizontals.
    wave : the wave to measure, or "all" to combine them.
    options : those of the transform. What they leave open is chosen for each wave.
    time : the user's own window, if there is one.
    event : whether the user gave an event. The record must then cover its predicted window.
    events : that event, followed by those of its catalog that may interfere with it.
    """
    measurement = measure_as_oriented(sensor, wave, options, time, event, events)
    # The error of the metadata is the same in all waves, so it is added after they are combined.
    error = metadata_error(sensor)
    return measurement.changed(lambda each: each.with_error(error)) if error else measurement


def measure_as_oriented(
    sensor: Sensor,
    wave: Wave,
    options: TransformOptions,
    time: TimeRange | None = None,
    event: bool = False,
    events: Sequence[CatalogEvent] = (),
) -> Measurement:
    """`measure`, with the channels' stated directions and gains taken to be exact."""
    sensor.require(["vertical", "plane", "north"], "a back-azimuth")
    if sensor.rotation and wave == "rayleigh":
        require_horizontal_rotation(sensor, "a Rayleigh wave's direction from rotation")
    if wave != "all":
        return _measure_wave(sensor, wave, options, time, event, events)

    parts: list[Measurement] = []
    failures = []
    # The Rayleigh wave is measured together with the Love wave.
    waves: list[Wave] = ["love", "p"] if has_surface_waves(sensor.longest.path) else ["p"]
    with collecting() as warnings:
        for each in waves:
            if parts and time is None:
                sensor = around_first_onset(sensor, options, parts[0].spectra)
            try:
                parts.append(_measure_wave(sensor, each, options, time, event, events))
            except RecordingError as error:  # a record need not hold every wave
                failures.append(error)
    for warning in dict.fromkeys(warnings):  # each only once
        warn(warning)
    if not parts:
        raise failures[-1]
    return combination_of(parts)


def combination_of(parts: Sequence[Measurement]) -> Measurement:
    """The source's direction, from the measurements of its P wave, its surface waves or both."""
    estimates = {wave: estimate for part in parts for wave, estimate in part.estimates.items()}
    estimate, wave = combined_direction(estimates)
    main = next(part for part in parts if wave in part.estimates)
    return replace(main, estimate=estimate, estimates=estimates | {"all": estimate}, main_wave=wave)


def _measure_wave(
    sensor: Sensor,
    wave: Wave,
    options: TransformOptions,
    time: TimeRange | None,
    has_event: bool,
    events: Sequence[CatalogEvent],
) -> Measurement:
    unpadded = sensor.unpadded()
    selection = select(unpadded, wave, options, time, has_event)
    measurement = measure_selection(unpadded, wave, selection)
    if wave != "p" and selection.predicted and not has_surface_waves(unpadded.longest.path):
        warn(f"{sensor.id}: the source is deeper than it is far, so it sends no surface waves.")
        measurement = measurement.unusable()
    return check_interference(measurement, sensor, wave, events)


def check_interference(
    measurement: Measurement, sensor: Sensor, wave: Wave, events: Sequence[CatalogEvent]
) -> Measurement:
    """A measurement of the first of the `events`, made unusable if another one is the stronger."""
    if len(events) < 2:
        return measurement
    arrival = interfering_arrival(sensor, events, measurement.window, measurement.frequency)
    if arrival is None:
        return measurement
    waves = "P wave" if wave == "p" else "surface waves"
    warn(
        f"{sensor.id}: another event is the stronger in the window of the {waves}, which is "
        f"therefore unusable: {arrival}."
    )
    return measurement.unusable()


def measure_selection(sensor: Sensor, wave: Wave, selection: Selection) -> Measurement:
    """Transform the selected window and the noise around it, and estimate the direction there."""
    window, options, _, expected = selection
    part, bank = around_window(sensor, options, window, wave)
    joint = JointSensor.of(part, options, bank, BINS) if sensor.rotation and wave != "p" else None
    spectra = joint.all_spectra.translation if joint else spectra_for(wave, part, options, bank)
    in_window = spectra.between(*window)
    if not len(in_window.times):
        raise RecordingError(
            f"the window from {window[0]:g} to {window[1]:g} s lies in a gap.",
            remedy("Choose another {time}."),
        )
    estimates: dict[Any, DirectionEstimate] = {}
    if wave == "p":
        onset = spectra.without_edge_effects().between(*window)
        estimates["p"] = p_direction(onset, _noise_before(spectra, window), expected)
    elif joint:
        estimates |= rotation_directions(joint, window, expected)
    else:
        noise = noise_spectra(spectra, p_seconds(sensor))
        estimates |= surface_directions(spectra, noise, window, expected=expected)
    estimates = despite_faults(estimates, sensor.cut(*window), in_window)
    all_components = joint.all_spectra.spectra.between(*window) if joint else None
    return Measurement(estimates[wave], in_window, window, estimates, all_components)


def _noise_before(spectra: Spectra, window: TimeWindow) -> RealArray:
    """The noise's power just before a window, or in all of the record if too little precedes it."""
    before, length = spectra.between(-math.inf, window[0] - spectra.width), window[1] - window[0]
    if len(before.times) * spectra.width < length / 2 or len(before.times) <= 3:
        return typical_powers(noise_spectra(spectra))
    noise, _ = estimate_noise(before, coda_is_noise=True)
    return typical_powers(noise.between(min(window[0] - length, noise.times[-1]), math.inf))
