"""Curves against frequency: H/V, group velocity and phase velocity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from obspy_tfpol.errors import OptionError
from obspy_tfpol.files import PathLike
from obspy_tfpol.plots import canvas

if TYPE_CHECKING:
    import xarray as xr


def plot_ellipticity_curve(curve: xr.Dataset, *, outfile: PathLike | None = None) -> Figure:
    """Draw a result of `ellipticity_curve`: both kinds of H/V, over the counts of windows.

    Examples
    --------
    >>> st = obspy_tfpol.synthetic.surface_wave()
    >>> curve = st.tfpol.ellipticity_curve(freqmin=0.02, freqmax=0.1)
    >>> figure = obspy_tfpol.plot_ellipticity_curve(curve, outfile="hv.png")
    """
    f, classical = curve.frequency.values, curve.get("spectral_ratio")
    known = np.r_[curve.hv.values, () if classical is None else classical.values]
    known = known[np.isfinite(known)]
    with canvas.drawing(6.5, 4.8, outfile) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(4, 1))
        band: Any = {"color": canvas.SECOND, "alpha": 0.2, "linewidth": 0, "label": "95 % band"}
        top.fill_between(f, curve.hv_low, curve.hv_high, **band)
        top.plot(
            f,
            curve.hv,
            ".-",
            color=canvas.SECOND,
            markersize=4,
            label="Rayleigh waves" + _peak(curve, ""),
        )
        if "signed_hv" in curve and (prograde := curve.signed_hv.values > 0).any():
            top.plot(
                f[prograde],
                curve.hv[prograde],
                "o",
                color=canvas.ACCENT,
                markersize=4,
                label="prograde",
            )
        if classical is not None:
            label = "spectral ratio" + _peak(curve, "spectral_ratio_")
            top.plot(f, classical, "--", color=canvas.INK, label=label)
        top.axhline(1, color=canvas.FAINT, zorder=0)
        canvas.logarithmic(top, "y", known.min(initial=0.7) / 1.6, known.max(initial=1) * 1.6)
        top.set(ylabel="H/V", title=curve.attrs["sensor"])
        top.legend(frameon=False)
        bottom.fill_between(
            f, curve["count"], step="mid", color=canvas.FAINT, linewidth=0, label="Rayleigh-like"
        )
        if "count_in_phase" in curve:
            bottom.step(f, curve.count_in_phase, where="mid", color=canvas.INK, label="in phase")
            bottom.legend(frameon=False, loc="upper left", ncols=2)
        bottom.set(xlabel="frequency (Hz)", ylabel="windows", ylim=(0, None))
        canvas.logarithmic(bottom, "x", 0.96 * f[0], 1.04 * f[-1])
    return figure


def _peak(curve: xr.Dataset, prefix: str) -> str:
    frequency = curve.attrs.get(f"{prefix}peak_frequency", np.nan)
    return f", peak at {frequency:.3g} Hz" if np.isfinite(frequency) else ""


def plot_group_velocity(curve: xr.Dataset, *, outfile: PathLike | None = None) -> Figure:
    """Draw a result of `group_velocity` (km/s against period in s) on the envelope it follows.

    Examples
    --------
    >>> tr = obspy_tfpol.synthetic.surface_wave(distance=3e6)[0]
    >>> curve = tr.tfpol.group_velocity(distance=3e6, origin_time=0, freqmin=0.02, freqmax=0.1)
    >>> figure = obspy_tfpol.plot_group_velocity(curve, outfile="dispersion.png")
    """
    periods, trials = curve.period.values, curve.trial_velocity.values / 1000
    with canvas.drawing(6.5, 4.5, outfile) as figure:
        axes = figure.subplots()
        image = axes.pcolormesh(
            periods,
            trials,
            curve.amplitude.T,
            cmap="Blues",
            vmin=0,
            vmax=1,
            shading="nearest",
            rasterized=True,
        )
        axes.errorbar(
            periods,
            curve.velocity / 1000,
            curve.uncertainty / 1000,
            fmt=".-",
            color="#ff9d2e",
            markersize=5,
            label="group velocity ± 1 sigma",
        )
        canvas.logarithmic(axes, "x", 0.97 * periods.min(), 1.03 * periods.max())
        axes.set(xlabel="period (s)", ylabel="group velocity (km/s)", ylim=(trials[0], trials[-1]))
        path = (
            f"{metres / 1000:.5g} km"
            if (metres := curve.attrs["distance"]) > 1000
            else f"{metres:.4g} m"
        )
        path = (
            f"{path} past {curve.attrs['reference']}"
            if "reference" in curve.attrs
            else f"at {path}"
        )
        axes.set_title(f"{curve.attrs['id']} {path}")
        axes.legend(loc="upper left")
        canvas.colour_bar(axes, image, "envelope (of each period's peak)", width=0.03)
    return figure


def plot_phase_velocity(
    curves: xr.Dataset | Sequence[xr.Dataset], *, outfile: PathLike | None = None
) -> Figure:
    """Draw one result of `phase_velocity`, or a list of them, over the waves' directions.

    Examples
    --------
    >>> st = obspy_tfpol.synthetic.six_component_wave("love")
    >>> curve = st.tfpol.phase_velocity(freqmin=0.02, freqmax=0.1)
    >>> figure = obspy_tfpol.plot_phase_velocity(curve, outfile="love.png")
    """
    listed: list[Any] = list(curves) if isinstance(curves, list | tuple) else [curves]
    if not listed or not all("directivity" in getattr(curve, "data_vars", ()) for curve in listed):
        raise OptionError("the figure needs a result of phase_velocity(), or a list of them.")
    sensors = list(dict.fromkeys(curve.attrs["sensor"] for curve in listed))
    with canvas.drawing(6.5, 5.2, outfile) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(2.4, 1))
        for number, curve in enumerate(listed):
            wave, f, sigma = curve.attrs["wave"], curve.frequency.values, curve.uncertainty
            colour, label = canvas.ACCENT if wave == "love" else canvas.SECOND, wave.capitalize()
            if len(sensors) > 1:
                colour, label = f"C{number}", f"{curve.attrs['sensor']}, {label}"
            top.errorbar(
                f, curve.velocity, sigma, fmt=".-", color=colour, elinewidth=0.5, label=label
            )
            strength = np.nan_to_num(curve.directivity.values).clip(0, 1)
            bottom.scatter(f, curve.back_azimuth, 12, colour, alpha=strength, linewidths=0)
        top.set(
            ylabel="phase velocity ± 1 sigma (m/s)", title=sensors[0] if not sensors[1:] else ""
        )
        top.legend(frameon=False)
        bottom.set(xlabel="frequency (Hz)", ylabel="back-azimuth (°)")
        bottom.set(ylim=(0, 360), yticks=range(0, 361, 90))
        every = np.concatenate([curve.frequency.values for curve in listed])
        canvas.logarithmic(bottom, "x", 0.96 * every.min(), 1.04 * every.max())
    return figure
