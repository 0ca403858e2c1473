import numpy as np
import pytest

from benchmarks.earth import swelling_noise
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
@pytest.mark.trials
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


def test_prograde_motion_is_a_rayleigh_wave_and_the_senses_come_apart():
    fundamental, overtone = surface_wave(hv=0.7), surface_wave(hv=-1.5, distance=1.6e6)
    stream = noisy(add(fundamental, overtone), 20)
    whole = stream.tfpol.separate(back_azimuth=60)
    assert sdr(add(fundamental, overtone), whole["rayleigh"]) > 25
    waves = stream.tfpol.separate(back_azimuth=60, senses=True)
    assert list(waves) == ["retrograde", "prograde", "love", "body", "residual"]
    assert sdr(fundamental, waves["retrograde"]) > 20 and sdr(overtone, waves["prograde"]) > 20
    assert sdr(whole["rayleigh"], add(waves["retrograde"], waves["prograde"])) > 100
    assert np.allclose(samples(add(*waves.values())), samples(stream))


def test_the_senses_come_apart_where_they_share_their_cells():
    one, other = surface_wave(hv=0.8), surface_wave(hv=-0.8, distance=2.3e6)
    waves = noisy(add(one, other), 30).tfpol.separate(back_azimuth=60, senses=True)
    assert sdr(one, waves["retrograde"]) > 10 and sdr(other, waves["prograde"]) > 10


def test_each_wave_may_come_from_its_own_direction():
    p = synthetic.packet((0.1, 0.06, 0), 60, 0.1, 300, 0.7, 2048)
    truth = {"rayleigh": surface_wave(back_azimuth=72), "love": surface_wave("love", 47), "body": p}
    waves = noisy(add(*truth.values()), 20).tfpol.separate(back_azimuth=60)
    assert min(sdr(truth[name], waves[name]) for name in WAVES) > 24


def test_a_later_earthquakes_p_wave_is_still_a_body_wave():
    p = synthetic.packet((0.1, 0.06, 0), 60, 0.1, 1600, 0.7, 2048)
    assert sdr(p, noisy(add(surface_wave(), p), 20).tfpol.separate(back_azimuth=60)["body"]) > 12


def test_polarized_noise_that_swells_goes_to_the_residual():
    scene, noise = synthetic.overlap_scene(5, snr=300), swelling_noise()[:, :2048]
    noise = synthetic.as_stream(noise * 0.5 / np.linalg.norm(noise), 1.0)
    bearing = scene["total"][0].stats.true_back_azimuth
    waves = add(scene["total"], noise).tfpol.separate(back_azimuth=bearing)
    assert sdr(noise, waves["residual"]) > 10
    assert min(sdr(scene[name], waves[name]) for name in WAVES[:2]) > 20


def test_a_record_without_noise_or_without_motion_is_no_error():
    scene = synthetic.overlap_scene(1, snr=300)
    waves = scene["total"].tfpol.separate(senses=True)
    assert sdr(scene["rayleigh"], waves["retrograde"]) > 25 < sdr(scene["love"], waves["love"])
    with pytest.warns(TfpolWarning, match="dead"):
        waves = synthetic.as_stream(np.zeros((3, 500)), 1.0).tfpol.separate(
            back_azimuth=3, senses=True
        )
    assert not samples(add(*waves.values())).any()


def test_a_love_wave_alone_is_found_with_a_warning():
    love = surface_wave("love", back_azimuth=110)
    with pytest.warns(TfpolWarning, match="is a guess"):
        assert sdr(love, noisy(love, 15).tfpol.separate()["love"]) > 20


def test_noise_goes_to_the_residual():
    noise = synthetic.noise(surface_wave())
    assert sdr(noise, noise.tfpol.separate(back_azimuth=60)["residual"]) > 20


def test_a_love_pulse_in_step_does_not_turn_the_rayleigh_wave_off_the_great_circle():
    rayleigh = synthetic.packet((1, 0.7j, 0), 60, cycles=1.5)
    love = synthetic.packet((0, 0, 0.45j), 60, cycles=1.5)
    forerunner = synthetic.packet((0, 0, 0.5), 60, time=350, cycles=1.5)
    waves = noisy(add(rayleigh, love, forerunner), 25).tfpol.separate(back_azimuth=60)
    assert sdr(rayleigh, waves["rayleigh"]) > 15


def test_a_dead_horizontal_makes_the_direction_a_guess():
    stream = noisy(surface_wave(), 20)
    stream[1].data[:] = 0
    with pytest.warns(TfpolWarning) as caught:
        stream.tfpol.separate()
    assert any("is a guess" in str(warning.message) for warning in caught)


def test_a_source_right_below_is_said_to_send_no_surface_waves():
    stream = synthetic.overlap_scene()["total"]
    for trace in stream:
        trace.stats.sac = {"dist": 20.0, "evdp": 90.0, "baz": 60.0}
    with pytest.warns(TfpolWarning, match="sends no surface waves"):
        stream.tfpol.separate()
