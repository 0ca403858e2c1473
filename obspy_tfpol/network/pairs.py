"""The pairs of a survey: every event at every sensor, each with all that its worker needs."""

from __future__ import annotations

import copy
import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from obspy import Catalog, Inventory, Trace, UTCDateTime
from obspy.core.event import Event, Origin, Pick
from obspy.core.inventory import Channel, Network, Response, Station

from obspy_tfpol.errors import OptionError, RecordingError, TfpolError
from obspy_tfpol.pipeline.direction.interfering_events import (
    CatalogEvent,
    catalog_event,
    catalog_events,
    neighbours,
)
from obspy_tfpol.pipeline.direction.phases import whole_window
from obspy_tfpol.recordings.catalogs import distinct_events, magnitude_of
from obspy_tfpol.recordings.codes import by_sensor, is_seismic, split_channel
from obspy_tfpol.recordings.continuous import EPOCH_MARGIN
from obspy_tfpol.recordings.gains import sensitivity_of
from obspy_tfpol.recordings.geometry import origin_of, path_between
from obspy_tfpol.recordings.metadata import active, first_place, stations_of
from obspy_tfpol.recordings.picks import picks_by_station
from obspy_tfpol.recordings.stages import are_alike

#: The status of a row whose time lies outside all epochs of its sensor.
NOT_OPERATING = "not in the inventory at this time"


@dataclass(frozen=True, eq=False)
class Site:
    """The metadata of one sensor.

    Attributes
    ----------
    codes : the network, station and location codes.
    band : the channel code without its last letter, such as "BH".
    inventory : holds this sensor alone, and so is small enough to send to a worker.
    """

    codes: tuple[str, str, str]
    band: str
    inventory: Inventory = field(default_factory=Inventory)

    @property
    def id(self) -> str:
        return ".".join((*self.codes, self.band))

    @property
    def stations(self) -> list[Station]:
        """All epochs of the sensor's station."""
        return [station for network in self.inventory for station in network]

    def channels(self, time: UTCDateTime | None) -> list[Channel]:
        """The channel epochs that include a time, or all of them for None."""
        return [
            channel for station in self.stations for channel in station if active(channel, time)
        ]

    def fingerprint(self) -> str:
        """A hash of all metadata that could change a measurement. It goes into a store's keys."""
        metadata: list[Any] = [
            (station.latitude, station.longitude, str(station.start_date))
            for station in self.stations
        ]
        for channel in self.channels(None):
            response = channel.response
            stages = [vars(stage) for stage in response.response_stages] if response else []
            gain = response and getattr(response.instrument_sensitivity, "value", None)
            epoch = (str(channel.start_date), str(channel.end_date))
            geometry = (channel.latitude, channel.longitude, channel.azimuth, channel.dip)
            metadata.append((channel.code, epoch, *geometry, gain, stages))
        return digest(metadata)


def digest(value: Any) -> str:
    """A hash of 32 hexadecimal digits, of anything that JSON or its own text describes fully."""

    def for_json(item: Any) -> Any:
        if isinstance(item, complex | UTCDateTime):
            return str(item)
        return getattr(item, "__dict__", str(item))

    text = json.dumps(value, sort_keys=True, default=for_json)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def sites_of(
    inventory: Inventory, traces: Iterable[Trace] = (), responses: bool = False
) -> list[Site]:
    """The seismic sensors of an inventory and of some traces, sorted by id.

    The stages of the responses are large, and are kept only if `responses` asks for them, or if a
    sensor's channels must be brought to one response.
    """
    if not isinstance(inventory, Inventory):
        raise OptionError(
            f"inventory is a {type(inventory).__name__}. Pass what obspy.read_inventory() returns."
        )
    sites: dict[str, Site] = {}
    for network in inventory:
        for station in network:
            for (location, band), channels in _channels_by_sensor(station).items():
                site = Site((network.code, station.code, location), band)
                site = sites.setdefault(site.id.upper(), site)
                is_needed = responses or _have_unlike_stages(channels)
                kept = channels if is_needed else list(map(_without_stages, channels))
                _add_station(site, network.code, station, kept)
    # A sensor that only the traces have may still find its station in the inventory, if that lists
    # no channels or no network code.
    for sensor_id, (trace, *_) in by_sensor(traces).items():
        stats = trace.stats
        site = Site((stats.network, stats.station, stats.location), sensor_id.split(".")[-1])
        if site.id.upper() not in sites:
            sites[site.id.upper()] = site
            without_network = ".".join(("", *site.codes[1:], site.band)).upper()
            unnamed = sites.pop(without_network, None) if stats.network else None
            for station in unnamed.stations if unnamed else stations_of(inventory, trace):
                _add_station(site, stats.network, station, station.channels if unnamed else [])
    return [site for _, site in sorted(sites.items())]


def has_bare_stations(inventory: Inventory) -> bool:
    """Whether an inventory has stations without channels, whose sensors only the data can tell."""
    return any(not station.channels for network in inventory for station in network)


def _channels_by_sensor(station: Station) -> dict[tuple[str, str], list[Channel]]:
    """A station's seismic channels, under the location code and the `Site.band` of their sensor."""
    sensors: dict[tuple[str, str], list[Channel]] = {}
    for channel in station:
        if is_seismic(Trace(header={"channel": channel.code})):
            location, band = channel.location_code.strip(" -"), split_channel(channel.code)[0]
            sensors.setdefault((location, band), []).append(channel)
    return sensors


