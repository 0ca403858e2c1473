import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some
from scipy import signal

from obspy_tfpol.kernel.faults.clipping import find_clipping

T = np.arange(6000.0)


def found(samples):
    return find_clipping(samples, float(samples.min()), float(samples.max()))


def quake(seed=0):
    """Counts of a coda with periods of about 50 samples, in noise and on a drift."""
    rng = np.random.default_rng(seed)
    band = signal.sosfilt(
        signal.butter(2, [0.02, 0.06], "band", output="sos"), rng.normal(size=6000)
    )
    coda = 1e6 * band * (T > 2000) * np.exp(-np.abs(T - 2000) / 600)
    return np.rint(coda + rng.normal(0, 30, 6000) + 0.37 * T).astype("i4")


@pytest.mark.parametrize(
    "processed",
    [
        lambda x: x,
        lambda x: signal.detrend(x.astype(float)),
        lambda x: signal.detrend(x * 1.7e-9),
        lambda x: signal.detrend(x.astype(float)).astype("f4"),
        lambda x: signal.detrend(x.astype(float)) * signal.windows.tukey(6000, 0.1),
    ],
    ids=["raw", "detrended", "scaled", "single", "tapered"],
)
@pytest.mark.parametrize("sides", [(1, 1), (1, 9), (9, 1)], ids=["both", "low", "high"])
def test_exactly_the_clipped_samples_are_found_after_a_detrend(processed, sides):
    counts = quake()
    limit = int(0.6 * min(counts.max(), -counts.min()))
    clipped = counts.clip(-sides[0] * limit, sides[1] * limit)
    index, is_exact = found(processed(clipped))
    assert is_exact and np.array_equal(index, np.flatnonzero(clipped != counts))
    assert not len(found(processed(counts))[0])


@pytest.mark.parametrize("how", ["decimated", "low-passed", "soft"])
def test_flattened_crests_are_known_by_their_shape(how):
    counts = quake().astype(float)
    limit = 0.25 * np.abs(counts).max()
    samples = {
        "decimated": signal.decimate(counts.clip(-limit, limit), 2),
        "low-passed": signal.sosfilt(
            signal.butter(4, 0.4, output="sos"), counts.clip(-limit, limit)
        ),
        "soft": limit * np.tanh(counts / limit),
    }[how]
    index, is_exact = found(samples)
    at = index * (len(counts) // len(samples))
    assert len(at) and not is_exact and np.median(np.abs(counts[at])) > limit


def test_a_top_that_a_high_pass_has_tilted_is_found_once_that_is_known():
    wave = np.exp(-(((T - 3000) / 300) ** 2)) * np.sin(T / 7) + quake() * 1e-8
    high_pass = signal.butter(4, 0.005, "high", output="sos")
    for limit in (0.35, 9):
        samples = signal.sosfilt(high_pass, wave.clip(-limit, limit))
        index, _ = find_clipping(samples, samples.min(), samples.max(), high_passed=True)
        assert bool(len(index)) == (limit < 1) and not len(found(samples)[0])


def test_a_long_record_of_few_counts_is_found_clipped():
    counts = np.random.default_rng(0).normal(0, 30, 400_000).astype("i4")
    assert len(found(counts.clip(-45, 45))[0]) == np.count_nonzero(np.abs(counts) >= 45)
    assert not len(found(np.random.default_rng(0).integers(-45, 46, 400_000))[0])


def test_a_limit_close_to_the_median_is_found():
    counts = quake()
    limit = int(0.1 * counts.max())
    assert np.array_equal(found(counts.clip(None, limit))[0], np.flatnonzero(counts >= limit))


@given(
    period=some.sampled_from([3, 4, 5, 6, 8, 20, 50, 7.3, 31.7, 400]),
    phase=some.sampled_from([0, 0.3, np.pi / 4, np.pi / 2]),
    width=some.sampled_from([2, 10, np.inf]),
    size=some.sampled_from([None, 40, 1e4]),
    noise=some.sampled_from([0, 0.003, 0.1]),
)
def test_no_sinusoid_and_no_wave_packet_is_clipped(period, phase, width, size, noise):
    cycles = (T - 3000) / period
    samples = np.exp(-((cycles / width) ** 2)) * np.cos(2 * np.pi * cycles + phase)
    samples += np.random.default_rng(0).normal(0, noise, 6000)
    assert not len(found(np.rint(size * samples).astype("i4") if size else samples)[0])


def test_noise_of_few_counts_and_a_permanent_offset_are_not_clipped():
    rng = np.random.default_rng(0)
    offset = np.tanh((T - 2000) / 30) + rng.normal(0, 0.01, 6000)
    for samples in (rng.integers(-5, 6, 6000), np.rint(rng.normal(0, 2, 6000)), offset, T[:2]):
        assert not len(found(samples)[0])
