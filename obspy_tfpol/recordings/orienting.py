"""Which way each channel points, and the matrix that turns the channels into Z, N, E."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from obspy import Inventory, Trace, UTCDateTime
from obspy.core.inventory import Channel

from obspy_tfpol.errors import RecordingError, warn
from obspy_tfpol.kernel.numerics.circular import difference
from obspy_tfpol.kernel.numerics.frames import Frame
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.messages import WITH_TRIM, message, remedy, set_components
from obspy_tfpol.recordings.angles import (
    MIN_VOLUME,
    Angles,
    header_angles,
    nominal_direction,
    unit_vector,
    without_stale_north_east,
    without_stale_radial,
)
from obspy_tfpol.recordings.codes import letter, sensor_id, split_channel
from obspy_tfpol.recordings.formats import header_entry, header_stations
from obspy_tfpol.recordings.geometry import (
    Geometry,
    SourcePath,
    for_sensor,
    from_stats,
    paths_in_headers,
)
from obspy_tfpol.recordings.history import was_rotated
from obspy_tfpol.recordings.metadata import channels_of, first_place, stations_of
from obspy_tfpol.recordings.segments import Segment

#: The frame of the analysis, and the matrix from the channels into it (None for the identity).
Oriented = tuple[Frame, RealArray | None]
#: Letters that ObsPy's "->ZNE" replaces.
_UNORIENTED = "123UVWXY"


def _from_inventory(trace: Trace, segment: Segment, inventory: Inventory | None) -> Angles | None:
    """A channel's direction in the inventory, which must be the same throughout the segment."""

    def at(time: UTCDateTime) -> set[Angles]:
        directions = set()
        for channel in channels_of(inventory, trace, time):
            azimuth, dip = channel.azimuth, channel.dip
            if dip is None and letter(trace) in "NE12":
                dip = 0.0
            if dip is not None and (azimuth is not None or abs(dip) == 90):
                directions.add((0.0 if abs(dip) == 90 else float(azimuth) % 360, float(dip)))
        return directions

    directions = set().union(*map(at, segment.inner_times))
    if len(directions) > 1:
        raise RecordingError(
            message(
                "the inventory gives channel {} more than one orientation during the record at "
                "{}. Remove the wrong epoch, or cut the record{} to one.",
                trace.stats.channel,
                segment.starttime,
                WITH_TRIM,
            )
        )
    return directions.pop() if directions else None


def _from_headers(segment: Segment, path: SourcePath) -> list[Angles | None]:
    """The angles in the headers, except those that a rotation by ObsPy has made stale.

    A rotation shows in SAC's `kcmpnm`, which keeps the old channel code until the trace is written.
    """
    codes, last = segment.codes, segment.traces[-1]
    old_letter = split_channel(str(header_entry(last, "sac.kcmpnm") or ""))[1]
    rotated_by = from_stats(segment.traces, "back_azimuth") if set(codes) & set("RT") else None
    renamed = old_letter not in ("", letter(last))
    if renamed and old_letter in _UNORIENTED and (codes[-1] == "E" or rotated_by is not None):
        return [None] * len(codes)
    angles, warning = header_angles(segment.traces, codes)
    if codes.endswith("NE"):
        angles, stale_warning = without_stale_north_east(angles, codes)
        warning = warning or stale_warning
    elif renamed and old_letter == "E" and angles[-2] and abs(difference(angles[-2][0], 0)) > 1:
        warning = (
            f"the header had N at {angles[-2][0]:g} degrees, and nothing tells whether that was "
            "allowed for when R and T were made. Start from the original channels."
        )
    if set(codes) & set("RT"):
        station = first_place(place for t in segment.traces for place in header_stations(t))
        paths = [path, *paths_in_headers(segment.traces, station)]
        known = [p.back_azimuth for p in paths if p.back_azimuth is not None]
        back_azimuths = known if rotated_by is None else [] if renamed else [rotated_by]
        angles, stale_warning = without_stale_radial(
            angles, codes, back_azimuths, rotated_by is not None
        )
        warning = warning or stale_warning
    if warning:
        warn(f"{sensor_id(segment.traces[0])}: " + warning)
    return angles


