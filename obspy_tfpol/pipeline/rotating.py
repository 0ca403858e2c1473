"""A segment's channels rotated into ZNE, ZRT or LQT, and the seismograms that figures show."""

from __future__ import annotations

from typing import Any

import numpy as np
from obspy import Stream

from obspy_tfpol.errors import RecordingError
from obspy_tfpol.kernel.numerics.frames import Need
from obspy_tfpol.messages import remedy
from obspy_tfpol.pipeline.options.time_ranges import TimeRange, during, seconds
from obspy_tfpol.recordings.angles import nominal_direction, unit_vector
from obspy_tfpol.recordings.faults import lasting
from obspy_tfpol.recordings.geometry import Geometry, for_sensor, from_stats
from obspy_tfpol.recordings.outputs import (
    Output,
    float_type,
    outputs_of,
)
from obspy_tfpol.recordings.sensor import OrientedSegment, Sensor


def rotated(segment: OrientedSegment, target: str, geometry: Geometry) -> list[Output]:
    """One segment's components along the axes of `target`."""
    frame = segment.frame
    needs: list[Need] = ["plane", "north" if target == "ZNE" else "radial"]
    if target == "LQT" or len(frame.names) == 3:
        needs.append("vertical")
    if (frame.names, target) != ("ZR", "ZRT"):
        segment.require(needs, f"the frame {target}")

    faults = lasting(segment.findings, rotated=True)
    stats: dict[str, Any] = {"faults": faults} if faults else {}
    if segment.path.back_azimuth is not None:
        stats["back_azimuth"] = segment.path.back_azimuth
    if target == "LQT":
        given = for_sensor(geometry.inclination, segment.traces[0])
        stats["inclination"] = from_stats(segment.traces, "inclination") if given is None else given
        if stats["inclination"] is None:
            raise RecordingError(
                "LQT needs the ray's inclination.",
                remedy("Pass {inclination=} in degrees from the vertical."),
            )

    codes = "ZR" if frame.names == "ZR" else target[-len(frame.names) :]
    components = segment.components()
    outputs = []
    for source, code, own in zip(segment.traces, codes, components):
        angles = nominal_direction(code, frame.source or 0.0, stats.get("inclination")) or (
            0.0,
            0.0,
        )
        data = own if codes == "ZR" else unit_vector(angles)[-len(codes) :] @ components
        channel = segment.band + (code.lower() if source.stats.channel.islower() else code)
        outputs.append(
            Output(
                source,
                np.asarray(data, float_type(segment.channels)),
                segment.starttime,
                {**stats, "channel": channel, "sampling_rate": segment.sampling_rate},
                {"kcmpnm": channel},
                (angles[0] % 360 if frame.north else None, angles[1]),
            )
        )
    return outputs


def as_shown(sensor: Sensor, geometry: Geometry) -> Stream:
    """A sensor's traces in Z, R, T if that can be had, and else as they are."""
    radial = all(segment.frame.offers() >= {"radial", "plane"} for segment in sensor.segments)
    parts = [
        rotated(segment, "ZRT", geometry)
        if radial
        else outputs_of(segment, segment.scaled_channels())
        for segment in sensor.segments
    ]
    return Stream([output.trace("") for outputs in parts for output in outputs])


def seismograms_shown(sensor: Sensor, geometry: Geometry, time: TimeRange | None = None) -> Stream:
    """A sensor `as_shown` in a time window, followed by its rotation channels if it has any."""
    start, stop = seconds(time, sensor.starttime)
    traces = as_shown(during(sensor, time), geometry)
    if sensor.rotation:
        other = sensor.rotation.sensor
        lead = sensor.starttime - other.starttime
        traces += as_shown(other.cut(start + lead, stop + lead), geometry)
    return traces
