"""The path from source to sensor, from the options, the event, the inventory and the headers."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from obspy import Catalog, Inventory, Trace, UTCDateTime
from obspy.core.event import Event, Origin
from obspy.geodetics import degrees2kilometers, gps2dist_azimuth, locations2degrees

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, warn
from obspy_tfpol.kernel.numerics.circular import difference
from obspy_tfpol.messages import Option, message, remedy
from obspy_tfpol.recordings.catalogs import best_listing, listings
from obspy_tfpol.recordings.codes import sensor_id
from obspy_tfpol.recordings.formats import (
    Place,
    header_depth,
    header_epicentres,
    header_number,
    header_origin_time,
    header_stations,
)
from obspy_tfpol.recordings.metadata import coordinates, first_place, sac_value
from obspy_tfpol.recordings.picks import header_picks, picked
from obspy_tfpol.recordings.segments import Segment

#: Degrees for every sensor, or a mapping from sensor id, NET.STA or station code to degrees.
Angle = float | Mapping[str, float]

#: A record belongs to an event of a catalog if it starts at most this many seconds after it.
_LONGEST_DELAY = 3 * 3600.0
#: A single event gets no warning if it comes up to so many seconds after a segment, which may be
#: the noise before it.
_LONGEST_LEAD = 300.0
#: Two agencies' origins of one earthquake seldom differ by more degrees of arc, or more seconds.
_SAME_EPICENTRE, _SAME_TIME = 1.0, 30.0


@dataclass(frozen=True)
class SourcePath:
    """The path from source to sensor, in degrees and metres. What is not known is None."""

    back_azimuth: float | None = None
    distance: float | None = None
    origin_time: UTCDateTime | None = None
    depth: float | None = None
    #: The picked arrivals at this sensor.
    p_time: UTCDateTime | None = None
    s_time: UTCDateTime | None = None
    station: Place | None = None


@dataclass(frozen=True, eq=False)
class Geometry:
    """The options that say where the source is and how the channels point."""

    back_azimuth: Angle | None = None
    event: Event | Origin | Catalog | None = None
    inventory: Inventory | None = None
    inclination: Angle | None = None

    def __post_init__(self) -> None:
        for name in ("back_azimuth", "inclination"):
            angle = getattr(self, name)
            for key, value in angle.items() if hasattr(angle, "keys") else [("", angle)]:
                if value is not None:
                    checks.number(f"{name} of {key}" if key else name, value, -1080, 1080)
        if not isinstance(self.inventory, Inventory | None):
            raise OptionError(
                f"inventory is a {type(self.inventory).__name__}. Pass what "
                "obspy.read_inventory() returns."
            )
        if not isinstance(self.event, Event | Origin | Catalog | None):
            raise OptionError(
                f"event is a {type(self.event).__name__}. Pass an Event, or the Catalog that "
                "obspy.read_events() returns."
            )

    def path(self, segment: Segment) -> SourcePath:
        """The path to a segment's sensor.

        Each value comes from the first of these that has it: the `back_azimuth` option, the event,
        the traces' stats, and the file headers.
        """
        return self.paths([segment])[0]

    def paths(self, segments: Sequence[Segment]) -> list[SourcePath]:
        """The `path` of each of a sensor's segments. A single event need fit only one of them."""
        if (event := self._only_event()) is not None and segments:
            _warn_if_at_another_time(origin_of(event), segments)
        return [self._path(segment) for segment in segments]

    def _only_event(self) -> Event | Origin | None:
        if isinstance(self.event, Catalog):
            return self.event[0] if len(self.event) == 1 else None
        return self.event

    def _path(self, segment: Segment) -> SourcePath:
        candidates = [SourcePath(for_sensor(self.back_azimuth, segment.traces[0]))]
        places = (coordinates(self.inventory, trace, segment.starttime) for trace in segment.traces)
        station = first_place(places)
        in_headers = paths_in_headers(segment.traces, station)
        if self.event is not None and (event := self._event(segment)) is not None:
            picks = picked(event, segment.traces[0]) if isinstance(event, Event) else {}
            from_event = path_between(origin_of(event), station)
            candidates.append(replace(from_event, p_time=picks.get("P"), s_time=picks.get("S")))
            if is_of_another_event(segment.traces[0], origin_of(event)):
                in_headers = _of_another_event(segment, in_headers, candidates)
        if candidates[0].back_azimuth is None and candidates[-1].back_azimuth is None:
            candidates.append(SourcePath(from_stats(segment.traces, "back_azimuth")))
        candidates += in_headers

        def first(name: str) -> Any:
            values = (getattr(path, name) for path in candidates)
            return next((value for value in values if value is not None), None)

        back_azimuth = first("back_azimuth")
        back_azimuth = None if back_azimuth is None else back_azimuth % 360
        names = ("distance", "origin_time", "depth", "p_time", "s_time")
        return SourcePath(back_azimuth, **{name: first(name) for name in names}, station=station)

    def _event(self, segment: Segment) -> Event | Origin | None:
        """The segment's event. Of a catalog, it is the one during the segment, or just before."""
        if not isinstance(self.event, Catalog) or len(self.event) == 1:
            return self._only_event()
        start, end = segment.starttime, segment.starttime + segment.duration
        timed = [(event, origin.time) for event in self.event if (origin := timed_origin(event))]
        near = [
            event
            for event, time in timed
            if start - _LONGEST_DELAY <= time <= end and event.event_type != "not existing"
        ]
        earthquakes = listings(near)
        during = [group for group in earthquakes if any(origin_of(x).time >= start for x in group)]
        if len(fitting := during or earthquakes) > 1:
            raise RecordingError(
                f"{len(fitting)} of the catalog's {len(self.event)} events fit the record at "
                f"{start}. Pass the one event that it holds."
            )
        if not fitting:
            n_untimed = len(self.event) - len(timed)
            others = f" {n_untimed} of them lack an origin time or a place." if n_untimed else ""
            name = sensor_id(segment.traces[0])
            warn(f"{name}: no event of the catalog fits the record at {start}.{others}")
        return best_listing(fitting[0]) if fitting else None


