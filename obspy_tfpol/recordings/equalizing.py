"""Bringing the channels of a sensor to one instrument response.

Polarization is the same in any common response, so none need be removed. But channels whose poles
and zeros differ are shifted in phase against each other, which bends ellipses and can turn a
direction round. And a sensitivity holds only at its own frequency. So each channel is filtered by
the common response over its own, both relative to their sensitivities. The common response is that
of the channel with the narrowest band, so that no noise is raised.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from obspy import Inventory
from obspy.core.inventory import Response

from obspy_tfpol.kernel.faults.window_spectra import WindowSpectra
from obspy_tfpol.kernel.filterbank.bank import DEFAULT_TOP
from obspy_tfpol.kernel.filterbank.equalizer import Equalizer
from obspy_tfpol.kernel.numerics.series import thinned_out
from obspy_tfpol.kernel.numerics.types import ComplexArray, RealArray
from obspy_tfpol.messages import Step, remedy
from obspy_tfpol.recordings.findings import SPOILS, Finding, angle_error_of, codes_of, named
from obspy_tfpol.recordings.formats import stored_as_integers
from obspy_tfpol.recordings.gains import (
    MIN_SENSITIVITY,
    NOISE_RATIO,
    UNEQUAL,
    is_unequal,
    sensitivity_of,
)
from obspy_tfpol.recordings.history import has_own_response
from obspy_tfpol.recordings.metadata import channels_of
from obspy_tfpol.recordings.segments import Segment
from obspy_tfpol.recordings.stages import analog_part, evaluated, in_si, shape_of, stated_frequency

#: The responses are compared at this many frequencies in an octave, and interpolated between them.
_PER_OCTAVE = 16
#: No filter changes an amplitude by more than this factor, which single precision can still undo.
_LARGEST_RATIO = 1e4
_REMOVE_FIRST = remedy(
    "Correct the inventory, or {}.",
    Step("remove the responses first", "pass --remove-response", "--remove-response"),
)


def _stating(word: str) -> Step:
    return Step(f': for tr in st: tr.stats.gains = "{word}"', f" --set-gains {word}", "--set-gains")


def responses_of(segment: Segment, inventory: Inventory | None) -> list[Response] | None:
    """Each channel's response, from the inventory or ``stats.response``; None if one has none.

    Channels that were rotated have the response of those that they were made from, if those agree.
    """
    time, names = segment.inner_times[0], {trace.stats.channel.upper() for trace in segment.traces}
    responses = []
    for trace in segment.traces:
        listed = [channel.response for channel in channels_of(inventory, trace, time)]
        listed = list(filter(sensitivity_of, [*listed, trace.stats.get("response")]))
        if not listed:
            sensor = channels_of(inventory, trace, time, whole_sensor=True)
            others = (channel.response for channel in sensor if channel.code.upper() not in names)
            listed = list(filter(sensitivity_of, others))
            if not listed or any(shape_of(other) != shape_of(listed[0]) for other in listed[1:]):
                return None
        responses.append(max(listed, key=lambda response: bool(response.response_stages)))
    return responses


def equalizer_of(
    segment: Segment, inventory: Inventory | None
) -> tuple[Equalizer | None, list[Finding]]:
    """The filters that a segment's channels need, if any, and what was found in their responses."""
    is_raw = all(map(has_own_response, segment.traces))
    responses = responses_of(segment, inventory) if is_raw and len(segment.traces) > 1 else None
    if responses is None:
        return None, []
    finding = Finding(codes_of(segment.traces), "response", segment.starttime, segment.endtime, "")
    stated = [pair for pair in map(sensitivity_of, responses) if pair]
    sensitivities = np.array([value for value, _ in stated])
    in_counts = _are_counts(segment, sensitivities)

    if len({kind for _, kind in stated}) > 1:
        detail = "the inventory's sensitivities are for different quantities, and are not used."
        error = 0.0 if in_counts is False else SPOILS
        return None, [replace(finding, detail=detail, advice=_REMOVE_FIRST, angle_error=error)]
    shapes = list(map(shape_of, responses))
    if all(shape == shapes[0] for shape in shapes[1:]):
        return None, []
    if not all(response.response_stages for response in responses):
        return None, _without_stages(finding, responses, sensitivities)
    try:
        equalizer, common = _filters(segment, responses)
    except MemoryError:
        raise
    except Exception as error:
        detail = f"the channels' responses differ, and cannot be evaluated ({error})."
        advice = "Correct the stages in the inventory."
        return None, [replace(finding, detail=detail, advice=advice, angle_error=SPOILS)]

    differing = np.flatnonzero(np.abs(equalizer.log_gains).max(axis=1) > math.log(UNEQUAL))
    word = segment.traces[0].stats.get("gains")
    if not len(differing) or word == "ignore":
        return None, []
    codes, (reference,) = codes_of(segment.traces, differing), codes_of(segment.traces, [common])
    cause = f"the response of {named(codes)} differs from that of {reference}"
    if len({repr(shape[1:]) for shape in shapes if shape}) == 1:
        cause = f"the sensitivities of {named([*codes, reference])} hold at different frequencies"
    finding = replace(finding, channels=codes)
    if in_counts or word == "apply":
        detail = f"{cause}. The channels are brought to the response of {reference}."
        return equalizer, [replace(finding, detail=detail, corrected=True)]
    detail = f"{cause}, and nothing tells whether the responses have been removed. "
    if _brings_closer(segment, equalizer, by_default=in_counts is None):
        detail += f"The channels are brought to the response of {reference}."
        advice = remedy("If they have been removed, say so with{}.", _stating("ignore"))
        return equalizer, [replace(finding, detail=detail, advice=advice)]
    detail += "They are taken to have been removed."
    advice = remedy("If they have not, say so with{}.", _stating("apply"))
    return None, [replace(finding, detail=detail, advice=advice)]


