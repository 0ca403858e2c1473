"""H/V of earthquakes and of noise, and the classical ratio beside it."""

from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.signal.konnoohmachismoothing import konno_ohmachi_smoothing_window
from scipy.signal import detrend, lfilter
from scipy.signal.windows import tukey

import obspy_tfpol
from obspy_tfpol import synthetic
from obspy_tfpol.synthetic import add, microseisms, surface_wave
from tests.helpers import SESAME, heard, noisy, project, samples

HV = synthetic.falling(1.1, 0.5)


@pytest.mark.parametrize("back_azimuth", [None, 60, 72])
@pytest.mark.parametrize("love", [False, True])
def test_hv_of_a_train_also_under_a_love_wave(back_azimuth, love):
    train = add(surface_wave(hv=HV), surface_wave("love")) if love else surface_wave(hv=HV)
    options = {"freqmin": 0.022, "freqmax": 0.09, "back_azimuth": back_azimuth}
    curves = [noisy(train, 30, seed).tfpol.ellipticity_curve(**options) for seed in range(5)]
    curve, truth = curves[0], HV(curves[0].frequency.values)
    # The lowest voice is in the train's faint tail, where this noise alone gives 3 % of scatter.
    errors = np.abs([c.hv / truth - 1 for c in curves])
    assert errors[:, 1:].max() < 0.05 and np.sqrt(np.mean(errors[:, 0] ** 2)) < 0.05
    assert ((curve.hv_low < truth) & (truth < curve.hv_high)).mean() > 0.9
    assert (curve["count"] > 0).all()


def test_hv_of_hours_of_packets_from_all_around():
    rng, hv = np.random.default_rng(0), synthetic.falling(0.6, 1.8, 0.15)
    packets = []
    for index in range(240):
        f = np.exp(rng.uniform(np.log(0.05), np.log(0.35)))
        motion = (1, 1j * hv(f), 0) if index % 3 else (0, 0, 1.5)
        packets.append(
            synthetic.packet(motion, rng.uniform(0, 360), f, rng.uniform(0, 14400), 5, 14400)
        )
    curve = noisy(add(*packets), 15).tfpol.ellipticity_curve(freqmin=0.07, freqmax=0.28)
    assert np.abs(curve.hv / hv(curve.frequency) - 1).values.max() < 0.06


def test_hv_is_nan_where_nothing_is_rayleigh_like():
    curve = noisy(synthetic.packet((1, 0.6, 0), cycles=1e6), 60).tfpol.ellipticity_curve(
        frequencies=[0.05]
    )
    assert np.isnan(curve.hv.item()) and curve["count"].item() == 0


def test_faint_tails_of_a_train_without_noise_do_not_count():
    train = surface_wave(hv=lambda f: np.interp(f, [0.02, 0.1], [0.5, 1.1]))
    curve = train.tfpol.ellipticity_curve(freqmin=0.025, freqmax=0.09)
    assert np.allclose(curve.hv, 0.5 + 7.5 * (curve.frequency - 0.02), rtol=0.03)


@pytest.mark.parametrize("sensor", range(4))
def test_the_sesame_benchmark(records, sensor):
    stream = obspy.read(records / "sesame_m21.mseed")[3 * sensor :][:3]
    curve = stream.tfpol.ellipticity_curve(freqmin=1, freqmax=12)
    at, truth = curve.interp(frequency=list(SESAME)), np.array(list(SESAME.values()))
    errors = [np.median(np.abs(at[name] / truth - 1)) for name in ("hv", "spectral_ratio")]
    assert errors[0] <= 0.22 and errors[0] < errors[1] / 2
    assert np.mean((at.hv_low < truth) & (truth < at.hv_high)) >= 0.75
    assert np.median(at.hv_high / at.hv_low) <= 2.5
    assert curve.peak_frequency == pytest.approx(200 / (4 * 25), rel=0.05)


def test_the_classical_ratio_peaks_where_geopsy_has_it(records):
    curve = obspy.read(records / "noise_stn11.mseed").tfpol.ellipticity_curve(freqmax=5)
    assert curve.spectral_ratio_peak_frequency == pytest.approx(0.71, rel=0.02)
    assert curve.spectral_ratio_peak == pytest.approx(4.3, rel=0.02)


def resonant(seconds=900):
    """White noise whose horizontals ring at 2 Hz."""
    rows = np.random.default_rng(0).normal(size=(3, 20 * seconds))
    rows[1:] = lfilter([1], [1, -1.9 * np.cos(0.2 * np.pi), 0.95**2], rows[1:])
    return synthetic.as_stream(rows, 20)


def test_the_classical_ratio_follows_its_recipe_however_the_channels_point():
    stream, f = resonant(), np.array([0.5, 1.0, 2.0, 5.0])
    windows = detrend(samples(stream).reshape(3, -1, 1200)) * tukey(1200, 0.1)
    z, north, east = np.abs(np.fft.rfft(windows))
    bins = np.fft.rfftfreq(1200, 1 / 20)
    smoothing = np.array([konno_ohmachi_smoothing_window(bins, at, 40.0) for at in f]).T
    logs = np.log((np.hypot(north, east) / 2**0.5 @ smoothing) / (z @ smoothing))
    for given in (stream, project(stream, [("Z", 0, -90), ("1", 30, 0), ("2", 120, 0)])):
        curve = given.tfpol.ellipticity_curve(frequencies=f)
        assert np.allclose(curve.spectral_ratio, np.exp(logs.mean(axis=0)), rtol=0.01)
        assert np.allclose(
            curve.spectral_ratio_scatter, np.exp(logs.std(axis=0, ddof=1)), rtol=0.01
        )
        assert curve.spectral_ratio_peak_frequency == pytest.approx(2, rel=0.03)


