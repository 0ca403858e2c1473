"""Sensors out of a shot gather that has no channel codes, and its channel waves."""

from __future__ import annotations

import inspect
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from obspy import Stream, Trace

from obspy_tfpol import checks
from obspy_tfpol.checks import Ranges
from obspy_tfpol.errors import OptionError, RecordingError, warn
from obspy_tfpol.kernel.polarization.covariance import WindowRule
from obspy_tfpol.kernel.polarization.estimators import CovarianceMethod
from obspy_tfpol.kernel.transforms.wavelets import Morlet
from obspy_tfpol.kernel.waves import fitted
from obspy_tfpol.methods.analysis import Analysis
from obspy_tfpol.methods.filtering import Request
from obspy_tfpol.methods.options import non_default, pick, suggesting_keywords
from obspy_tfpol.methods.seams import Directions, split_by_direction
from obspy_tfpol.methods.voices import Frequencies, Transform, Voices
from obspy_tfpol.recordings.codes import traces_of
from obspy_tfpol.recordings.gathers import (
    component_of,
    file_header_of,
    interval_of,
    is_auxiliary,
    trace_code,
)
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.history import history_line
from obspy_tfpol.recordings.results import Output, changed_copy
from obspy_tfpol.recordings.sensors import each_sensor

Pairing = Literal["halves", "interleaved", "header"]
PAIRINGS: tuple[Pairing, ...] = ("halves", "interleaved", "header")
#: SEG-Y's trace identification code of a hydrophone.
_PRESSURE = 11
#: The options that only one way of splitting has.
_OPTIONS_BY: dict[Literal["ellipticity", "direction"], tuple[str, ...]] = {
    "ellipticity": (
        *("threshold", "azimuth", "rayleigh_azimuth"),
        *("method", "cycles", "window", "window_length"),
    ),
    "direction": ("directions", "denoise"),
}
#: A share of the energy. Modelled seams put more on one side even when their two waves are equal.
_ONE_SIDED = 0.8


