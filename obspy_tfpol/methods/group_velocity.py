"""A group-velocity curve from one trace, or between two."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Catalog, Inventory, Trace, UTCDateTime
from obspy.core.event import Event, Origin

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, naming, warn
from obspy_tfpol.interface import public
from obspy_tfpol.kernel.filterbank.bank import FilterBank, too_short
from obspy_tfpol.kernel.filterbank.record import ScaledRecord
from obspy_tfpol.kernel.numerics.tolerances import TINY
from obspy_tfpol.kernel.numerics.types import Array, RealArray
from obspy_tfpol.kernel.pulses.dispersion import (
    OTHER_WAVE_SPEED_RATIO,
    SIGNIFICANT_SNR,
    Ridge,
    correlogram,
    find_ridge,
)
from obspy_tfpol.kernel.transforms.dense import Dense
from obspy_tfpol.kernel.variables import GROUP_VELOCITY
from obspy_tfpol.pipeline.options.limits import MAX_BYTES, refuse_large
from obspy_tfpol.pipeline.options.time_ranges import TimeRange, sample_window, seconds
from obspy_tfpol.pipeline.options.transform_options import (
    Frequencies,
    TransformOptions,
    WaveletName,
)
from obspy_tfpol.pipeline.pulse_band import reference_segment, require_signal
from obspy_tfpol.pipeline.results.datasets import frequency_axis, over_frequency, provenance
from obspy_tfpol.recordings.fill import whole_record
from obspy_tfpol.recordings.gathers import delay_of, has_offset, offsets_of
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.segments import Segment

if TYPE_CHECKING:
    import xarray as xr

#: The default Morlet width. It is narrow in frequency, since the bias of a curved ridge grows with
#: the square of the bandwidth.
_MORLET_WIDTH = 2.0
#: In samples. A shorter delay is within the error of interpolating a peak, and gives no velocity.
_SHORTEST_DELAY = 0.01
#: The working memory that each time-frequency cell takes.
_BYTES_PER_CELL = 64.0
#: A ridge whose median SNR is lower than this gets a warning.
_NOISY_RIDGE_SNR = 3
#: The number of velocities in the image of the envelope.
_N_TRIAL_VELOCITIES = 200


@public
def group_velocity(
    trace: Trace,
    *,
    distance: float | None = None,
    origin_time: UTCDateTime | None = None,
    reference: Trace | None = None,
    velocity: tuple[float, float] | None = None,
    time: TimeRange | None = None,
    max_bytes: float = MAX_BYTES,
    event: Event | Origin | Catalog | None = None,
    inventory: Inventory | None = None,
    transform: WaveletName = "morlet",
    width: float | None = None,
    freqmin: float | None = None,
    freqmax: float | None = None,
    voices_per_octave: float | None = None,
    frequencies: Frequencies | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Measure the group velocity of a trace's strongest wave train against frequency.

    The curve follows the peak of the envelope from one frequency to the next. There is a warning if
    it jumps to another wave.

    Parameters
    ----------
    trace : Trace
        The seismogram. It is not changed.
    distance : float, optional
        The distance from the source in metres; with `reference`, the difference of the two
        stations' distances. By default it comes from `event` and `inventory`, the SAC header or a
        shot's offsets.
    origin_time : UTCDateTime or float, optional
        The time of the source. A number is seconds after the first sample. By default it comes from
        `event` or the SAC header, or for a shot from the recording delay in its header.
    reference : Trace, optional
        The same wave at a station nearer the source, on the same path and at the same sampling
        rate. The velocity is then that between the two stations, and no origin time may be given.
    velocity : tuple of float, optional
        The lowest and the highest group velocity to search, in m/s.
    time : tuple, optional
        The window (start, end) to search. Each end is a UTCDateTime, seconds after the first
        sample, or None for an open end. A `reference` is used from its first sample to the end of
        this window.
    max_bytes : float
        The limit on the working memory, in bytes. A call that would need more is refused.
    event : Event, Origin or Catalog, optional
        The source, which gives the distance and the origin time. From a Catalog, the trace takes
        the event that happened during it, or else in the three hours before it.
    inventory : Inventory, optional
        The stations' coordinates, for the distance. By default they come from the traces' headers.
    width : float, optional
        The length of the wavelet, without unit: Morlet's sigma, Paul's order or Stockwell's k. A
        longer wavelet resolves frequency better and time worse. The defaults are 2, 8 and 1.

    Returns
    -------
    xarray.Dataset
        It is over ``frequency`` (Hz), with a ``period`` coordinate in seconds. The curve is NaN
        where the record has no energy at that frequency, or where an end of the record cuts the
        wave. ``attrs["distance"]`` is the distance that was used, in metres. The variables are:

        - ``velocity``: the group velocity in m/s.
        - ``uncertainty``: its standard deviation due to the noise, in m/s.
        - ``travel_time``: seconds since the origin time, or since the wave passed the reference.
        - ``travel_time_uncertainty``: its standard deviation, in seconds.
        - ``snr``: the peak's amplitude over that of the noise. Under about 4 the peak may be noise,
          whatever the uncertainty.
        - ``amplitude``: the envelope that the curve follows, over ``trial_velocity`` (m/s) too. It
          is 1 at the peak of each frequency.

    See Also
    --------
    plot_group_velocity : Draw the result.

    Examples
    --------
    >>> tr = obspy_tfpol.synthetic.surface_wave(distance=3e6, group_velocity=3200)[0]
    >>> curve = tr.tfpol.group_velocity(distance=3e6, origin_time=0, frequencies=[0.03, 0.06])
    >>> curve.velocity.values.round().tolist()
    [3200.0, 3200.0]
    """
    options = TransformOptions(
        transform, width, freqmin, freqmax, voices_per_octave, frequencies, workers, progress
    ).with_morlet_width(_MORLET_WIDTH)
    segment = whole_record(trace, bridge=True)
    slowest, fastest = checks.interval("velocity", (0, None) if velocity is None else velocity)
    rate = segment.sampling_rate
    with naming(trace.id):
        require_signal(segment)
        requested = options.bank(rate, segment.duration)
        geometry = Geometry(event=event, inventory=inventory)
        # The ridge is followed on a finer bank, and then read off at the requested frequencies.
        bank, window = requested.refined(), sample_window(time, segment)
        if reference is None:
            distance, origin = _distance_and_origin(segment, distance, origin_time, geometry)
            start = segment.starttime - origin
            train = _WaveTrain(segment.channels[0], rate, start, distance, window)
            path_attrs = {"origin_time": str(origin)}
        else:
            if origin_time is not None:
                raise OptionError(
                    "origin_time has no meaning beside reference. Leave one of them out."
                )
            near = reference_segment(reference, segment)
            distance = _distance_between(near, segment, distance, geometry)
            train = _cross_correlation(near, segment, time, requested, distance)
            path_attrs = {"reference": reference.id}
        step = max(int(rate / bank.frequencies[-1] / 2), 1)  # two columns to the shortest period
        times, allowed = train.travel_times(step, slowest, fastest)
    size = _BYTES_PER_CELL * len(times) * len(bank.frequencies)
    refuse_large(size, checks.positive("max_bytes", max_bytes), "Lower freqmax, slice the trace")

    with options.running(trace.id, 1) as runner:
        dense = Dense(ScaledRecord.of([train.samples], rate), bank, runner, step=step)
        instantaneous_frequency = np.empty(dense.shape, np.float32)
        voices = dense.voices(instantaneous_frequency)
    ridge = find_ridge(voices, instantaneous_frequency, times, allowed, bank, 2 * train.lead)
    curve = _DispersionCurve.read_off(ridge, requested.frequencies, distance, rate)
    _warn_of_faults(trace.id, ridge, curve, two_stations=reference is not None)

    trial_velocities = _trial_velocities(distance, ridge.times, times[-1])
    nearest_voices = np.abs(bank.frequencies - curve.frequencies[:, None]).argmin(axis=1)
    image = _envelope_image(voices[nearest_voices], times, allowed, distance / trial_velocities)
    attrs = provenance(options, requested, distance=distance, id=trace.id, **path_attrs)
    return _dataset(curve, trial_velocities, image, attrs)