def _add_station(site: Site, network_code: str, station: Station, channels: list[Channel]) -> None:
    """Add a copy of a station epoch, with only these channels, to a site's inventory."""
    station = copy.copy(station)
    station.channels = channels
    site.inventory.networks.append(Network(network_code, [station]))


def _have_unlike_stages(channels: list[Channel]) -> bool:
    """Whether any two channels that operate together differ by more than their sensitivities."""
    for time in {channel.start_date and channel.start_date.ns for channel in channels}:
        moment = UTCDateTime(ns=time or -(2**62)) + EPOCH_MARGIN
        responses = [c.response for c in channels if active(c, moment) and c.response]
        if not are_alike(responses):
            return True
    return False


def _without_stages(channel: Channel) -> Channel:
    """A copy of a channel whose response is only the overall sensitivity, if that is enough."""
    reduced = copy.copy(channel)
    if channel.response:
        reduced.response = Response(instrument_sensitivity=channel.response.instrument_sensitivity)
        # The stages are needed where they alone hold the gain, or a reversal.
        if sensitivity_of(reduced.response) != sensitivity_of(channel.response):
            return channel
    return reduced


@dataclass(frozen=True, eq=False)
class Pair:
    """One task of a survey: an event at a sensor, or in a noise survey a chunk of a sensor's time.

    Attributes
    ----------
    site : the sensor's metadata.
    row : the columns of the task's row that are known without any waveforms.
    origin : the event's time and hypocentre.
    window : the start and end of the waveforms to ask for. If it is None, nothing can be measured,
        and the row's status says why.
    picks : the event's picks at this station.
    event : the event, in the form that the test for interfering events takes.
    other_events : those of the catalog whose waves could arrive together with the event's.
    other_events_digest : a hash of those for the store's key, which all sensors share.
    """

    site: Site
    row: dict[str, Any]
    origin: Origin | None = None
    window: tuple[UTCDateTime, UTCDateTime] | None = None
    picks: tuple[Pick, ...] = ()
    event: CatalogEvent | None = None
    other_events: tuple[CatalogEvent, ...] = ()
    other_events_digest: str = ""

    @property
    def channel_codes(self) -> list[str]:
        """The channels that operate at the origin time, or a wildcard if none is listed."""
        channels = self.site.channels(self.origin and self.origin.time)
        return sorted({channel.code for channel in channels}) or [f"{self.site.band}?"]


def events_of(catalog: Any) -> list[Event]:
    """Each earthquake of a Catalog, a list or a tuple once; or a single Event in a list."""
    events = [catalog] if isinstance(catalog, Event) else catalog
    is_sequence = isinstance(events, Catalog | list | tuple)
    if not is_sequence or not all(isinstance(event, Event) for event in events):
        raise OptionError(
            f"catalog is a {type(catalog).__name__}. Pass what obspy.read_events() returns."
        )
    return distinct_events(list(events))


def pairs_of(events: Iterable[Event], sites: list[Site]) -> Iterator[Pair]:
    """All pairs, event by event. Each is made only when it is needed."""
    events = list(events)
    catalog = catalog_events(events)
    for event in events:
        this_event, picks = catalog_event(event), picks_by_station(event)
        other_events = neighbours(catalog, this_event) if this_event else ()
        other_events_digest = digest(other_events)
        for site in sites:
            row = {"event": str(event.resource_id), "sensor": site.id}
            try:
                yield replace(
                    _pair_with_path(event, site, row | {"magnitude": magnitude_of(event)}),
                    picks=tuple(picks.get(site.codes[1].upper(), ())),
                    event=this_event,
                    other_events=other_events,
                    other_events_digest=other_events_digest,
                )
            except TfpolError as error:
                yield Pair(site, row | {"status": error.message})


def _pair_with_path(event: Event, site: Site, row: dict[str, Any]) -> Pair:
    """A pair whose row has the source, the station and the great circle between them."""
    full_origin = origin_of(event)
    if full_origin.time is None:
        raise RecordingError("the event has no origin time")
    # The pair is sent to a worker, so it gets an origin without arrivals and the like.
    origin = Origin(**{key: full_origin[key] for key in ("time", "latitude", "longitude", "depth")})
    row |= {
        "origin_time": str(origin.time),
        "depth_km": origin.depth and origin.depth / 1000,
        "event_latitude": float(origin.latitude),
        "event_longitude": float(origin.longitude),
    }
    stations = [station for station in site.stations if active(station, origin.time)]
    # An inventory without channels can tell only whether the station was operating.
    epochs = site.channels(origin.time) if site.channels(None) else stations
    if not epochs:
        return Pair(site, row | {"status": NOT_OPERATING})
    coordinates = ((epoch.latitude, epoch.longitude) for epoch in (*epochs, *stations))
    latitude, longitude = first_place(coordinates) or (0.0, 0.0)
    path = path_between(origin, (latitude, longitude))
    row |= {
        "latitude": latitude,
        "longitude": longitude,
        "epoch": str(max((epoch.start_date for epoch in epochs if epoch.start_date), default="")),
        "distance_km": (path.distance or 0) / 1000,
        "back_azimuth": path.back_azimuth,
    }
    return Pair(site, row, origin, whole_window(path))
