"""Metadata that contradict themselves or each other, or that say that they do not know."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from obspy import Inventory, Trace
from obspy.core.inventory import Channel
from obspy.geodetics import degrees2kilometers, locations2degrees

from obspy_tfpol.errors import RecordingError, collecting
from obspy_tfpol.kernel.numerics.quality import is_usable_error
from obspy_tfpol.recordings.angles import header_angles, unit_vector
from obspy_tfpol.recordings.findings import Finding, angle_error_of, codes_of, named
from obspy_tfpol.recordings.formats import header_stations
from obspy_tfpol.recordings.gains import UNEQUAL, is_unequal, sensitivity_of
from obspy_tfpol.recordings.history import is_calibrated, was_resampled, was_rotated
from obspy_tfpol.recordings.metadata import channels_of, first_place
from obspy_tfpol.recordings.segments import Segment
from obspy_tfpol.recordings.stages import in_si, shape_of, stage_gain_ratios, stage_mismatch

#: Degrees. Angles that differ by less agree, as those of a carefully installed sensor do.
_ANGLE_TOLERANCE = 5.0
#: Kilometres. Coordinates that are rounded to a hundredth of a degree differ by less.
_PLACE_TOLERANCE = 1.0


def metadata_faults(segment: Segment, inventory: Inventory | None) -> list[Finding]:
    """The faults of an inventory that bear on a measurement of this segment."""
    if inventory is None or was_rotated(segment.traces[0]):
        return []
    epochs = [channels_of(inventory, trace, segment.inner_times[0]) for trace in segment.traces]
    findings = list(_uncertain_angles(segment, inventory, epochs))
    if all(epochs) and not any(map(is_calibrated, segment.traces)):
        findings += [*_overlapping_epochs(segment, epochs), *_unequal_stage_gains(segment, epochs)]
    return findings


def _finding(
    segment: Segment,
    indices: list[int],
    detail: str,
    advice: str = "Correct the inventory.",
    angle_error: float = 0.0,
    corrected: bool = False,
) -> Finding:
    """A finding for the whole segment. The channels' names are put for ``{}`` in `detail`."""
    codes, times = codes_of(segment.traces, indices), (segment.starttime, segment.endtime)
    detail = detail.replace("{}", named(codes), 1)
    return Finding(codes, "metadata", *times, detail, advice, angle_error, corrected=corrected)


def _stated_error(channel: Channel) -> float:
    """The stated error in degrees of a channel's direction. A steep one hardly has an azimuth."""

    def of(angle: object) -> float:
        sides = (getattr(angle, f"{side}_uncertainty", None) for side in ("lower", "upper"))
        return max(abs(side) if side and math.isfinite(side) else 0.0 for side in sides)

    return max(of(channel.azimuth) * math.cos(math.radians(channel.dip or 0)), of(channel.dip))


def _uncertain_angles(
    segment: Segment, inventory: Inventory, epochs: list[list[Channel]]
) -> Iterator[Finding]:
    """The stated error of the channels' directions, which is taken as one standard deviation.

    An ocean-bottom sensor is often listed at 0 and 90 degrees, with an error of 90 or 180.
    """
    # Channels that ObsPy has rotated have the errors of those that they were made from.
    sensor = channels_of(inventory, segment.traces[0], segment.inner_times[0], whole_sensor=True)
    errors = [max(map(_stated_error, listed[:1] or sensor), default=0.0) for listed in epochs]
    if indices := [index for index, error in enumerate(errors) if error >= _ANGLE_TOLERANCE]:
        error = max(errors)
        detail = f"the inventory gives the orientation of {{}} with an error of {error:.3g} degrees"
        if is_usable_error(error):
            detail += ", which is added to the uncertainty of a direction."
            yield _finding(segment, indices, detail, "", error, corrected=True)
        else:
            advice = "Measure the azimuths with a survey of earthquakes, and correct the inventory."
            yield _finding(
                segment, indices, f"{detail}, so directions are not known.", advice, error
            )


