"""The faults that a comparison of a sensor's channels shows, in words."""

from __future__ import annotations

from dataclasses import replace

from obspy_tfpol.kernel.faults.balance import find_imbalances
from obspy_tfpol.kernel.faults.window_spectra import Imbalance, WindowSpectra
from obspy_tfpol.kernel.filterbank.equalizer import Equalizer
from obspy_tfpol.kernel.numerics.types import Array, RealArray
from obspy_tfpol.messages import sentences
from obspy_tfpol.recordings.findings import IF_SOUND, SPOILS, Fault, Finding, codes_of, named
from obspy_tfpol.recordings.segments import Segment

#: A channel with under this share of the others' amplitude is dead. No less can be resolved.
_NO_MOTION = 2e-4


def compare_channels(
    segment: Segment,
    channels: list[Array],
    gains: RealArray,
    equalizer: Equalizer | None,
    still: dict[int, Finding],
) -> list[Finding]:
    """The faults that a comparison of the channels shows, and those of the `still` channels.

    In a synthetic seismogram without noise, a channel across the wave's path is constant too. So a
    still channel spoils a direction unless the others hold a wave and no noise.
    """
    vertical = segment.codes[0] == "Z"
    spectra = None
    if len(channels) > 1:
        spectra = WindowSpectra.of(channels, gains, equalizer, segment.sampling_rate)
    imbalances = find_imbalances(spectra, vertical) if spectra else []
    if not still:
        return [_imbalance(segment, imbalance) for imbalance in imbalances]
    has_horizontal = any(index not in still for index in range(vertical, len(channels)))
    spoils = imbalances or not has_horizontal or (spectra and spectra.has_background[0])
    dead = [replace(finding, angle_error=SPOILS if spoils else 0.0) for finding in still.values()]
    others = [x for x in imbalances if not set(x.channels) & set(still)]
    return dead + [_imbalance(segment, imbalance) for imbalance in others]


def _imbalance(segment: Segment, imbalance: Imbalance) -> Finding:
    """An imbalance in words."""
    kind, indices, other_indices, ratio, first, stop = imbalance
    codes, others = codes_of(segment.traces, indices), codes_of(segment.traces, other_indices)
    start, end = (segment.starttime + at / segment.sampling_rate for at in (first, stop - 1))
    when = "" if stop - first == len(segment) else f" from about {start} to {end}"
    fault: Fault = "weak"
    advice = "Check the gains and the sensor."
    if kind == "weak" and ratio < _NO_MOTION:
        fault = "dead"
        detail = f"{named(codes)} {'are' if codes[1:] else 'is'} dead{when}, and all but constant."
    elif kind == "weak":
        detail = (
            f"{named(codes)} {'are' if codes[1:] else 'is'} {_two_digits(1 / ratio)} times weaker "
            f"than {' and '.join(others)}{when}. Either gain may be wrong, or a component is all "
            "but dead."
        )
    elif kind == "line":
        detail = (
            f"the horizontal motion keeps to one line{when}, and is {_two_digits(1 / ratio)} times "
            "weaker across it. A channel was weak or all but dead before a rotation."
        )
    elif kind == "copied":
        factor = "" if round(ratio, 3) == 1 else f", times {ratio:.3g}"
        detail = f"{named(codes)} is a copy of {others[0]}{factor}{when}."
        if factor and segment.codes[other_indices[0]] != "Z":
            detail += " A channel that was all but dead before a rotation leaves that too."
        fault, codes, advice = "copied", others + codes, "Check the wiring and the files."
    elif kind == "filtered":
        detail = f"{named(codes)} is a delayed or filtered copy of {others[0]}."
        fault, codes, advice = "copied", others + codes, "Check the wiring and the files."
    else:
        fault = "dead"
        detail = (
            f"the motion keeps to one plane{when}, so {named(codes)} hold only two components. "
            "One of a triaxial sensor's three elements may be all but dead."
        )
    detail += " That spoils directions and ellipses."
    return Finding(codes, fault, start, end, detail, sentences([advice, IF_SOUND]), SPOILS)


def _two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"
