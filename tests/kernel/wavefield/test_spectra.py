import numpy as np
import pytest

from obspy_tfpol.kernel.filterbank.record import ScaledRecord
from obspy_tfpol.kernel.filterbank.threads import Runner
from obspy_tfpol.kernel.filterbank.wavelets import EDGE
from obspy_tfpol.kernel.wavefield.spectra import (
    Spectra,
    bin_samples,
    binned_spectra,
    weighted_matrices,
)
from tests.kernel.wavefield.exact_spectra import BANK, covariance_of, in_zne, steady_spectra


def measured(channels, samples_per_bin=16, stride=1):
    record = ScaledRecord.of(list(channels), 1.0)
    return binned_spectra(record, BANK, Runner(), samples_per_bin, stride)


@pytest.mark.parametrize("stride", [1, 4])
def test_a_sinusoid_gives_the_outer_product_of_its_complex_amplitudes(stride):
    motion, voice = np.array([300, 200j, 100 - 50j]), 6
    phasor = np.exp(2j * np.pi * BANK.frequencies[voice] * np.arange(1000))
    matrices = measured(np.outer(motion, phasor).real, stride=stride).matrices
    assert matrices[:, :, voice, 30] == pytest.approx(covariance_of(motion), rel=1e-3)


def test_the_energy_of_a_wave_packet_is_centred_on_its_arrival_time():
    delay = np.arange(1000) - 437
    spectra = measured([np.exp(-((delay / 30) ** 2)) * np.cos(2 * np.pi * 0.2 * delay)] * 2, 4)
    assert np.average(spectra.times, weights=spectra.powers[0, -1]) == pytest.approx(437, abs=0.5)


def test_a_spike_of_one_sample_is_no_ground_motion():
    channels = np.random.default_rng(0).normal(size=(2, 1000))
    clean = measured(channels).powers.max()
    channels[0, 500] = 1e4
    assert measured(channels).powers.max() == pytest.approx(clean, rel=0.05)


def test_bins_are_as_short_as_their_number_and_the_highest_voice_allow():
    assert bin_samples(1024, BANK, 64) == 16
    assert bin_samples(1025, BANK, 64) == 32
    assert bin_samples(1024, BANK, 10_000, per_period=1) == 8  # the shortest period is 5 samples


def test_joined_segments_know_their_gap_and_split_again():
    parts = [steady_spectra(np.eye(3), 10), steady_spectra(2 * np.eye(3), 5)]
    joined = Spectra.join(parts, [0, 500])
    assert sorted(joined.end_bins) == [0, 9, 10, 14]
    for part, again in zip(parts, joined.split([75, 40])):
        assert np.array_equal(again.matrices, part.matrices)


def test_a_window_takes_every_bin_that_it_overlaps():
    assert steady_spectra(np.eye(3)).between(15, 25).times.tolist() == [12, 20, 28]


def test_overlapping_voices_together_hold_as_many_samples_a_second_as_their_band_has_hertz():
    spectra = steady_spectra(np.diag([1, 2, 3]))
    matrices, n_effective = weighted_matrices(spectra, np.full((13, 100), 0.5))
    bandwidth = 0.2 * 2 ** (1 / 12) - 0.05 / 2 ** (1 / 12)
    assert n_effective.sum() == pytest.approx(bandwidth * 800 / 2, rel=0.02)
    assert matrices[..., 4] == pytest.approx(np.diag([1, 2, 3]))


def test_edge_effects_decay_like_the_envelope_of_the_wavelet():
    spectra = steady_spectra(np.eye(3), 400, width=BANK.edge_durations[0] / 10)
    expected = [1, EDGE**0.25, EDGE, EDGE, 1]
    assert spectra.edge_effects()[0, 0, 0, [0, 5, 10, -11, -1]] == pytest.approx(expected)
    assert spectra.without_edge_effects().powers[0, 0, :6].tolist() == [0, 0, 0, 0, 1, 1]


@pytest.mark.parametrize("azimuth", [0, 35, 90])
def test_a_dead_horizontal_is_found_in_any_frame_and_is_not_a_wave_from_one_side(azimuth):
    one_horizontal = covariance_of(in_zne(0, 1, 0, azimuth))
    dead = steady_spectra(np.diag([1, 0, 0]) + one_horizontal + 1e-6 * np.eye(3))
    rayleigh = steady_spectra(covariance_of(in_zne(1, 0.8j, 0, azimuth)) + 1e-6 * np.eye(3))
    assert dead.is_flat()
    for working in (rayleigh, steady_spectra(np.eye(3))):
        assert not working.is_flat()