def _brings_closer(segment: Segment, equalizer: Equalizer, by_default: bool) -> bool:
    """Whether the channels' spectra have more alike shapes with the filters than without.

    Those of ground motion agree within `NOISE_RATIO`, so a smaller difference decides nothing.
    """
    spreads = []
    for filters in (equalizer, None):
        ones = np.ones(len(segment.channels))
        spectra = WindowSpectra.of(segment.channels, ones, filters, segment.sampling_rate)
        if spectra is None or not spectra.bands_in_use[0].any():
            return by_default
        powers = np.einsum("jjb->jb", spectra.covariances[:, :, 0])
        logs = spectra.band_ratios(powers, powers[0])[:, spectra.bands_in_use[0]]
        spreads.append(np.ptp(logs, axis=1).max())
    gain = spreads[1] - spreads[0]
    return bool(gain > 0) if abs(gain) > math.log(NOISE_RATIO) else by_default


def _are_counts(segment: Segment, sensitivities: RealArray) -> bool | None:
    """Whether the samples have the instrument's response still in them; None if nothing tells."""
    histories = (trace.stats.get("processing") or () for trace in segment.traces)
    if all(any(": remove_sensitivity(" in str(line) for line in lines) for lines in histories):
        return True
    excerpts = list(map(thinned_out, segment.channels))
    if not any((x % 1).any() for x in excerpts):
        return True
    if np.abs(sensitivities).max() > MIN_SENSITIVITY and max(map(np.std, excerpts)) < 1:
        return False
    return True if all(map(stored_as_integers, segment.traces)) else None


def _without_stages(
    finding: Finding, responses: Sequence[Response], sensitivities: RealArray
) -> list[Finding]:
    """A finding if only some channels have stages, or if their sensitivities cannot be compared.

    Those that are stated at different frequencies may differ only because the response is not flat.
    """
    if any(shape[1] for shape in map(shape_of, responses) if shape):
        lacking = [code for code, r in zip(finding.channels, responses) if not r.response_stages]
        detail = (
            f"the inventory has no response stages for {named(lacking)}, so the responses are "
            "taken to be alike."
        )
        finding = replace(finding, channels=tuple(lacking), advice="Add the stages.")
        return [replace(finding, detail=detail, angle_error=angle_error_of(np.abs(sensitivities)))]
    frequencies = sorted({f for f in map(stated_frequency, responses) if f is not None})
    if len(frequencies) < 2 or not is_unequal(np.abs(sensitivities)):
        return []
    detail = (
        f"the sensitivities are stated at different frequencies "
        f"({', '.join(f'{f:g}' for f in frequencies)} Hz), and without the response stages they "
        "cannot be compared. They are applied as they are."
    )
    advice = remedy("Pass an {inventory=} at the response level.")
    error = angle_error_of(np.abs(sensitivities))
    return [replace(finding, detail=detail, advice=advice, angle_error=error)]


def _filters(segment: Segment, responses: Sequence[Response]) -> tuple[Equalizer, int]:
    """The filters over the band that a segment holds, and the index of the common response."""
    top = DEFAULT_TOP * segment.sampling_rate
    bottom = min(1 / segment.duration, top / 2)
    frequencies = np.geomspace(bottom, top, math.ceil(_PER_OCTAVE * math.log2(top / bottom)) + 1)
    first, *others = ((shape[0], shape[2]) for shape in map(shape_of, responses) if shape)
    analog_only = all(other == first for other in others)  # then the digital stages cancel
    logs = []
    for trace, response in zip(segment.traces, responses):
        f = np.append(frequencies, stated_frequency(response) or bottom / _LARGEST_RATIO)
        if analog_only:
            values = analog_part(response, f)
        else:
            values = evaluated(in_si(trace, response)[0], f) * _sign_of_gains(response)
        logs.append(_logarithm(values * _sign_of_sensitivity(response)))
    common = int(np.argmin([log.real.mean() for log in logs]))
    ratios = logs[common] - np.array(logs)
    if not np.isfinite(ratios).all():
        raise ValueError("one is zero or infinite")
    limit = math.log(_LARGEST_RATIO)
    # Whole turns of the phase mean nothing, and are taken off where the responses are most alike.
    most_alike = np.abs(ratios.real).argmin(axis=1)[:, None]
    turns = np.rint(np.take_along_axis(ratios.imag, most_alike, 1) / (2 * np.pi))
    log_gains = ratios.real.clip(-limit, limit) + 1j * (ratios.imag - 2 * np.pi * turns)
    return Equalizer(frequencies, log_gains), common


def _logarithm(values: ComplexArray) -> ComplexArray:
    """The logarithm of all values but the last, over the size of the last; the phase unwrapped."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(np.abs(values[:-1] / values[-1])) + 1j * np.unwrap(np.angle(values[:-1]))


def _sign_of_gains(response: Response) -> float:
    """The sign of the stages' gains, which `sensitivity_of` has and `analog_part` has not."""
    return math.copysign(1, math.prod(stage.stage_gain or 1 for stage in response.response_stages))


def _sign_of_sensitivity(response: Response) -> float:
    """-1 if a negative sensitivity only repeats the reversal that a stage's A0 states."""
    overall = getattr(response.instrument_sensitivity, "value", None) or 1
    factors = (getattr(stage, "normalization_factor", 1) or 1 for stage in response.response_stages)
    is_repeated = overall < 0 and _sign_of_gains(response) > 0 and math.prod(factors) < 0
    return -1.0 if is_repeated else 1.0
