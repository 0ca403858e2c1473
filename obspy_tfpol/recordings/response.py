"""From counts to ground motion: the one place where an instrument's response is removed.

The deconvolution is ObsPy's. This module treats all components of a sensor alike, since a taper or
a gap on only one of them would distort the ellipse, and makes sure that no gain is applied twice.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np
from obspy import Inventory, Stream, Trace, UTCDateTime
from obspy.core.inventory import Response

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, warn
from obspy_tfpol.kernel.numerics.series import thinned_out
from obspy_tfpol.messages import remedy
from obspy_tfpol.recordings.codes import by_sensor, is_rotation, is_seismic, sensor_id
from obspy_tfpol.recordings.continuous import EPOCH_MARGIN, steady_parts
from obspy_tfpol.recordings.faults import GLITCH_TREATMENT, bridged, sample_faults
from obspy_tfpol.recordings.findings import warn_of
from obspy_tfpol.recordings.formats import header_gain
from obspy_tfpol.recordings.gains import MIN_SENSITIVITY, is_unequal, sensitivity_of
from obspy_tfpol.recordings.history import UNITS, is_calibrated
from obspy_tfpol.recordings.layouts import components_of, incomplete
from obspy_tfpol.recordings.metadata import channels_of
from obspy_tfpol.recordings.segments import Segment
from obspy_tfpol.recordings.sensor import shared_segments
from obspy_tfpol.recordings.stages import (
    EVALRESP_LOCK,
    SI_UNITS,
    evaluated,
    flat_response,
    in_si,
    stage_mismatch,
)
from obspy_tfpol.recordings.units import QUANTITIES, RADIANS

#: ObsPy's names for ground displacement, velocity and acceleration.
GroundUnit = Literal["DISP", "VEL", "ACC"]
#: The quantity that each of those stands for.
QUANTITY_OF = dict(zip(UNITS, QUANTITIES))
#: The fraction of a segment that is tapered at each end.
_TAPER_FRACTION = 0.01
_BRIDGED = "It is bridged before the response is removed."
#: ObsPy's usual water level, in dB under the peak of the response.
_WATER_LEVEL = 60.0
#: A sensor's passband is where its response exceeds this fraction of its peak. That of an
#: accelerometer has no lower corner, so the band also ends at a lowest frequency in Hz, and where
#: the segment holds only a few periods.
_PASSBAND, _MIN_FREQUENCY, _MIN_PERIODS = 0.5, 0.005, 4
#: A segment of fewer samples has no room for a taper.
_MIN_SAMPLES = 4
#: A rotation rate whose standard deviation exceeds this many rad/s is taken to be in a smaller
#: unit, or in counts.
_STRONG_ROTATION = 1e-3


def ground_unit(remove_response: object) -> str | None:
    """The option `remove_response` as one of ObsPy's outputs; None if it asks for no removal."""
    if remove_response is None or isinstance(remove_response, bool):
        return "VEL" if remove_response else None
    return checks.choice("remove_response", remove_response, UNITS)


def require_inventory(inventory: Inventory | None) -> Inventory:
    """The inventory, without which no response is known."""
    if inventory is None:
        raise OptionError(
            "there is no inventory, so the instrument responses are not known.",
            remedy(
                "Pass {inventory=} with StationXML that holds them, or leave out {remove_response}."
            ),
        )
    return inventory


def in_ground_units(
    traces: Iterable[Trace], inventory: Inventory, output: str, longest_taper: float = math.inf
) -> list[Trace]:
    """Remove the instrument responses from some traces, which stay as they are.

    Each sensor is cut into the segments that all its components cover and in which no response
    changes. Each segment is detrended, tapered over 1 % at both ends, and divided by its response.

    Parameters
    ----------
    traces
        Traces of any sensors, in counts. Only translation and rotation channels are kept.
    inventory
        Holds the responses. One that has only a sensitivity is taken to be flat, with a warning.
    output
        "DISP", "VEL" or "ACC", for m, m/s or m/s². Rotation always comes out in rad/s.
    longest_taper
        The maximum length of the taper at each end, in seconds.

    Returns
    -------
    list of Trace
        One for each channel and segment. Their history records the removal, so that the
        inventory's gains and reversals are not applied again.

    Raises
    ------
    RecordingError
        If a channel has no usable response, or if a sensor is in ground units already.
    """
    traces, corrected = list(traces), []
    for name, group in by_sensor(traces).items():
        if _is_corrected(group, inventory):
            raise RecordingError(
                "the samples are in ground units already, by their history or their small size.",
                remedy("Leave out {remove_response}, or start from the raw counts."),
            )
        if (components := components_of(group)) is None:
            raise incomplete(group)
        segments = shared_segments(name, list(components.values()), "".join(components))
        corrected += _checked_and_deconvolved(name, segments, inventory, output, longest_taper)
    rotation = list(filter(is_rotation, traces))
    for name in dict.fromkeys(trace.id for trace in rotation):
        group = [trace for trace in rotation if trace.id == name]
        if _is_corrected(group, inventory) or (
            _is_small(group) and not _responses(group, inventory)
        ):
            corrected += Stream(group).copy()  # a ring laser's data often come in rad/s
        else:
            segments = shared_segments(name, [group], "")
            corrected += _deconvolved_segments(segments, inventory, "VEL", longest_taper)
    return corrected


