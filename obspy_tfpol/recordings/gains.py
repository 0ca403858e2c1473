"""The factors that bring a sensor's channels to one scale and one polarity.

Both the inventory and the file headers may state the gains, so only one of them is used. Neither
says whether the samples have been corrected already. That is inferred from the processing history
and from the samples, with a warning if it remains uncertain. The outcome is an exponent for the
stated factors: 1 to apply them, 0 to ignore them and -1 to divide by them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from obspy import Inventory, Trace, UTCDateTime
from obspy.core.inventory import Response

from obspy_tfpol import checks
from obspy_tfpol.errors import warn
from obspy_tfpol.kernel.numerics.fill_detection import typical_step
from obspy_tfpol.kernel.numerics.series import thinned_out
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING
from obspy_tfpol.kernel.numerics.types import Array, RealArray
from obspy_tfpol.messages import WITH_TRIM, Step, message, python_only, remedy
from obspy_tfpol.recordings.formats import (
    SAC_SCALE,
    Y_SENSITIVITY,
    header_gain,
    header_number,
    stored_as_integers,
)
from obspy_tfpol.recordings.gathers import shot_factors
from obspy_tfpol.recordings.history import (
    is_calibrated,
    was_normalized,
    was_rescaled,
    was_rotated,
    was_simulated,
)
from obspy_tfpol.recordings.metadata import channels_of
from obspy_tfpol.recordings.segments import Segment

#: Gains that differ by more than this ratio distort an ellipse enough to be worth a warning.
UNEQUAL = 1.05
#: Seismometers and accelerometers give 1e5 to 1e11 counts per SI unit, whereas one count is 0.01 to
#: 1000 nanometres. So a header's number above this limit is a sensitivity, and one below its
#: inverse converts counts to SI units.
MIN_SENSITIVITY = 1e4
#: The noise levels of a sensor's channels commonly agree within this factor. The most likely
#: exponent is overruled only by one that improves their agreement by as much.
NOISE_RATIO = 2.0
_METRES = {"NM": 1e-9, "UM": 1e-6, "MM": 1e-3, "CM": 1e-2, "M": 1.0}
#: The allowed values of ``stats.gains``, and the exponent that each gives the stated factors.
GAIN_EXPONENTS = {"apply": 1, "invert": -1, "ignore": 0}
_INVENTORY = "the inventory's sensitivity"


@dataclass(frozen=True, eq=False)
class Gains:
    """The gain corrections of one sensor.

    Attributes
    ----------
    factors : (segments, channels) convert the samples to the units of the reference channel, which
        is the first channel of the longest segment.
    reading : what was done with the stated gains, as a key of `GAIN_EXPONENTS`. Results carry it
        in ``stats.gains``, since it can no longer be inferred from their samples.
    listed : whether the factors come from the inventory, and not from the headers.
    unit : the absolute factor of the reference channel, by which `factors` were divided.
    """

    factors: RealArray
    reading: str | None = None
    listed: bool = False
    unit: float = 1.0


@dataclass(frozen=True, eq=False)
class _StatedGains:
    """The gains as one `source` states them. `values` has the shape (segments, channels)."""

    source: str
    values: RealArray

    @property
    def factors(self) -> RealArray:
        return 1 / self.values if self.source == _INVENTORY else self.values

    @property
    def may_be_inverted(self) -> bool:
        """Whether some programs write the factor into this header field, and others its inverse."""
        return self.source in (SAC_SCALE, Y_SENSITIVITY)


def is_unequal(factors: RealArray, ratio: float = UNEQUAL) -> bool:
    """Whether any factor is negative, or the largest exceeds the smallest by more than `ratio`."""
    return bool(factors.min() < 0 or factors.max() > ratio * factors.min())


def parsed_unit(
    units: object,
) -> tuple[float, str, Literal["displacement", "velocity", "acceleration"]]:
    """Parse a response's input unit into its size in metres, its base unit and its quantity.

    The base unit is empty for a length. "NM/S" gives (1e-9, "", "velocity"), and "RAD/S" gives
    (1.0, "RAD", "velocity").
    """
    length, _, rest = str(units or "M/S").upper().replace("SEC", "S").partition("/")
    size, base = _METRES.get(length, 1.0), "" if length in _METRES else length
    if rest.count("S") > 1 or "2" in rest:
        return size, base, "acceleration"
    return size, base, "velocity" if rest else "displacement"


def sensitivity_of(response: Response | None) -> tuple[float, str] | None:
    """The sensitivity in counts per SI unit (negative if reversed), and the kind of that unit."""
    if response is None:
        return None
    overall = response.instrument_sensitivity
    stages = [stage.stage_gain for stage in response.response_stages if stage.stage_gain]
    value = getattr(overall, "value", None) or (math.prod(stages) if stages else 0)
    if not value or not math.isfinite(value):
        return None
    units = overall.input_units if overall else response.response_stages[0].input_units
    size, base, quantity = parsed_unit(units)
    kind = base + quantity.replace("displacement", "")
    # The overall sensitivity is often positive even where a stage's gain reverses the channel.
    return (-abs(value) if math.prod(stages) < 0 else value) / size, kind


def listed_sensitivity(
    trace: Trace, inventory: Inventory | None, time: UTCDateTime
) -> tuple[float, str] | None:
    """A channel's `sensitivity_of` at a time, from the inventory or else ``stats.response``."""
    responses = [channel.response for channel in channels_of(inventory, trace, time)]
    return next(filter(None, map(sensitivity_of, [*responses, trace.stats.get("response")])), None)


