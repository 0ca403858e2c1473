"""`time_pulse` as it was released."""

from __future__ import annotations

from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.pulses.finding import PulseSearch, Timing
from obspy_tfpol.kernel.pulses.group_delay import DelayMethod


def time_pulse(
    samples: RealArray,
    rate: float,
    limits: tuple[float, float],
    window: slice,
    estimator: DelayMethod,
    reference: RealArray | None = None,
) -> Timing:
    """The strongest pulse of a `PulseSearch`."""
    return PulseSearch(samples, rate, limits, window, reference).strongest(1, estimator)[0]