@dataclass(frozen=True, eq=False)
class _WaveTrain:
    """A record, or the cross-correlation of two, on an axis of travel time.

    Attributes
    ----------
    samples, sampling_rate : the signal, and its rate in Hz.
    start : the travel time of the first sample, in seconds.
    distance : the length of the path, in metres.
    window : the samples in which the arrival is looked for.
    lead : how many seconds before zero the peak of a cross-correlation may lie. The delay between
        two stations may be far shorter than a period. It is zero for a single record.
    """

    samples: Array
    sampling_rate: float
    start: float
    distance: float
    window: slice
    lead: float = 0.0

    def travel_times(self, step: int, slowest: float, fastest: float) -> tuple[RealArray, Array]:
        """The travel time of every `step`-th sample, and whether an arrival may lie there."""
        index = np.arange(0, len(self.samples), step)
        times = index / self.sampling_rate + self.start
        slack = step / self.sampling_rate if self.lead else 0.0
        allowed = (times + slack > 0) & (times + slack >= self.distance / (fastest or TINY))
        allowed &= (times - slack) * slowest <= self.distance
        allowed &= (index >= self.window.start) & (index < self.window.stop)
        if allowed.sum() >= 3:  # a peak and its two neighbours
            return times, allowed
        raise RecordingError(
            f"the records hold no delay in that range of velocity over {self.distance:g} m. Widen "
            "it, and check distance (in metres)."
            if self.lead
            else f"the record, {times[0]:g} to {times[-1]:g} s after the origin, holds no arrival "
            "in the ranges of velocity and time. Check origin_time and distance (in metres)."
        )


