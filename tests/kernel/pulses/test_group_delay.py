import numpy as np
import pytest

from obspy_tfpol.kernel.pulses.group_delay import (
    correlated_delay,
    estimate_delay,
    group_delay,
    likelihood,
    likelihood_envelope,
    likelihood_phasor,
    phase_line_delay,
    weighted_delay,
)

OMEGA = np.linspace(90, 340, 40)
STEP = OMEGA[1] - OMEGA[0]
#: The signal-to-noise ratio of each bin, in power.
POWER = 1e4 * (0.2 + np.hanning(40))


def pulse(seed, delay=0.002):
    """A spectrum whose phases have the variances 1 / POWER."""
    errors = np.random.default_rng(seed).normal(size=40) / np.sqrt(POWER)
    return np.sqrt(POWER) * np.exp(1j * (0.7 - OMEGA * delay + errors))


def covariance():
    differences = np.diff(np.eye(40), axis=0) / STEP
    return (differences / POWER) @ differences.T


@pytest.mark.parametrize("seed", range(5))
def test_the_line_through_the_phases_is_least_squares_on_correlated_delays(seed):
    plain, variance = correlated_delay(group_delay(OMEGA, pulse(seed)), covariance())
    assert abs(phase_line_delay(OMEGA, pulse(seed), POWER) - plain) < 1e-3 * np.sqrt(variance)


def test_equation_24_is_the_real_scatter_and_follows_from_the_phase_weights():
    found = [correlated_delay(group_delay(OMEGA, pulse(seed)), covariance()) for seed in range(600)]
    times, (variance, *_) = np.transpose(found)
    assert np.mean((times - 0.002) ** 2) == pytest.approx(variance, rel=0.15)
    _, weights = estimate_delay(OMEGA, pulse(0), np.sqrt(POWER), "correlated")
    assert np.sum(weights**2 / POWER) == pytest.approx(variance)


def test_independent_delays_turn_equation_19_into_equation_30():
    delays, gamma = group_delay(OMEGA, pulse(0)), np.sqrt(POWER[1:])
    expected, _ = correlated_delay(delays, np.diag(1 / gamma**2))
    assert weighted_delay(delays, gamma) == pytest.approx(expected)


def test_the_phasor_gives_the_likelihood_which_peaks_at_the_pulse():
    delays, gamma = group_delay(OMEGA, pulse(0, 0.1)), np.sqrt(POWER[1:])
    times = np.linspace(-0.4, 0.4, 801)
    plain = likelihood(delays, gamma, STEP, times)
    phasor = likelihood_phasor(delays, gamma, STEP)
    assert np.allclose((phasor * np.exp(-1j * STEP * times)).real, plain)
    assert times[plain.argmax()] == pytest.approx(0.1, abs=1e-3)


def test_the_envelope_is_the_likelihood_summed_over_all_lags():
    spectrum = pulse(0, 0.1) + 0.5 * pulse(1, 0.5)
    sizes, times = np.abs(spectrum), np.arange(128) * (2 * np.pi / STEP / 128)
    plain = sum(
        likelihood(group_delay(OMEGA, spectrum, lag), sizes[lag:] * sizes[:-lag], lag * STEP, times)
        for lag in range(1, 40)
    )
    assert np.allclose(likelihood_envelope(spectrum, 128), 2 * plain + sizes @ sizes)
