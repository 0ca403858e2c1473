"""A single trace over its transform."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from obspy import Trace, UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.files import PathLike
from obspy_tfpol.plots import canvas

if TYPE_CHECKING:
    import xarray as xr


def plot_transform(
    tf: xr.DataArray,
    *,
    dynamic_range: float = 40.0,
    title: str | None = None,
    outfile: PathLike | None = None,
) -> Figure:
    """Draw the modulus of a `transform`, edited or not, to `dynamic_range` dB below its peak.

    Examples
    --------
    >>> tf = obspy.read()[0].tfpol.transform("synchrosqueezed")
    >>> figure = obspy_tfpol.plot_transform(tf, outfile="squeezed.png")
    """
    depth = checks.positive("dynamic_range", dynamic_range)
    times, f = tf.time.values, tf.frequency.values
    origin = UTCDateTime(ns=int(tf.utc.values[0].astype("datetime64[ns]").astype(int))) - times[0]
    # Each pixel shows the largest of its cells, so that no thin ridge is lost.
    modulus = np.abs(tf.transpose("frequency", "time").values)
    rows, columns = (np.arange(0, n, -(-n // most)) for n, most in zip(modulus.shape, (600, 2000)))
    modulus = np.fmax.reduceat(np.fmax.reduceat(modulus, rows), columns, axis=1)
    with canvas.drawing(8, 4.8, outfile) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(1, 3.5))
        step = times[1] - times[0] if len(times) > 1 else 1.0
        trace = Trace(tf["samples"].values, {"delta": step, "starttime": origin + times[0]})
        canvas.seismogram(top, [trace], origin)
        top.set_ylabel(tf["samples"].attrs.get("units", ""))
        top.set_title(title or f"{tf.attrs.get('id', '')}  {tf.attrs.get('long_name', '')}")
        colours = (canvas.AMPLITUDE, Normalize(-depth, 0))
        canvas.panel(
            bottom,
            times[columns],
            f[rows],
            canvas.decibels(modulus),
            colours,
            "amplitude (dB of its peak)",
        )
        bottom.set_xlabel(canvas.time_label(origin))
    return figure
