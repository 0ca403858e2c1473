"""A recovered pulse, and an arrival time with its likelihood."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from obspy import Stream, Trace

from obspy_tfpol.files import PathLike
from obspy_tfpol.plots import canvas


def plot_pulse(trace: Trace, pulse: Trace, *, outfile: PathLike | None = None) -> Figure:
    """Draw a result of `recover_pulse` over the Trace that it came from, and what that leaves.

    Examples
    --------
    >>> tr = obspy_tfpol.synthetic.band_pulse((25, 65), time=0.4)
    >>> pulse = tr.tfpol.recover_pulse(time=(0.39, 0.41), freqmin=25, freqmax=65)
    >>> figure = obspy_tfpol.plot_pulse(tr, pulse, outfile="pulse.png")
    """
    origin, level = trace.stats.starttime, canvas.centred([trace])
    strong = pulse.times()[np.abs(pulse.data) >= 0.05 * np.abs(pulse.data).max()]
    margin = 1.5 * np.ptp(strong) + trace.stats.delta
    start, end = origin + strong[0] - margin, origin + strong[-1] + margin
    record, found = trace.slice(start, end), pulse.slice(start, end)
    rest = Trace(record.data - found.data, record.stats)
    with canvas.drawing(8, 4.2, outfile) as figure:
        top, bottom = figure.subplots(2, sharex=True, sharey=True)
        canvas.seismogram(
            top, [record], origin, level, color=canvas.FAINT, linewidth=2, label="record"
        )
        canvas.seismogram(
            top, [found], origin, color=canvas.SECOND, linewidth=1, label="recovered pulse"
        )
        canvas.seismogram(bottom, [rest], origin, level, linewidth=1, label="record less the pulse")
        used = pulse.stats.get("tfpol")
        note = f",  rank {used['rank']}, condition number {used['condition']:.3g}" if used else ""
        top.set_title(trace.id + note)
        for axes in (top, bottom):
            axes.legend(loc="upper right", frameon=False)
            axes.set_ylabel("amplitude (data units)")
        bottom.set_xlabel(canvas.time_label(origin))
    return figure


def plot_arrival(data: Trace | Stream, arrival: Any, *, outfile: PathLike | None = None) -> Figure:
    """Draw a result of `arrival_time` on its data, over the likelihood of each time (s).

    Examples
    --------
    >>> tr = obspy_tfpol.synthetic.puzyrev_pulse()
    >>> arrival = tr.tfpol.arrival_time(freqmin=14, freqmax=54)
    >>> figure = obspy_tfpol.plot_arrival(tr, arrival, outfile="arrival.png")
    """
    origin, margin = arrival.time - arrival.offset, 2.5 * np.ptp(arrival.likelihood_times)
    stream = Stream([data]) if isinstance(data, Trace) else data
    shown = stream.slice(arrival.time - margin, arrival.time + margin) or stream
    with canvas.drawing(8, 4.4, outfile) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        for trace, colour in zip(shown, (canvas.INK, canvas.SECOND, canvas.THIRD)):
            level = canvas.centred([trace])
            canvas.seismogram(
                top, [trace], origin, level, color=colour, linewidth=0.8, label=trace.id
            )
        bottom.plot(arrival.likelihood_times, arrival.likelihood, color=canvas.INK)
        limits = top.get_xlim()
        for axes in (top, bottom):
            axes.axvline(arrival.offset, color=canvas.ACCENT)
            spread = (arrival.offset - arrival.uncertainty, arrival.offset + arrival.uncertainty)
            axes.axvspan(*spread, color=canvas.ACCENT, alpha=0.2, linewidth=0)
        top.set(ylabel="amplitude (data units)", xlim=limits)
        top.legend(loc="upper right", frameon=False)
        top.set_title(
            f"energy arrives at {arrival.offset:.6g} ± {arrival.uncertainty:.2g} s,  "
            f"quality {arrival.quality:.2f}  ({arrival.method})"
        )
        bottom.set(xlabel=canvas.time_label(origin), ylabel="likelihood L", ylim=(-1.1, 1.1))
    return figure
