"""The directions of noise at one sensor."""

import numpy as np
import obspy
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as some
from scipy.signal import welch

import obspy_tfpol
from obspy_tfpol import OptionError, RecordingError, synthetic
from obspy_tfpol.synthetic import START, microseisms
from tests.helpers import ZNE, heard, inventory_for, noisy, project, samples, turn, two_storms

BAND = {"freqmin": 0.12, "freqmax": 0.25}


def storm(back_azimuth=300.0, hours=6, **options):
    return noisy(microseisms(back_azimuth, hours=hours, **options), 15)


def misses(noise, truth):
    assert (noise.quality > 0.5).all()
    return np.abs(turn(noise.back_azimuth.values, truth))


@pytest.mark.parametrize("seed", range(3))
def test_two_storms_are_followed_through_an_earthquake(seed):
    stream, truths = two_storms(seed)
    before = stream.copy()
    noise = stream.tfpol.noise_polarization(freqmin=0.04, freqmax=0.5)
    for frequency, truth in truths.items():
        errors = misses(noise.sel(frequency=frequency, method="nearest"), truth)
        assert np.median(errors) < 8 and errors.max() < 25
    assert stream == before and np.allclose(5 * noise.density.sum("direction"), 1, atol=1e-3)


def test_sigma_holds_the_truth_as_often_as_it_should():
    noise = storm(hours=200, love=3).tfpol.noise_polarization(**BAND)
    assert 0.6 < (misses(noise, 300) < noise.uncertainty.values).mean() < 0.78


@given(some.floats(0, 360), some.sampled_from([1e-12, 1, 1e9]), some.booleans())
def test_any_direction_and_scale_and_prograde_waves_point_backward(angle, scale, prograde):
    stream = noisy(microseisms(angle, hours=1, love=0, hv=-0.8 if prograde else 0.8), 40)
    noise = synthetic.as_stream(scale * samples(stream), 2).tfpol.noise_polarization(**BAND)
    assert misses(noise, angle + 180 * prograde).max() < 0.3
    assert np.allclose(noise.hv, 0.8, rtol=0.02) and (noise.degree_of_polarization > 0.99).all()


@pytest.mark.filterwarnings("ignore:.*has a glitch")
def test_the_size_of_an_earthquake_or_of_glitches_does_not_count():
    results = []
    for size in (1e2, 1e4):
        stream, quake = storm(hours=1), samples(microseisms(120, hours=1 / 6, love=0, seed=5))
        for trace, row in zip(stream, quake):
            trace.data[1000:2200] += size * row * np.hanning(1200)
        stream[1].data[5000:5006] += size
        results.append(stream.tfpol.noise_polarization(frequencies=[0.17, 0.2, 0.24]).squeeze())
    for noise in results:
        assert misses(noise, 300).max() < 10 and np.allclose(noise.hv, 0.8, rtol=0.1)
        assert 0.12 < 5 * noise.density.sel(direction=slice(105, 135)).sum("direction")[1] < 0.22
    assert np.allclose(results[0].power, results[1].power, rtol=0.15)


def test_bursts_give_the_direction_where_the_rest_has_none():
    stream = synthetic.noise(storm(), 0)
    for trace, row in zip(stream, samples(microseisms(40))):
        trace.data += 20 * row * (np.arange(len(row)) % 2400 < 720)
    noise = stream.tfpol.noise_polarization(**BAND)
    assert (noise.quality > 0.5).mean() > 0.8
    assert np.abs(turn(noise.back_azimuth.values, 40))[noise.quality > 0.5].max() < 30


def test_sources_that_take_turns_both_show_and_the_longer_is_named():
    noise = storm(lambda t: 70 + 130 * (t % 1200 > 780), love=0.3).tfpol.noise_polarization(**BAND)
    assert np.median(misses(noise, 70)) < 4
    first, between, second = noise.density.mean(["time", "frequency"]).sel(direction=[70, 135, 200])
    assert first > 1.4 * second > 5 * between


@pytest.mark.parametrize("kind", ["white", "love", "tilt", "dead"])
def test_what_has_no_rayleigh_direction_gets_none(kind):
    rows = np.random.default_rng(1).normal(size=(3, 50 * 7200))
    if kind == "love":
        rows[1:] += 10 * samples(microseisms(hours=50, hv=0))[1:]
    if kind == "tilt":
        rows += np.outer([3, 30, 10], np.random.default_rng(2).normal(size=rows.shape[1]))
    if kind == "dead":
        rows = 1e-3 * rows + samples(storm(hours=50)) * np.array([[1], [0], [1]])
    noise, said = heard(synthetic.as_stream(rows, 2).tfpol.noise_polarization, **BAND)
    assert ("all but dead" in said) == (kind == "dead")
    assert (noise.quality >= 0.5).mean() < 0.02 and noise.uncertainty.median() > 90


