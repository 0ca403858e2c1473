"""What the checks of a sensor have found, and what that means for a measurement."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from obspy import Trace, UTCDateTime

from obspy_tfpol.errors import warn
from obspy_tfpol.kernel.numerics.types import Array, RealArray
from obspy_tfpol.messages import Message, Step, message, remedy, sentences

Fault = Literal["dead", "weak", "copied", "clipped", "glitch", "fill", "response", "metadata"]
#: The `Finding.angle_error` of a fault that leaves nothing of a direction.
SPOILS = math.inf
#: The remedy where a test of the samples may have misjudged a record.
IF_SOUND = remedy(
    "If the channels are sound, say so with{}.",
    Step(': for tr in st: tr.stats.faults = "ignore"', " --ignore-faults", "--ignore-faults"),
)
_LISTS_MORE = message(
    "There is more of this kind, which {} lists.", Step("st.tfpol.check()", "`tfpol check`")
)


@dataclass(frozen=True, eq=False)
class Finding:
    """One fault of some channels of a sensor, during one stretch of time.

    Attributes
    ----------
    channels : the codes of the channels.
    fault : its kind.
    start, end : the times between which it lies.
    detail : what was seen, and what follows from it, in sentences.
    advice : what to do about it.
    angle_error : one standard deviation, in degrees, of the error that it adds to a direction.
    pieces : (pieces, 2) for glitches and clipping, the seconds after `start` at which each begins
        and ends. A glitch's times are those of the sound samples beside it.
    index : for glitches and clipping, which of the sensor's channels has them.
    corrected : whether every method has corrected the fault, so that it needs no warning.
    """

    channels: tuple[str, ...]
    fault: Fault
    start: UTCDateTime
    end: UTCDateTime
    detail: str
    advice: str = ""
    angle_error: float = 0.0
    pieces: RealArray = field(default_factory=lambda: np.empty((0, 2)))
    index: int = 0
    corrected: bool = False

    def __eq__(self, other: object) -> bool:
        """Findings travel in the headers of traces, which ObsPy compares."""
        return isinstance(other, Finding) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return f"<{self.summary} from {self.start} to {self.end}>"

    @property
    def _identity(self) -> tuple[object, ...]:
        return self.channels, self.fault, self.start.ns, self.end.ns, str(self.detail)

    @property
    def text(self) -> Message:
        return sentences(filter(None, [self.detail, self.advice]))

    @property
    def summary(self) -> str:
        """A few words, such as "BHE weak"."""
        codes = " and ".join(filter(None, self.channels)) or "a channel"
        if self.fault in ("metadata", "response"):
            return f"doubtful {self.fault} of {codes}"
        return f"{codes} {self.fault}"

    def overlaps(self, start: UTCDateTime, end: UTCDateTime) -> bool:
        return self.start.ns <= end.ns and start.ns <= self.end.ns

    def indices(self, first_sample: UTCDateTime, sampling_rate: float) -> Array:
        """The `pieces` as indices of samples that begin at a time; they may lie outside those."""
        offset = (self.start.ns - first_sample.ns) * 1e-9
        return np.rint((self.pieces + offset) * sampling_rate).astype(int)


def angle_error_of(factors: RealArray) -> float:
    """The `Finding.angle_error` of channels whose gains may be wrong by these `factors`.

    If one horizontal is g times too strong, a direction is turned by up to
    ``arcsin((g - 1) / (g + 1))``. A channel that may be reversed can turn it by any angle.
    """
    if factors.min() < 0 < factors.max():
        return SPOILS
    weaker, stronger = sorted(np.abs(factors[-2:]))
    return math.degrees(math.asin((stronger - weaker) / (stronger + weaker)))


def codes_of(traces: Sequence[Trace], indices: Iterable[int] | None = None) -> tuple[str, ...]:
    """The channel codes of some traces, or of those at some `indices`."""
    chosen = traces if indices is None else [traces[index] for index in indices]
    return tuple(trace.stats.channel for trace in chosen)


def named(codes: Sequence[str]) -> str:
    """Channels as a message names them, such as ``channel BHE`` or ``channels BHN and BHE``."""
    if len(codes) == 1:
        return f"channel {codes[0]}" if codes[0].strip() else "a channel without a code"
    return f"channels {', '.join(codes[:-1])} and {codes[-1]}"


def warn_of(name: str, findings: Iterable[Finding]) -> None:
    """Warn once of each kind of fault on each channel, however often it was found."""
    by_kind: dict[object, list[Finding]] = {}
    for finding in findings:
        # Metadata can be wrong in many ways, and glitches often come on all channels at once.
        kind = {"metadata": finding.detail, "glitch": ()}.get(finding.fault, finding.channels)
        if not finding.corrected:
            by_kind.setdefault((finding.fault, kind), []).append(finding)
    for first, *others in by_kind.values():
        is_repeated = any(other.detail != first.detail for other in others)
        more = _LISTS_MORE if is_repeated else ""
        warn(f"{name}: " + sentences(filter(None, [first.text, more])))
