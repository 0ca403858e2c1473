import numpy as np
import pytest

from obspy_tfpol import TfpolWarning, synthetic
from obspy_tfpol.synthetic import add, sdr, surface_wave
from tests.helpers import noisy, project, samples, turn

WAVES = ("rayleigh", "love", "body")


@pytest.mark.parametrize(
    ("blind", "scene", "floors"),
    [
        (False, {}, (25, 25, 18)),
        (True, {}, (25, 25, 18)),
        (False, {"off_path": 20}, (25, 25, 18)),
        (True, {"snr": 0}, (16, 16, 10)),
    ],
    ids=str,
)
def test_overlapping_waves_come_apart(blind, scene, floors):
    scores = []
    for seed in range(100, 116):
        parts = synthetic.overlap_scene(seed, **scene)
        bearing = parts["total"][0].stats.true_back_azimuth
        waves = parts["total"].tfpol.separate(back_azimuth=None if blind else bearing)
        scores.append([sdr(parts[name], waves[name]) for name in WAVES])
        assert abs(turn(waves["love"][0].stats.back_azimuth, bearing)) < 6
    assert (np.median(scores, axis=0) > floors).all()


def test_the_waves_sum_to_the_input_which_is_left_alone(kono):
    before = kono.copy()
    waves = kono.tfpol.separate(back_azimuth=283.8)
    assert kono == before and list(waves) == [*WAVES, "residual"]
    assert np.allclose(samples(add(*waves.values())), samples(kono), rtol=0, atol=1e-6)
    peaks = {name: np.abs(samples(waves[name])).max(axis=0).argmax() for name in WAVES}
    assert peaks["body"] < 1300 < peaks["love"] < 1800 < peaks["rayleigh"]


@pytest.mark.parametrize("scale", [1e-15, 1e9])
def test_units_and_frame_do_not_matter(scale):
    total = synthetic.overlap_scene(3)["total"]
    expected = total.tfpol.separate(back_azimuth=40)["love"].rotate("NE->RT")
    stream = project(total, [("Z", 0, -90), ("R", 220, 0), ("T", 310, 0)])
    for trace in stream:
        trace.data *= scale
    assert sdr(expected, samples(stream.tfpol.separate(back_azimuth=40)["love"]) / scale) > 50


def test_a_steady_rayleigh_wave_is_not_taken_for_noise():
    wave = synthetic.rayleigh_packet(cycles=1e6, duration=4000)
    assert sdr(wave, noisy(wave, 20).tfpol.separate(back_azimuth=60)["rayleigh"]) > 20


def test_a_love_wave_alone_is_found_with_a_warning():
    love = surface_wave("love", back_azimuth=110)
    with pytest.warns(TfpolWarning, match="is a guess"):
        assert sdr(love, noisy(love, 15).tfpol.separate()["love"]) > 20


def test_noise_goes_to_the_residual():
    noise = synthetic.noise(surface_wave())
    assert sdr(noise, noise.tfpol.separate(back_azimuth=60)["residual"]) > 20


HV = synthetic.falling(1.1, 0.5)


@pytest.mark.parametrize("back_azimuth", [None, 60, 72])
@pytest.mark.parametrize("love", [False, True])
def test_hv_of_a_train_also_under_a_love_wave(back_azimuth, love):
    train = add(surface_wave(hv=HV), surface_wave("love")) if love else surface_wave(hv=HV)
    curve = noisy(train, 30).tfpol.ellipticity_curve(
        freqmin=0.022, freqmax=0.09, back_azimuth=back_azimuth
    )
    truth = HV(curve.frequency.values)
    assert np.abs(curve.hv / truth - 1).values.max() < 0.05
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