def test_love_waves_raise_the_classical_ratio_and_leave_hv_of_a_moving_source():
    stream = noisy(microseisms(lambda t: 200 + t / 300, love=3), 20)
    curve = stream.tfpol.ellipticity_curve(freqmin=0.13, freqmax=0.25)
    assert np.allclose(curve.hv, 0.8, rtol=0.1) and (curve.spectral_ratio > 1.5).all()
    assert np.isnan(curve.peak_frequency) and "signed_hv" not in curve


@pytest.mark.parametrize("love", [0, 1])
def test_the_band_widens_in_a_diffuse_field_and_still_holds_the_truth(love):
    stream = add(*(microseisms(30 * k, hours=2, love=love, seed=k) for k in range(12)))
    curve = stream.tfpol.ellipticity_curve(freqmin=0.13, freqmax=0.25)
    assert (
        (curve.hv_low < 0.8) & (curve.hv_high > 0.8) & (curve.hv_high > 1.7 * curve.hv_low)
    ).all()
    assert 0.5 < curve.count_in_phase.sum() / curve["count"].sum() < 2


@pytest.mark.parametrize("channels", ["ZNE", "ZR"])
def test_the_sign_is_negative_where_motion_is_retrograde(channels):
    waves = [
        microseisms(250, band, hv=hv, love=0.3)
        for band, hv in (((0.05, 0.1), 0.7), ((0.3, 0.6), -2))
    ]
    stream = noisy(add(*waves), 25)
    if channels == "ZR":
        stream = stream.tfpol.rotate("ZRT", back_azimuth=250).select(component="[ZR]")
    curve = stream.tfpol.ellipticity_curve(back_azimuth=250, frequencies=[0.07, 0.45])
    assert np.allclose(curve.signed_hv, [-0.7, 2], rtol=0.05)


def test_waves_from_both_ends_of_the_path_have_no_sign():
    stream = noisy(microseisms(lambda t: 250 + 180 * (t // 900 % 2)), 25)
    curve = stream.tfpol.ellipticity_curve(back_azimuth=250, frequencies=[0.2])
    assert np.isnan(curve.signed_hv.item()) and curve.hv.item() == pytest.approx(0.8, rel=0.05)


def test_the_command_writes_both_curves_as_geopsy_does(tfpol):
    resonant().write("site.mseed")
    status, out, _ = tfpol("ellipticity", "site.mseed", "--freqmin", 0.5, "-o", ".")
    curve = obspy.read("site.mseed").tfpol.ellipticity_curve(freqmin=0.5)
    assert status == 0 and f"at {curve.spectral_ratio_peak_frequency:.3g} Hz" in out
    f, mean, low, high = np.loadtxt("XX.SYN..BH.spectral_ratio.hv").T
    assert np.allclose([f, mean], [curve.frequency, curve.spectral_ratio], rtol=1e-5)
    assert np.allclose([mean / low, high / mean], curve.spectral_ratio_scatter.values, rtol=1e-4)
    lines = Path("XX.SYN..BH.ellipticity.hv").read_text(encoding="utf-8").splitlines()
    assert (
        lines[0] == "# GEOPSY output version 1.1" and lines[6] == "# Frequency\tAverage\tMin\tMax"
    )
    _, mean, _, high = np.loadtxt(lines).T
    assert np.allclose(mean * (high / mean) ** 1.96, curve.hv_high.dropna("frequency"), rtol=1e-3)
    old = curve[["hv", "hv_low", "hv_high", "count"]]
    old.attrs = {"sensor": "as format 1 first had it"}
    assert obspy_tfpol.plot_ellipticity_curve(old, outfile="old.png").axes[0].lines


def test_a_wrong_direction_and_a_dead_channel_are_warned_of():
    stream, band = noisy(microseisms(60, hours=2), 20), {"freqmin": 0.12, "freqmax": 0.25}
    assert "across" in heard(stream.tfpol.ellipticity_curve, back_azimuth=140, **band)[1]
    stream[2].data *= 1e-4
    stream[2].data = np.random.default_rng(0).permutation(stream[2].data)
    assert "all but dead" in heard(stream.tfpol.ellipticity_curve, **band)[1]


def test_strong_tilt_does_not_leak_into_the_classical_ratio():
    rows = np.random.default_rng(0).normal(size=(3, 40_000))
    rows[1:] += 3000 * np.sin(2 * np.pi * 0.008 * np.arange(40_000) + [[0], [1]])
    curve = synthetic.as_stream(rows, 1.0).tfpol.ellipticity_curve(freqmin=0.05, freqmax=0.3)
    assert np.allclose(curve.spectral_ratio, 1.1, atol=0.1)
    wide = synthetic.as_stream(rows, 1.0).tfpol.ellipticity_curve(freqmin=0.005, freqmax=0.05)
    assert wide.spectral_ratio.max() > 100 and np.isnan(wide.spectral_ratio_peak)