def stated_angles(
    segment: Segment, inventory: Inventory | None, path: SourcePath | None = None
) -> list[Angles | None]:
    """Each channel's direction, from the inventory or else from the headers.

    It is None where the metadata give none, or describe the channel as it was before a rotation.
    """
    first, codes = segment.traces[0], segment.codes
    if was_rotated(first):
        return [None] * len(codes)
    listed = {
        split_channel(channel.code)[1]: channel
        for channel in channels_of(inventory, first, segment.inner_times[0], whole_sensor=True)
    }
    if codes[-1] == "E" and "E" not in listed and set(listed) & set(_UNORIENTED):
        _warn_of_assumed_rotation(segment, listed)
        return [None] * len(codes)
    if "T" in codes and "T" not in listed:
        _warn_of_misoriented_originals(first, listed)
    angles = [_from_inventory(trace, segment, inventory) for trace in segment.traces]
    if not all(angles):
        in_headers = _from_headers(segment, path or SourcePath())
        angles = [pair or fallback for pair, fallback in zip(angles, in_headers)]
        _warn_of_unlisted(segment, inventory, angles)
    if codes.endswith("NE") and (angles[-2] is None) != (angles[-1] is None):
        angles[-2:] = _orthogonal_horizontals(sensor_id(first), angles[-2], angles[-1])
    return angles


def _orthogonal_horizontals(name: str, north: Angles | None, east: Angles | None) -> list[Angles]:
    """The directions of N and E, where the unknown one is put at right angles to the other."""
    azimuth = north[0] if north else (east or (90.0, 0.0))[0] - 90
    if azimuth % 360:
        warn(
            f"{name}: only one horizontal has an azimuth. The other is taken to be at right "
            f"angles to it, which puts N at {azimuth % 360:g} degrees."
        )
    return [north or (azimuth % 360, 0.0), east or ((azimuth + 90) % 360, 0.0)]


def _warn_of_assumed_rotation(segment: Segment, listed: Mapping[str, Channel]) -> None:
    """Warn that N and E count as rotated, unless the `listed` 1 and 2 point north and east."""
    if [(c.azimuth, c.dip) for c in map(listed.get, "12") if c] == [(0, 0), (90, 0)]:
        return
    names = "".join(sorted(listed, key=lambda code: (code != "Z", code)))
    warn(
        f"{sensor_id(segment.traces[0])}: the inventory lists the components {names}, so "
        f"{segment.codes} is taken to be rotated already.",
        remedy(
            "If the channels were only renamed, give them the names in the inventory with {}.",
            set_components(names),
        ),
    )


def _warn_of_misoriented_originals(trace: Trace, listed: Mapping[str, Channel]) -> None:
    """Warn if R and T were made from a Z or N that is over a degree off its nominal direction."""
    for code, attribute, nominal in (("Z", "dip", -90), ("N", "azimuth", 0)):
        angle = getattr(listed.get(code), attribute, None)
        if angle is not None and abs(difference(angle, nominal)) > 1:
            warn(
                f"{trace.id}: the inventory has {code} at {angle:g} degrees, and nothing tells "
                "whether that was allowed for when R and T were made. Start from the original "
                "channels, or pass no inventory if it was."
            )


def _warn_of_unlisted(
    segment: Segment, inventory: Inventory | None, angles: Sequence[Angles | None]
) -> None:
    """Warn if the inventory has channels of the station, but only letters give directions."""
    first = segment.traces[0]
    stations = list(stations_of(inventory, first))
    unoriented = [
        trace
        for trace, code, pair in zip(segment.traces, segment.codes, angles)
        if pair is None and code not in "RTLQ"
    ]
    if not unoriented or not any(station.channels for station in stations):
        return
    names = ", ".join(trace.stats.channel for trace in unoriented)
    if all(channels_of(inventory, trace, segment.inner_times[0]) for trace in unoriented):
        cause, advice = f"gives no direction for {names}", "Add the azimuth and dip"
    elif all(channels_of(inventory, trace, None) for trace in unoriented):
        cause, advice = f"has no epoch of {names} at {segment.starttime}", "Correct its dates"
    else:
        others = sorted({f"{c.location_code}.{c.code}" for s in stations for c in s})
        listed = ", ".join(others[:9]) + (", ..." if others[9:] else "")
        cause = f"has this station, but not {first.stats.location}.{names} (it lists {listed})"
        advice = "Get an inventory with these channels, or make the codes agree"
    warn(
        f"{sensor_id(first)}: the inventory {cause}, so only their names say where they "
        f"point. {advice}."
    )


