"""When an analyst has seen the first P and S waves at a station: in an event, or in a header."""

from __future__ import annotations

import re
from collections.abc import Iterable

from obspy import Trace, UTCDateTime
from obspy.core.event import Event, Pick

from obspy_tfpol.recordings.formats import header_entry, header_number, sac_reference

#: A first arrival's name, perhaps between the marks of its onset and those of its polarity and
#: weight, as in IPU0 or ePn. Depth phases and reflections, such as pP and PcP, are not among them.
_FIRST = re.compile(
    r"[IEie]?([PS]|[ps](?![PS]))(?:[gnbGNB*]|dif+|K[I]?KP(?:df)?|KP(?:df)?|KS)?[UDCudc+\- ]?\d?"
)


def _wave(name: object) -> str | None:
    found = _FIRST.fullmatch(str(name or "").strip())
    return found[1].upper() if found else None


def _earliest(times: Iterable[tuple[str | None, UTCDateTime]]) -> dict[str, UTCDateTime]:
    return {wave: time for wave, time in sorted(times, key=lambda pair: -pair[1].ns) if wave}


def picks_by_station(event: Event) -> dict[str, list[Pick]]:
    """An event's picks of first arrivals by station code, as new ones that are named P or S.

    Where the preferred origin uses any of a station's picks, the others are an earlier try's.
    """
    preferred = [o for o in event.origins if o.resource_id == event.preferred_origin_id]
    used = {
        str(arrival.pick_id): arrival.phase
        for origin in (preferred or event.origins)[:1]
        for arrival in origin.arrivals
    }
    stations: dict[str, list[tuple[bool, Pick]]] = {}
    for pick in event.picks:
        wave = _wave(used.get(str(pick.resource_id)) or pick.phase_hint)
        if wave and pick.time and pick.waveform_id and pick.evaluation_status != "rejected":
            plain = Pick(time=pick.time, waveform_id=pick.waveform_id, phase_hint=wave)
            code = str(pick.waveform_id.station_code).upper()
            stations.setdefault(code, []).append((str(pick.resource_id) in used, plain))
    return {
        code: [pick for chosen, pick in picks if chosen or not any(pair[0] for pair in picks)]
        for code, picks in stations.items()
    }


def picked(event: Event, trace: Trace) -> dict[str, UTCDateTime]:
    """The times of "P" and "S" at a trace's station, on whichever of its channels."""
    network = trace.stats.network.upper()
    return _earliest(
        (pick.phase_hint, pick.time)
        for pick in picks_by_station(event).get(trace.stats.station.upper(), ())
        if not network or (pick.waveform_id.network_code or network).upper() == network
    )


def header_picks(trace: Trace) -> dict[str, UTCDateTime]:
    """The same from SAC, whose `a` is P unless it is named otherwise, or from Seismic Handler."""
    marks = []
    for key in ("a", *(f"t{number}" for number in range(10))) if "sac" in trace.stats else ():
        if (seconds := header_number(trace, f"sac.{key}")) is not None:
            name = str(trace.stats.sac.get(f"k{key}", "")).replace("-12345", "").strip()
            wave = _wave(name or ("P" if key == "a" else ""))
            marks.append((key == "a", wave, sac_reference(trace) + seconds))
    onsets = ((wave, header_entry(trace, f"sh.{wave}-ONSET")) for wave in "PS")
    found = _earliest((wave, time) for wave, time in onsets if isinstance(time, UTCDateTime))
    for first in (False, True):  # the others often hold predicted times
        found |= _earliest((wave, time) for own, wave, time in marks if own == first)
    return found
