"""The time of a pulse from its group delay, by Kochegurov's three estimators.

A. I. Kochegurov. Determining the time position of seismic signals from their group delay functions
(our translation of the title). In Russian, UDC 550.053:51-7. Tomsk Polytechnic University;
received 13 November 2009.

`omega` are evenly spaced angular frequencies, and `pulse` is the spectrum there. The signal's own
group delay and a coarse time have been taken off it, so no phase needs unwrapping.
"""

from __future__ import annotations

import cmath
import math
from typing import Literal

import numpy as np
import scipy.fft

from obspy_tfpol.kernel.numerics.tolerances import TINY, TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import ComplexArray, RealArray, squared

DelayMethod = Literal["weighted", "correlated", "likelihood"]

#: Phases are compared across this fraction of the pulse's band. The paper compares neighbours,
#: whose difference is mostly noise.
_LAG = 0.4
#: Steps of `phase_line_delay`, which converges quadratically.
_NEWTON_STEPS = 8


def group_delay(omega: RealArray, pulse: ComplexArray, lag: int = 1) -> RealArray:
    """``-d phase / d omega`` in seconds, between frequencies that are `lag` bins apart."""
    return -np.angle(pulse[lag:] * pulse[:-lag].conj()) / (omega[lag] - omega[0])


def correlated_delay(delays: RealArray, covariance: RealArray) -> tuple[float, float]:
    """The best time from group delays with a known `covariance` (19, 20), and its variance (24)."""
    weights = np.linalg.solve(covariance, np.ones(len(delays)))
    return float(weights @ delays / weights.sum()), float(1 / weights.sum())


def phase_line_delay(omega: RealArray, pulse: ComplexArray, power: RealArray) -> float:
    """The fast form of `correlated_delay`, for phases whose variances are one over `power`.

    Neighbouring group delays share a phase, so their covariance is tridiagonal. Least squares under
    it is a weighted line through the phases. Sines stand in for the phases, since a weak bin's
    phase can be anything.
    """
    centred, variance = _about_centre(omega, power)
    longest_step, delay = 1 / math.sqrt(12 * variance), 0.0
    for _ in range(_NEWTON_STEPS):
        turned = pulse * np.sqrt(power) * np.exp(1j * centred * delay)
        total = complex(turned.sum())
        slope = float((turned * total.conjugate()).imag @ centred)
        step = slope / (abs(total) ** 2 * variance + TINY_DOUBLE)
        delay -= min(max(step, -longest_step), longest_step)
    return delay


def weighted_delay(delays: RealArray, gamma: RealArray) -> float:
    """The best time from independent group delays (30), whose variances are ``1 / gamma^2``."""
    return float(gamma**2 @ delays / (gamma @ gamma))


def likelihood(delays: RealArray, gamma: RealArray, step: float, times: RealArray) -> RealArray:
    """L at some `times` (32), for a weak signal; the delays were taken across `step` rad/s."""
    return np.cos(step * delays - step * times[:, None]) @ gamma


def likelihood_phasor(delays: RealArray, gamma: RealArray, step: float) -> complex:
    """The fast form of `likelihood`, which is ``Re(phasor exp(-i step t))``."""
    return complex(gamma @ np.exp(1j * step * delays))


def delays_between(omega: RealArray, pulse: ComplexArray, borders: RealArray) -> RealArray:
    """The mean `group_delay` between each two of some `borders`, in rad/s."""
    steps = group_delay(omega, pulse)
    lags = np.r_[0, np.cumsum(steps * np.diff(omega))]
    beyond = borders - borders.clip(omega[0], omega[-1])
    lags = np.interp(borders, omega, lags) + beyond * np.where(beyond < 0, steps[0], steps[-1])
    return np.diff(lags) / np.diff(borders)


def _about_centre(omega: RealArray, power: RealArray) -> tuple[RealArray, float]:
    """Frequencies less their weighted mean, and their weighted variance."""
    centred = omega - np.average(omega, weights=power)
    return centred, float(np.average(centred**2, weights=power)) + TINY_DOUBLE


def estimate_delay(
    omega: RealArray, pulse: ComplexArray, heights: RealArray, method: DelayMethod
) -> tuple[float, RealArray]:
    """A pulse's delay, and its weights on the phases.

    `heights` is the pulse's amplitude spectrum over the noise's. Each estimator is a weighted sum
    of the phases, and its variance follows from those weights. The paper's variance (31) would
    ignore the noise that the delays share.
    """
    power = squared(heights / (heights.max() + TINY_DOUBLE)) + TINY
    centred, variance = _about_centre(omega, power)
    if method == "correlated":
        return phase_line_delay(omega, pulse, power), power * centred / (power @ centred**2)
    width = math.sqrt(12 * variance)  # of a flat band with that variance
    lag = min(max(round(_LAG * width / (omega[1] - omega[0])), 1), len(omega) - 1)
    step = float(omega[lag] - omega[0])
    delays = group_delay(omega, pulse, lag)
    gamma = np.sqrt(power[lag:] * power[:-lag] / (power[lag:] + power[:-lag]))  # equation 29
    gamma /= gamma.sum()
    shares = gamma if method == "likelihood" else gamma**2 / (gamma @ gamma)
    weights = (np.r_[np.zeros(lag), shares] - np.r_[shares, np.zeros(lag)]) / step
    if method == "likelihood":
        return cmath.phase(likelihood_phasor(delays, gamma, step)) / step, weights
    return weighted_delay(delays, gamma), weights


def likelihood_envelope(weighted: ComplexArray, points: int) -> RealArray:
    """`likelihood` summed over all pairs of frequencies, at `points` times through its period.

    One lag alone gives a cosine, which has one peak however many pulses there are. With gamma the
    product of two bins' `weighted` amplitudes, the sum is the squared envelope of that spectrum.
    """
    return squared(scipy.fft.ifft(weighted, points, norm="forward"))