def _channel_sensitivities(
    segment: Segment, inventory: Inventory | None, time: UTCDateTime
) -> tuple[RealArray, str]:
    """Each channel's sensitivity at a time, and the text of any warning."""
    listed, warning = [listed_sensitivity(trace, inventory, time) for trace in segment.traces], ""
    names = {trace.stats.channel.upper() for trace in segment.traces}
    sensor_channels = channels_of(inventory, segment.traces[0], time, whole_sensor=True)
    # Rotated channels have the sensitivity of those that they were made from.
    originals = [
        s
        for c in sensor_channels
        if c.code.upper() not in names and (s := sensitivity_of(c.response))
    ]
    known = originals or [(abs(value), kind) for value, kind in filter(None, listed)]
    if not known:
        return np.ones(len(listed)), ""
    if not all(listed) and is_unequal(np.array([value for value, _ in known])):
        warning = (
            "the channels were rotated before their unequal sensitivities were removed, which "
            "distorts every ellipse. Start from the original channels"
            if originals
            else "the inventory gives unequal sensitivities, and none for one channel. Add it"
        )
    if len({kind for _, kind in filter(None, listed)}) > 1:
        return np.ones(len(listed)), ""  # `equalizing` reports different quantities
    median = float(np.median([abs(value) for value, _ in known]))
    return np.array([pair[0] if pair else median for pair in listed]), warning


def _from_inventory(
    name: str, segments: Sequence[Segment], inventory: Inventory | None
) -> _StatedGains:
    """The sensitivities at the start of each segment, with a warning if they change within it."""
    rows = []
    for segment in segments:
        (early, warning), (late, _) = (
            _channel_sensitivities(segment, inventory, time) for time in segment.inner_times
        )
        if is_unequal(np.append(late / early, 1)):
            warning = message(
                "a sensitivity changes during the record. Cut the record{} to one epoch", WITH_TRIM
            )
        if warning:
            warn(f"{name}: " + warning + ".")
        rows.append(early)
    return _StatedGains(_INVENTORY, np.array(rows))


def _from_headers(segments: Sequence[Segment]) -> _StatedGains:
    stated = [[header_gain(trace) for trace in segment.traces] for segment in segments]
    source = max((pair for row in stated for pair in row), key=lambda pair: pair[0] != 1)[1]
    return _StatedGains(source, np.array([[factor for factor, _ in row] for row in stated]))