def test_power_is_the_spectral_density():
    stream = storm(hours=24)
    power = stream.tfpol.noise_polarization(frequencies=[0.2]).power.mean(["time", "frequency"])
    f, expected = welch(samples(stream), 2)
    assert np.allclose(power, expected[:, (f > 0.15) & (f < 0.25)].mean(axis=1), rtol=0.07)


def test_a_gap_and_an_overlap_that_disagrees_cost_only_their_samples():
    whole = storm()
    stream = whole.slice(None, START + 5400) + whole.slice(START + 10800, START + 15000)
    late = whole.slice(START + 14640).copy()
    for trace in late:
        trace.data[:721] *= -1
    noise, said = heard((stream + late).tfpol.noise_polarization, **BAND)
    assert np.allclose(noise.coverage, [1, 0.5, 0, 1, 0.9, 1], atol=1e-3) and "disagree" in said
    assert noise.drop_vars("coverage").isel(time=2).to_array().isnull().all()
    assert misses(noise.drop_isel(time=2), 300).max() < 15


def test_a_sensor_that_is_turned_renamed_and_resampled_keeps_its_direction():
    whole, change = storm(), START + 9000
    angles = [("Z", 0, 90), ("1", 50, 0), ("2", 140, 0)]
    early, late = whole.slice(None, change - 0.5), project(whole, angles).resample(5, window=None)
    inventory = inventory_for(early, ZNE, end_date=change - 1)
    inventory[0][0].channels += inventory_for(late, angles, start_date=change)[0][0].channels
    noise = (early + late.slice(change)).tfpol.noise_polarization(inventory=inventory, **BAND)
    assert misses(noise, 300).max() < 12 and np.allclose(noise.coverage, 1)
    assert (noise.latitude, noise.longitude) == (10, 20)


@pytest.mark.parametrize(("late", "first"), [(-1.0, 0), (0.025, 0), (1000, 1000)])
def test_windows_keep_to_the_clock_if_the_data_nearly_do(late, first):
    stream = storm(hours=3)
    for trace in stream:
        trace.stats.starttime += late
    noise = stream.tfpol.noise_polarization(**BAND)
    assert noise.time.values.tolist() == [1800, 5400, 9000]
    assert noise.utc[0] == np.datetime64((START + first + 1800).datetime)
    part = stream.tfpol.noise_polarization(time=(3600, 7200), **BAND)
    assert part.utc.values.tolist() == noise.utc.values[1:2].tolist()


def test_a_day_at_copenhagen(records):
    noise = obspy.read(records / "cop_day" / "*").tfpol.noise_polarization(freqmin=0.04, freqmax=1)
    for frequency, sea in ((0.08, 300), (0.16, 345), (0.45, 115)):
        angles = noise.back_azimuth.sel(frequency=frequency, method="nearest")
        assert np.median(np.abs(turn(angles, sea))) < 12


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"window": 0}, OptionError, "window is 0"),
        ({"window": 30, "freqmin": 0.1}, OptionError, "window=100"),
        ({"freqmax": 3}, RecordingError, "Nyquist"),
        ({"window": 10}, RecordingError, "nothing of the band"),
        ({"max_bytes": 1e3}, OptionError, "longer window"),
        ({"time": (1e6, None)}, RecordingError, "outside the record"),
    ],
)
def test_bad_options_are_refused(options, error, words):
    with pytest.raises(error, match=words):
        storm(hours=1).tfpol.noise_polarization(**options)


def test_a_result_is_stored_and_drawn_with_its_source_in_place(tmp_path):
    noise = storm(100).tfpol.noise_polarization(**BAND)
    noise.to_netcdf(tmp_path / "noise.nc")
    stored = xr.load_dataset(tmp_path / "noise.nc")
    xr.testing.assert_equal(stored, noise)
    polar, _, history, *_ = obspy_tfpol.plot_noise(stored, outfile=tmp_path / "a.png").axes
    assert abs(5 * polar.collections[0].get_array().sum(axis=0).argmax() - 100) <= 15
    assert np.abs(history.lines[0].get_ydata() - 100).max() < 10
    with pytest.raises(OptionError, match="no voice lies"):
        obspy_tfpol.plot_noise(noise, band=(2, 3))


@pytest.mark.parametrize("angles", [ZNE, [("Z", 0, -90), ("1", 20, 0), ("2", 110, 0)]])
def test_a_channel_that_dies_gives_no_wrong_direction(angles):
    stream = project(storm(60), angles)
    stream[2].data[14400:32000] = np.random.default_rng(0).normal(0, 1e-3, 17600)
    noise, said = heard(
        stream.tfpol.noise_polarization, inventory=inventory_for(stream, angles), **BAND
    )
    assert "dead in 2 window(s)" in said and (noise.quality[2:4] == 0).all()
    assert misses(noise.drop_isel(time=[2, 3]), 60).max() < 15 and noise.hv[2:4].isnull().all()
