"""A group-velocity curve from one trace."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Trace, UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, naming, warn
from obspy_tfpol.kernel.dense import Dense
from obspy_tfpol.kernel.dispersion import group_delays
from obspy_tfpol.kernel.record import Record
from obspy_tfpol.methods.analysis import Voices
from obspy_tfpol.methods.datasets import frequency_axis, provenance
from obspy_tfpol.methods.options import (
    MAX_BYTES,
    TimeRange,
    pick,
    refuse_large,
    sample_window,
    takes,
)
from obspy_tfpol.methods.pulses import require_signal
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.spans import Span, whole_trace

if TYPE_CHECKING:
    import xarray as xr

#: The Morlet width: narrow in frequency, since a curved ridge is biased by the bandwidth squared.
_WIDTH = 2.0


@takes(["event", "inventory"], Voices)
def group_velocity(
    trace: Trace,
    *,
    distance: float | None = None,
    origin_time: UTCDateTime | None = None,
    velocity: tuple[float, float] | None = None,
    time: TimeRange | None = None,
    max_bytes: float = MAX_BYTES,
    **options: Any,
) -> xr.Dataset:
    """The group velocity of a Trace's strongest wave train against frequency (Hz).

    The Dataset has ``velocity`` and its one-sigma ``uncertainty`` from the noise (m/s),
    ``travel_time`` (s), ``snr``, a ``period`` coordinate, and the ``amplitude`` over frequency and
    ``trial_velocity`` that the curve follows. It is NaN where no voice holds that frequency.
    An ``snr`` under about 4 may be noise, whatever the uncertainty.

    Parameters
    ----------
    distance, origin_time : metres, and a UTCDateTime or seconds after the first sample. By default
        from `event` and `inventory`, or from the SAC header.
    velocity, time : look only between these speeds (m/s), or inside this window.
    max_bytes : more working memory than this is refused.
    freqmin, freqmax, frequencies, transform, width, ... : the filter bank; the width is 2 here.

    Examples
    --------
    >>> tr = obspy_tfpol.synthetic.surface_wave(distance=3e6, group_velocity=3200)[0]
    >>> curve = tr.tfpol.group_velocity(distance=3e6, origin_time=0, frequencies=[0.03, 0.06])
    >>> curve.velocity.values.round().tolist()
    [3200.0, 3200.0]
    """
    import xarray as xr

    voices, span = pick(Voices, options).with_morlet_width(_WIDTH), whole_trace(trace)
    slow, fast = checks.interval("velocity", (0, None) if velocity is None else velocity)
    rate = span.sampling_rate
    with naming(trace.id):
        metres, origin = _source(span, distance, origin_time, pick(Geometry, options))
        require_signal(span)
        wanted = voices.bank(rate, span.duration)
        bank = wanted.refined()
        step = max(int(rate / bank.frequencies[-1] / 2), 1)
        samples = np.arange(0, len(span), step)
        times = samples / rate + (span.starttime - origin)
        window = sample_window(time, span)
        allowed = (times > 0) & (times * fast >= metres) if math.isfinite(fast) else times > 0
        allowed &= (times * slow <= metres) & (samples >= window.start) & (samples < window.stop)
        if allowed.sum() < 3:
            raise RecordingError(
                f"the record, {times[0]:g} to {times[-1]:g} s after the origin, holds no arrival "
                "in the ranges of velocity and time. Check origin_time and distance (in metres)."
            )
    size = 64.0 * len(times) * len(bank.frequencies)
    refuse_large(size, checks.positive("max_bytes", max_bytes), "Lower freqmax, slice the trace")
    with voices.running(trace.id, 1) as runner:
        dense = Dense(Record.of(span.channels, rate), bank, runner, step=step)
        hertz = np.empty(dense.shape, np.float32)
        cells = dense.voices(hertz)
    found, *measured = group_delays(cells, hertz, times, allowed, bank)

    if np.median(measured[2]) < 3:
        warn(f"{trace.id}: the ridge hardly stands out of the record, and may be noise.")

    order, f = np.argsort(found), wanted.frequencies
    lacking = np.abs(np.log(f[:, None] / found.clip(1e-30))).min(axis=1) > 0.15
    travel, sigma, snr = (
        np.where(lacking, np.nan, np.interp(f, found[order], x[order])) for x in measured
    )
    speeds = metres / travel
    low, high = metres / measured[0].max(), metres / measured[0].min()
    trials = np.linspace(0.75 * low, 1.2 * high, 200)
    rows = np.abs(cells[np.abs(bank.frequencies - f[:, None]).argmin(axis=1)])
    image = np.array([np.interp(metres / trials, times, row / row.max(), 0, 0) for row in rows])

    def described(values: Any, units: str, name: str, dims: Any = "frequency") -> tuple[Any, ...]:
        return dims, values, {"units": units, "long_name": name}

    data = {
        "velocity": described(speeds, "m/s", "group velocity"),
        "uncertainty": described(speeds * sigma / travel, "m/s", "one sigma of the group velocity"),
        "travel_time": described(travel, "s", "group travel time"),
        "snr": described(snr, "1", "peak amplitude over the noise's"),
        "amplitude": described(
            image, "1", "envelope over its peak", ("frequency", "trial_velocity")
        ),
    }
    coords = frequency_axis(f) | {
        "period": described(1 / f, "s", "period"),
        "trial_velocity": described(trials, "m/s", "group velocity", "trial_velocity"),
    }
    attrs = provenance(voices, wanted, id=trace.id, distance=metres, origin_time=str(origin))
    return xr.Dataset(data, coords, attrs)


def _source(
    span: Span, distance: Any, origin: Any, geometry: Geometry
) -> tuple[float, UTCDateTime]:
    path = geometry.path(span)
    distance = path.distance if distance is None else checks.positive("distance", distance)
    if checks.is_number(origin):
        origin = span.starttime + checks.number("origin_time", origin)
    elif not isinstance(origin, UTCDateTime | None):
        raise OptionError(f"origin_time is {origin!r}. Give a UTCDateTime.")
    origin = path.origin_time if origin is None else origin
    if not distance or origin is None:
        raise RecordingError(
            f"the {'origin time' if distance else 'distance'} is not known. Pass distance= "
            "(metres) and origin_time=, or event= and inventory=, or set the SAC headers dist, o."
        )
    return distance, origin
