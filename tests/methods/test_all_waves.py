"""The source's direction from every wave together, and its sigma against the great circle."""

import numpy as np
import obspy
import pandas as pd
import pytest

import obspy_tfpol
from obspy_tfpol import RecordingError, TfpolWarning, synthetic
from obspy_tfpol.synthetic import add, packet, surface_wave
from tests.helpers import DATA, KONO_BACK_AZIMUTH, noisy, read_set, turn

P = packet((0.08, 0.04, 0), 200, frequency=0.08, time=300, cycles=0.7, duration=2048)


def estimate(stream, wave="all", **options):
    return stream.tfpol.back_azimuth(wave=wave, **options).iloc[0]


@pytest.mark.parametrize(
    "waves",
    [[P], [surface_wave(back_azimuth=200)], [P, surface_wave("love", 200)]],
    ids=["P", "Rayleigh", "P and Love"],
)
def test_all_takes_whichever_waves_the_record_holds(waves):
    found = estimate(noisy(add(*waves), 20))
    assert abs(turn(found.back_azimuth, 200)) < 2 and found.quality > 0.5


def test_waves_that_leave_the_great_circle_to_either_side_are_averaged():
    stream = noisy(add(surface_wave(back_azimuth=206), surface_wave("love", 194)), 20)
    errors = [turn(estimate(stream, w).back_azimuth, 200) for w in ("love", "all", "rayleigh")]
    assert errors[0] < errors[1] < errors[2] and abs(errors[1]) < 5.5


def test_a_love_wave_alone_gives_an_axis_and_noise_gives_nothing():
    love = surface_wave("love", 200)
    found = estimate(noisy(love, 20))
    assert found.ambiguous and found.quality < 0.5 and abs(turn(found.back_azimuth, 200, 180)) < 1
    assert max(estimate(synthetic.noise(love, seed=seed)).quality for seed in range(8)) < 0.5


def test_a_record_that_ends_before_the_surface_waves_gives_its_p_wave(pb01):
    stream, inventory, catalog = pb01
    began = catalog[1].origins[0].time
    stream, options = stream.slice(began, began + 900), {"inventory": inventory}
    both, p = (estimate(stream, wave, event=catalog[1], **options) for wave in ("all", "p"))
    names = ["back_azimuth", "quality", "great_circle_uncertainty", "start", "freqmax"]
    assert list(both[names]) == pytest.approx(list(p[names]))
    with (
        pytest.warns(obspy_tfpol.TfpolWarning, match="hours after the record"),
        pytest.raises(RecordingError, match="misses the event's P wave"),
    ):
        estimate(stream, event=catalog[0].origins[0].copy(), **options)


def test_the_stated_sigma_holds_the_great_circle_of_real_earthquakes(gr_survey, pb01_survey):
    table = pd.concat([gr_survey, pb01_survey])
    sigmas = []
    for wave in ("all", "p", "rayleigh", "love"):
        rows = table[table[f"{wave}_quality"] >= 0.5]
        errors = np.abs(turn(rows[f"{wave}_back_azimuth"], rows.back_azimuth))
        sigmas += list(errors / rows[f"{wave}_great_circle_uncertainty"])
    assert 0.58 <= np.less(sigmas, 1).mean() <= 0.8 and np.less(sigmas, 2).mean() >= 0.85
    assert (table.all_quality >= 0.5).sum() >= (table.p_quality >= 0.5).sum()


def test_a_survey_and_a_single_call_combine_alike(gr_survey):
    stream, inventory, catalog = read_set("gr")
    row = gr_survey.query("sensor == 'GR.TNS..HH'").iloc[1]
    began = catalog[1].origins[0].time
    stream = stream.select(station="TNS").slice(began - 100, began + 400)
    found = estimate(stream, event=catalog[1], inventory=inventory)
    assert abs(turn(found.back_azimuth, row.all_back_azimuth)) < 1
    assert found.great_circle_uncertainty == pytest.approx(row.all_uncertainty, rel=0.1)


def test_an_earlier_survey_is_located_by_its_single_waves(gr_survey):
    rows = gr_survey[gr_survey.event == gr_survey.event[0]]
    assert set(obspy_tfpol.locate(rows).bearings.wave) == {"all"}
    earlier = obspy_tfpol.locate(rows.assign(all_back_azimuth=np.nan))
    assert {"p", "love"} <= set(earlier.bearings.wave) <= {"p", "rayleigh", "love"}


@pytest.mark.parametrize("azimuth", [0, 35])
def test_a_horizontal_that_is_eighty_times_too_weak_gives_no_direction(azimuth):
    """A record that was turned to north and east has the dead channel in both."""
    stream = obspy.read(DATA / "kono.mseed").detrend().rotate("NE->RT", back_azimuth=azimuth)
    stream.select(component="R")[0].data /= 80
    stream.rotate("RT->NE", back_azimuth=azimuth)
    for wave in ("rayleigh", "p", "all"):
        with pytest.warns(TfpolWarning, match="all but dead") as caught:
            assert estimate(stream, wave).quality == 0
        assert len(caught) == 1


def test_the_command_prints_and_draws_the_combination(tfpol):
    status, out, _ = tfpol("back-azimuth", DATA / "kono.mseed", "--wave", "all", "-o", "out")
    row = pd.read_csv("out/back_azimuth.csv").iloc[0]
    assert status == 0 and f"{row.back_azimuth:5.1f}" in out and row.quality > 0.5
    assert abs(turn(row.back_azimuth, KONO_BACK_AZIMUTH)) < 2 * row.great_circle_uncertainty < 15


def test_a_p_wave_stands_out_of_an_earlier_earthquakes_coda():
    t = np.arange(2048)
    scattered = np.random.default_rng(0).normal(size=(3, len(t)))
    coda = synthetic.as_stream(scattered * (1e-4 + (t > 1100) * 2e-3 * np.exp(1.1 - t / 1e3)), 1.0)
    p = packet((0.08, 0.04, 0), 200, frequency=0.08, time=1600, cycles=0.7, duration=2048)
    found = estimate(add(coda, p), "p", time=(1500, 1660))
    assert abs(turn(found.back_azimuth, 200)) < 5 and found.quality > 0.5
