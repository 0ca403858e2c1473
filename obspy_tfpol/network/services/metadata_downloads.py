"""The files events.xml and stations.xml in a folder of downloads, to which each query adds."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from obspy import Catalog, Inventory, UTCDateTime
from obspy.core.event import Event
from obspy.core.inventory import Channel, Network, Station

from obspy_tfpol.errors import OptionError, collecting, warn
from obspy_tfpol.io.obspy_readers import read_events, read_inventory
from obspy_tfpol.io.writing import write_object
from obspy_tfpol.messages import remedy
from obspy_tfpol.network.pairs import digest, events_of, has_bare_stations, sites_of
from obspy_tfpol.network.services.downloads import is_settled
from obspy_tfpol.network.services.fdsn import Service
from obspy_tfpol.network.services.fdsn_queries import EventQuery, StationQuery, code_matches
from obspy_tfpol.network.services.routing import lacks_a_centre
from obspy_tfpol.recordings.catalogs import listings, with_own_ids

#: Seconds after the last origin time until which stations are asked for.
_AFTER_LAST_EVENT = 3600
#: So many station codes keep the address of a query short enough for any server.
_STATIONS_PER_QUERY = 100


def add_events(
    folder: Path, service: Service, query: EventQuery, catalog: Catalog | None
) -> list[Event]:
    """Add the events of a `catalog`, or else those of the query, to events.xml; and return them."""
    if catalog is None:
        keywords = query.keywords()
        if "eventid" in keywords or is_settled(keywords.get("endtime", UTCDateTime())):
            catalog = _cached(folder, service, keywords, service.events, "QUAKEML")
        else:  # a query that reaches into the last days may have another answer next time
            catalog = service.events(**keywords)
    events = events_of(catalog)
    if not events:
        raise OptionError("no event matches.", remedy("Widen the times, or lower {minmagnitude}."))
    path = folder / "events.xml"
    earlier = read_events(path).events if path.exists() else []
    # A new solution of an earthquake takes the place of an earlier one.
    new = set(map(id, events))
    merged = [
        [x for x in group if id(x) in new] or group for group in listings([*earlier, *events])
    ]
    write_object(path, Catalog(with_own_ids(chain.from_iterable(merged))), "QUAKEML")
    return events


def add_stations(
    folder: Path,
    service: Service,
    query: StationQuery,
    inventory: Inventory | None,
    events: Sequence[Event],
) -> Inventory:
    """Add the channels of a query to stations.xml, and return them.

    They come from the `inventory`, or else from the service for the times of the `events`. The
    service is also asked for the channels of an inventory that lists only stations.
    """
    keywords = query.keywords()

    def ask(**keywords: Any) -> Inventory:
        return _cached(folder, service, keywords, service.stations, "STATIONXML")

    if inventory is None:
        inventory = ask(**keywords | _times_of(events))
    elif not sites_of(inventory) and has_bare_stations(inventory):
        inventory = query.select(with_channels(inventory, events, ask, keywords))
    elif keywords:
        inventory = query.select(inventory)
    if sites_of(inventory):
        path = folder / "stations.xml"
        merged = _merged_inventory(read_inventory(path), inventory) if path.exists() else inventory
        write_object(path, merged, "STATIONXML")
    return inventory


def _times_of(events: Sequence[Event]) -> dict[str, UTCDateTime]:
    """The keywords that ask for the stations which operated during some events."""
    times = [origin.time for event in events for origin in event.origins if origin.time]
    times = times or [UTCDateTime()]
    return {"starttime": min(times), "endtime": max(times) + _AFTER_LAST_EVENT}


def with_channels(
    inventory: Inventory,
    events: Sequence[Event],
    ask: Callable[..., Inventory],
    keywords: dict[str, Any],
) -> Inventory:
    """What a service knows of an inventory's stations during some events.

    `ask` sends one query, to which the `keywords` add.
    """
    queries = (keywords | x | _times_of(events) for x in _station_queries(inventory, keywords))
    return Inventory([network for query in queries for network in ask(**query)])


def _station_queries(inventory: Inventory, keywords: dict[str, Any]) -> Iterator[dict[str, str]]:
    """The codes with which to ask for those of an inventory's stations that a query chooses."""
    for network in inventory:
        chosen = (x.code for x in network if code_matches(x.code, keywords.get("station", "*")))
        codes = sorted(set(chosen))
        for first in range(0, len(codes), _STATIONS_PER_QUERY):
            yield {
                "network": network.code or keywords.get("network", "*"),
                "station": ",".join(codes[first : first + _STATIONS_PER_QUERY]),
            }


def _cached(
    folder: Path, service: Service, keywords: dict[str, Any], ask: Callable[..., Any], format: str
) -> Any:
    """``ask(**keywords)``, or its answer from a hidden subfolder if it has been asked before."""
    path = folder / ".queries" / f"{digest([service.name, keywords])}.xml"
    if path.exists():
        return read_events(path) if format == "QUAKEML" else read_inventory(path)
    with collecting() as notes:
        answer = ask(**keywords)
    for note in notes:
        warn(note)
    if len(answer) and not lacks_a_centre(notes):
        write_object(path, answer, format)
    return answer


def _merged_inventory(earlier: Inventory, new: Inventory) -> Inventory:
    """The `new` channel epochs, and the `earlier` ones that they do not replace."""

    def epoch_id(network: Network, station: Station, channel: Channel) -> tuple[str, ...]:
        codes = network.code, station.code, channel.location_code, channel.code
        return (*codes, str(channel.start_date))

    replaced = {
        epoch_id(network, station, channel)
        for network in new
        for station in network
        for channel in station
    }
    for network in earlier:
        for station in network:
            station.channels = [c for c in station if epoch_id(network, station, c) not in replaced]
        network.stations = [station for station in network if station.channels]
    merged = copy.copy(new)
    merged.networks = [network for network in earlier if network.stations] + new.networks
    return merged
