"""Figures straight from Streams: compute what they show, and hand it to `plots`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from obspy import Stream, Trace

from obspy_tfpol.errors import OptionError, collecting, naming
from obspy_tfpol.files import PathLike
from obspy_tfpol.kernel.direction import density
from obspy_tfpol.kernel.tiles import moving_average
from obspy_tfpol.methods.analysis import Analysis, Voices
from obspy_tfpol.methods.attributes import chosen_variables, sensor_attributes
from obspy_tfpol.methods.direction import Wave, as_row, measure, wave_named
from obspy_tfpol.methods.options import (
    MAX_BYTES,
    TimeRange,
    during,
    pick,
    sample_window,
    seconds,
    takes,
)
from obspy_tfpol.methods.rotation import rotated
from obspy_tfpol.methods.transforms import transform
from obspy_tfpol.plots.attributes import COLUMNS, PANELS, plot_attributes
from obspy_tfpol.plots.direction import draw_density
from obspy_tfpol.plots.transforms import plot_transform
from obspy_tfpol.plots.waves import draw_filter, draw_separation
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.history import units_of
from obspy_tfpol.recordings.results import outputs_of
from obspy_tfpol.recordings.sensors import Sensor, only_sensor
from obspy_tfpol.recordings.spans import whole_trace


def as_shown(sensor: Sensor, geometry: Geometry) -> Stream:
    """A sensor's traces in Z, R, T if that can be had, and else as they are."""
    radial = all(r.frame.offers() >= {"radial", "plane"} for r in sensor.recordings)
    parts = [
        rotated(r, "ZRT", geometry) if radial else outputs_of(r.span, r.span.channels)
        for r in sensor.recordings
    ]
    return Stream([output.trace("") for outputs in parts for output in outputs])


@takes(Geometry, Analysis)
def plot(
    data: Stream | Trace,
    *,
    time: TimeRange | None = None,
    step: float | None = None,
    dynamic_range: float = 40.0,
    title: str | None = None,
    outfile: PathLike | None = None,
    **options: Any,
) -> Figure:
    """Draw one sensor's seismograms over amplitude, signed ellipticity, azimuth and incidence.

    Weak cells fade out, and hatching marks where the wavelet reaches past an end of the data. For
    a Trace it draws the `transform`. The Figure is returned, and shown unless it is saved.

    Parameters
    ----------
    time : the part to show; UTCDateTimes or seconds after the first sample.
    step : seconds between columns; by default as fine as the figure can show.
    dynamic_range : dB below the peak at which a cell has faded to white.
    title : in place of the id and the options.
    outfile : where to save it; the suffix gives the format.
    back_azimuth, event, inventory, freqmin, freqmax, ... : the geometry and analysis options.

    Examples
    --------
    >>> figure = obspy.read().tfpol.plot(freqmin=1, freqmax=20, outfile="rjob.png")
    """
    if isinstance(data, Trace):
        tf = transform(data, **options)
        if time is not None:
            tf = tf.isel(time=sample_window(time, whole_trace(data)))
        return plot_transform(tf, dynamic_range=dynamic_range, title=title, outfile=outfile)
    geometry, analysis = pick(Geometry, options), pick(Analysis, options)
    sensor = only_sensor(data, geometry)
    with naming(sensor.id):
        offered = chosen_variables(sensor, geometry, analysis, None)
        names = ["major", *(name for panel in PANELS for name in panel if name in offered)]
        shown = during(sensor, time)
        samples = sum(len(recording.span) for recording in shown.recordings)
        step = step or math.ceil(samples / COLUMNS) / sensor.sampling_rate
        # More than the window is analysed, so that its ends are no edges.
        start, stop = seconds(time, sensor.starttime)
        margin = max(stop - start, 8 / (analysis.freqmin or math.inf))
        wider = sensor.cut(start - margin, stop + margin)
        pol = sensor_attributes(wider, analysis, names, step, MAX_BYTES).sel(
            time=slice(start, stop)
        )
    return plot_attributes(
        pol, as_shown(shown, geometry), dynamic_range=dynamic_range, title=title, outfile=outfile
    )


