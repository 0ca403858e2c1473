"""Telling the events of a catalog apart, whatever their ids say.

Joined catalogs list some earthquakes twice, under one id or two, and give one id to different
earthquakes. So two events are the same if their times, places and sizes agree.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from obspy import UTCDateTime
from obspy.core.event import Event
from obspy.geodetics import degrees2kilometers, locations2degrees

from obspy_tfpol.errors import warn
from obspy_tfpol.recordings.formats import Place

#: Seconds and kilometres. Within these, one solution is a copy of another, rounded at most.
_COPY = 1.0, 1.5
#: Seconds and kilometres by which a revised solution may differ, and keep its id.
_REVISION = 10.0, 200.0
#: Two agencies' solutions differ more for a larger earthquake, which is located from further away:
#: by these seconds and kilometres for each unit of magnitude above 1, up to the second pair. An
#: aftershock that follows so soon is lost in the first event's waves, and is seldom listed.
_PER_MAGNITUDE, _WIDEST = (1.5, 20.0), (8.0, 100.0)
#: The share of those that is allowed within one agency, which tells its events apart itself. Two
#: solutions at the very same place are taken to be one agency's.
_ONE_AGENCY = 1 / 3
#: The magnitude scales differ by up to this much, and by more from where mb saturates.
_SCALES_DIFFER, _SATURATION = 0.8, 6.0
#: The magnitude that events without one are taken to have.
_USUAL_MAGNITUDE = 4.0


class Solution(NamedTuple):
    """One origin of the event with this `number`. Its time is a POSIX timestamp."""

    time: float
    latitude: float
    longitude: float
    magnitude: float | None
    number: int
    id: str = ""
    agency: str = ""


def magnitude_of(event: Event) -> float | None:
    """The preferred magnitude, or else the first."""
    preferred = [m.mag for m in event.magnitudes if m.resource_id == event.preferred_magnitude_id]
    return next(
        (m for m in (*preferred, *(m.mag for m in event.magnitudes)) if m is not None), None
    )


def event_id(time: UTCDateTime | None, place: Place) -> str:
    """An id for an event without one. It is the same in each run, so stored rows are found."""
    when = "event" if time is None else time.strftime("%Y%m%dT%H%M%S.%f")[:-4]
    return f"smi:local/{when}_{place[0]:.3f}_{place[1]:.3f}"


def _id_of(event: Event) -> str:
    return "" if event.resource_id is None else str(event.resource_id).strip()


def _solutions(event: Event, number: int) -> Iterable[Solution]:
    """All origins count, since a centroid's time may be a minute after the hypocentre's."""
    for origin in event.origins if event.event_type != "not existing" else ():
        if not any(x is None for x in (origin.time, origin.latitude, origin.longitude)):
            info = origin.creation_info
            agency = (info and (info.agency_id or info.author)) or ""
            place = float(origin.latitude), float(origin.longitude)
            size = magnitude_of(event)
            yield Solution(origin.time.timestamp, *place, size, number, _id_of(event), agency)


def _tolerance(first: Solution, second: Solution) -> tuple[float, float]:
    """The seconds and kilometres within which two solutions are of one earthquake."""
    if first.id and first.id == second.id:
        return _REVISION
    sizes = [x.magnitude for x in (first, second) if x.magnitude is not None] or [_USUAL_MAGNITUDE]
    if max(sizes) - min(sizes) > _SCALES_DIFFER and min(sizes) < _SATURATION:
        return _COPY
    same_place = (first.latitude, first.longitude) == (second.latitude, second.longitude)
    one_agency = same_place or (first.agency and first.agency == second.agency)
    share = _ONE_AGENCY if one_agency else 1
    seconds, kilometres = (
        max(share * min(step * (max(sizes) - 1), most), least)
        for step, least, most in zip(_PER_MAGNITUDE, _COPY, _WIDEST)
    )
    return seconds, kilometres


def _agree(first: Solution, second: Solution) -> bool:
    seconds, kilometres = _tolerance(first, second)
    northward = degrees2kilometers(abs(first.latitude - second.latitude))
    if abs(first.time - second.time) >= seconds or northward >= kilometres:
        return False
    degrees = locations2degrees(first.latitude, first.longitude, second.latitude, second.longitude)
    return bool(degrees2kilometers(degrees) < kilometres)


def same_earthquakes(solutions: Iterable[Solution], count: int) -> list[list[int]]:
    """The numbers of `count` events in groups, each of one earthquake, in the order of the list.

    An event is compared only with the earliest of each group, so a swarm does not chain into one.
    """
    leaders = list(range(count))
    has_followers: set[int] = set()
    recent: deque[Solution] = deque()
    for solution in sorted(solutions, key=lambda solution: solution.time):
        while recent and solution.time - recent[0].time > _REVISION[0]:
            recent.popleft()
        number = solution.number
        if leaders[number] == number and number not in has_followers:
            others = (x for x in reversed(recent) if number != x.number == leaders[x.number])
            if match := next((x for x in others if _agree(x, solution)), None):
                leaders[number] = match.number
                has_followers.add(match.number)
        if leaders[number] == number:
            recent.append(solution)
    groups: dict[int, list[int]] = {}
    for number, leader in enumerate(leaders):
        groups.setdefault(leader, []).append(number)
    return list(groups.values())


def listings(events: Sequence[Event]) -> list[list[Event]]:
    """For each earthquake, the events that stand for it."""
    solutions = (x for number, event in enumerate(events) for x in _solutions(event, number))
    return [[events[n] for n in group] for group in same_earthquakes(solutions, len(events))]


def best_listing(events: Sequence[Event]) -> Event:
    """Of one earthquake's events, the first of those with most picks, in its last revision."""
    return max(_last_revisions(events), key=lambda event: len(event.picks))


def _last_revisions(events: Sequence[Event]) -> list[Event]:
    return list({_id_of(event): event for event in events}.values())


def with_own_ids(events: Iterable[Event]) -> list[Event]:
    """The events, with a copy under a new id in place of each whose id is blank or taken."""
    named: list[Event] = []
    taken = {""}
    for event in events:
        if (name := _id_of(event)) in taken:
            times = [origin.time for origin in event.origins if origin.time is not None]
            stem = name or "smi:local/event"
            name = stem = f"{stem}_{times[0].strftime('%Y%m%dT%H%M%S')}" if times else stem
            number = len(named)
            while name in taken:
                name, number = f"{stem}_{number + 1}", number + 1
            event = event.copy()
            event.resource_id = name
        taken.add(name)
        named.append(event)
    return named


def without_revisions(events: Sequence[Event]) -> list[Event]:
    """The events with ids of their own. Of one earthquake under one id, the last is kept."""
    if len(set(map(_id_of, events))) == len(events):
        return with_own_ids(events)
    kept = {id(event) for group in listings(events) for event in _last_revisions(group)}
    return with_own_ids({id(event): event for event in events if id(event) in kept}.values())


def distinct_events(events: Sequence[Event]) -> list[Event]:
    """Each earthquake once and with an id of its own, with a warning of those that had two."""
    groups = listings(events)
    if repeats := [ids for group in groups if len(ids := dict.fromkeys(map(_id_of, group))) > 1]:
        first, second, *_ = repeats[0]
        warn(
            f"{len(repeats)} earthquake(s) are listed twice or more, and each is used once. The "
            f"events {first} and {second}, for one, have nearly the same time and place."
        )
    return with_own_ids(map(best_listing, groups))
