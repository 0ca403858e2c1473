"""Dense transforms of one Trace, and the way back."""

from __future__ import annotations

import json
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from obspy import Trace, UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, naming
from obspy_tfpol.kernel.engine.record import Record
from obspy_tfpol.kernel.numerics.tolerances import SLACK
from obspy_tfpol.kernel.transforms.bank import FilterBank, check_band, too_short, voices_needed
from obspy_tfpol.kernel.transforms.dense import Dense
from obspy_tfpol.kernel.transforms.inverses import change_by_frame, change_by_sum, change_by_voices
from obspy_tfpol.kernel.transforms.synchrosqueezing import change_by_bins, synchrosqueezed
from obspy_tfpol.methods.datasets import frequency_axis, provenance, time_axis
from obspy_tfpol.methods.limits import MAX_BYTES, refuse_large
from obspy_tfpol.methods.options import names_of, pick, suggesting_keywords
from obspy_tfpol.methods.voices import Frequencies, Voices, WaveletName
from obspy_tfpol.recordings.fill import whole_record
from obspy_tfpol.recordings.history import history_line, units_of

if TYPE_CHECKING:
    import xarray as xr

Kind = Literal[WaveletName, "synchrosqueezed"]
KINDS: tuple[Kind, ...] = get_args(Kind)
#: The options of `Voices` that go with a `Kind`.
BANK_OPTIONS = names_of(Voices, without=["transform"])


def voices_of(kind: object, options: dict[str, Any]) -> Voices:
    """The bank behind a kind of transform: synchrosqueezing starts from Morlet's."""
    name = checks.choice("transform", kind, KINDS)
    return pick(Voices, options | {"transform": "morlet" if name == "synchrosqueezed" else name})