@dataclass(frozen=True, eq=False)
class _DispersionCurve:
    """A ridge at the frequencies that were requested, in Hz, seconds and m/s.

    `n_jumps` counts how often the ridge has jumped to another arrival below each frequency.
    """

    frequencies: RealArray
    velocity: RealArray
    travel_time: RealArray
    travel_time_uncertainty: RealArray
    snr: RealArray
    n_jumps: RealArray

    @classmethod
    def read_off(
        cls, ridge: Ridge, frequencies: RealArray, distance: float, sampling_rate: float
    ) -> _DispersionCurve:
        travel_time, uncertainty, snr, n_jumps = ridge.at(frequencies)
        resolved = travel_time > _SHORTEST_DELAY / sampling_rate
        velocity = distance / np.where(resolved, travel_time, np.nan)
        return cls(frequencies, velocity, travel_time, uncertainty, snr, n_jumps)


def _warn_of_faults(name: str, ridge: Ridge, curve: _DispersionCurve, two_stations: bool) -> None:
    if np.median(ridge.snr) < _NOISY_RIDGE_SNR:
        warn(f"{name}: the ridge is hardly above the rest of the record, and may be noise.")
    elif two_stations and np.isnan(curve.velocity).all():
        warn(f"{name}: the wave is no later than at the reference. Check the traces and clocks.")
    else:
        _warn_if_cut(name, ridge, curve)
        _warn_if_jumps(name, curve)


def _warn_if_cut(name: str, ridge: Ridge, curve: _DispersionCurve) -> None:
    """Warn if the curve lacks points where an end of the record cuts a clear wave."""
    missing = curve.frequencies[np.isnan(curve.travel_time)]
    cut = ridge.frequencies[ridge.cut & (ridge.snr > SIGNIFICANT_SNR)]
    if len(cut) and ((missing >= cut.min()) & (missing <= cut.max())).any():
        warn(
            f"{name}: an end of the record cuts the wave near {np.median(cut):.3g} Hz, so there "
            "is no velocity there. Use a longer record, or a narrower band."
        )


def _warn_if_jumps(name: str, curve: _DispersionCurve) -> None:
    """Warn of the largest jump between clear points, if it is more than scattering explains."""
    clear = curve.snr > SIGNIFICANT_SNR
    velocity, jumped = curve.velocity[clear], np.diff(curve.n_jumps[clear]) > 0
    log_ratios = np.nan_to_num(np.abs(np.diff(np.log(velocity)))) * jumped
    if log_ratios.max(initial=0) > np.log(OTHER_WAVE_SPEED_RATIO):
        at = int(log_ratios.argmax())
        warn(
            f"{name}: the curve jumps from {velocity[at]:.4g} to {velocity[at + 1]:.4g} m/s near "
            f"{curve.frequencies[clear][at]:.3g} Hz, so it joins different waves. Give a range of "
            "velocity, or a narrower band."
        )


def _trial_velocities(distance: float, travel_times: RealArray, latest: float) -> RealArray:
    """Evenly spaced velocities around those of a ridge's `travel_times`, with a margin.

    Velocities beyond a factor of three from the median are outliers, and do not widen the range.
    """
    positive = travel_times[travel_times > 0] if (travel_times > 0).any() else np.array([latest])
    median = distance / np.median(positive)
    low = max(distance / positive.max(), median / 3)
    high = min(distance / positive.min(), 3 * median)
    return np.linspace(0.75 * low, 1.2 * high, _N_TRIAL_VELOCITIES)


def _envelope_image(
    voices: Array, times: RealArray, allowed: Array, trial_times: RealArray
) -> RealArray:
    """Each voice's envelope at `trial_times`, over its `allowed` peak; zero beyond the record."""
    envelopes = np.abs(voices)
    peaks = envelopes[:, allowed].max(axis=1, keepdims=True).clip(TINY)
    return np.array(
        [np.interp(trial_times, times, row, 0, 0) for row in np.minimum(envelopes / peaks, 1)]
    )


