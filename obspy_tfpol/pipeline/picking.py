"""The steps that `arrival_time` and `arrival_times` share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, naming, warn
from obspy_tfpol.kernel.filterbank.bank import DEFAULT_TOP
from obspy_tfpol.kernel.filterbank.record import ScaledRecord
from obspy_tfpol.kernel.numerics.frames import Frame
from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.pulses.finding import PulseSearch
from obspy_tfpol.kernel.pulses.group_delay import DelayMethod
from obspy_tfpol.messages import message
from obspy_tfpol.pipeline.options.time_ranges import TimeRange, during, sample_window, seconds
from obspy_tfpol.pipeline.options.transform_options import TransformOptions
from obspy_tfpol.pipeline.pulse_band import fourier_bins, reference_segment
from obspy_tfpol.pipeline.results.arrival import Arrival
from obspy_tfpol.recordings.codes import traces_of
from obspy_tfpol.recordings.faults import bridged, check_one_trace
from obspy_tfpol.recordings.fill import segments_without_fill
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.segments import Segment, whole_trace
from obspy_tfpol.recordings.sensor import OrientedSegment, Sensor, only_sensor

#: The most rows of a covariance of delays.
_MOST_DELAYS = 2000
DELAY_METHODS: tuple[DelayMethod, ...] = ("correlated", "weighted", "likelihood")
DelayCovariance = ArrayLike | Callable[[RealArray, RealArray], RealArray]


def time_pulses(
    data: Trace | Stream,
    count: int,
    time: TimeRange | None,
    freqmin: float | None,
    freqmax: float | None,
    method: DelayMethod,
    reference: Trace | None,
    covariance: DelayCovariance | None,
) -> list[Arrival]:
    """The `count` strongest pulses. The other arguments are those of `arrival_time`."""
    method = checks.choice("method", method, DELAY_METHODS)
    TransformOptions(freqmin=freqmin, freqmax=freqmax)  # only to check the band
    name, whole, origin = _segment_of(data, time)
    rate, offset = whole.sampling_rate, whole.starttime - origin
    with naming(name):
        window_samples = slice(0, len(whole))
        if time is not None:
            low, high = seconds(time, origin)
            window_samples = sample_window((low - offset, high - offset), whole)
        top = freqmax or max(DEFAULT_TOP * rate, freqmin or 0)
        # Enough of the record around the window to measure the noise on.
        margin = max(
            3 * (window_samples.stop - window_samples.start) / rate,
            100 / (top - (freqmin or 0) or top),
        )
        segment, window_samples = whole.around(window_samples, margin)
        band = (freqmin or min(4 / segment.duration, top / 2), top)
        fourier_bins(segment, *band)
        samples = ScaledRecord.of(segment.aligned(), rate).read(0, len(segment))
        template = None if reference is None else _template(reference, segment)
    search = PulseSearch(samples, rate, band, window_samples, template)
    matrix = None if covariance is None else _matrix(covariance, search.frequencies(), method)
    timings = search.strongest(count, method, matrix)
    if weak := [timing.snr for timing in timings if timing.quality < USABLE]:
        which = (
            "no pulse stands"
            if len(weak) == count
            else f"{len(weak)} of {count} pulses do not stand"
        )
        warn(
            f"{name}: {which} out inside the window (signal-to-noise ratio {max(weak):.1f}), so "
            f"{'those times are' if weak[1:] else 'this time is'} not to be trusted."
        )
    start, stats = segment.starttime - origin, segment.traces[0].stats
    return [
        Arrival(
            time=segment.starttime + timing.delay,
            uncertainty=timing.uncertainty,
            offset=float(start + timing.delay),
            quality=timing.quality,
            snr=timing.snr,
            method=method,
            freqmin=band[0],
            freqmax=band[1],
            id=segment.traces[0].id,
            likelihood_times=start + timing.times,
            likelihood=timing.likelihood,
            codes=(stats.network, stats.station, stats.location, stats.channel),
            frequencies=timing.by_frequency[0],
            group_delay=start + timing.by_frequency[1],
            group_delay_uncertainty=timing.by_frequency[2],
        )
        for timing in timings
    ]


def _matrix(covariance: DelayCovariance, frequencies: RealArray, method: DelayMethod) -> RealArray:
    """The caller's covariance as a matrix that can be inverted."""
    if method == "likelihood":
        raise OptionError(
            message('{method="likelihood"} takes no covariance. Choose "correlated".')
        )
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


def _segment_of(data: Trace | Stream, time: Any) -> tuple[str, Segment, UTCDateTime]:
    """A name, the segment that holds most of the window, and the time that seconds count from."""
    traces = traces_of(data)
    if len(traces) == 1:
        whole = whole_trace(traces[0])
        segments = segments_without_fill(traces[0])
        findings = check_one_trace(traces[0].id, segments)
        parts = [replace(OrientedSegment.of(x, Frame("")), findings=findings) for x in segments]
        sensor = Sensor(traces[0].id, traces, parts, whole.starttime)
    else:
        sensor = only_sensor(data, Geometry())
    with naming(sensor.id):
        middle = during(sensor, time).longest.starttime
    chosen = [segment for segment in sensor.segments if segment.starttime <= middle][-1]
    chosen = bridged(chosen, chosen.findings)
    return sensor.id, replace(chosen, channels=tuple(chosen.scaled_channels())), sensor.starttime


def _template(reference: Trace, segment: Segment) -> RealArray:
    pulse = reference_segment(reference, segment)
    if len(pulse) > 2 * len(segment):
        raise RecordingError("the reference is far longer than the window. Trim it to its pulse.")
    return ScaledRecord.of(pulse.channels, pulse.sampling_rate).read(0, len(pulse))[0]