@suggesting_keywords
def pair_components(stream: Stream, pairing: Pairing | Stream, *, components: str = "XY") -> Stream:
    """A copy of a gather with station and channel codes that join its traces into sensors.

    The traces keep their order and headers. Receiver 7's become ``00007..GPX`` and ``00007..GPY``.
    Auxiliary traces, such as a pilot sweep, get the channel ``AUX`` and join no sensor.

    Parameters
    ----------
    pairing
        "halves" (all of the first component, then all of the second), "interleaved", "header"
        (SEG-Y's trace identification code), or the Stream of the second component.
    components
        Their letters, in the gather's order: "XY" for two horizontals, "ZR" for vertical and in-
        line. With three letters, "halves" means thirds. "header" finds its own.

    Examples
    --------
    >>> gather = obspy.Stream([obspy.Trace(np.ones(9)) for _ in range(4)])
    >>> [tr.id for tr in gather.tfpol.pair_components("halves")]
    ['.00001..GPX', '.00002..GPX', '.00001..GPY', '.00002..GPY']
    """
    if not isinstance(components, str) or not 2 <= len(set(components)) == len(components) <= 3:
        raise OptionError(f'components is {components!r}. Give two or three letters, as in "XY".')
    size, paired = len(components), _standing_alone(stream)
    count = len(_receivers(paired))
    if isinstance(pairing, Stream):
        paired.extend(_standing_alone(pairing).traces)
        codes = [components[0]] * count + [components[1]] * (len(_receivers(paired)) - count)
    elif checks.choice("pairing", pairing, PAIRINGS) == "header":
        for trace in paired:
            if trace_code(trace) == _PRESSURE:
                trace.stats.channel = "GDH"
        codes = _from_headers(_receivers(paired))
    elif pairing == "halves":
        codes = [components[index * size // count] for index in range(count)]
    else:
        codes = [components[index % size] for index in range(count)]
    totals = Counter(codes)
    if len(totals) < 2 or len(set(totals.values())) > 1:
        found = ", ".join(f"{total} of {code}" for code, total in totals.items()) or "none"
        raise RecordingError(
            f"the traces do not pair up ({found}). Remove those of no receiver, or choose another "
            "pairing."
        )
    seen: Counter[str] = Counter()
    starts: dict[str, Any] = {}
    for trace, code in zip(_receivers(paired), codes):
        seen[code] += 1
        stats = trace.stats
        stats.station, stats.channel = f"{seen[code]:05d}", f"GP{code.upper()}"
        # Two files of one shot need not agree on a clock that only says when they were written.
        stats.starttime = starts.setdefault(stats.station, stats.starttime)
    return paired


def _standing_alone(stream: Stream) -> Stream:
    """A copy whose traces each carry what the file's header says, with the auxiliary ones named."""
    traces_of(stream)
    copy, header = stream.copy(), file_header_of(stream)
    for trace in copy:
        if (interval := interval_of(trace, header)) != trace.stats.delta:
            trace.stats.delta = interval
        if header is not None and "segy" in trace.stats:
            trace.stats.segy.setdefault("binary_file_header", file_header_of(copy))
        if is_auxiliary(trace):
            trace.stats.channel = "AUX"
    return copy


def _receivers(stream: Stream) -> list[Trace]:
    return [trace for trace in stream if trace.stats.channel not in ("AUX", "GDH")]


def _from_headers(stream: Sequence[Trace]) -> list[str]:
    codes = [component_of(trace) or "" for trace in stream]
    if "" in codes:
        raise RecordingError(
            f"trace {codes.index('') + 1} has no component in its header (a trace identification "
            'code from 12 to 17). Remove it, or pair by "halves" or "interleaved".'
        )
    return [code.replace("X", "R") for code in codes] if set(codes) == {"Z", "X"} else codes


@suggesting_keywords
def channel_waves(
    stream: Stream,
    pairing: Pairing | Stream | None = None,
    *,
    by: Literal["ellipticity", "direction"] = "ellipticity",
    threshold: float = 0.2,
    azimuth: Ranges | None = None,
    rayleigh_azimuth: Ranges | None = None,
    directions: Directions | None = None,
    denoise: bool = True,
    transform: Transform = "stockwell",
    width: float | None = None,
    freqmin: float | None = None,
    freqmax: float | None = None,
    voices_per_octave: float | None = None,
    frequencies: Frequencies | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    method: CovarianceMethod = "adaptive",
    cycles: float = 1,
    window: WindowRule = "pair",
    window_length: float | None = None,
) -> dict[str, Stream]:
    """Split an in-seam shot on two horizontals into "love" and "rayleigh" type channel waves.

    The input is left alone. Angles are degrees from the first component toward the second.

    Parameters
    ----------
    pairing
        As in `pair_components`; None if the traces have channel codes.
    by
        "ellipticity" takes linear motion as Love-type and elliptical motion as Rayleigh-type (Feng
        et al. 2015). "direction" takes motion across the ray as Love-type and motion along it as
        Rayleigh-type, which is what a layered seam gives.
    threshold
        By ellipticity: the one that divides the two.
    azimuth, rayleigh_azimuth
        By ellipticity: a range or list of ranges that the Love-type waves must also lie in, and the
        same for the Rayleigh-type ones.
    directions
        By direction: one angle a receiver, toward the shot, in the gather's order. By default they
        come from the headers' coordinates, and else from the data; "headers" or "data" insists on
        one. ``stats.tfpol`` records each ``direction``, and its origin as ``direction_from``.
    denoise
        By direction: take the noise off each wave. If not, the two sum to the input.

    Shared options
    --------------
    - transform, width: the wavelet. The default width is 1 for Stockwell, 1.5 for Morlet and 8 for
      Paul. By direction it is 2.5 for the first two.
    - freqmin, freqmax: the band in Hz. By default it runs from the longest wavelet that fits in the
      record to 0.4 times the sampling rate.
    - voices_per_octave: by default 8, or more for narrow voices. Or give the exact `frequencies` in
      Hz.
    - method, cycles, window, window_length: how the covariance is estimated.
    - workers, progress: threads, by default one for each core; and whether to show a bar.

    Examples
    --------
    >>> waves = obspy_tfpol.synthetic.damped_waves()
    >>> split = obspy_tfpol.synthetic.add(*waves).tfpol.channel_waves()
    >>> obspy_tfpol.synthetic.sdr(obspy_tfpol.synthetic.add(waves[1], waves[3]), split["love"]) > 10
    True
    """
    options = dict(locals())
    by = checks.choice("by", by, _OPTIONS_BY)
    other = next(name for name in _OPTIONS_BY if name != by)
    for name in _OPTIONS_BY[other]:
        default = inspect.signature(channel_waves).parameters[name].default
        if options[name] is not None and not np.array_equal(options[name], default):
            raise OptionError(f'{name} belongs to by="{other}". Pass that, or leave {name} out.')
    paired = stream if pairing is None else pair_components(stream, pairing)
    if by == "direction":
        voices = pick(Voices, options, transform="stockwell")
        if isinstance(voices.wavelet, Morlet):
            voices = replace(voices, width=width or fitted.SEAM_WIDTH)
        outputs = split_by_direction(paired, directions, denoise, voices)
    else:
        limit = checks.number("threshold", threshold, 0, 1)
        kinds = {"love": ((0, limit), azimuth), "rayleigh": ((limit, 1), rayleigh_azimuth)}
        outputs = _split_by_ellipticity(paired, kinds, pick(Analysis, options))
        if azimuth is None and rayleigh_azimuth is None:
            _warn_if_one_sided(outputs)
    given = {name: options[name] for name in _OPTIONS_BY[by]} | non_default(options, Voices)
    return {
        wave: changed_copy(
            paired, found, history_line("channel_waves", given | {"by": by, "wave": wave})
        )
        for wave, found in outputs.items()
    }


def _split_by_ellipticity(
    stream: Stream, kinds: Mapping[str, tuple[Ranges, Ranges | None]], analysis: Analysis
) -> dict[str, list[Output]]:
    """Each kind is a range of ellipticity, and perhaps ranges of azimuth."""
    variants = [
        Request.of(None, {"ellipticity": shape, "azimuth": angles}).conditions
        for shape, angles in kinds.values()
    ]
    found = each_sensor(
        stream, Geometry(), "raise", lambda sensor: Request().apply_each(sensor, analysis, variants)
    )
    return {
        wave: [o for lists in found.values() for o in lists[at]] for at, wave in enumerate(kinds)
    }


def _warn_if_one_sided(waves: dict[str, list[Output]]) -> None:
    energies = {
        wave: sum(float(np.square(t.data, dtype=float).sum()) for t in outputs)
        for wave, outputs in waves.items()
    }
    for wave, energy in energies.items():
        if energy > _ONE_SIDED * sum(energies.values()):
            warn(
                f'{energy / sum(energies.values()):.0%} of the energy went to "{wave}". In a '
                "layered seam both types are linear on two horizontals, and ellipticity cannot "
                'part them. Try by="direction".'
            )
