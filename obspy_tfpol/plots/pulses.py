"""A recovered pulse, and an arrival time with its likelihood."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from obspy import Stream, Trace

from obspy_tfpol.errors import OptionError
from obspy_tfpol.files import PathLike
from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.plots import canvas
from obspy_tfpol.plots.transforms import draw_modulus

if TYPE_CHECKING:
    import xarray as xr

#: It shows on both ends of the amplitudes' colours.
_RIDGE = "#19b5e6"


def shown_part(pulse: Trace) -> tuple[float, float]:
    """The seconds around a recovered pulse that its figure shows."""
    strong = pulse.times()[np.abs(pulse.data) >= 0.05 * np.abs(pulse.data).max()]
    margin = 1.5 * np.ptp(strong) + pulse.stats.delta
    return max(strong[0] - margin, 0.0), min(
        strong[-1] + margin, (len(pulse) - 1) * pulse.stats.delta
    )


def draw_pulse(
    trace: Trace, pulse: Trace, around: tuple[xr.DataArray, float] | None, outfile: PathLike | None
) -> Figure:
    """`around` is the transform that the ridge lies in, and the seconds at which that starts."""
    origin, level, limits = trace.stats.starttime, canvas.centred([trace]), shown_part(pulse)
    record, found = (one.slice(origin + limits[0], origin + limits[1]) for one in (trace, pulse))
    rest = Trace(record.data - found.data, record.stats)
    heights = (1, 1, 1.5) if around else (1, 1)
    with canvas.drawing(8, 0.6 + 1.7 * sum(heights), outfile) as figure:
        rows = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        top, middle = rows[:2]
        middle.sharey(top)
        canvas.seismogram(
            top, [record], origin, level, color=canvas.FAINT, linewidth=2, label="record"
        )
        canvas.seismogram(
            top, [found], origin, color=canvas.SECOND, linewidth=1, label="recovered pulse"
        )
        canvas.seismogram(middle, [rest], origin, level, linewidth=1, label="record less the pulse")
        used = pulse.stats.get("tfpol", {})
        note = (
            f",  rank {used['rank']}, condition number {used['condition']:.3g}"
            if "rank" in used
            else ""
        )
        top.set_title(trace.id + note)
        top.set_ylabel("amplitude (data units)")
        middle.set_ylabel("amplitude (data units)")
        if around:
            draw_modulus(rows[2:], around[0], 40.0, around[1])
            ridge = used["ridge"]
            rows[2].plot(
                ridge["time"], ridge["frequency"], color=_RIDGE, linewidth=2, label="ridge"
            )
        for axes in rows:
            axes.legend(loc="upper left", frameon=False)
        top.set_xlim(limits)
        canvas.time_axis(rows[-1], origin)
    return figure


def plot_arrival(data: Trace | Stream, arrival: Any, *, outfile: PathLike | None = None) -> Figure:
    """Draw a result of `arrival_time` or `arrival_times` on its data.

    Below are the likelihood of each time, and the group delay at each frequency.

    Examples
    --------
    >>> tr = obspy_tfpol.synthetic.puzyrev_pulse()
    >>> arrival = tr.tfpol.arrival_time(freqmin=14, freqmax=54)
    >>> figure = obspy_tfpol.plot_arrival(tr, arrival, outfile="arrival.png")
    """
    arrivals = list(arrival) if isinstance(arrival, list | tuple) else [arrival]
    if not arrivals or not all(hasattr(one, "likelihood") for one in arrivals):
        raise OptionError("the figure needs a result of arrival_time() or arrival_times().")
    best, offsets = max(arrivals, key=lambda one: one.snr), [one.offset for one in arrivals]
    origin, margin = best.time - best.offset, 12 / (best.freqmax - best.freqmin)
    stream = Stream([data]) if isinstance(data, Trace) else data
    shown = stream.slice(origin + min(offsets) - margin, origin + max(offsets) + margin) or stream
    with canvas.drawing(8, 5.8, outfile) as figure:
        top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=(2, 1, 1.5))
        for trace, colour in zip(shown, (canvas.INK, canvas.SECOND, canvas.THIRD)):
            level = canvas.centred([trace])
            canvas.seismogram(
                top, [trace], origin, level, color=colour, linewidth=0.8, label=trace.id
            )
        limits = top.get_xlim()
        inside = slice(*np.searchsorted(best.likelihood_times, limits))
        middle.plot(best.likelihood_times[inside], best.likelihood[inside], color=canvas.INK)
        for one in arrivals:
            colour = canvas.ACCENT if one.quality >= USABLE else canvas.FAINT
            spread = (one.offset - one.uncertainty, one.offset + one.uncertainty)
            for axes in (top, middle, bottom):
                axes.axvline(one.offset, color=colour)
                axes.axvspan(*spread, color=colour, alpha=0.2, linewidth=0)
            # A delay that is less sure than the envelope is wide says nothing.
            sigma = one.group_delay_uncertainty
            delays = np.where(sigma < 1 / (one.freqmax - one.freqmin), one.group_delay, np.nan)
            bottom.fill_betweenx(
                one.frequencies,
                delays - sigma,
                delays + sigma,
                color=canvas.SECOND,
                alpha=0.25,
                linewidth=0,
            )
            bottom.plot(delays, one.frequencies, color=canvas.SECOND)
        top.set(ylabel="amplitude (data units)", xlim=limits)
        top.legend(loc="upper right", frameon=False)
        top.set_title(
            f"{'the strongest pulse' if arrivals[1:] else 'energy'} arrives at {best.offset:.6g} "
            f"± {best.uncertainty:.2g} s,  quality {best.quality:.2f}  ({best.method})"
        )
        middle.set(ylabel="likelihood", ylim=(0, 1.08))
        bottom.set(ylabel="frequency (Hz)", ylim=(best.freqmin, best.freqmax))
        canvas.label(bottom, "group delay ± 1 sigma")
        canvas.time_axis(bottom, origin)
    return figure