@suggesting_keywords
def transform(
    trace: Trace,
    transform: Kind = "morlet",
    *,
    max_bytes: float = MAX_BYTES,
    width: float | None = None,
    freqmin: float | None = None,
    freqmax: float | None = None,
    voices_per_octave: float | None = None,
    frequencies: Frequencies | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> xr.DataArray:
    """The complex transform of a Trace at every sample, over ``frequency`` (Hz) and ``time`` (s).

    A cosine of amplitude A has the modulus A on its own voice. `inverse` takes the result back,
    edited or not. The Trace is left alone.

    Parameters
    ----------
    transform
        "morlet" or "paul", on a logarithmic grid; "stockwell", which lacks the carrier and lies on
        the FFT's grid unless `voices_per_octave` or `frequencies` is given; or "synchrosqueezed",
        with 32 voices to the octave, whose real parts sum to the signal.
    max_bytes
        A larger result is refused before any work is done.

    Shared options
    --------------
    - width: the wavelet. The default width is 1.5 for Morlet, 8 for Paul and 1 for Stockwell.
    - freqmin, freqmax: the band in Hz. By default it runs from the longest wavelet that fits in the
      record to 0.4 times the sampling rate.
    - voices_per_octave: by default as stated under `transform`, and else 8 or more. Or give the
      exact `frequencies` in Hz.
    - workers, progress: threads, by default one for each core; and whether to show a bar.

    Examples
    --------
    >>> tr = obspy.Trace(3 * np.cos(2 * np.pi * 0.1 * np.arange(1000)))
    >>> round(float(abs(tr.tfpol.transform("stockwell")).sel(frequency=0.1, time=500)), 3)
    3.0
    """
    options = dict(locals())
    import xarray as xr

    voices, span = voices_of(transform, options), whole_record(trace)
    rate, count = span.sampling_rate, len(span)
    regular = voices.frequencies is None and voices.voices_per_octave is None
    if regular and transform == "synchrosqueezed":
        voices = replace(voices, voices_per_octave=max(32, voices_needed(voices.wavelet)))
    with naming(trace.id):
        if regular and transform == "stockwell":
            voices = _on_fft_grid(voices, rate, count)
            bank = FilterBank(voices.wavelet, np.asarray(voices.frequencies), rate)
        else:
            bank = voices.bank(rate, span.duration)
    size, limit = 8.0 * count * len(bank.frequencies), checks.positive("max_bytes", max_bytes)
    remedy = f"Ask for at most {limit // (8 * count):.0f} frequencies with freqmin and freqmax"
    refuse_large(size, limit, remedy + " or voices_per_octave, slice the trace")

    with voices.running(trace.id, 1) as runner:
        dense = Dense(Record.of(span.channels, rate), bank, runner, transform == "stockwell")
        values = synchrosqueezed(dense) if transform == "synchrosqueezed" else dense.voices()
    # Coordinates, unlike attributes, survive every edit that xarray offers.
    header = {key: trace.stats[key] for key in ("network", "station", "location", "channel")}
    recipe: dict[str, Any] = {
        "transform": transform,
        "width": voices.wavelet_width,
        "voices": len(values),
    }
    recipe |= {"header": header | {"sampling_rate": rate, "calib": float(trace.stats.calib)}}
    recipe |= {"start": span.starttime.ns, "npts": count}
    recipe |= {"processing": [str(line) for line in trace.stats.get("processing", ())]}
    coords = {
        **frequency_axis(bank.frequencies),
        **time_axis(np.arange(count) / rate, span.starttime),
        "samples": ("time", span.channels[0].astype(np.float64), {"units": units_of(trace)}),
        "recipe": json.dumps(recipe),
    }
    attrs = provenance(voices, bank, transform=transform, id=trace.id, units=units_of(trace))
    attrs["long_name"] = f"{transform} transform"
    return xr.DataArray(values, coords, ("frequency", "time"), name="transform", attrs=attrs)


def _on_fft_grid(voices: Voices, rate: float, count: int) -> Voices:
    check_band(voices.freqmin or 0.0, voices.freqmax or 0.0, rate)
    duration = count / rate
    first = max(math.ceil((voices.freqmin or 0) * duration - SLACK), 1)
    last = min(math.floor((voices.freqmax or rate) * duration + SLACK), count // 2)
    if last < first:
        raise too_short(duration, voices.freqmax or rate / 2)
    grid = np.arange(first, last + 1) / duration
    return replace(voices, freqmin=None, freqmax=None, frequencies=grid)


@suggesting_keywords
def inverse(
    tf: xr.DataArray,
    *,
    method: Literal["frame", "sum", "local"] | None = None,
    residual: bool = True,
    workers: int | None = None,
    progress: bool | None = None,
) -> Trace:
    """The Trace of a `transform`, which may have been edited, as by ``tf.where(mask, 0)``.

    NaN counts as zero. An unedited transform gives its input back exactly.

    Parameters
    ----------
    method
        "frame", the dual frame, is the default for wavelets. "sum", over time, is that for
        Stockwell's on the FFT's grid. "local" sums the voices at each time (Schimmel and Gallart),
        so an edit stays where it was made; it is the only one for "synchrosqueezed".
    residual
        Whether to keep what the voices do not cover: the mean, the trend and all that lies outside
        the band.

    Shared options
    --------------
    - workers, progress: threads, by default one for each core; and whether to show a bar.

    Examples
    --------
    >>> tr = obspy.read()[0]
    >>> tf = tr.tfpol.transform("morlet")
    >>> bool(np.array_equal(obspy_tfpol.inverse(tf).data, tr.data))
    True
    >>> low = obspy_tfpol.inverse(tf.where(tf.frequency < 2, 0))
    """
    options = dict(locals())
    if "recipe" not in getattr(tf, "coords", ()) or "samples" not in tf.coords:
        raise OptionError(
            "this is not a result of transform(), or has lost its coordinates. Edit that result "
            "with tf.where(mask, 0), tf * gain or tf.copy(data=...)."
        )
    recipe = json.loads(str(tf.coords["recipe"].item()))
    shape = {"frequency": recipe["voices"], "time": recipe["npts"]}
    if dict(tf.sizes) != shape:
        raise OptionError(
            f"the transform had the shape {shape}, and has {dict(tf.sizes)}. Set cells to zero "
            "with tf.where(mask, 0) in place of cutting them out."
        )
    if not all(tf.indexes[axis].is_monotonic_increasing for axis in shape):
        tf = tf.sortby(list(shape))
    kind, rate = recipe["transform"], recipe["header"]["sampling_rate"]
    voices = voices_of(kind, options | {"width": recipe["width"]})
    samples, frequencies = tf.coords["samples"].values, tf.coords["frequency"].values
    edited = tf.transpose("frequency", "time").values
    if edited.dtype.kind != "c":
        raise OptionError("the transform has lost its phase. Pass the complex values, not abs(tf).")
    if not np.isfinite(edited.sum()):
        edited = np.where(np.isfinite(edited), edited, 0)

    bins = frequencies * len(samples) / rate
    offered = ["frame", "local"]
    if kind == "stockwell" and np.allclose(bins, np.rint(bins[0]) + np.arange(len(bins)), 0, SLACK):
        offered.insert(0, "sum")
    offered = ["local"] if kind == "synchrosqueezed" else offered
    how = checks.choice(f"method for this {kind} transform", method or offered[0], offered)
    with voices.running("inverse", 2) as runner:
        bank = FilterBank(voices.wavelet, frequencies, rate)
        dense = Dense(Record.of([samples], rate), bank, runner, kind == "stockwell")
        local = change_by_bins if kind == "synchrosqueezed" else change_by_voices
        change = {"frame": change_by_frame, "sum": change_by_sum, "local": local}[how]
        data = change(dense, edited) + (
            samples if residual else -change(dense, np.zeros_like(edited))
        )
    header = recipe["header"] | {"starttime": UTCDateTime(ns=recipe["start"])}
    line = history_line("inverse", {"transform": kind, "method": how, "residual": residual})
    return Trace(data, header | {"processing": [*recipe["processing"], line]})
