"""Sensors of a Stream, and their rotation into ZNE, ZRT or LQT."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from obspy import Catalog, Inventory, Stream
from obspy.core.event import Event, Origin

from obspy_tfpol import checks
from obspy_tfpol.errors import RecordingError, warn
from obspy_tfpol.kernel.numerics.frames import Need
from obspy_tfpol.methods.options import non_default, pick, suggesting_keywords
from obspy_tfpol.recordings.angles import by_letter, unit_vector
from obspy_tfpol.recordings.codes import by_sensor, traces_of
from obspy_tfpol.recordings.gains import is_unequal
from obspy_tfpol.recordings.geometry import Angle, Geometry, for_sensor, from_stats
from obspy_tfpol.recordings.history import history_line
from obspy_tfpol.recordings.results import Output, float_type, replace_traces, with_gain_of
from obspy_tfpol.recordings.sensors import Errors, Recording, Sensor, each_sensor


@suggesting_keywords
def sensors(stream: Stream) -> dict[str, Stream]:
    """Split a Stream by sensor: network, station, location and all but the channel's last letter.

    The Streams share their Traces with the input, as with ``Stream.select``. Channels that do not
    record ground translation (pressure, rotation, state of health) belong to no sensor.

    Examples
    --------
    >>> list(obspy.read().tfpol.sensors())
    ['BW.RJOB..EH']
    """
    return {name: Stream(traces) for name, traces in by_sensor(traces_of(stream)).items()}


@suggesting_keywords
def rotate(
    stream: Stream,
    frame: Literal["ZNE", "ZRT", "LQT"],
    *,
    errors: Errors = "raise",
    back_azimuth: Angle | None = None,
    event: Event | Origin | Catalog | None = None,
    inventory: Inventory | None = None,
    inclination: Angle | None = None,
) -> Stream:
    """Rotate every sensor by its own back-azimuth, in place, and return the Stream.

    Z is up, R points away from the source, and T, L and Q are as in ObsPy. The input may be in
    any frame whose orientation is known. Channels that start a fraction of a sample apart are
    shifted onto one grid.

    Parameters
    ----------
    frame
        "ZNE", "ZRT" or "LQT". Two horizontals become N and E, or R and T.
    errors
        "skip" drops a sensor that cannot be rotated, with a warning.
    inclination
        For "LQT", degrees of the ray from the vertical; else ``stats.inclination``.

    Shared options
    --------------
    - back_azimuth, event, inventory: where the source is, in degrees clockwise from north, and how
      the channels point. By default they come from the traces' headers.

    Examples
    --------
    >>> st = obspy.read().tfpol.rotate("ZRT", back_azimuth=100)
    >>> [tr.stats.channel for tr in st]
    ['EHZ', 'EHR', 'EHT']
    """
    options = dict(locals())
    name = frame.upper() if isinstance(frame, str) else frame
    target = checks.choice("frame", name, ("ZNE", "ZRT", "LQT"))
    geometry = pick(Geometry, options)

    def work(sensor: Sensor) -> list[Output]:
        outputs = [out for r in sensor.recordings for out in rotated(r, target, geometry)]
        return _on_one_scale(sensor, outputs, geometry)

    outputs = [
        out for found in each_sensor(stream, geometry, errors, work).values() for out in found
    ]
    return replace_traces(
        stream, outputs, history_line("rotate", {"frame": target} | non_default(options, Geometry))
    )


def rotated(recording: Recording, target: str, geometry: Geometry) -> list[Output]:
    """One recording's components along the axes of `target`."""
    span, frame = recording.span, recording.frame
    needs: list[Need] = ["plane", "north" if target == "ZNE" else "radial"]
    if target == "LQT" or len(frame.names) == 3:
        needs.append("vertical")
    if (frame.names, target) != ("ZR", "ZRT"):
        recording.require(needs, f"the frame {target}")

    stats: dict[str, Any] = {}
    if recording.path.back_azimuth is not None:
        stats["back_azimuth"] = recording.path.back_azimuth
    if target == "LQT":
        given = for_sensor(geometry.inclination, span.traces[0])
        stats["inclination"] = from_stats(span.traces, "inclination") if given is None else given
        if stats["inclination"] is None:
            raise RecordingError(
                "LQT needs the ray's inclination. Pass inclination= in degrees from the vertical."
            )

    codes = "ZR" if frame.names == "ZR" else target[-len(frame.names) :]
    components = recording.components()
    outputs = []
    for source, code, own in zip(span.traces, codes, components):
        angles = by_letter(code, frame.source or 0.0, stats.get("inclination")) or (0.0, 0.0)
        data = own if codes == "ZR" else unit_vector(angles)[-len(codes) :] @ components
        channel = recording.band + (code.lower() if source.stats.channel.islower() else code)
        outputs.append(
            Output(
                source,
                np.asarray(data, float_type(span.channels)),
                span.starttime,
                {**stats, "channel": channel, "sampling_rate": span.sampling_rate},
                {"kcmpnm": channel},
                (angles[0] % 360 if frame.north else None, angles[1]),
            )
        )
    return outputs


def _on_one_scale(sensor: Sensor, outputs: list[Output], geometry: Geometry) -> list[Output]:
    """Mixed channels are all in the units of the first, so they get its gain in their headers."""
    if all(recording.gains is None for recording in sensor.recordings):
        return outputs
    first, gains = sensor.longest.span.traces[0], sensor.longest.gains
    names = {output.stats["channel"] for output in outputs}
    changed = [
        trace.stats.channel
        for trace, gain in zip(sensor.longest.span.traces, () if gains is None else gains)
        if trace.stats.channel in names and is_unequal(np.array([1, gain]))
    ]
    if changed and sensor.stated and sensor.stated.listed:
        warn(
            f"{sensor.id}: the inventory's sensitivity no longer fits {', '.join(changed)}, which "
            "is now upright and on the vertical's scale. Remove any response before rotating."
        )
    return [with_gain_of(output, first) for output in outputs]
