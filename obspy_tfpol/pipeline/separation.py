"""The steps that take one sensor apart into Rayleigh, Love and body waves.

For each segment, `separated` measures the spectra and their noise, fits the waves' directions
(`Wavefield`), and passes the segment through the Wiener filter. CONTRIBUTING.md follows that call.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from obspy_tfpol.errors import RecordingError, collecting, warn
from obspy_tfpol.kernel.direction.combination import combined_direction
from obspy_tfpol.kernel.direction.estimate import WaveKind
from obspy_tfpol.kernel.direction.surface_waves import surface_directions
from obspy_tfpol.kernel.filterbank.bank import FilterBank
from obspy_tfpol.kernel.numerics.circular import axis_difference
from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.separation.wiener_filter import Wavefield, separate_waves
from obspy_tfpol.kernel.six_component.joint_filter import (
    separate_with_rotation,
    slowness_from_fits,
    wavefield_from_fits,
)
from obspy_tfpol.kernel.six_component.wave_directions import PatchWaves
from obspy_tfpol.kernel.wavefield.noise_model import estimate_noise
from obspy_tfpol.kernel.wavefield.spectra import Spectra
from obspy_tfpol.messages import remedy
from obspy_tfpol.pipeline.direction.from_rotation import usable_fits
from obspy_tfpol.pipeline.direction.measurement import measure
from obspy_tfpol.pipeline.direction.phases import has_surface_waves
from obspy_tfpol.pipeline.direction.station_faults import despite_faults
from obspy_tfpol.pipeline.direction.windows import SURFACE_WIDTH, around_first_onset, p_seconds
from obspy_tfpol.pipeline.options.transform_options import TransformOptions
from obspy_tfpol.pipeline.sensor_spectra import BINS, sensor_spectra
from obspy_tfpol.pipeline.six_components import JointSensor, has_horizontal_rotation
from obspy_tfpol.recordings.outputs import Output, float_type, outputs_of
from obspy_tfpol.recordings.sensor import OrientedSegment, Sensor

WAVES = ("rayleigh", "love", "body", "residual")
#: The same, with the Rayleigh waves split by their sense of rotation.
SENSES = ("retrograde", "prograde", *WAVES[1:])
#: Seconds. The noise is about the same on both sides of a gap that is shorter than this.
_SHORT_GAP = 600.0


class _Separated(NamedTuple):
    """The kernel's result for one segment.

    `waves` has the shape (waves, channels, samples): Rayleigh, Love and body waves, and perhaps the
    retrograde part of the first. `back_azimuth` is the source's, whether known or estimated.
    """

    segment: OrientedSegment
    waves: RealArray
    back_azimuth: float | None


def separated(
    sensor: Sensor, options: TransformOptions, senses: bool = False
) -> dict[str, list[Output]]:
    """The channels of each wave, and of the residual, by the wave's name.

    Each segment is fitted on its own, since it may hold another event.
    """
    sensor.require(["vertical", "plane"], "a separation")
    options = options.with_morlet_width(SURFACE_WIDTH)
    sensor, bank = options.fit(sensor)
    each_segment = _with_rotation if sensor.rotation else _from_translation
    outputs: dict[str, list[Output]] = {wave: [] for wave in (SENSES if senses else WAVES)}
    for result in each_segment(sensor, options, bank, senses):
        for wave, channels in _outputs(*result).items():
            outputs[wave] += channels
    return outputs


def _from_translation(
    sensor: Sensor, options: TransformOptions, bank: FilterBank, senses: bool
) -> Iterator[_Separated]:
    """The waves of each segment in turn, from three components."""
    for segment, (spectra, noise) in zip(
        sensor.segments, _spectra_and_noise(sensor, options, bank)
    ):
        source, wavefield = _fit_wavefield(sensor.keeping([segment]), options, spectra, noise)
        dtype = float_type(segment.channels)
        with options.running(sensor.id, 1) as runner:
            waves = separate_waves(segment.record(), bank, runner, wavefield, dtype, senses)
        _warn_if_too_deep(sensor.id, segment)
        yield _Separated(segment, waves, _stated_or(source, segment))


def _spectra_and_noise(
    sensor: Sensor, options: TransformOptions, bank: FilterBank
) -> Iterator[tuple[Spectra, Spectra]]:
    """For each segment in turn, its spectra and those of its noise.

    Segments with a short gap between them share one noise model, since a gap may fall in the coda.
    """
    for group in _close_together(sensor):
        spectra = sensor_spectra(group, options, bank)
        noise, has_quiet_stretch = estimate_noise(spectra, p_seconds(group))
        if not has_quiet_stretch:
            warn(
                f"{sensor.id}: the record has no quiet stretch before the earthquake, so its last "
                "coda is taken for the noise. Use a record that begins well before the P wave."
            )
        lengths = [len(segment) for segment in group.segments]
        yield from zip(spectra.split(lengths), noise.split(lengths))


def _close_together(sensor: Sensor) -> list[Sensor]:
    """The segments in groups that belong to one event, and have no gap over `_SHORT_GAP`."""
    groups = [[sensor.segments[0]]]
    for before, segment in pairwise(sensor.segments):
        gap = segment.starttime - before.starttime - before.duration
        if gap > _SHORT_GAP or segment.path != before.path or segment.frame != before.frame:
            groups.append([])
        groups[-1].append(segment)
    return [sensor.keeping(group) for group in groups]


def _fit_wavefield(
    sensor: Sensor, options: TransformOptions, spectra: Spectra, noise: Spectra
) -> tuple[float, Wavefield]:
    """The source's back-azimuth and the model of a sensor with one segment, from translation."""
    if (known := sensor.longest.frame.source) is not None:
        return known, Wavefield.fit(spectra, noise, known)
    source, surface_direction = _estimate_source(sensor, options, spectra, noise)
    return source, Wavefield.fit(spectra, noise, surface_direction)


