"""The events and the stations of a survey, from the headers of its waveforms."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from obspy import Inventory, Trace, UTCDateTime
from obspy.core.event import Event, Magnitude, Origin
from obspy.core.inventory import Network, Station

from obspy_tfpol.errors import FileError, OptionError, collecting, warn
from obspy_tfpol.io.read_waveforms import read_waveforms
from obspy_tfpol.messages import Step, remedy
from obspy_tfpol.network.sources import Source
from obspy_tfpol.recordings.catalogs import event_id
from obspy_tfpol.recordings.codes import by_sensor, is_seismic
from obspy_tfpol.recordings.formats import (
    Place,
    header_depth,
    header_epicentres,
    header_number,
    header_origin_time,
    header_stations,
    sac_reference,
)
from obspy_tfpol.recordings.metadata import first_place

#: The value of SAC's `iztype` which says that the reference time is the origin time.
_REFERENCE_IS_ORIGIN = 11
#: Degrees, about 100 m. Coordinates that agree so well are one place, as two fixes of a GPS are.
_SAME_PLACE = 0.001
#: Seconds. Origin times that agree so well are one, since SAC holds them in single precision.
_SAME_ORIGIN = 0.1
#: Seconds before a station's first record at which it is taken to have been there.
_BEFORE_FIRST_RECORD = 86400
#: A warning names at most this many sensors.
_MOST_NAMED = 6
#: How a remedy names the events.
GIVE_EVENTS = Step("a catalog", "--events", "--events")


def full_headers(source: Source) -> list[Trace]:
    """The seismic traces of a source with their formats' headers, which an index of files lacks."""
    traces = [trace for trace in source.traces if "file" not in trace.stats]
    files = (trace.stats.file for trace in source.traces if "file" in trace.stats)
    for file in dict.fromkeys(files):
        with collecting(), suppress(FileError):  # what is wrong with it is told when it is used
            stream = read_waveforms(file.path, headonly=True)
            traces += [Trace(header=trace.stats) for trace in stream]
    return list(filter(is_seismic, traces))


def _known(places: Sequence[Place]) -> Place | None:
    """The first coordinates that are not the placeholder (0, 0), nor off the globe."""
    place = first_place(places)
    if not place or place == (0, 0) or abs(place[0]) > 90 or abs(place[1]) > 360:
        return None
    north, east = place[0], (place[1] + 180) % 360 - 180
    return round(north, 5), round(east, 5)  # single precision holds no more


def _are_near(first: Place, second: Place) -> bool:
    return max(abs(first[0] - second[0]), abs(first[1] - second[1])) < _SAME_PLACE


def _origin_time(trace: Trace) -> UTCDateTime | None:
    time = header_origin_time(trace)
    if time is None and header_number(trace, "sac.iztype") == _REFERENCE_IS_ORIGIN:
        return sac_reference(trace)
    return time


def events_in_headers(traces: Sequence[Trace]) -> list[Event]:
    """The events that the headers name, in the order of time."""
    named = [(_origin_time(t), _known(header_epicentres(t)), t) for t in traces]
    complete = [(time, place, trace) for time, place, trace in named if place and time is not None]
    if not complete:
        lacking = "an origin time (SAC's o)" if any(x[1] for x in named) else "an epicentre"
        raise OptionError(
            f"a survey needs events, and no waveform has {lacking} in its header.",
            remedy("Give {}.", GIVE_EVENTS),
        )
    groups: list[tuple[UTCDateTime, Place, list[Trace]]] = []
    for time, place, trace in sorted(complete, key=lambda entry: entry[0].ns):
        if groups and time - groups[-1][0] < _SAME_ORIGIN and _are_near(place, groups[-1][1]):
            groups[-1][2].append(trace)
        else:
            groups.append((time, place, [trace]))
    places = {place for _, place, _ in complete}
    if untimed := [t for time, place, t in named if place and time is None and place not in places]:
        warn(
            f"{len(untimed)} trace(s), such as {untimed[0].id} at {untimed[0].stats.starttime}, "
            "name an event without its origin time (SAC's o), so that event is left out."
        )
    return [_event(*group) for group in groups]


def _event(time: UTCDateTime, place: Place, traces: Sequence[Trace]) -> Event:
    time = UTCDateTime(ns=round(time.ns, -6))
    depths = [depth for trace in traces if (depth := header_depth(trace)) is not None]
    sizes = [size for trace in traces if (size := header_number(trace, "sac.mag")) is not None]
    origin = Origin(
        time=time, latitude=place[0], longitude=place[1], depth=round(depths[0]) if depths else None
    )
    magnitudes = [Magnitude(mag=round(size, 2)) for size in sizes[:1]]
    return Event(resource_id=event_id(time, place), origins=[origin], magnitudes=magnitudes)


def stations_in_headers(traces: Sequence[Trace]) -> dict[str, Inventory]:
    """An inventory for each sensor whose headers give its place, by its id in upper case.

    It has no channels, so that each record's own headers give their directions and gains.
    """
    sensors = by_sensor(traces)
    epochs = {name: _epochs(group) for name, group in sensors.items()}
    if not any(epochs.values()):
        raise OptionError(
            "a survey needs stations, and no waveform has a station's coordinates in its header.",
            remedy("Give {inventory=}."),
        )
    if unplaced := [name for name, stations in epochs.items() if not stations]:
        names = ", ".join(unplaced[:_MOST_NAMED]) + (", ..." if unplaced[_MOST_NAMED:] else "")
        warn(
            f"{names}: not measured, since the headers have no coordinates.",
            remedy("Give {inventory=}."),
        )
    return {
        name.upper(): Inventory([Network(sensors[name][0].stats.network, stations)])
        for name, stations in epochs.items()
    }


def _epochs(traces: Sequence[Trace]) -> list[Station]:
    """A sensor's station, with a new epoch from the end of its last record before each move."""
    stations: list[Station] = []
    ordered = sorted(traces, key=lambda trace: trace.stats.starttime.ns)
    last_end = ordered[0].stats.starttime
    for trace in ordered:
        if not (place := _known(header_stations(trace))):
            continue
        if not stations:
            stations.append(Station(trace.stats.station, *place, 0))
        elif trace.stats.starttime > last_end and not _are_near(
            place, (stations[-1].latitude, stations[-1].longitude)
        ):
            stations[0].start_date = ordered[0].stats.starttime - _BEFORE_FIRST_RECORD
            stations[-1].end_date = last_end
            stations.append(Station(trace.stats.station, *place, 0, start_date=last_end))
        last_end = max(last_end, trace.stats.endtime)
    return stations
