"""Dense transforms of one Trace, and the way back."""

from __future__ import annotations

import json
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, naming
from obspy_tfpol.kernel.engine.record import Record
from obspy_tfpol.kernel.numerics.frames import Frame
from obspy_tfpol.kernel.numerics.tolerances import SLACK
from obspy_tfpol.kernel.numerics.types import Array
from obspy_tfpol.kernel.transforms import inverses
from obspy_tfpol.kernel.transforms.bank import FilterBank, check_band, too_short, voices_needed
from obspy_tfpol.kernel.transforms.dense import Dense
from obspy_tfpol.kernel.transforms.rotary import one_sided, two_sided
from obspy_tfpol.kernel.transforms.synchrosqueezing import (
    change_by_bins,
    signal_by_bins,
    synchrosqueezed,
)
from obspy_tfpol.methods.datasets import frequency_axis, provenance, time_axis
from obspy_tfpol.methods.limits import MAX_BYTES, refuse_large
from obspy_tfpol.methods.options import names_of, pick, suggesting_keywords
from obspy_tfpol.methods.voices import Frequencies, Voices, WaveletName
from obspy_tfpol.recordings.codes import letter, split_channel, traces_of
from obspy_tfpol.recordings.fill import whole_record
from obspy_tfpol.recordings.geometry import Geometry, SourcePath
from obspy_tfpol.recordings.history import history_line, units_of
from obspy_tfpol.recordings.layouts import in_order, layout_of
from obspy_tfpol.recordings.sensors import Recording, only_sensor, shared_spans

if TYPE_CHECKING:
    import xarray as xr

Kind = Literal[WaveletName, "synchrosqueezed"]
KINDS: tuple[Kind, ...] = get_args(Kind)
#: The options of `Voices` that go with a `Kind`.
BANK_OPTIONS = names_of(Voices, without=["transform"])
_INVERSES = {
    "frame": (inverses.signal_by_frame, inverses.change_by_frame),
    "sum": (inverses.signal_by_sum, inverses.change_by_sum),
    "local": (inverses.signal_by_voices, inverses.change_by_voices),
    "bins": (signal_by_bins, change_by_bins),
}


def voices_of(kind: object, options: dict[str, Any]) -> Voices:
    """The bank behind a kind of transform: synchrosqueezing starts from Morlet's."""
    name = checks.choice("transform", kind, KINDS)
    return pick(Voices, options | {"transform": "morlet" if name == "synchrosqueezed" else name})