def _are_counts_of(samples: Array, unit: float) -> bool:
    """Whether the samples are a digitizer's integer counts times `unit`, within rounding."""
    counts = samples.astype(float) / unit
    tolerance = 4 * np.finfo(np.result_type(samples, np.float32)).eps * np.abs(counts) + ROUNDING
    integers = np.rint(counts)
    if (
        np.median(tolerance) > 0.1
        or np.abs(integers).max() > 2**31
        or (np.abs(counts - integers) > tolerance).any()
    ):
        return False
    return bool(np.gcd.reduce(integers.astype(np.int64)) == 1)


def _declared_exponent(trace: Trace, may_be_inverted: bool) -> int | None:
    """The exponent that ``stats.gains`` asks for, if it is set."""
    if (word := trace.stats.get("gains")) is None:
        return None
    exponent = GAIN_EXPONENTS[checks.choice("stats.gains", word, GAIN_EXPONENTS)]
    return exponent if may_be_inverted else abs(exponent)


def _exponent_from_noise(
    noise_levels: RealArray, factors: RealArray, candidates: Sequence[int], expected: int
) -> int:
    """The exponent that best equalizes the channels' noise, if it clearly beats the `expected`."""
    log_spread = {n: np.ptp(np.log(noise_levels * factors**n)) for n in candidates}
    best = min(log_spread, key=log_spread.__getitem__)
    return best if log_spread[expected] - log_spread[best] > math.log(NOISE_RATIO) else expected


def _exponent(stated_gains: _StatedGains, segments: Sequence[Segment]) -> tuple[int, bool]:
    """The exponent with which the stated factors must be applied, and whether that is certain.

    The evidence comes from the longest segment. In order of precedence, it is samples that are
    clearly corrected, the processing history, ``stats.gains``, samples that are clearly counts,
    and last the noise levels of the channels.
    """
    longest = _longest(segments)
    segment, factors = segments[longest], np.abs(stated_gains.factors[longest])
    may_be_inverted = stated_gains.may_be_inverted
    declared = _declared_exponent(segment.traces[0], may_be_inverted)
    expected = -1 if may_be_inverted and factors.max() > MIN_SENSITIVITY else 1

    excerpts = list(map(thinned_out, segment.channels))
    largest_std = max(map(np.std, excerpts))
    whole_numbers = not any((x % 1).any() for x in excerpts)
    scaled_counts = all(_are_counts_of(x, unit) for x, unit in zip(excerpts, factors**expected))
    rescaled = any(map(was_rescaled, segment.traces))
    in_si = (factors**expected).max() < 1 / MIN_SENSITIVITY and largest_std < 1 and not rescaled

    if declared == 0 or (not whole_numbers and (in_si or (scaled_counts and not may_be_inverted))):
        return 0, True
    if any(map(is_calibrated, segment.traces)):
        expected = 0  # the removed response included the gain, unless the noise shows otherwise
    elif declared is not None:
        return declared, True
    elif scaled_counts and not whole_numbers:
        expected = 0
    elif not may_be_inverted:
        integer_type = all(x.dtype.kind in "iu" for x in excerpts)
        read_as_counts = all(map(stored_as_integers, segment.traces)) and not rescaled
        if integer_type or (whole_numbers and not scaled_counts) or read_as_counts:
            return 1, True

    noise_levels = np.array([typical_step(channel) for channel in segment.channels])
    if noise_levels.min() > ROUNDING * largest_std:
        candidates = (1, 0, -1) if may_be_inverted else (1, 0)
        best = _exponent_from_noise(noise_levels, factors, candidates, expected)
        if best != expected:
            return best, False
    return expected, expected == 0 or (whole_numbers and not may_be_inverted)


def _longest(segments: Sequence[Segment]) -> int:
    """The index of the longest segment."""
    return max(range(len(segments)), key=lambda index: len(segments[index]))