def _of_another_event(
    segment: Segment, in_headers: Sequence[SourcePath], known: Sequence[SourcePath]
) -> list[SourcePath]:
    """The paths in headers that describe another event, without its picks and its depth."""
    if all(path.back_azimuth is None for path in known) and any(
        path.back_azimuth is not None for path in in_headers
    ):
        warn(
            f"{sensor_id(segment.traces[0])}: the station's coordinates are not known, so the "
            "back-azimuth is the header's, which describes another event.",
            remedy("Pass an {inventory=} that has the station."),
        )
    return [SourcePath(path.back_azimuth, path.distance) for path in in_headers]


def _warn_if_at_another_time(origin: Origin, segments: Sequence[Segment]) -> None:
    """Warn of an event that no segment can hold. It is no error, since a synthetic has any time."""
    if origin.time is None:
        return

    def excess(segment: Segment) -> float:
        delay = segment.starttime - origin.time
        return float(max(delay - _LONGEST_DELAY, -delay - segment.duration - _LONGEST_LEAD))

    if excess(segment := min(segments, key=excess)) > 0:
        before = segment.starttime - origin.time
        after = -before - segment.duration
        hours = max(before, after) / 3600
        lapse = f"{hours:.1f} hours" if hours < 48 else f"{hours / 24:.0f} days"
        warn(
            f"{sensor_id(segment.traces[0])}: the event of {origin.time} is {lapse} "
            f"{'before' if before > 0 else 'after'} the record at {segment.starttime}, and is used "
            "all the same. Check that it is the right event, and that both times are in UTC."
        )


def is_of_another_event(trace: Trace, origin: Origin) -> bool:
    """Whether the headers' epicentre or origin time is too far from `origin` to be the same."""
    place, time = first_place(header_epicentres(trace)), header_origin_time(trace)
    if time is not None and origin.time is not None and abs(time - origin.time) > _SAME_TIME:
        return True
    if place is None or place == (0, 0):  # a placeholder
        return False
    return bool(locations2degrees(*place, origin.latitude, origin.longitude) > _SAME_EPICENTRE)


def origin_of(event: Event | Origin) -> Origin:
    """The preferred origin, or else the first; but rather one with a place and with a time."""
    origins = [event]
    if isinstance(event, Event):
        origins = sorted(event.origins, key=lambda o: o.resource_id != event.preferred_origin_id)
    placed = [o for o in origins if o.latitude is not None and o.longitude is not None]
    if not placed:
        raise OptionError("the event has no origin with a latitude and a longitude. Add one.")
    return next((origin for origin in placed if origin.time is not None), placed[0])


