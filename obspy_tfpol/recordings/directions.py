"""Which way each channel points, and the matrix that turns the channels into Z, N, E."""

from __future__ import annotations

import math

import numpy as np
from obspy import Inventory, Trace, UTCDateTime

from obspy_tfpol.errors import RecordingError, warn
from obspy_tfpol.kernel.numerics.circular import difference
from obspy_tfpol.kernel.numerics.frames import Frame
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.recordings.codes import letter
from obspy_tfpol.recordings.geometry import Geometry, SourcePath, for_sensor, from_stats
from obspy_tfpol.recordings.history import was_rotated
from obspy_tfpol.recordings.metadata import channels_of, sac_value
from obspy_tfpol.recordings.spans import Span

#: Azimuth clockwise from north and dip down from the horizontal, in degrees, as in StationXML.
Angles = tuple[float, float]

#: Directions that span less than this volume (one for right angles) are taken for a mistake.
_LEAST_VOLUME = 0.3


def unit_vector(angles: Angles) -> RealArray:
    """Up, north and east; right angles come out exact."""
    azimuth, dip = map(math.radians, angles)
    vector = [-math.sin(dip), math.cos(dip) * math.cos(azimuth), math.cos(dip) * math.sin(azimuth)]
    return np.round(vector, 15)


def by_letter(code: str, back_azimuth: float, inclination: float | None) -> Angles | None:
    """Where a component's letter says that it points, with ObsPy's signs for R, T, L and Q."""
    table = {"Z": (0.0, -90.0), "N": (0.0, 0.0), "E": (90.0, 0.0)}
    table |= {"R": (back_azimuth + 180, 0.0), "T": (back_azimuth + 270, 0.0)}
    if inclination is not None:
        table |= {"L": (back_azimuth + 180, inclination - 90), "Q": (back_azimuth, -inclination)}
    return table.get(code)


def _from_inventory(trace: Trace, span: Span, inventory: Inventory | None) -> Angles | None:
    def at(time: UTCDateTime) -> set[Angles]:
        found = set()
        for channel in channels_of(inventory, trace, time):
            azimuth, dip = channel.azimuth, channel.dip
            if dip is None and letter(trace) in "NE12":
                dip = 0.0
            if dip is not None and (azimuth is not None or abs(dip) == 90):
                found.add((0.0 if abs(dip) == 90 else float(azimuth) % 360, float(dip)))
        return found

    # Just inside the ends, so that an epoch that only touches the record does not count.
    found = at(span.starttime + 0.01 * span.duration) | at(span.starttime + 0.99 * span.duration)
    if len(found) > 1:
        raise RecordingError(
            f"the inventory gives channel {trace.stats.channel} more than one orientation during "
            f"the record at {span.starttime}. Remove the wrong epoch, or slice the record to one."
        )
    if not channels_of(inventory, trace, span.starttime + span.duration / 2) and channels_of(
        inventory, trace, None
    ):
        warn(f"{trace.id}: the inventory has no epoch at {span.starttime}, and is not used.")
    return found.pop() if found else None


def _from_sac(trace: Trace) -> Angles | None:
    """None on R, T, L and Q, since ObsPy leaves these angles stale when it rotates."""
    code = letter(trace)
    if code in "RTLQ":
        return None
    azimuth, from_up = sac_value(trace, "cmpaz"), sac_value(trace, "cmpinc")
    if from_up is None and code in "NE12":
        from_up = 90.0
    if from_up is None or (azimuth is None and from_up % 180):
        return None
    return azimuth or 0.0, from_up - 90


def stated_angles(span: Span, inventory: Inventory | None) -> list[Angles | None]:
    """Each channel's direction by the metadata, unless those are from before a rotation."""
    first, last, codes = span.traces[0], span.traces[-1], "".join(map(letter, span.traces))
    listed = {
        channel.code[-1:].upper(): channel
        for channel in channels_of(inventory, first, span.starttime, whole_sensor=True)
    }
    named = str(last.stats.get("sac", {}).get("kcmpnm", "")).strip().upper()[-1:]
    # North and east that the metadata know under other letters have been through "->ZNE".
    known = set(listed) or {named}
    if was_rotated(first) or (codes[-1] == "E" and "E" not in known and known & set("123UVWXY")):
        return [None] * len(codes)
    if "T" in codes and "T" not in listed:
        for code, usual in (("Z", -90), ("N", 0)):
            angle = getattr(listed.get(code), "dip" if code == "Z" else "azimuth", None)
            if angle is not None and abs(difference(angle, usual)) > 1:
                warn(
                    f"{first.id}: the inventory has {code} at {angle:g} degrees, and nothing tells "
                    "whether that was allowed for when R and T were made. Start from the original "
                    "channels, or pass no inventory if it was."
                )
    return [_from_inventory(t, span, inventory) or _from_sac(t) for t in span.traces]


def orient(span: Span, geometry: Geometry, path: SourcePath) -> tuple[Frame, RealArray | None]:
    """The frame of the analysis, and the matrix from the channels into it (None if they are in it).

    That frame is Z, N, E as far as the metadata allow, so attributes do not depend on the frame
    that the data arrive in.
    """
    codes = "".join(map(letter, span.traces))
    stated = stated_angles(span, geometry.inventory)
    if codes == "ZR":
        up = -1.0 if stated[0] and stated[0][1] > 0 else 1.0
        return Frame(codes, True, 1, source=180.0), None if up > 0 else np.diag([up, 1.0])

    # R and T point as they were rotated, whatever direction the waves are now said to come from.
    radial = "T" in codes and not all(stated)
    turned = from_stats(span.traces, "back_azimuth") if radial else None
    turned = path.back_azimuth if turned is None else turned
    inclination = from_stats(span.traces, "inclination") if "L" in codes else None
    if inclination is None:
        inclination = for_sensor(geometry.inclination, span.traces[0])
    angles = [
        given or by_letter(code, 180.0 if turned is None else turned, inclination)
        for given, code in zip(stated, codes)
    ]

    names, north, source = "ZNE"[-len(codes) :], True, path.back_azimuth
    if radial and turned is None:
        names, north, source = "ZRT"[-len(codes) :], False, 180.0
    if not all(angles):
        if len(codes) == 3 and codes[0] != "Z":
            return Frame(codes), None
        angles[-2:] = [(0.0, 0.0), (90.0, 0.0)]
        names, north, source = codes, False, None

    vectors = np.array([unit_vector(pair) for pair in angles if pair])[:, -len(codes) :]
    if abs(np.linalg.det(vectors)) < _LEAST_VOLUME:
        listed = ", ".join(f"{c} azimuth {a[0]:g} dip {a[1]:g}" for c, a in zip(codes, angles) if a)
        raise RecordingError(
            f"the channels do not point in independent directions ({listed}). Correct the "
            "inventory, or the SAC headers cmpaz and cmpinc (0 is up)."
        )
    mixing = None if np.array_equal(vectors, np.eye(len(codes))) else np.linalg.inv(vectors)
    return Frame(names, len(codes) == 3, 2, north, source), mixing
