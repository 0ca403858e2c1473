"""Floors on seismograms from an independent full-wave code; see benchmarks/full_wave.py."""

import numpy as np
import pytest

from benchmarks.earth import Earth, Scene, real_noise
from benchmarks.full_wave import (
    STORED,
    WAVES,
    direction_scores,
    direction_summary,
    separation_scores,
)
from obspy_tfpol import synthetic

# A scene's waves start with a small jump, where the quiet samples before them end.
pytestmark = pytest.mark.filterwarnings("ignore:.*has a glitch at 2020-01-01T00.0[04].59")


def stored_scenes(kind, noise=None, count=48):
    greens, delta = np.load(STORED)[kind].astype(float), Earth.random(kind, 0).delta
    return [
        Scene.of(dict(zip(WAVES, greens[seed % len(greens)])), delta, seed, noise)
        for seed in range(count)
    ]


@pytest.mark.trials
@pytest.mark.parametrize("real", [False, True], ids=["white noise", "real noise"])
@pytest.mark.parametrize(("kind", "floors"), [("crust", (5, 6)), ("basin", (3, 6))])
def test_separation_beats_a_rotation_by_the_great_circle(kind, floors, real, request):
    noise = (
        real_noise(request.getfixturevalue("records"), Earth.random(kind, 0).delta)
        if real
        else None
    )
    scores = np.array([separation_scores(scene) for scene in stored_scenes(kind, noise)])
    gains = scores[:, :2] - scores[:, 3:]
    assert (np.median(gains, axis=0) >= floors).all() and np.median(scores[:, 2]) >= -1
    assert (gains < -1).any(axis=1).mean() <= 0.05


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize("kind", ["crust", "basin"])
@pytest.mark.trials
def test_directions_are_right_and_their_uncertainties_honest(kind, wave):
    scores = [direction_scores(scene, wave) for scene in stored_scenes(kind)]
    usable, error, within_one_sigma, beyond_four = direction_summary(scores)
    assert usable >= 0.7 and error <= 2
    assert 0.5 <= within_one_sigma <= 0.88 and beyond_four <= 0.05


@pytest.mark.parametrize("kind", ["crust", "basin"])
def test_radial_passes_a_modelled_rayleigh_wave_in_noise(kind):
    scores = []
    for seed, scene in enumerate(stored_scenes(kind, count=8)):
        wave = synthetic.as_stream(scene.waves["rayleigh"], scene.stream[0].stats.sampling_rate)
        noisy = synthetic.add(wave, synthetic.noise(wave, 20, seed))
        kept = noisy.tfpol.filter("radial", back_azimuth=scene.directions["rayleigh"])
        scores.append(synthetic.sdr(wave, kept))
    assert np.median(scores) >= 20


@pytest.mark.parametrize("kind", ["crust", "basin"])
def test_one_wave_without_noise_is_no_faulty_station(kind):
    """Its two horizontals are exactly proportional."""
    for scene in stored_scenes(kind, count=6):
        for wave in ("rayleigh", "love"):
            faults = synthetic.as_stream(scene.waves[wave], 1.0).tfpol.check().fault
            assert list(faults) == ["dead"] * (wave == "love")  # which has no vertical motion
