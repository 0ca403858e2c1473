"""Keeping or rejecting the cells of a Stream by how the ground moves in them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import Stream

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError
from obspy_tfpol.kernel.attributes import VARIABLES
from obspy_tfpol.kernel.bank import FilterBank
from obspy_tfpol.kernel.conditions import Condition
from obspy_tfpol.methods.analysis import Analysis
from obspy_tfpol.methods.options import outside, pick, several, takes, time_condition
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.history import history_line
from obspy_tfpol.recordings.results import Output, float_type, outputs_of, replace_traces
from obspy_tfpol.recordings.sensors import Errors, Sensor, each_sensor

PRESETS = {
    "retrograde": ("signed_ellipticity", (-1.0, -0.15)),
    "prograde": ("signed_ellipticity", (0.15, 1.0)),
    "linear": ("ellipticity", (0.0, 0.2)),
    "elliptical": ("ellipticity", (0.2, 1.0)),
    "radial": ("azimuth_deviation", (-20.0, 20.0)),
    "transverse": ("azimuth_deviation", (70.0, -70.0)),
}
PRESETS |= {"regressive": PRESETS["retrograde"], "progressive": PRESETS["prograde"]}
#: The variables that a filter can put a condition on.
SCALARS = [name for name, variable in VARIABLES.items() if not variable.vector]


@takes(SCALARS, Geometry, Analysis)
def filter(
    stream: Stream,
    preset: str | None = None,
    *,
    time: Any = None,
    frequency: Any = None,
    min_amplitude: float | None = None,
    taper: float = 0.0,
    reject: bool = False,
    errors: Errors = "raise",
    **options: Any,
) -> Stream:
    """Keep the time-frequency cells that meet every condition, in place, and return the Stream.

    The traces keep their ids, frame, times and units. What lies outside the band, the mean and
    the trend included, is not kept.

    Parameters
    ----------
    preset : "retrograde", "prograde", "linear", "elliptical", "radial" or "transverse".
    ellipticity, azimuth, incidence, ... : any variable of `attributes`, with a range (low, high)
        or a list of ranges. Angles are in degrees and wrap: ``azimuth=(170, 20)``.
    time, frequency : ranges too; UTCDateTimes or seconds after the first sample, and Hz.
    min_amplitude : the least major semi-axis, as a fraction of the sensor's largest.
    taper : from 0 to 1; each edge of a range becomes a cosine this fraction of the range wide.
    reject : give the input less what would be kept.
    errors : "skip" drops an unusable sensor, with a warning.
    back_azimuth, event, inventory, freqmin, freqmax, ... : the geometry and analysis options.

    Examples
    --------
    >>> st = obspy_tfpol.synthetic.rayleigh_packet(back_azimuth=60)
    >>> kept = st.copy().tfpol.filter("retrograde", back_azimuth=60)
    >>> obspy_tfpol.synthetic.sdr(st, kept) > 50
    True
    """
    geometry, analysis = pick(Geometry, options), pick(Analysis, options)
    request = Request.of(preset, options, time, frequency, min_amplitude, taper)
    found = each_sensor(stream, geometry, errors, lambda s: request.apply(s, analysis, reject))
    given = {"preset": preset, "time": time, "frequency": frequency, "min_amplitude": min_amplitude}
    line = history_line(
        "filter", given | {"taper": taper or None, "reject": reject or None} | options
    )
    return replace_traces(stream, [out for outputs in found.values() for out in outputs], line)


def condition_on(name: str, ranges: Any, taper: float = 0.0) -> Condition:
    """The condition that a variable lies in a range, or in one of a list."""
    variable = VARIABLES[name]
    checked = tuple(checks.interval(name, pair, variable.cyclic) for pair in several(ranges))
    least, most = variable.limits
    for low, high in checked:
        if not variable.cyclic and (low > most or high < least):
            raise OptionError(
                f"{name} from {low:g} to {high:g} would keep nothing. Give a range between "
                f"{least:g} and {most:g}."
            )
    return Condition(name, checked, variable.limits, variable.cyclic, taper)


@dataclass(frozen=True, eq=False)
class Request:
    """A filter's conditions, checked as far as can be done without the data."""

    conditions: Sequence[Condition]
    time: Any
    min_amplitude: float | None
    taper: float

    @classmethod
    def of(
        cls,
        preset: str | None,
        ranges: Mapping[str, Any],
        time: Any = None,
        frequency: Any = None,
        min_amplitude: float | None = None,
        taper: float = 0.0,
    ) -> Request:
        taper = checks.number("taper", taper, 0, 1)
        wanted = [(name, ranges[name]) for name in SCALARS if ranges.get(name) is not None]
        if preset is not None:
            wanted.append(PRESETS[checks.choice("preset", preset, PRESETS)])
        conditions = [condition_on(name, value, taper) for name, value in wanted]
        if frequency is not None:
            bands = tuple(checks.interval("frequency", pair) for pair in several(frequency))
            conditions.append(Condition("frequency", bands, (0, math.inf), taper=taper))
        if min_amplitude is not None:
            min_amplitude = checks.number("min_amplitude", min_amplitude, 0, 1)
        if not conditions and time is None and min_amplitude is None:
            raise OptionError(
                'the filter has no condition. Name a preset, such as "retrograde", or give a '
                "range of a variable, such as ellipticity."
            )
        return cls(conditions, time, min_amplitude, taper)

    def apply(self, sensor: Sensor, analysis: Analysis, reject: bool = False) -> list[Output]:
        """The filtered channels of every span of a sensor."""
        for condition in self.conditions:
            if condition.name in VARIABLES:
                analysis.require(sensor, condition.name)
        sensor, bank = analysis.fit(sensor)
        self._check_frequency(bank, analysis)
        windows = self._windows(sensor)
        outputs = []
        passes = len(sensor.recordings) * (2 if self.min_amplitude else 1)
        with analysis.running(sensor.id, passes) as runner:
            views = [analysis.polarization(r, bank, runner) for r in sensor.recordings]
            conditions = list(self.conditions)
            if self.min_amplitude:
                least = self.min_amplitude * max(view.peak() for view in views)
                conditions.append(condition_on("major", (least, None), self.taper))
            for recording, view in zip(sensor.recordings, views):
                span = recording.span
                timed = [windows.shifted(-sensor.offset(recording))] if windows else []
                kept = view.keep(conditions + timed, float_type(span.channels))
                if reject:
                    for row, channel in zip(kept, span.channels):
                        np.subtract(channel, row, out=row)
                outputs += outputs_of(span, kept)
        return outputs

    def _check_frequency(self, bank: FilterBank, analysis: Analysis) -> None:
        for condition in self.conditions:
            if condition.name != "frequency":
                continue
            if analysis.transform == "hilbert":
                raise OptionError(
                    'transform="hilbert" has no frequency axis. Use freqmin and freqmax for '
                    "frequency."
                )
            if not condition.gain(bank.frequencies).any():
                raise RecordingError(
                    f"no voice lies in frequency={condition.ranges[0]}; they run from "
                    f"{bank.frequencies[0]:.3g} to {bank.frequencies[-1]:.3g} Hz. Widen the range."
                )

    def _windows(self, sensor: Sensor) -> Condition | None:
        if self.time is None:
            return None
        windows = time_condition(self.time, sensor.starttime, sensor.end, self.taper)
        if windows.out_of_reach:
            raise outside(windows.ranges[0], sensor.end)
        return windows
