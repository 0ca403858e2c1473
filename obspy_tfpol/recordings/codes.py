"""What a trace's codes say: its sensor, its component, and whether it records ground motion."""

from __future__ import annotations

from collections.abc import Iterable

from obspy import Stream, Trace

from obspy_tfpol.errors import OptionError

#: SEED instrument codes of things other than translation: tilt, clocks, pressure, test points,
#: magnetism, humidity, rotation, temperature, mass position, current, potential, rain, strain,
#: tide, bolometers and wind.
_NOT_SEISMIC = frozenset("ACDEFIJKMOQRSTUVW")
_AXES = frozenset("ZNERTLQ123UVWABCXY")
#: Recorders' state-of-health channels that look like seismic ones.
_HEALTH = frozenset({"LPL", "VPB", "VBB", "GPL", "GLA"})


def letter(trace: Trace) -> str:
    """The component: the channel's last letter, in upper case."""
    return str(trace.stats.channel).rstrip()[-1:].upper()


def sensor_id(trace: Trace) -> str:
    """The trace's id less its component, such as ``GR.GRA1..BH``."""
    stats = trace.stats
    return f"{stats.network}.{stats.station}.{stats.location}.{stats.channel.rstrip()[:-1]}"


def is_seismic(trace: Trace) -> bool:
    """False for logs, and for rotation, pressure, mass position and other channels of that kind."""
    channel = trace.stats.channel.upper()
    if trace.data.dtype.kind not in "iuf" or not trace.stats.sampling_rate > 0:
        return False
    if len(channel) != 3 or channel[2] == " ":
        return True
    return channel[1] not in _NOT_SEISMIC and channel[2] in _AXES and channel not in _HEALTH


def by_sensor(traces: Iterable[Trace]) -> dict[str, list[Trace]]:
    """The seismic traces by sensor id, sorted. Upper and lower case are the same."""
    groups: dict[str, list[Trace]] = {}
    for trace in traces:
        if is_seismic(trace):
            groups.setdefault(sensor_id(trace).upper(), []).append(trace)
    return {min(map(sensor_id, group)): group for _, group in sorted(groups.items())}


def traces_of(data: object) -> list[Trace]:
    """The traces of a Stream, or a single Trace."""
    if not isinstance(data, Stream | Trace):
        raise OptionError(
            f"the data are a {type(data).__name__}. Pass an ObsPy Stream, as obspy.read() returns."
        )
    return [data] if isinstance(data, Trace) else list(data)