def continuous_in_ground_units(
    name: str, traces: Sequence[Trace], inventory: Inventory, output: str, margin: float
) -> list[Trace]:
    """`in_ground_units` for a chunk of one sensor's archive. Faulty parts are skipped.

    The chunk must have been read with `margin` extra seconds at each end. The taper stays within
    the outer half of that margin, so that the amplitude does not drop where chunks join.
    """
    corrected, failures = [], []
    for part in steady_parts(name, traces, inventory):
        try:
            corrected += in_ground_units(part, inventory, output, margin / 2)
        except RecordingError as error:
            failures.append((min(trace.stats.starttime for trace in part), error))
    if not corrected:
        raise failures[0][1] if failures else _too_short()
    for time, failure in failures:
        warn(f"{name}: the data from {time} on are left out, since " + failure.message)
    return corrected


def without_responses(inventory: Inventory, output: str) -> Inventory:
    """A copy of the inventory for corrected samples: each seismic response is flat and one."""
    flat = inventory.copy()
    for channel in (channel for network in flat for station in network for channel in station):
        if is_seismic(Trace(header={"channel": channel.code})):
            channel.response = flat_response(1.0, SI_UNITS[QUANTITY_OF[output]])
    return flat


def _too_short() -> RecordingError:
    return RecordingError("it has too few valid samples to remove a response. Give more data.")


def _response_at(trace: Trace, inventory: Inventory, time: UTCDateTime) -> Response | None:
    """The channel's response at a time, if it states a gain. One with stages is preferred."""
    listed = [c.response for c in channels_of(inventory, trace, time) if sensitivity_of(c.response)]
    return max(listed, key=lambda response: bool(response.response_stages), default=None)


def _responses(traces: Iterable[Trace], inventory: Inventory) -> list[Response]:
    responses = (_response_at(trace, inventory, trace.stats.endtime) for trace in traces)
    return [response for response in responses if response is not None]


def _sensitivities(responses: Iterable[Response]) -> list[float]:
    """The sensitivities in counts per SI unit. Those of rotation are converted to radians."""
    return [
        value / next((size for name, size in RADIANS.items() if kind.startswith(name)), 1.0)
        for value, kind in filter(None, map(sensitivity_of, responses))
    ]


def _is_small(traces: Sequence[Trace]) -> bool:
    """Whether the samples are not integers, and are as small as ground motion in SI units."""
    limit = _STRONG_ROTATION if is_rotation(traces[0]) else 1.0
    thinned = [np.ma.masked_invalid(thinned_out(t.data)).compressed() for t in traces if len(t)]
    return any((x % 1).any() for x in thinned) and all(x.std() < limit for x in thinned if len(x))


def _is_corrected(traces: Sequence[Trace], inventory: Inventory) -> bool:
    """Whether the response was removed already, by the history or by the size of the samples.

    Files keep no history, but a sensor's counts are far larger than any ground motion in SI units.
    """
    gains = np.abs(_sensitivities(_responses(traces, inventory)))
    return any(map(is_calibrated, traces)) or (
        gains.max(initial=0) > MIN_SENSITIVITY and _is_small(traces)
    )


def _by_epoch(segment: Segment, inventory: Inventory) -> Iterator[Segment]:
    """A segment, cut wherever the response of one of its channels changes."""

    def responses(seconds: float) -> list[Response | None]:
        return [_response_at(t, inventory, segment.starttime + seconds) for t in segment.traces]

    epochs = [c for trace in segment.traces for c in channels_of(inventory, trace, None)]
    dates = {d - segment.starttime for c in epochs for d in (c.start_date, c.end_date) if d}
    changes = [
        round(seconds_in * segment.sampling_rate)
        for seconds_in in sorted(dates)
        if 0 < seconds_in < segment.duration
        and responses(seconds_in - EPOCH_MARGIN) != responses(seconds_in + EPOCH_MARGIN)
    ]
    for first, stop in pairwise([0, *changes, len(segment)]):
        if stop - first >= _MIN_SAMPLES:
            yield segment.part(first, stop)


