import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

from obspy_tfpol.kernel.faults.glitches import find_glitches, without_glitches

T = np.arange(140_000)


def noise(count=4000, seed=0):
    return np.random.default_rng(seed).normal(0, 100, count)


@pytest.mark.parametrize("at", [17, 2000, 65535, 65536, 65537, 139_960])
@pytest.mark.parametrize("dtype", ["i4", "f4"])
def test_a_spike_is_bridged_in_a_copy_and_nothing_else_changes(at, dtype):
    clean = noise(len(T)).astype(dtype)
    spiked = clean.copy()
    spiked[at] = -2_000_000_000
    assert find_glitches(spiked).tolist() == [[at - 1, at + 1]]
    mended = without_glitches(spiked)
    assert np.flatnonzero(mended != spiked).tolist() == [at] and spiked[at] == -2_000_000_000
    assert mended[at] == pytest.approx((float(clean[at - 1]) + float(clean[at + 1])) / 2)


@given(some.integers(2, 15), some.integers(100, 3800), some.sampled_from(["bump", "box", "junk"]))
def test_a_burst_of_any_shape_is_bridged_to_the_level_of_the_noise(length, at, shape):
    shapes = {
        "bump": np.hanning(length + 2)[1:-1],
        "box": np.ones(length),
        "junk": (-1.0) ** np.arange(length) * np.random.default_rng(at).uniform(0.3, 1, length),
    }
    samples = noise()
    samples[at : at + length] += 1e5 * shapes[shape]
    found = find_glitches(samples)
    assert at - 2 <= found[0, 0] < at + length // 2 < found[-1, 1] <= at + length + 1
    assert np.abs(without_glitches(samples)).max() < 1000


def test_a_train_of_spikes_is_bridged():
    samples = noise()
    samples[2000:2032:8] += 1e4
    assert find_glitches(samples)[:, 0].tolist() == [1999, 2007, 2015, 2023]


def test_a_long_one_sided_pulse_is_a_glitch_unless_it_is_the_only_signal():
    samples = noise()
    samples[500:526] += 1e5 * np.hanning(26)
    assert not len(find_glitches(samples))
    samples[2000:2400] += 1e4 * np.hanning(400) * np.sin(np.arange(400) / 5)
    assert np.abs(without_glitches(samples)[:2000]).max() < 3000


@pytest.mark.parametrize("length", [25, 300, 2000])
def test_a_jump_in_the_level_is_taken_out(length):
    samples = noise()
    samples[2000 : 2000 + length] += 5e4
    assert find_glitches(samples)[0].tolist() == [1999, 2000]
    assert np.abs(without_glitches(samples) - noise()).max() < 600


def test_waves_are_no_glitches():
    t = np.arange(4000.0) - 2000
    rickers = [(1 - 2 * (np.pi * t / n) ** 2) * np.exp(-((np.pi * t / n) ** 2)) for n in (4, 8)]
    quake = (t > 0) * np.exp(-np.abs(t) / 40) * noise(seed=1)
    for wave in (
        *np.multiply(1e5, rickers),
        1e3 * quake,
        1e5 * np.exp(-((t / 8) ** 2)),
        1e4 * np.sin(2.5 * t),
    ):
        samples = noise() + wave
        assert without_glitches(samples) is samples


def test_a_test_impulse_the_end_of_a_padding_and_quiet_counts_are_no_glitches():
    padded = np.r_[np.zeros(1000), 5e4 + noise()]
    quiet = np.rint(noise(len(T)) / 500)
    for samples in ((T == 500) * 0.5, padded, quiet, noise(len(T)), noise(40), np.zeros(0)):
        assert not len(find_glitches(samples))
