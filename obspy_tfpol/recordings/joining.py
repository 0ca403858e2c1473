"""Joining a rotation sensor to the translation sensor at the same place, on common samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from obspy import Stream, Trace
from obspy.geodetics import gps2dist_azimuth
from scipy.linalg import block_diag

from obspy_tfpol.errors import RecordingError, naming, warn
from obspy_tfpol.kernel.filterbank.record import ScaledRecord
from obspy_tfpol.kernel.numerics.series import resampled
from obspy_tfpol.kernel.numerics.tolerances import SAME_INSTANT
from obspy_tfpol.kernel.numerics.types import Array
from obspy_tfpol.messages import WITH_SELECT, message, remedy, set_codes
from obspy_tfpol.recordings.codes import is_rotation, is_seismic, letter, sensor_id, traces_of
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.layouts import components_of
from obspy_tfpol.recordings.metadata import coordinates
from obspy_tfpol.recordings.outputs import Output
from obspy_tfpol.recordings.segments import Segment
from obspy_tfpol.recordings.sensor import OrientedSegment, Rotation, Sensor, build_sensor
from obspy_tfpol.recordings.units import Quantity, units_between

#: A ring laser often has its own station code. It is joined to a seismometer within this distance,
#: in metres.
_MAX_SEPARATION = 1000.0


def without_rotation(stream: Stream) -> Stream:
    """A new Stream with the same Trace objects, except those that record rotation."""
    return Stream([trace for trace in traces_of(stream) if not is_rotation(trace)])


def rotation_beside(translation: Trace, stream: Stream, geometry: Geometry) -> list[Trace]:
    """The rotation traces of the `translation` trace's station, or else of a station nearby."""

    def same_station(trace: Trace) -> bool:
        return all(
            trace.stats[k].upper() == translation.stats[k].upper() for k in ("network", "station")
        )

    def same_place(trace: Trace) -> bool:
        here, there = (
            coordinates(geometry.inventory, t, t.stats.starttime) for t in (translation, trace)
        )
        if not here or not there or here == (0, 0):
            return False
        return bool(gps2dist_azimuth(*here, *there)[0] < _MAX_SEPARATION)

    traces = list(filter(is_rotation, traces_of(stream)))
    return list(filter(same_station, traces)) or list(filter(same_place, traces))


def _best_rotation_sensor(translation: Trace, traces: Sequence[Trace]) -> list[Trace]:
    """Choose the most complete rotation sensor, then by location code, then by sampling rate."""
    groups: dict[str, list[Trace]] = {}
    for trace in traces:
        groups.setdefault(sensor_id(trace).upper(), []).append(trace)
    if len({trace.id.upper() for trace in traces}) == len(set(map(letter, traces))) == 3:
        return list(traces)  # each ring may have a location code of its own

    def rank(group: list[Trace]) -> tuple[object, ...]:
        stats, letters = group[0].stats, set(map(letter, group))
        log_rate_ratio = abs(math.log(stats.sampling_rate / translation.stats.sampling_rate))
        complete = len(components_of(group) or ()) == 3
        return (
            complete,
            "Z" in letters,
            stats.location == translation.stats.location,
            -log_rate_ratio,
        )

    return max(groups.values(), key=rank)


def unmatched_rotation(stream: Stream) -> list[Trace]:
    """All rotation traces if there is only one translation station, which they may belong to."""
    stations = {(t.stats.network, t.stats.station) for t in traces_of(stream) if is_seismic(t)}
    return list(filter(is_rotation, traces_of(stream))) if len(stations) == 1 else []


def _no_rotation_error(translation: Trace, stream: Stream) -> RecordingError:
    others = sorted({trace.id for trace in unmatched_rotation(stream)})
    if not others:
        return RecordingError(
            message(
                "the station has no rotation channels, which have the instrument code J, as in "
                "BJZ. Add their data, or leave this sensor out{}.",
                WITH_SELECT,
            )
        )
    return RecordingError(
        f"the rotation channels ({', '.join(others[:6])}) are of another station.",
        remedy(
            "If they stand beside this one, pass an {inventory=} with both places, or say so "
            "with{}.",
            set_codes(network=translation.stats.network, station=translation.stats.station),
        ),
    )


def _rotation_sensor(traces: Sequence[Trace], geometry: Geometry, translation: Sensor) -> Sensor:
    """A sensor of all three rotations if they share the translation's frame, else of Z alone."""
    name, vertical = sensor_id(traces[0]), [trace for trace in traces if letter(trace) == "Z"]
    cause = "they are not three components"
    with naming(name):
        if len(components_of(traces) or ()) == 3:
            sensor = build_sensor(name, traces, geometry)
            frames = {segment.frame.names for segment in (*sensor.segments, *translation.segments)}
            if frames in ({"ZNE"}, {"ZRT"}):
                return sensor
            cause = message(
                "their orientation relative to the translation is not known (pass {inventory=})"
            )
        channels = ", ".join(sorted({trace.stats.channel for trace in traces}))
        if not vertical:
            raise RecordingError(
                message(
                    "the rotation channels {} cannot be used, since {}, and none is "
                    "about the vertical. Add the missing data or metadata.",
                    channels,
                    cause,
                )
            )
        if len(vertical) < len(traces):
            warn(f"{name}: of {channels} only the vertical is used, since " + cause + ".")
        return build_sensor(name, vertical, geometry, components={"Z": vertical})


