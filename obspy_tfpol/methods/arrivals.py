"""The arrival time of a pulse's energy."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from obspy import Stream, Trace, UTCDateTime
from obspy.core.event import Pick, QuantityError, WaveformStreamID

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, naming, warn
from obspy_tfpol.kernel.engine.record import Record
from obspy_tfpol.kernel.numerics.frames import Frame
from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.pulses.finding import time_pulse
from obspy_tfpol.kernel.pulses.group_delay import DelayMethod
from obspy_tfpol.kernel.transforms.bank import DEFAULT_TOP
from obspy_tfpol.methods.options import suggesting_keywords
from obspy_tfpol.methods.pulses import fourier_bins, require_signal
from obspy_tfpol.methods.times import TimeRange, during, sample_window, seconds
from obspy_tfpol.methods.voices import Voices
from obspy_tfpol.recordings.codes import traces_of
from obspy_tfpol.recordings.fill import live_spans
from obspy_tfpol.recordings.geometry import Geometry, SourcePath
from obspy_tfpol.recordings.sensors import Recording, Sensor, only_sensor
from obspy_tfpol.recordings.spans import Span, whole_trace

DELAY_METHODS: tuple[DelayMethod, ...] = ("correlated", "weighted", "likelihood")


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
        The likelihood of each of `likelihood_times`, in seconds after the first sample.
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

    Examples
    --------
    >>> pulse = obspy_tfpol.synthetic.puzyrev_pulse(time=0.2513, phase=1.0)
    >>> round(pulse.tfpol.arrival_time(freqmin=14, freqmax=54).offset, 4)
    0.2513
    """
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
    found = time_pulse(samples, rate, band, window, method, template)
    if found.quality < USABLE:
        warn(
            f"{name}: no pulse stands out inside the window (signal-to-noise ratio "
            f"{found.snr:.1f}), so this time is not to be trusted."
        )
    start, stats = span.starttime - origin, span.traces[0].stats
    return Arrival(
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
    )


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
    if not isinstance(reference, Trace):
        raise OptionError(f"reference is a {type(reference).__name__}. Pass an ObsPy Trace.")
    pulse = whole_trace(reference)
    if abs(pulse.sampling_rate / span.sampling_rate - 1) > ROUNDING:
        raise RecordingError(
            f"the reference is sampled at {pulse.sampling_rate:g} Hz and the record at "
            f"{span.sampling_rate:g} Hz. Resample the reference."
        )
    if len(pulse) > 2 * len(span):
        raise RecordingError("the reference is far longer than the window. Trim it to its pulse.")
    with naming("reference"):
        require_signal(pulse)
    return Record.of(pulse.channels, pulse.sampling_rate).read(0, len(pulse))[0]