def _overlapping_epochs(segment: Segment, epochs: list[list[Channel]]) -> Iterator[Finding]:
    """Epochs of one channel that hold at the same time, and state different responses.

    The one that began last is used, since the usual cause is an epoch that was never closed. If
    they began together, nothing tells which is right.
    """
    ratios, is_tied = np.ones(len(epochs)), False
    indices: list[int] = []
    for index, listed in enumerate(epochs):
        stated = [(c, pair[0]) for c in listed if (pair := sensitivity_of(c.response))]
        for other, sensitivity in stated[1:]:
            used, ratio = stated[0][0], sensitivity / stated[0][1]
            have_stages = used.response.response_stages and other.response.response_stages
            other_shape = have_stages and shape_of(used.response) != shape_of(other.response)
            if is_unequal(np.array([1, ratio])) or other_shape:
                ratios[index], indices = ratio, [*indices, index]
                is_tied |= other.start_date == used.start_date
                break
    if indices:
        detail = "the inventory has epochs of {} that overlap, and state different responses. "
        detail += "The first is used." if is_tied else "The one that began last is used."
        advice = "Remove the wrong one." if is_tied else "Close the earlier one."
        yield _finding(segment, indices, detail, advice, angle_error_of(ratios) if is_tied else 0.0)


def _unequal_stage_gains(segment: Segment, epochs: list[list[Channel]]) -> Iterator[Finding]:
    """Stages and sensitivities that disagree on how the channels' gains compare."""
    ratios = stage_gain_ratios([listed[0].response for listed in epochs])
    if is_unequal(ratios):
        odd = int(np.abs(np.log(ratios / np.median(ratios))).argmax())
        detail = (
            f"the gains of the response stages of {{}} multiply to {ratios[odd]:.3g} times its "
            "sensitivity, unlike those of the other channels. The sensitivity is used."
        )
        yield _finding(segment, [odd], detail, angle_error=angle_error_of(ratios))


def disagreements(segment: Segment, inventory: Inventory | None) -> Iterator[Finding]:
    """Disagreements that change no result, since a rule settles them. Only `check` lists them."""
    with collecting():
        in_headers, _ = header_angles(segment.traces, segment.codes)
    vectors = {}
    for index, (trace, angles) in enumerate(zip(segment.traces, in_headers)):
        for channel in channels_of(inventory, trace, segment.inner_times[0])[:1]:
            for detail in _between_trace_and_epoch(trace, channel):
                yield _finding(segment, [index], detail, "Check which is right.")
            if channel.dip is None or was_rotated(trace):
                continue
            vectors[index] = unit_vector((channel.azimuth or 0.0, channel.dip))
            if (
                angles
                and (angle := _between(vectors[index], unit_vector(angles))) > _ANGLE_TOLERANCE
            ):
                detail = (
                    f"the header and the inventory disagree by {angle:.0f} degrees on the "
                    "direction of {}. The inventory is followed."
                )
                yield _finding(segment, [index], detail, "Check which is right.")
    for j, m in [(j, m) for j in vectors for m in vectors if j < m]:
        if abs((angle := _between(vectors[j], vectors[m])) - 90) > _ANGLE_TOLERANCE:
            yield _finding(
                segment, [j, m], f"the inventory has {{}} {angle:.0f} degrees apart, and not 90."
            )


def _between(one: np.ndarray, other: np.ndarray) -> float:
    """The angle between two unit vectors, in degrees."""
    return math.degrees(math.acos(min(max(float(one @ other), -1), 1)))


def _between_trace_and_epoch(trace: Trace, channel: Channel) -> Iterator[str]:
    """A sentence on each way in which a channel's epoch disagrees with its trace or with itself."""
    rate, listed_rate = trace.stats.sampling_rate, channel.sample_rate
    # A lower rate is no fault, since a file keeps no history of its decimation.
    if listed_rate and rate > UNEQUAL * listed_rate and not was_resampled(trace):
        yield f"{{}} has {rate:g} samples a second, and the inventory says {listed_rate:g}."
    place, listed = first_place(header_stations(trace)), (channel.latitude, channel.longitude)
    if place and (0, 0) not in (place, listed):
        distance = degrees2kilometers(locations2degrees(*place, *listed))
        if distance > _PLACE_TOLERANCE:
            yield (
                f"the header and the inventory put {{}} {distance:.0f} km apart. The inventory is "
                "followed."
            )
    if channel.response and channel.response.response_stages:
        try:
            if mismatch := stage_mismatch(in_si(trace, channel.response)[0]):
                yield f"for {{}}, {mismatch}."
        except MemoryError:
            raise
        except Exception as error:
            cause = error.cause if isinstance(error, RecordingError) else f"{error}."
            yield f"the response of {{}} cannot be evaluated: {cause}"
