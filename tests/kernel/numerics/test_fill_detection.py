import numpy as np
import pytest

from obspy_tfpol.kernel.numerics.fill_detection import constant_start, interior_fill


@pytest.fixture
def counts():
    return np.random.default_rng(0).normal(0, 300, 2000).round().astype("i4")


def test_a_constant_and_a_line_are_fill_in_either_direction_of_time(counts):
    counts[300:340], counts[900:950] = 17, np.arange(50) * 7
    assert interior_fill(counts) == [(300, 340), (900, 950)]
    assert interior_fill(counts[::-1]) == [(1050, 1100), (1660, 1700)]


def test_noise_and_its_clipped_crests_are_no_fill(counts):
    wave = counts + (5000 * np.sin(np.arange(2000) / 50)).astype("i4")
    assert interior_fill(counts) == interior_fill(wave.clip(-4000, 4000)) == []


def test_zeros_before_steady_noise_are_cut_and_those_before_a_growing_wave_are_silence(counts):
    wave = np.exp(np.arange(500) / 40) * np.cos(np.arange(500))
    assert constant_start(np.r_[np.zeros(100), counts], True) == (100, "cut")
    assert constant_start(np.r_[np.zeros(100), wave], True) == (100, "silence")
    assert constant_start(np.r_[np.zeros(100), counts + 10**5], True) == (100, "fill")


def test_the_quiet_before_a_long_strong_coda_is_no_line():
    samples = np.random.default_rng(0).normal(size=4000) * np.where(np.arange(4000) < 1000, 1, 2e3)
    samples[:3] += 500  # as a filter rings at the start
    assert interior_fill(samples) == []
    samples[2000:2100] = np.linspace(samples[2000], samples[2099], 100)
    assert len(interior_fill(samples)) == 1
