import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some
from scipy.signal import hilbert

from obspy_tfpol.kernel.faults.balance import find_imbalances
from obspy_tfpol.kernel.faults.window_spectra import WindowSpectra

COUNT = 8000


def noise(seed=0):
    """Red noise, as microseisms are, and independent on the three channels."""
    white = np.random.default_rng(seed).normal(size=(3, COUNT))
    return white + 0.3 * np.fft.irfft(np.fft.rfft(white) / (np.fft.rfftfreq(COUNT) + 0.01))


def found(rows, vertical=True, gains=None):
    spectra = WindowSpectra.of(list(rows), np.ones(len(rows)) if gains is None else gains)
    return find_imbalances(spectra, vertical)


def turned(rows, degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[1, 0, 0], [0, c, -s], [0, s, c]]) @ rows


@pytest.mark.parametrize(
    ("gains", "weak", "ratio"),
    [
        ((1, 1, 0.2), (2,), 0.2),
        ((1, 0.01, 1), (1,), 0.01),
        ((1, 30, 1), (2,), 1 / 30),
        ((0.01, 1, 1), (0,), 0.01),
        ((1, 0.02, 0.02), (1, 2), 0.02),
    ],
)
def test_a_wrong_gain_is_measured_and_a_stated_one_is_no_fault(gains, weak, ratio):
    rows = np.array(gains)[:, None] * noise()
    ((kind, channels, _, measured, *extent),) = found(rows)
    assert (kind, channels, extent) == ("weak", weak, [0, COUNT])
    assert measured == pytest.approx(ratio, rel=0.2) and not found(rows, gains=1 / np.array(gains))


@given(some.floats(15, 75), some.sampled_from([1e-12, 1, 1e9]))
def test_a_weak_horizontal_is_found_after_any_rotation_and_in_any_unit(angle, scale):
    (imbalance,) = found(scale * turned([[1], [1], [0.1]] * noise(), angle))
    assert imbalance.kind == "line" and imbalance.ratio == pytest.approx(0.1, rel=0.15)


def test_a_dead_sensor_is_found_under_the_digitizer_s_own_noise():
    ground = np.fft.irfft(np.fft.rfft(noise()) * np.exp(-np.fft.rfftfreq(COUNT) / 0.03))
    rows = 100 * ground * [[1], [1], [0]] + np.random.default_rng(1).normal(size=(3, COUNT))
    assert [(x.kind, x.channels) for x in found(rows)] == [("weak", (2,))]


def test_a_channel_that_fails_for_a_time_is_dated():
    rows = noise()
    rows[1, 3000:6000] /= 100
    (imbalance,) = found(rows)
    assert abs(imbalance.first - 3000) < 300 and abs(imbalance.stop - 6000) < 300


@pytest.mark.parametrize(("source", "copy"), [(0, 1), (0, 2), (1, 2)])
@pytest.mark.parametrize("factor", [1, -1, 0.02, 7])
def test_a_copy_is_found_with_its_factor(source, copy, factor):
    rows = np.rint(1000 * noise())
    rows[copy] = np.rint(factor * rows[source])
    (imbalance,) = found(rows)
    assert imbalance[:3] == ("copied", (copy,), (source,))
    assert imbalance.ratio == pytest.approx(factor, rel=1e-3)


def test_a_copy_that_is_delayed_or_filtered_is_found():
    rows = noise()
    for copy in (np.roll(rows[1], 2), np.convolve(rows[1], [1, 0.5], "same")):
        assert [x[:3] for x in found([rows[0], rows[1], copy])] == [("filtered", (2,), (1,))]


def test_a_channel_with_noise_of_its_own_but_no_microseisms_is_weak():
    rows = noise() + 10 * np.fft.irfft(np.fft.rfft(noise(1)) * (np.fft.rfftfreq(COUNT) < 0.02))
    rows[1] = np.random.default_rng(2).normal(0, 2, COUNT)
    assert [x[:2] for x in found(rows)] == [("weak", (1,))]


def test_three_equal_channels_and_two_are_copies():
    assert {x.kind for x in found(noise()[[0, 0, 0]])} == {"copied"}
    assert [x.kind for x in found(noise()[[1, 1]], vertical=False)] == ["copied"]


def test_a_dead_element_of_a_triaxial_sensor_shows_in_either_frame():
    azimuths = np.radians([0, 120, 240])
    axes = np.c_[np.full(3, 3**-0.5), (2 / 3) ** 0.5 * np.c_[np.cos(azimuths), np.sin(azimuths)]]
    uvw = [[1], [1e-3], [1]] * (axes @ noise())
    assert [x[:2] for x in found(uvw, vertical=False)] == [("weak", (1,))]
    assert [x.kind for x in found(axes.T @ uvw)] == ["plane"]


def test_a_soft_site_and_tilt_at_long_periods_are_no_faults():
    tilt = np.cumsum(np.cumsum(np.random.default_rng(5).normal(size=COUNT))) / 10
    assert not found([[0.1], [1], [1]] * noise())
    assert not found(noise() + np.outer([0, 1, 0], tilt))


@given(
    wave=some.sampled_from(["p", "rayleigh", "love"]),
    azimuth=some.sampled_from([0, 1, 45, 60, 90]),
    width=some.sampled_from([100, 1000, np.inf]),
    level=some.sampled_from([0, 1e-6, 1e-3, 0.1]),
)
def test_a_wave_from_one_side_is_no_fault_however_clean(wave, azimuth, width, level):
    t = np.arange(COUNT) - COUNT / 2
    z = np.exp(-((t / width) ** 2)) * np.cos(2 * np.pi * t / 40)
    zrt = {"p": [z, 0.6 * z, 0 * z], "rayleigh": [z, 0.7 * hilbert(z).imag, 0 * z]}
    rows = turned(np.array(zrt.get(wave, [0 * z, 0 * z, z])), azimuth)
    assert not found(rows + level * np.random.default_rng(0).normal(size=rows.shape))


def test_a_short_or_constant_record_is_not_judged():
    assert WindowSpectra.of(list(noise()[:, :200]), np.ones(3)) is None
    assert WindowSpectra.of([np.full(COUNT, 7)] * 3, np.ones(3)) is None