def _dataset(
    curve: _DispersionCurve, trial_velocities: RealArray, image: RealArray, attrs: dict[str, Any]
) -> xr.Dataset:
    import xarray as xr

    arrays = {
        "velocity": curve.velocity,
        "uncertainty": curve.velocity * curve.travel_time_uncertainty / curve.travel_time,
        "travel_time": curve.travel_time,
        "travel_time_uncertainty": curve.travel_time_uncertainty,
        "snr": curve.snr,
        "amplitude": image,
    }
    coords = frequency_axis(curve.frequencies)
    coords |= over_frequency(GROUP_VELOCITY, {"period": 1 / curve.frequencies})
    trial_attrs = GROUP_VELOCITY["trial_velocity"].attrs()
    coords["trial_velocity"] = ("trial_velocity", trial_velocities, trial_attrs)
    return xr.Dataset(over_frequency(GROUP_VELOCITY, arrays), coords, attrs)


def _distance_and_origin(
    segment: Segment, distance: Any, origin: Any, geometry: Geometry
) -> tuple[float, UTCDateTime]:
    """The distance in metres and the origin time: as given, or from the event or the headers."""
    path = geometry.path(segment)
    if distance is None:
        distance = _source_distance(segment, geometry)
    else:
        distance = checks.positive("distance", distance)
    if checks.is_number(origin):
        origin = segment.starttime + checks.number("origin_time", origin)
    elif not isinstance(origin, UTCDateTime | None):
        raise OptionError(f"origin_time is {origin!r}. Give a UTCDateTime.")
    origin = path.origin_time if origin is None else origin
    if origin is None and has_offset(segment.traces[0]):
        origin = segment.traces[0].stats.starttime - delay_of(segment.traces[0])
    if not distance or origin is None:
        raise RecordingError(
            f"the {'origin time' if distance else 'distance'} is not known. Pass distance= "
            "(metres) and origin_time=, or event= and inventory=, or set the SAC headers dist, o."
        )
    return distance, origin


def _source_distance(segment: Segment, geometry: Geometry) -> float | None:
    """The distance from the source in metres, from the geometry or else from a shot's offset."""
    distance = geometry.path(segment).distance
    if distance is None and has_offset(segment.traces[0]):
        return abs(float(offsets_of(segment.traces)[0]))
    return distance


def _distance_between(near: Segment, far: Segment, distance: Any, geometry: Geometry) -> float:
    """How many metres further from the source the `far` station is, unless `distance` says so."""
    if distance is not None:
        return checks.positive("distance", distance)
    to_near, to_far = _source_distance(near, geometry), _source_distance(far, geometry)
    if to_near is None or to_far is None:
        raise RecordingError(
            "the two stations' distances from the source are not known. Pass their difference as "
            "distance= (metres), or event= and inventory=."
        )
    if to_far <= to_near:
        raise RecordingError(
            f"the reference is {to_near:g} m from the source and this trace {to_far:g} m. Make "
            "the nearer one the reference."
        )
    return to_far - to_near


def _cross_correlation(
    near: Segment, far: Segment, time: TimeRange | None, bank: FilterBank, distance: float
) -> _WaveTrain:
    """The cross-correlation of two records, whose lag is the travel time between the stations.

    The window `time` is the far record's. The wave reaches the near station earlier, by an unknown
    time, so only the end of the near record is cut.
    """
    rate, (window_start, window_end) = far.sampling_rate, seconds(time, far.starttime)
    near_window = sample_window((None, window_end + (far.starttime - near.starttime)), near)
    far_window = sample_window((window_start, window_end), far)
    near = near.part(near_window.start, near_window.stop)
    far = far.part(far_window.start, far_window.stop)
    if not bank.fits(shorter := min(near.duration, far.duration)):
        raise too_short(shorter, bank.lowest)
    near_samples, far_samples = (
        ScaledRecord.of(segment.channels, rate).read(0, len(segment))[0] for segment in (near, far)
    )
    low, high = bank.refined().frequencies[[0, -1]] / rate
    correlation, first_lag = correlogram(near_samples, far_samples, (low, high))
    start = first_lag / rate + (far.starttime - near.starttime)
    if (delay := start + len(correlation) // 2 / rate) < -1 / rate:
        raise RecordingError(
            f"the wave reaches the reference {-delay:g} s later than this trace. Make the nearer "
            "station the reference, or check the clocks."
        )
    # The correlation is circular, so it is continued by wrapping it around. Abrupt ends would leak
    # into the bands that are far weaker than its peak.
    margin = len(correlation) // 4
    wrapped, window = np.pad(correlation, margin, "wrap"), slice(margin, margin + len(correlation))
    longest_period = 1 / bank.frequencies[0]
    return _WaveTrain(wrapped, rate, start - margin / rate, distance, window, longest_period)