@takes(Geometry)
def plot_filter(
    before: Stream,
    after: Stream,
    *,
    time: TimeRange | None = None,
    outfile: PathLike | None = None,
    **options: Any,
) -> Figure:
    """Draw one sensor before and after a filter, with the particle motion in the window `time`.

    By default that is a few periods around the strongest output. With a back-azimuth the traces
    are shown in Z, R, T, where a retrograde orbit runs counter-clockwise.

    Examples
    --------
    >>> st = obspy_tfpol.synthetic.overlap_scene()["total"]
    >>> kept = st.copy().tfpol.filter("elliptical")
    >>> figure = st.tfpol.plot_filter(kept, outfile="filter.png")
    """
    geometry = pick(Geometry, options)
    old, new = only_sensor(before, geometry), only_sensor(after, geometry)
    shown = as_shown(old, geometry), as_shown(new, geometry)
    if {t.stats.channel for t in shown[0]} != {t.stats.channel for t in shown[1]}:
        raise OptionError("the two Streams are in different frames. Rotate them alike.")
    if time is None:
        window = _loudest(new)
        window = (window[0] + (lead := new.starttime - old.starttime), window[1] + lead)
    else:
        with naming(old.id):
            during(old, time)
        low, high = seconds(time, old.starttime)
        window = (max(low, 0), min(high, old.end))
    return draw_filter(*shown, window, units_of(old.traces[0]), old.id, outfile)


def _loudest(sensor: Sensor) -> tuple[float, float]:
    """Four mean periods around the most energy."""
    span = sensor.longest.span
    data = np.array(span.channels, float)
    data -= data.mean(axis=1, keepdims=True)
    power, change = (data**2).sum(axis=0), (np.diff(data) ** 2).sum()
    period = min(2 * math.pi * math.sqrt((power.sum() + 1e-300) / (change + 1e-300)), len(span) / 4)
    middle = int(moving_average(power, 2 * period).argmax())
    low, high = max(middle - 2 * period, 0), min(middle + 2 * period, len(span) - 1)
    at = sensor.offset(sensor.longest)
    return at + low / span.sampling_rate, at + high / span.sampling_rate


@takes(Geometry)
def plot_separation(
    waves: Mapping[str, Stream], *, outfile: PathLike | None = None, **options: Any
) -> Figure:
    """Draw one sensor's result of `separate` in Z, R, T, on one scale, under the waves' sum.

    Examples
    --------
    >>> waves = obspy_tfpol.synthetic.overlap_scene()["total"].tfpol.separate()
    >>> figure = obspy_tfpol.plot_separation(waves, outfile="waves.png")
    """
    geometry, shown = pick(Geometry, options), {}
    with collecting():  # a Love wave's vertical is no dead channel
        for name, stream in waves.items():
            sensor = only_sensor(stream, geometry)
            shown[name] = as_shown(sensor, geometry)
    total = shown[name].copy()
    for index, trace in enumerate(total):
        trace.data = np.sum([stream[index].data for stream in shown.values()], axis=0)
    bearing = sensor.longest.path.back_azimuth
    title = sensor.id if bearing is None else f"{sensor.id},  back-azimuth {bearing:.1f}°"
    return draw_separation({"input": total, **shown}, units_of(sensor.traces[0]), title, outfile)


@takes(Geometry, Voices)
def plot_back_azimuth(
    stream: Stream,
    *,
    wave: Wave = "rayleigh",
    time: TimeRange | None = None,
    outfile: PathLike | None = None,
    **options: Any,
) -> Figure:
    """Draw where one sensor's cells point, in degrees, against time and against frequency.

    It takes the options of `back_azimuth`, and marks that estimate and any known great circle.

    Examples
    --------
    >>> st = obspy_tfpol.synthetic.overlap_scene()["total"]
    >>> figure = st.tfpol.plot_back_azimuth(outfile="direction.png")
    """
    wave, geometry = wave_named(wave), pick(Geometry, options)
    sensor = only_sensor(stream, geometry)
    with naming(sensor.id):
        found = measure(sensor, wave, pick(Voices, options), time, geometry.event is not None)
    spectra, near = found.spectra, sensor.cut(*found.window)
    by_frequency, by_time = density(spectra, found.bearing.weights, wave == "rayleigh", 90)
    return draw_density(
        as_row(sensor, found) | {"wave": wave.capitalize()},
        (spectra.bank.frequencies, by_frequency),
        (spectra.times, by_time),
        [outputs_of(r.span, r.span.channels)[0].trace("") for r in near.recordings],
        sensor.starttime,
        near.longest.path.back_azimuth,
        outfile,
    )