@suggesting_keywords
def transform(
    trace: Trace | Stream,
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

    A complex Trace, or a Stream of two components as ``first + i second``, gets negative
    frequencies too. Motion that turns from the first toward the second is progressive, and lies at
    positive ones; a circle of radius A has the modulus A. Z comes first, so retrograde is negative.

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

    voices = voices_of(transform, options)
    trace = _as_complex(trace) if isinstance(trace, Stream) else trace
    span, *imaginary = parts = [whole_record(part) for part in _real_parts(trace)]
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
    bank, row = replace(bank, fades=False), 8.0 * count * len(parts)
    size, limit = row * len(bank.frequencies), checks.positive("max_bytes", max_bytes)
    remedy = f"Ask for at most {limit // row:.0f} frequencies with freqmin and freqmax"
    refuse_large(size, limit, remedy + " or voices_per_octave, slice the trace")

    with voices.running(trace.id, len(parts)) as runner:
        found = []
        for part in parts:
            dense = Dense(Record.of(part.channels, rate), bank, runner, transform == "stockwell")
            found.append(
                synchrosqueezed(dense) if transform == "synchrosqueezed" else dense.voices()
            )
    values, f = found[0], bank.frequencies
    samples: Array = span.channels[0].astype(np.float64)
    if imaginary:
        values, f = two_sided(*found), np.r_[-f[::-1], f]
        samples = samples + 1j * imaginary[0].channels[0]
    # Coordinates, unlike attributes, survive every edit that xarray offers.
    header = {key: trace.stats[key] for key in ("network", "station", "location", "channel")}
    recipe: dict[str, Any] = {
        "transform": transform,
        "width": voices.wavelet_width,
        "voices": len(values),
        "fades": bank.fades,
    }
    recipe |= {"header": header | {"sampling_rate": rate, "calib": float(trace.stats.calib)}}
    recipe |= {"start": span.starttime.ns, "npts": count}
    recipe |= {"processing": [str(line) for line in trace.stats.get("processing", ())]}
    coords = {
        **frequency_axis(f),
        **time_axis(np.arange(count) / rate, span.starttime),
        "samples": ("time", samples, {"units": units_of(trace)}),
        "recipe": json.dumps(recipe),
    }
    attrs = provenance(voices, bank, transform=transform, id=trace.id, units=units_of(trace))
    attrs["long_name"] = f"{transform} transform"
    return xr.DataArray(values, coords, ("frequency", "time"), name="transform", attrs=attrs)


def _real_parts(trace: Trace) -> list[Trace]:
    """A complex Trace's real and imaginary parts, or else the Trace itself."""
    if not isinstance(trace, Trace) or trace.data.dtype.kind != "c":
        return [trace]
    return [Trace(part.copy(), trace.stats) for part in (trace.data.real, trace.data.imag)]


def _as_complex(stream: Stream) -> Trace:
    """The two components of a sensor as one Trace, whose channel ends in both their letters."""
    channels = in_order(traces_of(stream))
    if len(channels) != 2:
        raise OptionError(
            f"the Stream holds {len(channels)} channel(s). Pass one Trace, such as st[0], or the "
            "two components that make a complex signal."
        )
    if layout_of(stream.traces):
        recordings = only_sensor(stream, Geometry()).recordings
    else:  # such as Z and N: they are taken as they are
        frame = Frame("".join(letter(pieces[0]) for pieces in channels))
        spans = shared_spans(stream[0].id, channels, frame.names)
        band = split_channel(channels[0][0].stats.channel)[0]
        recordings = [Recording(span, frame, None, SourcePath(), band) for span in spans]
    if recordings[1:]:
        raise RecordingError(
            f"{stream[0].id}: the record has gaps. Cut it to a piece without them."
        )
    recording = recordings[0]
    (first, second), span = recording.components(), recording.span
    header = {"starttime": span.starttime, "channel": recording.band + recording.frame.names}
    trace = Trace(header={**span.traces[0].stats, **header})
    trace.data = first + 1j * second
    return trace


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

    NaN counts as zero. The Trace is complex if the transform has negative frequencies.

    Parameters
    ----------
    method
        "frame", the dual frame, is the default for wavelets. "sum", over time, is that for
        Stockwell's on the FFT's grid. "local" sums the voices at each time (Schimmel and Gallart),
        so an edit stays where it was made; it is the only one for "synchrosqueezed".
    residual
        Whether to keep what the voices do not cover: the mean, the trend and all that lies outside
        the band. With it, only what an edit changed is inverted, and an unedited transform gives
        its input back exactly. Without it, the Trace is built from the cells.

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

    parts = [(samples, edited)]
    if np.iscomplexobj(samples):
        parts = list(zip((samples.real, samples.imag), one_sided(edited)))
        frequencies = frequencies[frequencies > 0]

    bins = frequencies * len(samples) / rate
    offered = ["frame", "local"]
    if kind == "stockwell" and np.allclose(bins, np.rint(bins[0]) + np.arange(len(bins)), 0, SLACK):
        offered.insert(0, "sum")
    offered = ["local"] if kind == "synchrosqueezed" else offered
    how = checks.choice(f"method for this {kind} transform", method or offered[0], offered)
    signal, change = _INVERSES["bins" if kind == "synchrosqueezed" else how]
    with voices.running("inverse", len(parts) * (1 + (residual and how != "local"))) as runner:
        bank = FilterBank(voices.wavelet, frequencies, rate, recipe.get("fades", True))
        found = []
        for part, cells in parts:
            dense = Dense(Record.of([part], rate), bank, runner, kind == "stockwell")
            found.append(part + change(dense, cells) if residual else signal(dense, cells))
    data = found[0] + 1j * found[1] if found[1:] else found[0]
    header = recipe["header"] | {"starttime": UTCDateTime(ns=recipe["start"])}
    line = history_line("inverse", {"transform": kind, "method": how, "residual": residual})
    return Trace(data, header | {"processing": [*recipe["processing"], line]})
