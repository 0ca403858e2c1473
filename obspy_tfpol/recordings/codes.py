"""What a trace's codes say: its sensor, its component, and whether it records ground motion."""

from __future__ import annotations

import re
from collections.abc import Iterable

from obspy import Stream, Trace

from obspy_tfpol.errors import OptionError, RecordingError
from obspy_tfpol.recordings.formats import header_tilt

#: SEED instrument codes of things other than translation: tilt, clocks, pressure, test points,
#: magnetism, humidity, rotation, temperature, mass position, current, potential, rain, strain,
#: tide, bolometers and wind.
_NOT_SEISMIC = frozenset("ACDEFIJKMOQRSTUVW")
_AXES = frozenset("ZNERTLQUVWABCXY0123456789")
#: Recorders' state-of-health channels that look like seismic ones.
_HEALTH = frozenset({"LPL", "VPB", "VBB", "GPL", "GLA"})
#: Names that spell their component out.
_WORDS = {
    **dict.fromkeys(["UD", "UP", "VERT", "VERTICAL"], "Z"),
    **dict.fromkeys(["NS", "NORTH"], "N"),
    **dict.fromkeys(["EW", "EAST"], "E"),
    "RADIAL": "R",
    "TRANSVERSE": "T",
}
#: KiK-net's UD1, F-net's UB and Guralp's Z2 have the component first, and the instrument after it.
_COMPONENT_FIRST = re.compile(r"(UD|NS|EW)\d|([UNE](?=[AB])|[ZNE](?=\d))\w")
#: A SEED code with its location after it, as BHZ_00.
_WITH_LOCATION = re.compile(r"([A-Z]{2})([ZNERT12])(_\w\w?)")


def split_channel(channel: str) -> tuple[str, str]:
    """The instrument's part of a channel's name, and the component's letter in upper case."""
    word = channel.strip().upper().replace("-", "")
    if word in _WORDS:
        return "", _WORDS[word]
    if found := _COMPONENT_FIRST.fullmatch(word):
        return word[-1], _WORDS[found[1]] if found[1] else found[2].replace("U", "Z")
    if found := _WITH_LOCATION.fullmatch(word):
        return found[1] + found[3], found[2]
    return channel.rstrip()[:-1], channel.rstrip()[-1:].upper()


def _parts(trace: Trace) -> tuple[str, str]:
    """A name such as 090, which only repeats the azimuth in the header, counts as blank."""
    channel = str(trace.stats.channel)
    if re.fullmatch(r"[0-9]{3}", channel) and int(channel) > 9:
        azimuth = header_tilt(trace)[0]
        if azimuth is not None and round(azimuth) % 360 == int(channel) % 360:
            return "", ""
    return split_channel(channel)


def letter(trace: Trace) -> str:
    """The component that the channel's name gives, in upper case; empty for a blank name."""
    return _parts(trace)[1]


def station_id(trace: Trace) -> str:
    """The trace's id less its channel."""
    return f"{trace.stats.network}.{trace.stats.station}.{trace.stats.location}"


def sensor_id(trace: Trace) -> str:
    """The trace's id less its component, such as ``GR.GRA1..BH``."""
    return f"{station_id(trace)}.{_parts(trace)[0]}"


def is_seismic(trace: Trace) -> bool:
    """False for logs, and for rotation, pressure, mass position and other channels of that kind."""
    channel = trace.stats.channel.upper()
    if trace.data.dtype.kind not in "iuf" or not trace.stats.sampling_rate > 0:
        return False
    if channel.startswith("AUX"):
        return False
    if len(channel) != 3 or channel[2] == " " or split_channel(channel)[0] != channel[:2]:
        return True
    return channel[1] not in _NOT_SEISMIC and channel[2] in _AXES and channel not in _HEALTH


def is_rotation(trace: Trace) -> bool:
    """Whether it has SEED's instrument code J."""
    channel = trace.stats.channel.upper()
    sampled = trace.data.dtype.kind in "iuf" and trace.stats.sampling_rate > 0
    return sampled and len(channel) == 3 and channel[1] == "J" and channel[2] in _AXES


def by_sensor(traces: Iterable[Trace]) -> dict[str, list[Trace]]:
    """The seismic traces by sensor id, sorted. Upper and lower case are the same."""
    groups: dict[str, list[Trace]] = {}
    for trace in traces:
        if is_seismic(trace):
            groups.setdefault(sensor_id(trace).upper(), []).append(trace)
    for name in [name for name in groups if name.endswith(".")]:
        _adopt(groups, name)
    # Of a sensor's ids, the one that names an instrument comes first, and then upper case.
    named = {
        min(map(sensor_id, group), key=lambda name: (-len(name), name)): group
        for group in groups.values()
    }
    parts = (part for name, group in named.items() for part in _in_threes(name, group))
    return dict(sorted(parts, key=lambda part: part[0].upper()))


def _adopt(groups: dict[str, list[Trace]], name: str) -> None:
    """Give channels that name no instrument to the one sensor of their station that lacks them.

    SAC blanks the names of the horizontals that it rotates, and leaves the vertical's.
    """

    def letters(group: list[Trace]) -> set[str]:
        return set(map(letter, group))

    strays = groups[name]
    homes = [
        group
        for other, group in groups.items()
        if other != name
        and other.startswith(name)
        and round(group[0].stats.sampling_rate / strays[0].stats.sampling_rate, 3) == 1
        and len(letters(group) | letters(strays)) <= 3
        and not letters(group) & letters(strays)
        and ("" in letters(strays) or len(letters(group) | letters(strays)) == 3)
    ]
    if len(homes) == 1:
        homes[0] += groups.pop(name)


def _in_threes(name: str, group: list[Trace]) -> list[tuple[str, list[Trace]]]:
    """A recorder's channels 0 to 5, or 1 to 9, are sensors of three, each named by its first."""
    digits = "".join(sorted(set(map(letter, group))))
    if len(digits) not in (6, 9) or digits not in "0123456789":
        return [(name, group)]
    sets = [digits[at : at + 3] for at in range(0, len(digits), 3)]
    return [(name + three[0], [t for t in group if letter(t) in three]) for three in sets]


def of_sensor(traces: Iterable[Trace], name: str) -> list[Trace]:
    """Those traces that belong to the sensor of this id."""
    groups = by_sensor(traces).items()
    return [trace for other, group in groups if other.upper() == name.upper() for trace in group]


def traces_of(data: object) -> list[Trace]:
    """The traces of a Stream, or a single Trace."""
    if not isinstance(data, Stream | Trace):
        raise OptionError(
            f"the data are a {type(data).__name__}. Pass an ObsPy Stream, as obspy.read() returns."
        )
    traces = [data] if isinstance(data, Trace) else list(data)
    for trace in traces:
        if trace.data.dtype.kind == "c":
            raise RecordingError(
                f"{trace.id}: the samples are complex, which only a transform takes. Pass the real "
                "and imaginary parts as two components."
            )
    return traces
