"""Removing or keeping a box of time and frequency, trace by trace."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.checks import Ranges
from obspy_tfpol.errors import OptionError, RecordingError, naming
from obspy_tfpol.kernel.engine.record import Record
from obspy_tfpol.kernel.engine.threads import Runner
from obspy_tfpol.kernel.engine.walk import Walk
from obspy_tfpol.kernel.numerics.frames import Frame
from obspy_tfpol.kernel.numerics.types import Array, RealArray
from obspy_tfpol.kernel.polarization.analysis import Polarization
from obspy_tfpol.kernel.polarization.attributes import VARIABLES
from obspy_tfpol.kernel.polarization.conditions import Condition
from obspy_tfpol.kernel.polarization.estimators import CovarianceEstimator
from obspy_tfpol.kernel.polarization.masks import keep_cells, needs_slopes
from obspy_tfpol.kernel.transforms.bank import FEWEST_PERIODS, FilterBank, check_band, too_short
from obspy_tfpol.kernel.transforms.synchrosqueezing import continued_record
from obspy_tfpol.methods.options import non_default, suggesting_keywords
from obspy_tfpol.methods.times import TimeRanges, outside, time_condition
from obspy_tfpol.methods.transforms import Kind, voices_of
from obspy_tfpol.methods.voices import Frequencies, Voices
from obspy_tfpol.recordings.codes import traces_of
from obspy_tfpol.recordings.fill import whole_record
from obspy_tfpol.recordings.history import history_line
from obspy_tfpol.recordings.results import Output, float_type, writable

Data = TypeVar("Data", Stream, Trace)


@dataclass(frozen=True, eq=False)
class Band:
    """Ranges of frequency in some transform: of the voices, or of the cells once squeezed."""

    voices: Voices
    ranges: tuple[tuple[float, float], ...]
    squeezed: bool

    @classmethod
    def of(cls, frequency: Any, transform: Kind, options: dict[str, Any]) -> Band:
        given = checks.several((None, None) if frequency is None else frequency)
        ranges = tuple(checks.interval("frequency", pair) for pair in given)
        if max(high for _, high in ranges) <= 0:
            raise OptionError(f"frequency is {frequency!r}. Give a range that reaches above 0 Hz.")
        return cls(voices_of(transform, options), ranges, transform == "synchrosqueezed")

    def condition(self, taper: float = 0.0) -> Condition:
        name = "instantaneous_frequency" if self.squeezed else "frequency"
        return Condition(name, self.ranges, (0, math.inf), taper=taper)

    def bank(self, rate: float, duration: float) -> FilterBank:
        """Only the voices that can have a cell in the band, unless the user chose others."""
        low, high = min(pair[0] for pair in self.ranges), max(pair[1] for pair in self.ranges)
        check_band(low, 0, rate)
        voices, least = self.voices, FEWEST_PERIODS / duration
        if min(high, rate / 2) < least:
            raise too_short(duration, min(high, rate / 2))
        if voices.frequencies is None:
            top = voices.freqmax or min(2 * high, rate / 2)
            voices = replace(
                voices, freqmin=voices.freqmin or min(max(low / 2, least), top), freqmax=top
            )
        bank = voices.bank(rate, duration)
        if not self.squeezed and not self.condition().gain(bank.frequencies).any():
            raise RecordingError(
                f"no voice lies between {low:g} and {high:g} Hz. Widen the range, or raise "
                "voices_per_octave."
            )
        return bank


def inside(
    channels: Sequence[Array], bank: FilterBank, runner: Runner, conditions: Sequence[Condition]
) -> RealArray:
    """The part of some channels that meets conditions, whatever way they point."""
    if needs_slopes(conditions):
        record, margin = continued_record(channels, bank.sampling_rate)
    else:
        record, margin = Record.of(channels, bank.sampling_rate), 0
    lead = margin / bank.sampling_rate
    conditions = [c.shifted(lead) if c.name == "time" else c for c in conditions]
    if any(condition.name in VARIABLES for condition in conditions):
        unoriented = Frame("123"[: len(channels)])
        kept = Polarization(record, unoriented, bank, CovarianceEstimator(), runner).keep(
            conditions
        )
    else:
        kept = keep_cells(Walk(record, bank, runner), conditions)
    return kept[:, margin : len(record) - margin]


@suggesting_keywords
def mute(
    data: Data,
    *,
    time: TimeRanges | None = None,
    frequency: Ranges | None = None,
    transform: Kind = "synchrosqueezed",
    keep: bool = False,
    taper: float = 0.0,
    width: float | None = None,
    freqmin: float | None = None,
    freqmax: float | None = None,
    voices_per_octave: float | None = None,
    frequencies: Frequencies | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Data:
    """Remove a box of time and frequency from a Trace or each trace of a Stream, in place.

    The mean and the trend lie in no box.

    Parameters
    ----------
    time
        A range or a list of them; UTCDateTimes or seconds after each trace's first sample.
    frequency
        A range or a list of them, in Hz.
    transform
        "synchrosqueezed" tests each cell's instantaneous frequency; "morlet", "paul" and
        "stockwell" test its voice's.
    keep
        Keep the box and remove all else.
    taper
        From 0 to 1; each edge of a range becomes a cosine this fraction of the range wide.

    Shared options
    --------------
    - width: the wavelet. The default width is 1.5 for Morlet, 8 for Paul and 1 for Stockwell.
    - freqmin, freqmax: the band in Hz. By default it reaches an octave past each end of
      `frequency`.
    - voices_per_octave: by default 8, or more for narrow voices. Or give the exact `frequencies` in
      Hz.
    - workers, progress: threads, by default one for each core; and whether to show a bar.

    Examples
    --------
    >>> parts = obspy_tfpol.synthetic.three_tones()
    >>> tr = obspy.Trace(sum(part.data for part in parts), parts[0].stats)
    >>> obspy_tfpol.synthetic.sdr(parts[2], tr.tfpol.mute(frequency=(55, 105), keep=True)) > 15
    True
    """
    options = dict(locals())
    if time is None and frequency is None:
        raise OptionError("there is no box to mute. Give time=, frequency= or both.")
    band, taper = Band.of(frequency, transform, options), checks.number("taper", taper, 0, 1)
    traces = list({id(trace): trace for trace in traces_of(data)}.values())
    outputs, misses = [], []
    with band.voices.running("mute", len(traces)) as runner:
        for trace in traces:
            span = whole_record(trace)
            conditions = [band.condition(taper)]
            if time is not None:
                end = (len(span) - 1) / span.sampling_rate
                windows = time_condition(time, span.starttime, end, taper)
                conditions.append(windows)
                if windows.out_of_reach:
                    misses.append(outside(windows.ranges[0], end))
            with naming(trace.id):
                if len(misses) == len(traces):
                    raise misses[-1]
                bank = band.bank(span.sampling_rate, span.duration)
            box = inside(span.channels, bank, runner, conditions)[0]
            samples = box if keep else span.channels[0] - box
            outputs.append(Output(trace, samples.astype(float_type(span.channels)), span.starttime))
    given = {"time": time, "frequency": frequency, "transform": transform, "keep": keep}
    line = history_line("mute", given | {"taper": taper or None} | non_default(options, Voices))
    for output in writable(data, outputs):
        output.apply(output.source, line)
    return data


def tf_mute(data: Array, df: float, **options: Any) -> RealArray:
    """`mute` for ObsPy's ``filter("tf_mute", ...)``, which passes samples and their rate `df`.

    Times are seconds after the first sample.
    """
    if any(isinstance(end, UTCDateTime) for end in np.ravel(np.array(options.get("time"), object))):
        raise OptionError(
            "ObsPy gives a filter no start time. Give time= in seconds, or call st.tfpol.mute()."
        )
    return mute(Trace(data, {"sampling_rate": df}), **options).data
