"""Curves against frequency: H/V, group velocity and phase velocity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from obspy_tfpol.errors import OptionError
from obspy_tfpol.files import PathLike
from obspy_tfpol.kernel.numerics.types import Array
from obspy_tfpol.kernel.pulses.dispersion import CLEAR_SNR, OTHER_WAVE
from obspy_tfpol.plots import canvas

if TYPE_CHECKING:
    import xarray as xr


#: A phase velocity from fewer independent values can be wrong many times over.
_FEWEST_VALUES = 3


def _points(
    axes: Axes, x: Array, y: Array, sigma: Array | None, firm: Array, colour: str, label: str
) -> None:
    """Hollow where they are not `firm`. With their `sigma`, no line crosses to another wave."""
    breaks: Array = np.zeros(0, int)
    if sigma is not None:
        apart = np.abs(np.diff(y)) > 2 * np.hypot(sigma[1:], sigma[:-1])
        breaks = np.flatnonzero(apart & (np.abs(np.diff(np.log(y))) > np.log(OTHER_WAVE))) + 1
    line = (np.insert(v, breaks, np.nan) for v in (x, np.where(firm, y, np.nan)))
    axes.plot(*line, ".-", color=colour, markersize=5, label=label)
    axes.plot(x[~firm], y[~firm], "o", color=colour, markersize=3, fillstyle="none", mew=0.6)
    if sigma is not None:
        alpha = np.where(firm, 1, 0.35)
        axes.vlines(x, y - sigma, y + sigma, [to_rgba(colour, a) for a in alpha], linewidth=0.5)


def _hollow_key(axes: Axes, firm: Array, meaning: str) -> None:
    if not firm.all():
        axes.plot([], [], "o", color=canvas.INK, ms=3, fillstyle="none", mew=0.6, label=meaning)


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
        hv, chance = curve.hv.values, np.asarray(curve.get("count_in_phase", 0))
        firm = (curve["count"].values > chance) | np.isnan(hv)
        _points(top, f, hv, None, firm, canvas.SECOND, "Rayleigh waves" + _peak(curve, ""))
        _hollow_key(top, firm, "no Rayleigh wave stands out")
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
        bottom.set(xlabel="frequency (Hz)", ylabel="windows")
        most = max(float(np.max(chance)), float(curve["count"].max()), 1)
        canvas.logarithmic(bottom, "y", 0.7, 10 * most, narrow=True)  # with room for the key
        canvas.logarithmic(bottom, "x", 0.96 * f[0], 1.04 * f[-1])
    return figure


def _peak(curve: xr.Dataset, prefix: str) -> str:
    frequency = curve.attrs.get(f"{prefix}peak_frequency", np.nan)
    return f", peak at {frequency:.3g} Hz" if np.isfinite(frequency) else ""


def plot_group_velocity(curve: xr.Dataset, *, outfile: PathLike | None = None) -> Figure:
    """Draw a result of `group_velocity` against period, on the envelope that it follows.

    Examples
    --------
    >>> tr = obspy_tfpol.synthetic.surface_wave(distance=3e6)[0]
    >>> curve = tr.tfpol.group_velocity(distance=3e6, origin_time=0, freqmin=0.02, freqmax=0.1)
    >>> figure = obspy_tfpol.plot_group_velocity(curve, outfile="dispersion.png")
    """
    metres, periods = curve.attrs["distance"], curve.period.values
    unit, size = ("km", 1000) if metres > 1000 else ("m", 1)
    trials, speeds, sigma = (
        curve[name].values / size for name in ("trial_velocity", "velocity", "uncertainty")
    )
    firm = ~(curve.snr.values <= CLEAR_SNR)
    with canvas.drawing(6.5, 4.5, outfile) as figure:
        axes = figure.subplots()
        envelope = np.ma.masked_equal(curve.amplitude.values.T, 0)  # beyond the record
        shading: Any = "gouraud" if len(periods) > 1 else "nearest"
        image = axes.pcolormesh(
            periods, trials, envelope, cmap="Blues", vmin=0, vmax=1, shading=shading
        )
        image.set_rasterized(True)
        _points(axes, periods, speeds, sigma, firm, "#ff9d2e", "group velocity ± 1 sigma")
        _hollow_key(axes, firm, "may be noise")
        canvas.logarithmic(axes, "x", 0.99 * periods.min(), 1.01 * periods.max())
        axes.set(xlabel="period (s)", ylabel=f"group velocity ({unit}/s)", facecolor="#dddddd")
        axes.set_ylim(trials[0], trials[-1])
        name, other = (curve.attrs.get(key, "").lstrip(".") for key in ("id", "reference"))
        start = (
            f"past {other or 'the reference'}" if "reference" in curve.attrs else "from the source"
        )
        axes.set_title(f"{name}  {metres / size:.5g} {unit} {start}".strip())
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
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
    firm = [(c["count"].values >= _FEWEST_VALUES) | c.velocity.isnull().values for c in listed]
    with canvas.drawing(6.5, 5.2, outfile) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(2.4, 1))
        for number, curve in enumerate(listed):
            wave, f, sigma = curve.attrs["wave"], curve.frequency.values, curve.uncertainty
            colour, label = canvas.WAVES[wave], wave.capitalize()
            if len(sensors) > 1:
                colour, label = f"C{number}", f"{curve.attrs['sensor']}, {label}"
            _points(top, f, curve.velocity.values, sigma.values, firm[number], colour, label)
            strength = np.nan_to_num(curve.directivity.values).clip(0, 1)
            bottom.scatter(f, curve.back_azimuth, 12, colour, alpha=strength, linewidths=0)
        top.set(
            ylabel="phase velocity ± 1 sigma (m/s)", title=sensors[0] if not sensors[1:] else ""
        )
        _hollow_key(top, np.concatenate(firm), "from one or two values")
        top.legend(frameon=False)
        bottom.set(xlabel="frequency (Hz)", ylabel="back-azimuth (°)")
        bottom.set(ylim=(0, 360), yticks=range(0, 361, 90))
        every = np.concatenate([curve.frequency.values for curve in listed])
        canvas.logarithmic(bottom, "x", 0.96 * every.min(), 1.04 * every.max())
    return figure
