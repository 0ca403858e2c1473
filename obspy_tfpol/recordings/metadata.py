"""Looking a trace up in an inventory and in its own SAC header."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from obspy import Inventory, Trace, UTCDateTime
from obspy.core.inventory import Channel, Station


def sac_value(trace: Trace, key: str) -> float | None:
    """A number from the SAC header, or None if it is not set."""
    value = trace.stats.get("sac", {}).get(key)
    return None if value is None or value == -12345 or not math.isfinite(value) else float(value)


def _same(a: str, b: str) -> bool:
    return a.strip(" -").upper() == b.strip(" -").upper()


def active(node: Any, time: UTCDateTime | None) -> bool:
    """Whether a station's or channel's epoch holds `time`. Every epoch holds None."""
    return time is None or (
        (node.start_date is None or node.start_date <= time)
        and (node.end_date is None or time <= node.end_date)
    )


def stations_of(inventory: Inventory | None, trace: Trace) -> Iterator[Station]:
    """Every epoch of the trace's station. A trace without a network code matches any."""
    stats = trace.stats
    for network in inventory or ():
        if not stats.network or _same(network.code, stats.network):
            yield from (station for station in network if _same(station.code, stats.station))


def channels_of(
    inventory: Inventory | None, trace: Trace, time: UTCDateTime | None, whole_sensor: bool = False
) -> list[Channel]:
    """The epochs that hold `time` of the trace's channel, or of all channels of its sensor."""
    part = slice(-1 if whole_sensor else None)
    return [
        channel
        for station in stations_of(inventory, trace)
        for channel in station
        if _same(channel.code[part], trace.stats.channel[part])
        and _same(channel.location_code, trace.stats.location)
        and active(channel, time)
    ]


def coordinates(
    inventory: Inventory | None, trace: Trace, time: UTCDateTime
) -> tuple[float, float] | None:
    """Latitude and longitude from the inventory, ``stats.coordinates`` or the SAC header."""
    stations = [station for station in stations_of(inventory, trace) if active(station, time)]
    places = [(node.latitude, node.longitude) for node in channels_of(inventory, trace, time)]
    places += [(station.latitude, station.longitude) for station in stations]
    own = trace.stats.get("coordinates") or {}
    places.append((own.get("latitude"), own.get("longitude")))
    places.append((sac_value(trace, "stla"), sac_value(trace, "stlo")))
    return next(((float(a), float(b)) for a, b in places if a is not None and b is not None), None)
