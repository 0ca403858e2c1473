"""How continuous noise is cut into windows and chunks, and how one chunk is measured."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from obspy import Trace, UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, warn
from obspy_tfpol.kernel.ambient import rayleigh_hv
from obspy_tfpol.kernel.ambient.short_windows import TimedRecord
from obspy_tfpol.kernel.ambient.window_polarization import measure_ambient
from obspy_tfpol.kernel.filterbank.bank import DEFAULT_TOP, FilterBank, voices_needed
from obspy_tfpol.kernel.filterbank.record import ScaledRecord
from obspy_tfpol.kernel.filterbank.threads import Runner
from obspy_tfpol.kernel.filterbank.wavelets import NEGLIGIBLE
from obspy_tfpol.kernel.numerics.circular import UNIFORM_SIGMA
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING, SLACK
from obspy_tfpol.kernel.numerics.types import Array, RealArray
from obspy_tfpol.messages import Option, remedy
from obspy_tfpol.pipeline.direction.station_faults import metadata_error, spoiling
from obspy_tfpol.pipeline.options.transform_options import TransformOptions
from obspy_tfpol.recordings.continuous import sensors_by_epoch
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.sensor import OrientedSegment, Sensor

#: A chunk is the unit of work. It holds whole windows, and lasts about this many seconds.
_CHUNK_LENGTH = 6 * 3600.0
#: The most windows in a chunk, which bounds the size of its arrays.
_MOST_WINDOWS_PER_CHUNK = 360
#: The number of periods of the lowest voice in a window: by default, and at the least.
_DEFAULT_PERIODS, _FEWEST_PERIODS = 72.0, 10.0
#: The shortest and the longest window that are accepted, in seconds.
_WINDOW_LENGTH_LIMITS = (1e-3, 30 * 86400)
#: Data that begin or end within this fraction of a window from a window's edge count as on it.
_EDGE_TOLERANCE = 0.01

#: The arrays of a chunk by name. Their axes are windows and then, except for "coverage", voices.
Arrays = dict[str, Array]


@dataclass(frozen=True, eq=False)
class NoisePlan:
    """The windows and voices of a noise analysis. They do not depend on how long the data are.

    Attributes
    ----------
    window_length : the length of a window, in seconds.
    transform_options : the options of the transform, with the defaults for noise filled in.
    """

    window_length: float
    transform_options: TransformOptions

    @classmethod
    def of(cls, window_length: float, options: TransformOptions) -> NoisePlan:
        """Check a user's options, and fill in the default band and spacing of the voices."""
        window_length = checks.number("window", window_length, *_WINDOW_LENGTH_LIMITS)
        if options.frequencies is None:
            freqmin = options.freqmin or min(
                _DEFAULT_PERIODS / window_length, (options.freqmax or math.inf) / 2
            )
            # Directions are pooled over half an octave, so half the usual voices will do.
            per_octave = options.voices_per_octave or voices_needed(options.wavelet) // 2
            options = replace(options, freqmin=freqmin, voices_per_octave=per_octave)
        plan = cls(window_length, options)
        lowest = plan.lowest_frequency
        if lowest * window_length < _FEWEST_PERIODS * (1 - SLACK):
            raise OptionError(
                f"a window of {window_length:g} s holds under {_FEWEST_PERIODS:g} periods of "
                f"{lowest:g} Hz.",
                remedy(
                    "Pass {} or more, or a band that begins higher.",
                    Option("window", math.ceil(_FEWEST_PERIODS / lowest)),
                ),
            )
        return plan

    def frequencies(self, sampling_rate: float, n_voices: int | None = None) -> RealArray:
        """The frequencies in Hz of the voices that a rate can hold, or of the first `n_voices`.

        A higher rate only adds voices at the top, so sensors of different rates share one grid.
        """
        options = self.transform_options
        if options.frequencies is not None or options.freqmax:
            grid = options.bank(math.inf, math.inf).frequencies
            return grid[grid <= sampling_rate / 2 * (1 + ROUNDING)][:n_voices]
        freqmin, per_octave = options.freqmin or 0.0, options.voices_per_octave or 1
        if not n_voices:
            octaves = math.log2(DEFAULT_TOP * sampling_rate / freqmin)
            n_voices = math.floor(per_octave * octaves + SLACK) + 1
        return freqmin * 2 ** (np.arange(n_voices) / per_octave)

    @property
    def lowest_frequency(self) -> float:
        return float(self.frequencies(math.inf, 1)[0])

    def bank(self, sampling_rate: float) -> FilterBank:
        """The filter bank for data of this sampling rate."""
        if not len(frequencies := self.frequencies(sampling_rate)):
            raise RecordingError(
                f"{sampling_rate:g} samples a second hold nothing of the band.",
                remedy(
                    "Pass a {freqmin} under {:g} Hz, with a window that is long enough.",
                    DEFAULT_TOP * sampling_rate,
                ),
            )
        return FilterBank(self.transform_options.wavelet, frequencies, sampling_rate)

    @property
    def margin(self) -> float:
        """The seconds of data on each side of a window that affect its result."""
        periods = self.transform_options.wavelet.reach(NEGLIGIBLE) + rayleigh_hv.PERIODS
        return periods / self.lowest_frequency

    def n_windows(self, duration: float) -> int:
        """The number of windows in `duration` seconds, without a last one that has hardly begun."""
        return max(math.ceil(duration / self.window_length - _EDGE_TOLERANCE), 1)

    def first_window(self, start: UTCDateTime) -> UTCDateTime:
        """The start of the first window, for data that begin at `start`.

        It is a round time, such as the full hour, if the data begin close to one.
        """
        window_ns = round(self.window_length * 1e9)
        round_time = UTCDateTime(ns=(start.ns + window_ns // 2) // window_ns * window_ns)
        return (
            round_time if abs(round_time - start) < _EDGE_TOLERANCE * self.window_length else start
        )

    def chunks(self, start: UTCDateTime, n_windows: int) -> Iterator[tuple[int, int]]:
        """The index of the first window, and the number of windows, of each chunk.

        Chunks end at fixed dates, so that a longer study can reuse those of a shorter one.
        """
        per_chunk = max(min(round(_CHUNK_LENGTH / self.window_length), _MOST_WINDOWS_PER_CHUNK), 1)
        before_start = start.ns // round(self.window_length * 1e9) % per_chunk
        for first in range(-before_start, n_windows, per_chunk):
            yield max(first, 0), min(first + per_chunk, n_windows) - max(first, 0)

    def sensors(self, name: str, traces: Sequence[Trace], geometry: Geometry) -> list[Sensor]:
        """One sensor's traces, as a `Sensor` for each interval of constant rate and metadata."""
        return sensors_by_epoch(
            name, traces, geometry, ["vertical", "plane", "north"], "a direction"
        )

    def measure(
        self, sensors: Sequence[Sensor], start: UTCDateTime, n_windows: int, runner: Runner
    ) -> Arrays:
        """Measure one chunk: `n_windows` windows from `start` on, of what `sensors` returned.

        A chunk without any data has only its "coverage".
        """
        records, covered_seconds = self._records(sensors, start, n_windows)
        if not covered_seconds.any():
            return {"coverage": covered_seconds}
        bank = self.bank(max(record.sampling_rate for record, _ in records))
        arrays = dict(vars(measure_ambient(records, bank, runner, self.window_length, n_windows)))
        dead_in_most_voices = arrays.pop("dead").mean(axis=-1) > 0.5
        self._lower_quality(arrays, sensors, start)
        if len(dead := np.flatnonzero(dead_in_most_voices)):
            warn(
                f"{sensors[0].id}: a horizontal is all but dead in {len(dead)} window(s) from "
                f"{start + int(dead[0]) * self.window_length} on, so their directions are unusable."
            )
        return arrays | {"coverage": (covered_seconds / self.window_length).round(6).clip(0, 1)}

    def _lower_quality(self, arrays: Arrays, sensors: Sequence[Sensor], start: UTCDateTime) -> None:
        """Allow for the sensors' faults, in those windows of a chunk whose middle they cover.

        The estimates are robust, so clipping and a fault in less than half a window hardly count.
        """
        for sensor in (sensor for sensor in sensors if sensor.findings):
            for index in range(len(arrays["quality"])):
                middle = start + (index + 0.5) * self.window_length - sensor.starttime
                at_middle = sensor.cut(middle, middle + 1 / sensor.sampling_rate)
                faults = {finding.fault for finding in spoiling(at_middle)} - {"clipped"}
                error = UNIFORM_SIGMA if faults else metadata_error(at_middle)
                widened = np.hypot(arrays["uncertainty"][index], error)
                arrays["uncertainty"][index] = np.minimum(widened, UNIFORM_SIGMA)
                arrays["quality"][index] *= not faults  # NaN stays, where there are no data
                if faults - {"metadata"}:
                    arrays["hv"][index] = np.nan

    def _records(
        self, sensors: Sequence[Sensor], start: UTCDateTime, n_windows: int
    ) -> tuple[list[TimedRecord], RealArray]:
        """A chunk's segments in the order of time, and the seconds of data in each window."""
        records, covered_seconds = [], np.zeros(n_windows)
        edges = np.arange(n_windows + 1) * self.window_length
        for sensor in sensors:
            chunk_start = start - sensor.starttime
            in_chunk = sensor.cut(chunk_start - self.margin, chunk_start + edges[-1] + self.margin)
            for segment in in_chunk.segments:
                offset = sensor.offset(segment) - chunk_start
                covered_seconds += np.diff(edges.clip(offset, offset + segment.duration))
                records.append((_in_recorded_units(segment), offset))
        return sorted(records, key=lambda timed: timed[1]), covered_seconds


def _in_recorded_units(segment: OrientedSegment) -> ScaledRecord:
    """A segment in the units that its first channel has at that time.

    The result of a chunk then does not depend on the gain that the channel has at other times.
    """
    record = segment.record()
    if segment.gains is None or record.mixing is None:
        return record
    gain = abs(float(segment.gains[0]))
    return replace(record, mixing=record.mixing / gain, scale=record.scale / gain)