def with_rotation(
    sensor: Sensor, stream: Stream, geometry: Geometry, quantity: Quantity | None
) -> Sensor:
    """Attach the `rotation` channels in a Stream to a sensor, and cut it to the common times."""
    sensor.require(["vertical", "plane"], "an analysis with rotation")
    translation = sensor.traces[0]
    if not (beside := rotation_beside(translation, stream, geometry)):
        raise _no_rotation_error(translation, stream)
    rotation = _rotation_sensor(_best_rotation_sensor(translation, beside), geometry, sensor)
    shared = [
        covered
        for segment in sensor.segments
        for rotation_segment in rotation.segments
        if len(covered := _covered(segment, rotation_segment))
    ]
    if not shared:
        raise RecordingError(
            f"there is no time at which {rotation.id} has samples too. Check the traces' start "
            "times."
        )
    n_lost = sum(map(len, sensor.segments)) - sum(map(len, shared))
    if n_lost > 2:
        warn(
            f"{sensor.id}: {n_lost / sensor.sampling_rate:g} s that {rotation.id} does not cover "
            f"are left out. Seconds count from {shared[0].starttime}."
        )
    units = units_between(sensor.longest, rotation.longest, geometry.inventory, quantity)
    start = shared[0].starttime
    return replace(sensor, segments=shared, starttime=start, rotation=Rotation(rotation, units))


def _grid_position(segment: Segment, other: Segment) -> tuple[float, float]:
    """Where a segment's samples lie on the `other`'s grid: sample k at ``first + k * step``.

    `step` is exactly 1 if the two sampling rates count as equal.
    """
    first = (segment.starttime.ns - other.starttime.ns) * 1e-9 * other.sampling_rate
    step = other.sampling_rate / segment.sampling_rate
    same_rate = abs(step - 1) * len(other) < 100 * SAME_INSTANT
    return first, 1 if same_rate else step


def _covered(segment: OrientedSegment, other: Segment) -> OrientedSegment:
    """The part of a segment that the `other` covers, to a sample (half at equal rates)."""
    first, step = _grid_position(segment, other)
    if step == 1:
        low, high = -round(first), len(other) - round(first)
    else:
        reach = max(step / 2, 1)
        low = math.ceil((-reach - first) / step)
        high = math.floor((len(other) - 1 + reach - first) / step) + 1
    return segment.part(max(low, 0), max(high, 0))


def _simultaneous_rotation(rotation: Rotation, segment: OrientedSegment) -> OrientedSegment:
    """The part of the rotation sensor's data that is simultaneous with a translation segment."""
    whole = max(rotation.sensor.segments, key=lambda candidate: len(_covered(segment, candidate)))
    first, step = _grid_position(segment, whole)
    if step == 1:
        return whole.part(round(first), round(first) + len(segment))
    part = _covered(whole, segment)
    return part if len(part) else whole


def joint_record(rotation: Rotation, segment: OrientedSegment, balance: float) -> ScaledRecord:
    """One record of the translation channels, and then the rotation channels times `balance`.

    The rotation is resampled to the translation's rate if that differs.
    """
    other = _simultaneous_rotation(rotation, segment)
    first, step = _grid_position(segment, other)
    channels, lags = list(other.channels), other.lags - first
    if step != 1:
        channels = [resampled(x, -lag, step, len(segment)) for x, lag in zip(channels, lags)]
        lags = 0 * lags
    translation_mixing, rotation_mixing = (
        np.eye(len(part.lags)) if part.mixing is None else part.mixing for part in (segment, other)
    )
    lags = np.r_[segment.lags, np.where(np.abs(lags) < SAME_INSTANT, 0, lags)]
    mixing = block_diag(translation_mixing, rotation_mixing * balance)
    record = ScaledRecord.of([*segment.channels, *channels], segment.sampling_rate, lags, mixing)
    equalizer = segment.equalizer and segment.equalizer.followed_by(len(channels))
    return replace(record, equalizer=equalizer)


def rotation_rows(
    rotation: Rotation, segment: OrientedSegment, rows: Array
) -> tuple[OrientedSegment, Array]:
    """Bring results for the rotation channels of a `joint_record` back to their own samples.

    `rows` has the shape (..., channels, samples). Returns the rotation's segment and the new rows.
    """
    other = _simultaneous_rotation(rotation, segment)
    first, step = _grid_position(segment, other)
    if step == 1:
        return other, rows
    resampled_rows = np.empty((*rows.shape[:-1], len(other)), rows.dtype)
    for index in np.ndindex(rows.shape[:-1]):
        start = (float(other.lags[index[-1]]) - first) / step
        resampled_rows[index] = resampled(rows[index], start, 1 / step, len(other))
    return other, resampled_rows


def unique_outputs(outputs: Sequence[Sequence[Output]]) -> list[Output]:
    """Join the outputs of several sensors. A shared rotation trace keeps the first one's output."""
    source_ids: set[int] = set()
    kept: list[Output] = []
    for sensor_outputs in outputs:
        kept += [output for output in sensor_outputs if id(output.source) not in source_ids]
        source_ids |= {id(output.source) for output in sensor_outputs}
    return kept