def _checked_and_deconvolved(
    name: str, segments: Sequence[Segment], inventory: Inventory, output: str, longest_taper: float
) -> list[Trace]:
    """Deconvolve one sensor's segments, with their glitches bridged and their clipping noted.

    Neither could be found afterwards, when each is spread over the response's whole length.
    """
    findings = sample_faults(segments)
    warn_of(
        name, (replace(f, detail=f.detail.replace(GLITCH_TREATMENT, _BRIDGED)) for f in findings)
    )
    mended = [bridged(segment, findings) for segment in segments]
    traces = _deconvolved_segments(mended, inventory, output, longest_taper)
    if clipping := tuple(finding for finding in findings if finding.fault == "clipped"):
        for trace in traces:
            trace.stats.faults = clipping
    return traces


def _deconvolved_segments(
    segments: Sequence[Segment], inventory: Inventory, output: str, longest_taper: float
) -> list[Trace]:
    """Deconvolve one sensor's segments. Those without a response are skipped, unless all are."""
    corrected, lacking = [], []
    for segment in (part for whole in segments for part in _by_epoch(whole, inventory)):
        middle = segment.starttime + segment.duration / 2
        listed = [_response_at(trace, inventory, middle) for trace in segment.traces]
        if unlisted := [t.id for t, response in zip(segment.traces, listed) if response is None]:
            lacking.append(f"the inventory has no response for {unlisted[0]} at {middle}")
            continue
        responses = [response for response in listed if response is not None]
        taper = min(_TAPER_FRACTION, longest_taper / segment.duration)
        traces = [_deconvolved(segment, i, r, output, taper) for i, r in enumerate(responses)]
        _reset_header_gains(traces, responses)
        corrected += traces
    if not corrected and not lacking:
        raise _too_short()
    if not corrected:
        raise RecordingError(
            f"{lacking[0]}.",
            remedy(
                "Pass an {inventory=} that holds it, as a service gives at the response level, "
                "or leave out {remove_response}."
            ),
        )
    if lacking:
        warn(f"{sensor_id(corrected[0])}: {lacking[0]}, so {len(lacking)} segment(s) are left out.")
    return corrected


def _deconvolved(
    segment: Segment, index: int, response: Response, output: str, taper: float
) -> Trace:
    """Deconvolve channel `index` of a segment, after tapering the fraction `taper` at each end."""
    samples = segment.channels[index]
    trace = Trace(header=copy.deepcopy(segment.traces[index].stats))
    # A dead channel stays exactly constant, which the rounding of a detrend would undo.
    trace.data = samples.astype(float) - float(samples[0])
    trace.stats.starttime = segment.starts[index]
    trace.stats.response, factor = in_si(trace, response)
    trace.detrend("linear")
    try:
        with EVALRESP_LOCK:
            if mismatch := stage_mismatch(trace.stats.response):
                warn(f"{trace.id}: {mismatch}. The stages are used. Check the inventory.")
            trace.remove_response(
                output=output,
                water_level=_water_level(trace, output),
                taper_fraction=2 * taper,
                hide_sensitivity_mismatch_warning=True,
            )
    except MemoryError:
        raise
    except Exception as error:
        raise RecordingError(
            f"the response of {trace.id} cannot be evaluated ({error}).",
            remedy("Correct its stages in the inventory, or leave out {remove_response}."),
        ) from error
    trace.data *= factor
    del trace.stats.response
    trace.stats.get("mseed", {}).pop("encoding", None)  # an integer encoding no longer fits
    return trace


def _water_level(trace: Trace, output: str) -> float:
    """The water level in dB: ObsPy's default, or lower if that would clip the sensor's passband.

    The response to any quantity but the sensor's native one slopes throughout the band. At 100
    samples per second, a seismometer's displacement response is 60 dB below its peak at 0.04 Hz.
    """
    rate, duration = trace.stats.sampling_rate, len(trace) * trace.stats.delta
    frequencies = np.geomspace(0.5 / duration, rate / 2, 400)
    native, to_output = (
        np.abs(evaluated(trace.stats.response, frequencies, name)) for name in ("DEF", output)
    )
    passband = (native >= _PASSBAND * native.max()) & (
        frequencies >= max(_MIN_FREQUENCY, _MIN_PERIODS / duration)
    )
    weakest = to_output[passband].min(initial=to_output.max())
    return max(_WATER_LEVEL, 20 * math.log10(to_output.max() / weakest))


def _reset_header_gains(traces: Sequence[Trace], responses: Sequence[Response]) -> None:
    """Set the header gains to one after a deconvolution, which has applied the same gains.

    They are kept if they differ between the channels and the inventory's sensitivities do not.
    """
    stated = np.array([header_gain(trace)[0] for trace in traces])
    if is_unequal(stated, 1) and not is_unequal(np.array(_sensitivities(responses)), 1):
        return
    for trace in traces:
        trace.stats.calib, trace.stats.gains = 1.0, "ignore"
        trace.stats.get("sac", {}).pop("scale", None)