def _uncertain_gain_warning(stated_gains: _StatedGains, exponent: int) -> str:
    values = ", ".join(f"{value:.4g}" for value in stated_gains.values[0])
    action = {
        1: "It is applied",
        -1: "It is taken for a sensitivity, and divided by",
        0: "It is not applied",
    }[exponent]
    cause = "whether the samples are corrected for it"
    alternatives = [
        word
        for word, other in GAIN_EXPONENTS.items()
        if other != exponent and (other >= 0 or stated_gains.may_be_inverted)
    ]
    if stated_gains.may_be_inverted:
        cause = f"which way it is meant, or {cause}"
    choices = Step(
        ": for tr in st: " + " or ".join(f'tr.stats.gains = "{word}"' for word in alternatives),
        " " + " or ".join(f"--set-gains {word}" for word in alternatives),
        "--set-gains",
    )
    return (
        f"{stated_gains.source} differs between the channels or is negative ({values}), and "
        f"nothing tells {cause}. {action}."
    ) + remedy(" If that is wrong, say so with{}.", choices)


def _warn_of_unequal_scaling(name: str, traces: Sequence[Trace]) -> None:
    """Warn of differences in scale between the channels that no stated gain can undo."""
    if len(set(map(is_calibrated, traces))) > 1:
        warn(f"{name}: the response is removed from only some channels. Remove it from all.")
    if any(map(was_normalized, traces)):
        advice = python_only(" Use st.normalize(global_max=True).")
        warn(
            message(
                "{}: each channel was normalized alone, which distorts every ellipse.{}",
                name,
                advice,
            )
        )
    if len({header_number(t, "gse2.calper") or header_number(t, "calper") for t in traces}) > 1:
        warn(
            f"{name}: the calibration factors hold at different periods, so the channels' gains "
            "may differ. Remove the response first."
        )


def _first_applicable(
    name: str, sources: Sequence[_StatedGains], segments: Sequence[Segment]
) -> Gains | None:
    """The gains of the first source that is not ruled out. Warns if another one disagrees."""
    gains: Gains | None = None
    for stated in sources:
        if not is_unequal(stated.factors, 1):
            continue
        exponent, certain = _exponent(stated, segments)
        factors = stated.factors**exponent if exponent else np.ones_like(stated.factors)
        if gains is None and (exponent or not certain):
            reading = next(word for word, n in GAIN_EXPONENTS.items() if n == exponent)
            gains = Gains(factors, reading, listed=stated.source == _INVENTORY)
            if not certain and is_unequal(stated.factors):
                warn(f"{name}: " + _uncertain_gain_warning(stated, exponent))
        elif (
            gains
            and exponent
            and is_unequal(factors / gains.factors)
            and not stated.may_be_inverted
        ):
            warn(
                f"{name}: {stated.source} and {_INVENTORY} disagree on the channels' gains, "
                "and the inventory is followed. If it is wrong, leave it out."
            )
    return gains


def gains_of(
    name: str, segments: Sequence[Segment], inventory: Inventory | None, file_header: Any = None
) -> Gains:
    """The gain corrections of a sensor. `file_header` is the binary header of any SEG-Y file."""
    longest = _longest(segments)
    traces = segments[longest].traces
    _warn_of_unequal_scaling(name, traces)
    rotated = was_rotated(traces[0])
    # ObsPy's `simulate` may have been given one response for all channels, so it does not count.
    response_removed = any(is_calibrated(t) and not was_simulated(t) for t in traces)
    sources = [_from_headers(segments)]
    if not rotated and not response_removed:
        sources.insert(0, _from_inventory(name, segments, inventory))

    gains = _first_applicable(name, sources, segments)
    gains = gains or Gains(np.ones((len(segments), len(traces))))
    factors = gains.factors
    if not rotated:
        factors = factors * [
            shot_factors(segment.traces, segment.codes, file_header) for segment in segments
        ]
    reference = abs(factors[longest, 0])
    return replace(gains, factors=factors / reference, unit=float(reference))
