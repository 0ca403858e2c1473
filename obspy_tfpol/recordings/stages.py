"""The stages of an instrument response: their units, their shape, and their value by frequency."""

from __future__ import annotations

import copy
import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from obspy import Trace
from obspy.core.inventory import InstrumentSensitivity, PolesZerosResponseStage, Response

from obspy_tfpol.errors import RecordingError, warn
from obspy_tfpol.kernel.numerics.types import ComplexArray, RealArray
from obspy_tfpol.messages import remedy
from obspy_tfpol.recordings.codes import is_rotation, sensor_id
from obspy_tfpol.recordings.gains import is_unequal, parsed_unit
from obspy_tfpol.recordings.units import QUANTITIES, RADIANS

#: How StationXML spells the SI unit of each quantity.
SI_UNITS = dict(zip(QUANTITIES, ("M", "M/S", "M/S**2")))
#: ObsPy's evalresp keeps its state in global variables.
EVALRESP_LOCK = threading.RLock()
#: The factor from Hz to the unit of an analog stage's poles and zeros.
_ANALOG = {"LAPLACE (RADIANS/SECOND)": 2 * math.pi, "LAPLACE (HERTZ)": 1.0}
#: What gives a stage its shape, whatever its gain.
_SHAPE = ("poles", "zeros", "coefficients", "numerator", "denominator", "symmetry")


def flat_response(gain: float, units: str) -> Response:
    """A response of this gain, in counts per `units`, at all frequencies."""
    kind = "LAPLACE (RADIANS/SECOND)"
    return Response(
        instrument_sensitivity=InstrumentSensitivity(gain, 1.0, units, "COUNTS"),
        response_stages=[PolesZerosResponseStage(1, gain, 1.0, units, "COUNTS", kind, 1.0, [], [])],
    )


def in_si(trace: Trace, response: Response) -> tuple[Response, float]:
    """A response in units that ObsPy knows, and the factor to multiply the deconvolved trace by.

    ObsPy would ignore a unit that it does not know, such as rad/s or um/s. It would also ignore a
    reversal that only the overall sensitivity states.
    """
    overall = response.instrument_sensitivity
    if not response.response_stages:
        warn(
            f"{sensor_id(trace)}: the inventory has no response stages, so only the sensitivity "
            "is removed."
        )
        response = flat_response(overall.value, overall.input_units)
    first, *others = response.response_stages
    units = first.input_units or getattr(overall, "input_units", None)
    size, base, quantity = parsed_unit(units)
    if base in ({"", "RAD", *RADIANS} if is_rotation(trace) else {""}):
        size *= RADIANS.get(base, 1.0)
    else:
        raise RecordingError(
            f"the response of {trace.id} starts from {units}, which is no unit of ground motion.",
            remedy("Correct the inventory, or leave out {remove_response}."),
        )
    response, first = copy.copy(response), copy.copy(first)
    first.input_units, response.response_stages = SI_UNITS[quantity], [first, *others]
    signs = [
        np.sign((stage.stage_gain or 1) * (getattr(stage, "normalization_factor", 1) or 1))
        for stage in response.response_stages
    ]
    reversed_overall = (getattr(overall, "value", None) or 0) < 0 and min(signs) > 0
    return response, -size if reversed_overall else size


def evaluated(response: Response, frequencies: RealArray, output: str = "DEF") -> ComplexArray:
    """The response at frequencies in Hz, by default to the sensor's native quantity."""
    with EVALRESP_LOCK:
        return response.get_evalresp_response_for_frequencies(
            frequencies, output, hide_sensitivity_mismatch_warning=True
        )


def stage_mismatch(response: Response) -> str:
    """A clause if the stages of a response do not give its overall sensitivity; else empty."""
    overall = response.instrument_sensitivity
    if overall and overall.value and overall.frequency:
        (gain,) = np.abs(evaluated(response, np.array([float(overall.frequency)])))
        if is_unequal(np.abs([gain, overall.value])):
            return (
                f"the response stages give a gain of {gain:.4g}, and the sensitivity is "
                f"{abs(overall.value):.4g}"
            )
    return ""


def stated_frequency(response: Response) -> float | None:
    """The frequency in Hz at which the response's sensitivity holds, if it says so."""
    stated = [getattr(response.instrument_sensitivity, "frequency", None)]
    stated += [stage.stage_gain_frequency for stage in response.response_stages[:1]]
    return next((float(frequency) for frequency in stated if frequency is not None), None)


def _is_analog(stage: Any) -> bool:
    return getattr(stage, "pz_transfer_function_type", None) in _ANALOG


def _shape(stage: Any) -> list[Any]:
    """Values that are equal for two stages of one shape; empty for a stage that is only a gain."""
    shape = [value for name in _SHAPE if (value := getattr(stage, name, None))]
    shape += map(vars, getattr(stage, "response_list_elements", ()))
    if _is_analog(stage):
        is_reversed = (stage.normalization_factor or 1) < 0
        return (
            [*shape, stage.pz_transfer_function_type, is_reversed] if shape or is_reversed else []
        )
    return shape and [*shape, stage.decimation_input_sample_rate, stage.decimation_correction]


def shape_of(response: Response | None) -> tuple[float | None, list[Any], list[Any]] | None:
    """Values that are equal for two responses which differ only by a factor, their sensitivity.

    They are the `stated_frequency`, the shapes of the analog stages, and those of the others.
    """
    if response is None:
        return None
    shapes = [(_is_analog(stage), _shape(stage)) for stage in response.response_stages]
    analog = [shape for is_analog, shape in shapes if shape and is_analog]
    digital = [shape for is_analog, shape in shapes if shape and not is_analog]
    return stated_frequency(response), analog, digital


def stage_gain_ratios(responses: Sequence[Response]) -> RealArray:
    """For each response, the product of its stages' gains over its sensitivity.

    The ratios are all one unless they can be compared, which needs the same frequencies in all.
    """
    if not all(r and r.response_stages and r.instrument_sensitivity for r in responses):
        return np.ones(len(responses))
    frequencies = [
        [r.instrument_sensitivity.frequency, *(s.stage_gain_frequency for s in r.response_stages)]
        for r in responses
    ]
    overall = [r.instrument_sensitivity.value for r in responses]
    if not all(overall) or any(each != frequencies[0] for each in frequencies):
        return np.ones(len(responses))
    gains = [math.prod(s.stage_gain or 1 for s in r.response_stages) for r in responses]
    return np.abs(np.divide(gains, overall))


def are_alike(responses: Sequence[Response]) -> bool:
    """Whether some responses differ by their sensitivities alone."""
    shapes = list(map(shape_of, responses))
    return not responses or (
        all(shape == shapes[0] for shape in shapes) and not is_unequal(stage_gain_ratios(responses))
    )


def analog_part(response: Response, frequencies: RealArray) -> ComplexArray:
    """The poles and zeros of the analog stages at frequencies in Hz, with the sign of their A0.

    It takes a hundredth of the time of `evaluated`, which also goes through the digital filters.
    """
    values = np.ones(len(frequencies), complex)
    for stage in filter(_is_analog, response.response_stages):
        s = 1j * _ANALOG[stage.pz_transfer_function_type] * frequencies[:, None]
        zeros, poles = np.array(stage.zeros, complex), np.array(stage.poles, complex)
        values *= np.prod(s - zeros, axis=1) / np.prod(s - poles, axis=1)
        values *= math.copysign(1, stage.normalization_factor or 1)
    return values
