"""Whether another earthquake of a catalog has a stronger arrival in a measurement's window.

Only the ratio of two amplitudes matters, and mostly to an order of magnitude. So the model is the
simplest that allows for size, distance, depth and frequency. It has Brune's source spectrum,
geometrical spreading and constant Q, and a coda behind each wave. Times are POSIX timestamps.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from obspy import UTCDateTime
from obspy.core.event import Event
from obspy.geodetics import degrees2kilometers, gps2dist_azimuth, locations2degrees

from obspy_tfpol.kernel.numerics.circular import difference
from obspy_tfpol.pipeline.direction.phases import (
    DEFAULT_DEPTH,
    HIGHEST_GROUP,
    LOWEST_DISTANT,
    UPPER_VELOCITY,
    first_arrivals,
)
from obspy_tfpol.recordings.catalogs import magnitude_of
from obspy_tfpol.recordings.formats import Place
from obspy_tfpol.recordings.geometry import timed_origin
from obspy_tfpol.recordings.sensor import Sensor

#: Seconds for which the surface waves of a great earthquake ring, on their way round the Earth.
_LONGEST = 6 * 3600.0
#: The quality factors Q of P, S and surface waves, and of their coda.
_Q_P, _Q_S, _Q_SURFACE, _Q_CODA = 600.0, 300.0, 200.0, 300.0
#: The largest t* of P and of S in seconds, since the lower mantle attenuates little.
_T_STAR_P, _T_STAR_S = 1.0, 4.0
#: S over P at the source, which is (Vp / Vs) cubed; and the start of a coda over its wave.
_S_OVER_P, _CODA_SHARE = 3**1.5, 0.3
#: The phase velocity of surface waves, in km/s.
_PHASE_VELOCITY = 3.7
#: The distance to the core's shadow in kilometres, and the share of a body wave that gets into it.
_SHADOW, _IN_SHADOW = 11_000.0, 0.2
#: Two agencies' solutions for one earthquake differ by less than these seconds, degrees of
#: back-azimuth, share of the distance, and units of magnitude.
_SAME_TIME, _SAME_AZIMUTH, _SAME_DISTANCE, _SAME_MAGNITUDE = 16.0, 10.0, 0.2, 0.8


class CatalogEvent(NamedTuple):
    """What the model needs of an event. Its time is a timestamp, and its depth in metres."""

    time: float
    latitude: float
    longitude: float
    depth: float | None
    magnitude: float | None


def catalog_event(event: Event) -> CatalogEvent | None:
    if (origin := timed_origin(event)) is None or abs(origin.latitude) > 90:
        return None
    place = float(origin.latitude), float(origin.longitude)
    return CatalogEvent(origin.time.timestamp, *place, origin.depth, magnitude_of(event))


def catalog_events(events: Iterable[Event]) -> list[CatalogEvent]:
    """The events that have a time and a place, in the order of time, less any "not existing"."""
    real = (event for event in events if event.event_type != "not existing")
    return sorted(filter(None, map(catalog_event, real)), key=lambda event: event.time)


def _is_a_copy(event: CatalogEvent, other: CatalogEvent) -> bool:
    """Whether two events are within a second and about a kilometre of each other."""
    apart = max(abs(event.latitude - other.latitude), abs(event.longitude - other.longitude))
    return apart < 0.01 and abs(event.time - other.time) < 1


def neighbours(catalog: Sequence[CatalogEvent], event: CatalogEvent) -> tuple[CatalogEvent, ...]:
    """Those of some `catalog_events` whose waves could meet an event's, less copies of it."""
    first, stop = (
        bisect_left(catalog, event.time + lapse, key=lambda other: other.time)
        for lapse in (-_LONGEST, _LONGEST / 2)
    )
    return tuple(other for other in catalog[first:stop] if not _is_a_copy(event, other))


