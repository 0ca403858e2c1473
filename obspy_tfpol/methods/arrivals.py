"""The arrival time of a pulse's energy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import Stream, Trace, UTCDateTime
from obspy.core.event import Pick, QuantityError, WaveformStreamID

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, naming, warn
from obspy_tfpol.kernel.engine.record import Record
from obspy_tfpol.kernel.numerics.frames import Frame
from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.pulses.finding import PulseSearch
from obspy_tfpol.kernel.pulses.group_delay import DelayMethod
from obspy_tfpol.kernel.transforms.bank import DEFAULT_TOP
from obspy_tfpol.methods.options import suggesting_keywords
from obspy_tfpol.methods.pulses import fourier_bins, reference_span
from obspy_tfpol.methods.times import TimeRange, during, sample_window, seconds
from obspy_tfpol.methods.voices import Voices
from obspy_tfpol.recordings.codes import traces_of
from obspy_tfpol.recordings.fill import live_spans
from obspy_tfpol.recordings.geometry import Geometry, SourcePath
from obspy_tfpol.recordings.sensors import Recording, Sensor, only_sensor
from obspy_tfpol.recordings.spans import Span, whole_trace

DELAY_METHODS: tuple[DelayMethod, ...] = ("correlated", "weighted", "likelihood")
DelayCovariance = ArrayLike | Callable[[RealArray, RealArray], RealArray]
#: The most pulses in one call, and the most rows of a covariance.
_MOST_PULSES, _MOST_DELAYS = 100, 2000


@dataclass(frozen=True, eq=False)
class Arrival:
    """When a pulse's energy arrived, as `arrival_time` found it.

    Attributes
    ----------
    time
        The time of the envelope's peak, which is later than the first break.
    uncertainty
        One sigma, in seconds.
    offset
        `time` in seconds after the first sample.
    quality
        From 0 to 1; under 0.5 the pulse may be noise.
    snr
        The pulse's amplitude over the noise's, after a matched filter.
    likelihood
        That of each of `likelihood_times`, which run through the window in seconds after the first
        sample. It is one at its highest, and its peaks trace the envelopes of the pulses.
    group_delay, group_delay_uncertainty
        The pulse's time at each of `frequencies` (Hz), counted as `offset` is, and its one sigma.
    id
        The id of the trace, or of a sensor's first component.

    Examples
    --------
    >>> pulse = obspy_tfpol.synthetic.puzyrev_pulse(time=0.25)
    >>> pick = pulse.tfpol.arrival_time(freqmin=14, freqmax=54).to_pick(phase_hint="P")
    >>> pick.waveform_id.id
    'XX.SYN..BHZ'
    """

    time: UTCDateTime
    uncertainty: float
    offset: float
    quality: float
    snr: float
    method: str
    freqmin: float
    freqmax: float
    id: str
    likelihood_times: RealArray = field(repr=False)
    likelihood: RealArray = field(repr=False)
    codes: tuple[str, ...] = field(repr=False)
    frequencies: RealArray = field(repr=False, default_factory=lambda: np.zeros(0))
    group_delay: RealArray = field(repr=False, default_factory=lambda: np.zeros(0))
    group_delay_uncertainty: RealArray = field(repr=False, default_factory=lambda: np.zeros(0))

    def to_pick(self, phase_hint: str | None = None) -> Pick:
        """An automatic ObsPy Pick, with the status "rejected" if the quality is under 0.5."""
        return Pick(
            time=self.time,
            time_errors=QuantityError(uncertainty=self.uncertainty, confidence_level=68.3),
            waveform_id=WaveformStreamID(*self.codes),
            method_id=f"smi:local/obspy-tfpol/group-delay/{self.method}",
            phase_hint=phase_hint,
            evaluation_mode="automatic",
            evaluation_status="preliminary" if self.quality >= USABLE else "rejected",
        )


@suggesting_keywords
def arrival_time(
    data: Trace | Stream,
    *,
    time: TimeRange | None = None,
    freqmin: float | None = None,
    freqmax: float | None = None,
    method: DelayMethod = "correlated",
    reference: Trace | None = None,
    covariance: DelayCovariance | None = None,
) -> Arrival:
    """Time the strongest pulse of a Trace, or of one sensor's components together, by group delay.

    This times the pulse's energy, not its first break, and does not depend on its phase. The
    uncertainty comes from the noise around the pulse. The data are left alone.

    Parameters
    ----------
    time
        Where to look; UTCDateTimes or seconds after the first sample. By default everywhere.
    freqmin
        The bottom of the pulse's band in Hz; by default all that the record resolves.
    freqmax
        The top of that band.
    method
        "correlated" (least squares over all phases), "weighted" or "likelihood".
    reference
        A clean pulse of the same shape, whose own group delay is taken off. The result is then the
        time at which the reference's first sample falls.
    covariance
        That of the group delays, in s², to weigh them by and to give the uncertainty. It is a
        matrix over the middles of any number of equal parts of the band, a list of variances over
        those, or a function of two arrays of frequencies in Hz. "weighted" takes its diagonal.

    Examples
    --------
    >>> pulse = obspy_tfpol.synthetic.puzyrev_pulse(time=0.2513, phase=1.0)
    >>> round(pulse.tfpol.arrival_time(freqmin=14, freqmax=54).offset, 4)
    0.2513
    """
    return _arrivals(data, 1, time, freqmin, freqmax, method, reference, covariance)[0]


@suggesting_keywords
def arrival_times(
    data: Trace | Stream,
    count: int,
    *,
    time: TimeRange | None = None,
    freqmin: float | None = None,
    freqmax: float | None = None,
    method: DelayMethod = "correlated",
    reference: Trace | None = None,
    covariance: DelayCovariance | None = None,
) -> list[Arrival]:
    """Time the `count` strongest pulses, and list them by time. The options are `arrival_time`'s.

    Pulses must have a valley of the envelope between them. If the record holds fewer than `count`,
    the rest are flanks or noise, and get a low quality.

    Examples
    --------
    >>> tr = obspy_tfpol.synthetic.puzyrev_pulse(time=0.15)
    >>> tr.data += obspy_tfpol.synthetic.puzyrev_pulse(time=0.35, phase=2.0).data / 2
    >>> [round(one.offset, 3) for one in tr.tfpol.arrival_times(2, freqmin=14, freqmax=54)]
    [0.15, 0.35]
    """
    count = checks.count("count", checks.number("count", count, 1, _MOST_PULSES))
    return _arrivals(data, count, time, freqmin, freqmax, method, reference, covariance)


def _arrivals(
    data: Trace | Stream,
    count: int,
    time: TimeRange | None,
    freqmin: float | None,
    freqmax: float | None,
    method: DelayMethod,
    reference: Trace | None,
    covariance: DelayCovariance | None,
) -> list[Arrival]:
    method = checks.choice("method", method, DELAY_METHODS)
    Voices(freqmin=freqmin, freqmax=freqmax)
    name, whole, origin = _span_of(data, time)
    rate, lead = whole.sampling_rate, whole.starttime - origin
    with naming(name):
        window = slice(0, len(whole))
        if time is not None:
            low, high = seconds(time, origin)
            window = sample_window((low - lead, high - lead), whole)
        top = freqmax or max(DEFAULT_TOP * rate, freqmin or 0)
        # Enough of the record around the window to measure the noise on.
        margin = max(3 * (window.stop - window.start) / rate, 100 / (top - (freqmin or 0) or top))
        span, window = whole.around(window, margin)
        band = (freqmin or min(4 / span.duration, top / 2), top)
        fourier_bins(span, *band)
        samples = Record.of(span.aligned(), rate).read(0, len(span))
        template = None if reference is None else _template(reference, span)
    search = PulseSearch(samples, rate, band, window, template)
    matrix = None if covariance is None else _matrix(covariance, search.frequencies(), method)
    timings = search.strongest(count, method, matrix)
    if weak := [found.snr for found in timings if found.quality < USABLE]:
        which = (
            "no pulse stands"
            if len(weak) == count
            else f"{len(weak)} of {count} pulses do not stand"
        )
        warn(
            f"{name}: {which} out inside the window (signal-to-noise ratio {max(weak):.1f}), so "
            f"{'those times are' if weak[1:] else 'this time is'} not to be trusted."
        )
    start, stats = span.starttime - origin, span.traces[0].stats
    return [
        Arrival(
            time=span.starttime + found.delay,
            uncertainty=found.uncertainty,
            offset=float(start + found.delay),
            quality=found.quality,
            snr=found.snr,
            method=method,
            freqmin=band[0],
            freqmax=band[1],
            id=span.traces[0].id,
            likelihood_times=start + found.times,
            likelihood=found.likelihood,
            codes=(stats.network, stats.station, stats.location, stats.channel),
            frequencies=found.by_frequency[0],
            group_delay=start + found.by_frequency[1],
            group_delay_uncertainty=found.by_frequency[2],
        )
        for found in timings
    ]


def _matrix(covariance: DelayCovariance, frequencies: RealArray, method: DelayMethod) -> RealArray:
    """The caller's covariance as a matrix that can be inverted."""
    if method == "likelihood":
        raise OptionError('method="likelihood" takes no covariance. Choose "correlated".')
    given = covariance(frequencies[:, None], frequencies) if callable(covariance) else covariance
    try:
        matrix = np.array(given, float)
    except (TypeError, ValueError):
        matrix = np.zeros(())
    size = len(matrix) if matrix.ndim else 0
    if not 1 <= size <= _MOST_DELAYS or matrix.shape not in ((size,), (size, size)):
        raise OptionError(
            f"covariance is no square matrix or list of up to {_MOST_DELAYS} variances. Give a row "
            "for each frequency."
        )
    matrix = np.diag(matrix) if matrix.ndim == 1 else matrix
    sound = np.isfinite(matrix).all() and np.allclose(matrix, matrix.T, 0, ROUNDING * matrix.max())
    if not sound or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise OptionError(
            "covariance is not symmetric and positive definite. Check it, use fewer frequencies, "
            "or add a little to its diagonal."
        )
    return np.diag(np.diag(matrix)) if method == "weighted" else matrix


def _span_of(data: Trace | Stream, time: Any) -> tuple[str, Span, UTCDateTime]:
    """A name, the span that holds most of the window, and the time that seconds count from."""
    traces = traces_of(data)
    if len(traces) == 1:
        whole = whole_trace(traces[0])
        parts = [Recording(span, Frame(""), None, SourcePath()) for span in live_spans(traces[0])]
        sensor = Sensor(traces[0].id, traces, parts, whole.starttime)
    else:
        sensor = only_sensor(data, Geometry())
    with naming(sensor.id):
        middle = during(sensor, time).longest.span.starttime
    found = [r for r in sensor.recordings if r.span.starttime <= middle][-1]
    return sensor.id, replace(found.span, channels=tuple(found.balanced())), sensor.starttime


def _template(reference: Trace, span: Span) -> RealArray:
    pulse = reference_span(reference, span)
    if len(pulse) > 2 * len(span):
        raise RecordingError("the reference is far longer than the window. Trim it to its pulse.")
    return Record.of(pulse.channels, pulse.sampling_rate).read(0, len(pulse))[0]