def timed_origin(event: Event) -> Origin | None:
    """`origin_of` an event, or None unless that origin has coordinates and a time."""
    try:
        origin = origin_of(event)
    except OptionError:
        return None
    return origin if origin.time is not None else None


def path_between(origin: Origin, station: tuple[float, float] | None) -> SourcePath:
    """The great circle from an origin to a station's latitude and longitude."""
    back_azimuth, distance = None, None
    if station:
        back_azimuth, distance = _great_circle((origin.latitude, origin.longitude), station)
    return SourcePath(back_azimuth, distance, origin.time, origin.depth)


def _great_circle(
    source: tuple[float, float], station: tuple[float, float]
) -> tuple[float | None, float]:
    """The back-azimuth (degrees; None at the source or its antipode) and distance (metres)."""
    if max(abs(source[0]), abs(station[0])) > 90:
        raise RecordingError(
            f"the latitudes {source[0]:g} (event) and {station[0]:g} (station) are not both "
            "between -90 and 90. Were latitude and longitude swapped?"
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ObsPy warns of antipodes, and returns zeros
        distance, azimuth, back_azimuth = gps2dist_azimuth(*source, *station)
    undefined = distance == 0 or (distance > 1.99e7 and azimuth == back_azimuth == 0)
    return None if undefined else float(back_azimuth), float(distance)


def paths_in_headers(traces: Sequence[Trace], station: Place | None) -> list[SourcePath]:
    """The path that each trace's header states, and last the one that their coordinates give."""
    source = first_place(place for trace in traces for place in header_epicentres(trace))
    paths = []
    for trace in traces:
        back_azimuth, kilometres = sac_value(trace, "baz"), sac_value(trace, "dist")
        if "sh" in trace.stats:
            back_azimuth, degrees = (
                header_number(trace, f"sh.{k}") for k in ("AZIMUTH", "DISTANCE")
            )
            kilometres = degrees and degrees2kilometers(degrees)
        if back_azimuth is not None and _from_placeholder(trace, back_azimuth, source, station):
            back_azimuth = kilometres = None
        distance = None if kilometres is None else kilometres * 1000
        picks = header_picks(trace)
        paths.append(
            SourcePath(
                back_azimuth,
                distance,
                origin_time=header_origin_time(trace),
                depth=header_depth(trace),
                p_time=picks.get("P"),
                s_time=picks.get("S"),
            )
        )
    if source and station:
        paths.append(SourcePath(*_great_circle(source, station)))
    return paths


def _from_placeholder(
    trace: Trace, back_azimuth: float, source: Place | None, station: Place | None
) -> bool:
    """Whether a header's back-azimuth was computed from the placeholder coordinates (0, 0)."""
    in_header = first_place(header_epicentres(trace)), first_place(header_stations(trace))
    if in_header[0] is None or in_header[1] is None or (0, 0) not in in_header:
        return False
    computed = _great_circle(in_header[0], in_header[1])[0]
    if computed is None:
        return not sac_value(trace, "dist") and back_azimuth % 180 == 0
    replaced = any(stated == (0, 0) != best for stated, best in zip(in_header, (source, station)))
    return replaced and abs(float(difference(computed, back_azimuth))) < 1


def for_sensor(given: Any, trace: Trace) -> float | None:
    """The angle `given` for a trace. A mapping is searched for sensor id, NET.STA and station."""
    if hasattr(given, "keys"):
        table = {str(key).upper(): value for key, value in given.items()}
        stats = trace.stats
        keys = (sensor_id(trace), f"{stats.network}.{stats.station}", stats.station)
        given = next((table[key.upper()] for key in keys if key.upper() in table), None)
    return None if given is None else float(given)


def from_stats(traces: Sequence[Trace], name: str) -> float | None:
    """The angle ``stats[name]``, or None if no trace has it. The traces must agree on it."""
    values = [t.stats[name] for t in traces if t.stats.get(name) is not None]
    for value in values:
        if not checks.is_number(value) or not math.isfinite(value):
            raise RecordingError(
                message("stats.{} is {!r}. Correct it, or pass {}.", name, value, Option(name, ...))
            )
        if abs(difference(value, values[0])) > 0.1:
            raise RecordingError(
                f"the components disagree on stats.{name} ({values[0]:g} and {value:g}). "
                "Set one value on all of them."
            )
    return float(values[0]) if values else None