def strongest_wave(
    event: CatalogEvent,
    kilometres: float,
    window: tuple[float, float],
    frequency: float,
    exact: bool,
) -> tuple[float, str]:
    """The largest amplitude of an event in a time window, and the name of the wave that has it.

    At the distance r and the frequency f, a body wave's amplitude is, in arbitrary units::

        M0 / (1 + (f / fc)^2) / r * exp(-pi f t*)

    M0 is the moment and fc the corner frequency, both from the magnitude. Surface waves spread only
    in two dimensions, and weaken with the source's depth in wavelengths.

    Parameters
    ----------
    event, kilometres : the event and its epicentral distance.
    window : two timestamps.
    frequency : in Hz.
    exact : whether to trace the rays. Otherwise the amplitude is an upper bound, and is quick.
    """
    magnitude, depth = event.magnitude or 0.0, max(event.depth or DEFAULT_DEPTH, 0) / 1000
    distance, corner = max(math.hypot(kilometres, depth), 1.0), 10 ** (2.4 - magnitude / 2)
    source = 10 ** (1.5 * magnitude) / (1 + (frequency / corner) ** 2) / distance
    start, end = window[0] - event.time, window[1] - event.time
    p_time = s_time = distance / (UPPER_VELOCITY / 1000)
    if exact:
        p_time, s_time = first_arrivals(1000 * kilometres, event.depth)
    body = source * (_IN_SHADOW if kilometres > _SHADOW else 1)
    p = body * math.exp(-math.pi * frequency * min(p_time / _Q_P, _T_STAR_P))
    s = _S_OVER_P * body * math.exp(-math.pi * frequency * min(s_time / _Q_S, _T_STAR_S))
    wavelength = _PHASE_VELOCITY / frequency
    excitation = math.exp(-2 * math.pi * min(0.4 * depth / wavelength, 50))
    attenuation = math.exp(-math.pi * frequency * distance / _PHASE_VELOCITY / _Q_SURFACE)
    surface = _S_OVER_P * source * (math.sqrt(distance / wavelength) * excitation) * attenuation
    waves = {
        "P wave": (p, p_time, p_time),
        "S wave": (s, s_time, s_time),
        "surface waves": (surface, distance / HIGHEST_GROUP, distance / LOWEST_DISTANT),
    }
    in_window = [(0.0, "")]
    for name, (amplitude, first, last) in waves.items():
        last = (last if exact else distance / LOWEST_DISTANT) + 1 / corner + 1 / frequency
        if first <= end and start <= last:
            in_window.append((amplitude, name))
        elif first <= end:
            decay = last / start * math.exp(-math.pi * frequency * (start - last) / _Q_CODA)
            in_window.append((amplitude * _CODA_SHARE * decay, "coda"))
    return max(in_window)


def _is_the_same(event: CatalogEvent, other: CatalogEvent, station: Place) -> bool:
    """Whether two events may be two agencies' solutions for one earthquake."""
    if abs(event.time - other.time) > _SAME_TIME:
        return False
    if abs((event.magnitude or 0) - (other.magnitude or 0)) > _SAME_MAGNITUDE:
        return False
    (distance, _, back_azimuth), (other_distance, _, other_back_azimuth) = (
        gps2dist_azimuth(each.latitude, each.longitude, *station) for each in (event, other)
    )
    same_side = abs(float(difference(back_azimuth, other_back_azimuth))) < _SAME_AZIMUTH
    return same_side and abs(distance - other_distance) <= _SAME_DISTANCE * distance


def stronger_arrival(
    event: CatalogEvent,
    others: Sequence[CatalogEvent],
    station: Place,
    window: tuple[float, float],
    frequency: float,
) -> tuple[CatalogEvent, str] | None:
    """Another event and the name of its wave, if that is stronger in a window than the event's own.

    The window is two timestamps, and the frequency is in Hz. An event without a magnitude is taken
    to be as large as the one that it is compared with.
    """
    others = [other for other in others if other.time < window[1]]
    if not others:
        return None
    places = np.array([(each.latitude, each.longitude) for each in (event, *others)])
    distance, *distances = degrees2kilometers(locations2degrees(*places.T, *station)).tolist()
    # The event's own P wave may have been picked before the model has it arrive.
    p_time = event.time + first_arrivals(1000 * distance, event.depth)[0]
    own_window = window[0], max(window[1], p_time)

    @cache
    def own_amplitude(magnitude: float | None) -> float:
        sized = event._replace(magnitude=magnitude)
        return strongest_wave(sized, distance, own_window, frequency, exact=True)[0]

    for other, kilometres in zip(others, distances):
        magnitude = other.magnitude if event.magnitude is None else event.magnitude
        sized = other if other.magnitude is not None else other._replace(magnitude=magnitude)
        bound, _ = strongest_wave(sized, kilometres, window, frequency, exact=False)
        if bound < own_amplitude(magnitude):
            continue
        if _is_the_same(event._replace(magnitude=magnitude), sized, station):
            continue
        amplitude, wave = strongest_wave(sized, kilometres, window, frequency, exact=True)
        if amplitude > own_amplitude(magnitude):
            return other, wave
    return None


def interfering_arrival(
    sensor: Sensor, events: Sequence[CatalogEvent], window: tuple[float, float], frequency: float
) -> str | None:
    """The `stronger_arrival` at a sensor in words, if there is one.

    The first of the `events` is the one that is measured. The window is in seconds after the
    sensor's first sample.
    """
    if (station := sensor.longest.path.station) is None:
        return None
    start, end = (sensor.starttime.timestamp + seconds for seconds in window)
    if (found := stronger_arrival(events[0], events[1:], station, (start, end), frequency)) is None:
        return None
    other, wave = found
    size = "event" if other.magnitude is None else f"M{other.magnitude:.1f}"
    return f"the {wave} of the {size} of {UTCDateTime(other.time, precision=0)}"
