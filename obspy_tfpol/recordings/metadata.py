"""Looking a trace up in an inventory and in its own header."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

from obspy import Inventory, Trace, UTCDateTime
from obspy.core.inventory import Channel, Station

from obspy_tfpol.recordings.codes import split_channel
from obspy_tfpol.recordings.formats import Place, header_number, header_stations


def sac_value(trace: Trace, key: str) -> float | None:
    """A number from the SAC header, or None if it is not set."""
    return header_number(trace, f"sac.{key}")


def _same(a: str, b: str) -> bool:
    return a.strip(" -").upper() == b.strip(" -").upper()


def active(node: Any, time: UTCDateTime | None) -> bool:
    """Whether the epoch of a station or channel includes `time`; always true if that is None."""
    return time is None or (
        (node.start_date is None or node.start_date <= time)
        and (node.end_date is None or time <= node.end_date)
    )


def stations_of(inventory: Inventory | None, trace: Trace) -> Iterator[Station]:
    """Every epoch of the trace's station. A missing network code matches any."""
    stats = trace.stats
    for network in inventory or ():
        if not (stats.network and network.code) or _same(network.code, stats.network):
            yield from (station for station in network if _same(station.code, stats.station))


def channels_of(
    inventory: Inventory | None, trace: Trace, time: UTCDateTime | None, whole_sensor: bool = False
) -> list[Channel]:
    """The inventory's epochs at `time` for the trace's channel, or for its `whole_sensor`.

    Where several hold at once, the one that began last comes first.
    """

    def part(code: str) -> str:
        return split_channel(code)[0] if whole_sensor else code

    epochs = [
        channel
        for station in stations_of(inventory, trace)
        for channel in station
        if _same(part(channel.code), part(trace.stats.channel))
        and _same(channel.location_code, trace.stats.location)
        and active(channel, time)
    ]
    return sorted(epochs, key=lambda epoch: -epoch.start_date.ns if epoch.start_date else math.inf)


def first_place(places: Iterable[Place | None]) -> Place | None:
    """The first known coordinates. The placeholder (0, 0) is used only if there are no others."""
    known = [(float(place[0]), float(place[1])) for place in places if place]
    return min(known, key=lambda place: place == (0, 0), default=None)


def coordinates(inventory: Inventory | None, trace: Trace, time: UTCDateTime) -> Place | None:
    """Latitude and longitude from the inventory, ``stats.coordinates`` or the file's header."""
    stations = [station for station in stations_of(inventory, trace) if active(station, time)]
    nodes = [*channels_of(inventory, trace, time), *stations]
    listed = [(node.latitude, node.longitude) for node in nodes]
    return first_place([*listed, *header_stations(trace)])