def _in_a_plane(segment: Segment, stated: Sequence[Angles | None], path: SourcePath) -> Oriented:
    """Orient a vertical and one horizontal, which becomes R if it lies along the path."""
    vertical_sign = -1.0 if stated[0] and stated[0][1] > 0 else 1.0
    radial, radial_sign = segment.codes == "ZR", 1.0
    if path.back_azimuth is not None and (stated[1] or segment.codes == "ZX"):
        # The X of two-dimensional models runs to the right, as east does on a map.
        deviation = abs(float(difference((stated[1] or (90.0, 0.0))[0], path.back_azimuth)))
        if radial or min(deviation, 180 - deviation) < 1:
            radial, radial_sign = True, 1.0 if deviation > 90 else -1.0
    frame = Frame("ZR", True, 1, source=180.0) if radial else Frame(segment.codes, True, 1)
    return frame, None if vertical_sign == radial_sign == 1 else np.diag(
        [vertical_sign, radial_sign]
    )


def orient(segment: Segment, geometry: Geometry, path: SourcePath) -> Oriented:
    """The frame of the analysis, and the matrix from the channels into it (None for the identity).

    The frame is Z, N, E as far as the metadata allow, so that the attributes do not depend on the
    frame that the data arrive in. Each channel records the projection of the ground motion on its
    unit vector, so the matrix is the inverse of the one whose rows are those vectors.
    """
    codes, stated = segment.codes, stated_angles(segment, geometry.inventory, path)
    if codes == "Z":
        return Frame(codes, True), -np.eye(1) if stated[0] and stated[0][1] > 0 else None
    if len(codes) == 2 and codes[0] == "Z":
        return _in_a_plane(segment, stated, path)

    # R and T keep the back-azimuth that they were rotated by, even if the path now has another.
    radial = "T" in codes and not all(stated)
    rotated_by = from_stats(segment.traces, "back_azimuth") if radial else None
    rotated_by = path.back_azimuth if rotated_by is None else rotated_by
    inclination = from_stats(segment.traces, "inclination") if "L" in codes else None
    if inclination is None:
        inclination = for_sensor(geometry.inclination, segment.traces[0])
    angles = [
        pair_stated
        or nominal_direction(code, 180.0 if rotated_by is None else rotated_by, inclination)
        for pair_stated, code in zip(stated, codes)
    ]

    names, north, source = "ZNE"[-len(codes) :], True, path.back_azimuth
    if radial and rotated_by is None:
        names, north, source = "ZRT"[-len(codes) :], False, 180.0
    if not all(angles):
        if codes[0] != "Z" and codes not in ("12", "XY"):
            return Frame(codes), None
        angles[-2:] = [(0.0, 0.0), (90.0, 0.0)]
        names, north, source = codes, False, None

    vectors = np.array([unit_vector(pair) for pair in angles if pair])[:, -len(codes) :]
    if abs(np.linalg.det(vectors)) < MIN_VOLUME:
        listed = ", ".join(f"{c} azimuth {a[0]:g} dip {a[1]:g}" for c, a in zip(codes, angles) if a)
        raise RecordingError(
            f"the channels do not point in independent directions ({listed}). Correct the "
            "inventory, or the angles in the headers."
        )
    mixing = None if np.array_equal(vectors, np.eye(len(codes))) else np.linalg.inv(vectors)
    return Frame(names, len(codes) == 3, 2, north, source), mixing
