"""Preserving a sensor's directions, gains and geometry when it is written in another format."""

from __future__ import annotations

import math

from obspy import Stream, Trace

from obspy_tfpol.errors import collecting
from obspy_tfpol.io.sac_path import set_sac_path
from obspy_tfpol.recordings.angles import Angles, nominal_direction, unit_vector
from obspy_tfpol.recordings.codes import by_sensor, is_rotation
from obspy_tfpol.recordings.formats import header_direction, header_gain
from obspy_tfpol.recordings.gains import is_unequal
from obspy_tfpol.recordings.gathers import is_shot_trace
from obspy_tfpol.recordings.geometry import Geometry, for_sensor
from obspy_tfpol.recordings.layouts import components_of
from obspy_tfpol.recordings.metadata import channels_of
from obspy_tfpol.recordings.orienting import stated_angles
from obspy_tfpol.recordings.outputs import float_type, new_stream, outputs_of
from obspy_tfpol.recordings.sensor import only_sensor


def set_sac_geometry(stream: Stream, geometry: Geometry) -> None:
    """Write directions, coordinates, event and path into the headers of one sensor's traces.

    Each trace must be one whole segment.
    """
    with collecting():  # the analysis has issued these warnings already
        segments = only_sensor(stream, geometry).segments
        for segment in segments:
            path = segment.path
            stated = stated_angles(segment, geometry.inventory, path)
            for trace, code, angles in zip(segment.traces, segment.codes, stated):
                # On R and T, an existing value is the angle that they were rotated by.
                rotated = segment.codes[-1] in "RT" and "back_azimuth" in trace.stats
                if path.back_azimuth is not None and not rotated:
                    trace.stats.back_azimuth = path.back_azimuth
                set_sac_path(trace, path, geometry)
                # Unknown angles are marked as unset, or a reader would use the stale ones.
                direction = angles or _direction_of_letter(trace, code, geometry)
                azimuth, dip = direction or (-12345.0, -12345.0 - 90)
                trace.stats.sac.update({"cmpaz": azimuth, "cmpinc": dip + 90})
        for trace in filter(is_rotation, stream):
            nearest = min(segments, key=lambda s: abs(s.starttime - trace.stats.starttime))
            set_sac_path(trace, nearest.path, geometry)


def _direction_of_letter(trace: Trace, code: str, geometry: Geometry) -> Angles | None:
    """The direction that the analysis took a component's letter for. SAC never reads the name."""
    back_azimuth = trace.stats.get("back_azimuth")
    if back_azimuth is None and code not in "ZNE":
        return None
    inclination = trace.stats.get("inclination", for_sensor(geometry.inclination, trace))
    nominal = nominal_direction(code, back_azimuth or 0.0, inclination)
    return nominal and (nominal[0] % 360, nominal[1])


def name_blank_channels(stream: Stream) -> Stream:
    """Give blank channel codes the component letters that the headers imply, in place."""
    for name, traces in by_sensor(stream).items():
        for code, component in (components_of(traces) or {}).items():
            for trace in component:
                if not trace.stats.channel.strip():
                    trace.stats.channel = name.split(".")[-1] + code
    return stream


def on_one_scale(stream: Stream, geometry: Geometry, format: str) -> Stream | None:
    """One sensor's traces times their unequal gains, or None if `format` would not lose those.

    No gains are lost if SAC is written from SAC, which keeps its `scale`, or if they come from an
    inventory, which still describes the unscaled samples.
    """
    no_header_gains = all(
        header_gain(trace)[0] == 1 and not is_shot_trace(trace) for trace in stream
    )
    if no_header_gains or (format == "sac" and all("sac" in trace.stats for trace in stream)):
        return None
    with collecting():
        sensor = only_sensor(stream, geometry)
    gains = sensor.stated
    if not gains or gains.listed or not is_unequal(gains.factors, 1):
        return None
    outputs = [
        output
        for segment in sensor.segments
        for output in outputs_of(
            segment,
            [
                (x * gains.unit).astype(float_type(segment.channels))
                for x in segment.scaled_channels()
            ],
            calib=1.0,
        )
    ]
    return new_stream(outputs, stream, "multiplied by the gains")


def points_elsewhere(stream: Stream, geometry: Geometry) -> bool:
    """Whether only the headers say where a channel points, and its letter does not.

    That holds for a letter such as 1 or 2, and for a channel over a degree off its letter's axis.
    """
    if all(header_direction(trace) == (None, None) for trace in stream):
        return False
    with collecting():
        segment = only_sensor(stream, geometry).longest
        path = segment.path
        stated = stated_angles(segment, geometry.inventory, path)
    for trace, code, angles in zip(segment.traces, segment.codes, stated):
        nominal = nominal_direction(code, path.back_azimuth or 0.0, None)
        listed = channels_of(geometry.inventory, trace, segment.starttime)
        if not angles or listed or code in "LQ":
            continue
        if not nominal or unit_vector(angles) @ unit_vector(nominal) < math.cos(math.radians(1)):
            return True
    return False
