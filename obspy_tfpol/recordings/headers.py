"""Writing a sensor's geometry into SAC headers, so that the files stand without the metadata."""

from __future__ import annotations

from obspy import Stream
from obspy.core import AttribDict

from obspy_tfpol.errors import collecting
from obspy_tfpol.recordings.directions import stated_angles
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.metadata import coordinates
from obspy_tfpol.recordings.sensors import only_sensor


def describe(stream: Stream, geometry: Geometry) -> None:
    """Set the direction, station and path on one sensor's traces, which must be whole spans."""
    with collecting():  # whatever is worth a warning has had one
        for recording in only_sensor(stream, geometry).recordings:
            span, path = recording.span, recording.path
            for trace, angles in zip(span.traces, stated_angles(span, geometry.inventory)):
                header = trace.stats.setdefault("sac", AttribDict())
                if angles:
                    header.update({"cmpaz": angles[0], "cmpinc": angles[1] + 90})
                if place := coordinates(geometry.inventory, trace, span.starttime):
                    header.update({"stla": place[0], "stlo": place[1]})
                if path.distance is not None:
                    header["dist"] = path.distance / 1000
                if path.back_azimuth is not None:
                    # On R and T the value that is there says how they are turned.
                    radial = recording.span.traces[-1].stats.channel[-1:].upper() in "RT"
                    if not (radial and "back_azimuth" in trace.stats):
                        trace.stats.back_azimuth = path.back_azimuth