def _estimate_source(
    sensor: Sensor, options: TransformOptions, spectra: Spectra, noise: Spectra
) -> tuple[float, float]:
    """The source's back-azimuth from all waves, and the one near which the filter looks for them.

    The second is that of the surface waves if they are more reliable than the P wave, since the
    filter is mostly theirs. A 180° ambiguity in it matters only for the sense of rotation.
    """
    sensor.require(["north"], "a back-azimuth")
    estimates = despite_faults(surface_directions(spectra, noise), sensor, spectra)
    surface, _ = combined_direction(estimates)
    with collecting(), suppress(RecordingError):  # the surface waves can do without a P wave
        near_onset = around_first_onset(sensor, options, spectra)
        estimates |= measure(near_onset, "p", replace(options, width=None)).estimates
    estimate, _ = combined_direction(estimates)
    source = 0.0 if math.isnan(estimate.back_azimuth) else estimate.back_azimuth
    if estimate.quality < USABLE:
        cause = "no clear wave gives a back-azimuth"
        if estimate.ambiguous:
            cause = "the waves do not tell the source's side from the opposite one"
        warn(
            f"{sensor.id}: {cause}, so {source:.0f} degrees is a guess.",
            remedy("Pass {back_azimuth=} or {event=} if you know it."),
        )
    if surface.axis_quality >= max(USABLE, estimates["p"].axis_quality if "p" in estimates else 0):
        return source, source + float(axis_difference(surface.back_azimuth, source))
    return source, source


def _with_rotation(
    sensor: Sensor, options: TransformOptions, bank: FilterBank, senses: bool
) -> Iterator[_Separated]:
    """The waves of each segment in turn: first in its translation, and then in its rotation."""
    joint = JointSensor.of(sensor, options, bank, BINS)
    for index, segment in enumerate(sensor.segments):
        source, waves = _separate_jointly(joint, index, options, senses)
        _warn_if_too_deep(sensor.id, segment)
        for part, its_waves in joint.split(index, waves):
            yield _Separated(part, its_waves, _stated_or(source, segment))


def _separate_jointly(
    joint: JointSensor, index: int, options: TransformOptions, senses: bool
) -> tuple[float, RealArray]:
    """The source's back-azimuth, and the waves in all four or six components of one segment."""
    sensor, spectra = joint.sensor, joint.spectra_of_segment(index)
    segment, all_time = sensor.segments[index], (-math.inf, math.inf)
    noise = spectra.noise_spectra(all_time)
    waves = PatchWaves.of(spectra, noise, all_time)
    body: list[WaveKind] = ["body"] if has_horizontal_rotation(sensor) else []
    fits = usable_fits(sensor.id, waves, *body) if waves else {}
    if waves and waves.phase_locked and "love" not in fits:
        warn(
            f"{sensor.id}: the Love wave is phase-locked to the vertical motion, so what it has "
            "along the other waves' path cannot be told from theirs."
        )
    if waves and fits.keys() - {"body"}:
        source, wavefield = wavefield_from_fits(waves, noise, fits, segment.frame.source)
    else:
        warn(
            f"{sensor.id}: no surface wave shows in the rotation, so the translation alone decides."
        )
        alone = sensor.keeping([segment])
        source, wavefield = _fit_wavefield(alone, options, spectra.translation, noise)
    slowness = slowness_from_fits(waves, fits, len(noise.bank.frequencies))
    with options.running(sensor.id, 1) as runner:
        return source, separate_with_rotation(
            joint.records[index],
            runner,
            wavefield,
            slowness,
            (spectra.noise.rotation_z, spectra.noise.rotation_h),
            joint.max_modal_velocity,
            float_type(segment.channels),
            senses,
        )


def _warn_if_too_deep(name: str, segment: OrientedSegment) -> None:
    if not has_surface_waves(segment.path):
        warn(
            f"{name}: the source is deeper than it is far, so it sends no surface waves. "
            "What is called Rayleigh and Love here is S waves and their coda."
        )


def _stated_or(estimated: float, segment: OrientedSegment) -> float | None:
    """The back-azimuth for the headers. R and T can give the source's side without any angle."""
    return estimated if segment.frame.source is None else segment.path.back_azimuth


def _outputs(
    segment: OrientedSegment, waves: RealArray, back_azimuth: float | None
) -> dict[str, list[Output]]:
    """The channels of each wave of a `_Separated`, and of the residual that they leave."""
    rayleigh, love, body, *retrograde = waves
    residual = [x - waves[:3, j].sum(axis=0) for j, x in enumerate(segment.channels)]
    by_name = {"rayleigh": rayleigh}
    if retrograde:
        rayleigh -= retrograde[0]
        by_name = {"retrograde": retrograde[0], "prograde": rayleigh}
    by_name |= {"love": love, "body": body, "residual": residual}
    # On R and T, stats.back_azimuth says how the traces were rotated, and must stay.
    is_rotated = segment.codes[-1] == "T" and "back_azimuth" in segment.traces[-1].stats
    stats = {} if back_azimuth is None or is_rotated else {"back_azimuth": back_azimuth}
    return {
        name: outputs_of(segment, channels, **stats, **segment.stats)
        for name, channels in by_name.items()
    }
