"""A group-velocity curve from one trace."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Catalog, Inventory, Trace, UTCDateTime
from obspy.core.event import Event, Origin

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, naming, warn
from obspy_tfpol.kernel.engine.record import Record
from obspy_tfpol.kernel.numerics.tolerances import TINY
from obspy_tfpol.kernel.pulses.dispersion import group_delays
from obspy_tfpol.kernel.transforms.dense import Dense
from obspy_tfpol.methods.datasets import frequency_axis, provenance
from obspy_tfpol.methods.limits import MAX_BYTES, refuse_large
from obspy_tfpol.methods.options import pick, suggesting_keywords
from obspy_tfpol.methods.pulses import require_signal
from obspy_tfpol.methods.times import TimeRange, sample_window
from obspy_tfpol.methods.voices import Frequencies, Voices, WaveletName
from obspy_tfpol.recordings.fill import whole_record
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.spans import Span

if TYPE_CHECKING:
    import xarray as xr

#: The Morlet width: narrow in frequency, since a curved ridge is biased by the bandwidth squared.
_WIDTH = 2.0


@suggesting_keywords
def group_velocity(
    trace: Trace,
    *,
    distance: float | None = None,
    origin_time: UTCDateTime | None = None,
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
    """The group velocity of a Trace's strongest wave train against frequency (Hz).

    The Dataset has ``velocity`` and its one-sigma ``uncertainty`` from the noise (m/s),
    ``travel_time`` (s), ``snr``, a ``period`` coordinate, and the ``amplitude`` over frequency and
    ``trial_velocity`` that the curve follows. It is NaN where no voice holds that frequency.
    An ``snr`` under about 4 may be noise, whatever the uncertainty.

    Parameters
    ----------
    distance
        Metres. By default from `event` and `inventory`, or from the SAC header.
    origin_time
        A UTCDateTime, or seconds after the first sample. By default from the same places.
    velocity
        Look only between these speeds, in m/s.
    time
        Look only inside this window.
    max_bytes
        More working memory than this is refused.

    Shared options
    --------------
    - event, inventory: give the distance and the origin time.
    - transform, width: the wavelet. The default width is 2 for Morlet, 8 for Paul and 1 for
      Stockwell.
    - freqmin, freqmax: the band in Hz. By default it runs from the longest wavelet that fits in the
      record to 0.4 times the sampling rate.
    - voices_per_octave: by default 8, or more for narrow voices. Or give the exact `frequencies` in
      Hz.
    - workers, progress: threads, by default one for each core; and whether to show a bar.

    Examples
    --------
    >>> tr = obspy_tfpol.synthetic.surface_wave(distance=3e6, group_velocity=3200)[0]
    >>> curve = tr.tfpol.group_velocity(distance=3e6, origin_time=0, frequencies=[0.03, 0.06])
    >>> curve.velocity.values.round().tolist()
    [3200.0, 3200.0]
    """
    options = dict(locals())
    import xarray as xr

    voices, span = pick(Voices, options).with_morlet_width(_WIDTH), whole_record(trace)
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
    lacking = np.abs(np.log(f[:, None] / found.clip(TINY))).min(axis=1) > 0.15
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
