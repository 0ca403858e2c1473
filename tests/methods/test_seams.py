"""Channel waves on seismograms of coal seams from an independent full-wave code."""

import numpy as np
import pytest

from benchmarks.seams import Shot, stored_seams
from obspy_tfpol import TfpolError, TfpolWarning, synthetic
from obspy_tfpol.synthetic import sdr
from tests.helpers import samples, turn

BY = {"by": "direction"}


@pytest.fixture
def shot():
    return Shot.of(stored_seams()[:3], 0)


def used(waves, key="direction"):
    return [trace.stats.tfpol[key] for trace in waves["love"][::2]]


def place(shot, turned=0):
    """Headers whose coordinates are `turned` against the components."""
    for trace, angle in zip(shot.stream, np.radians(shot.directions + turned).repeat(2)):
        header = {"scalar_to_be_applied_to_all_coordinates": -100, "source_coordinate_x": 7000}
        header["group_coordinate_x"] = round(7000 - 15000 * np.cos(angle))
        header["group_coordinate_y"] = round(-15000 * np.sin(angle))
        trace.stats.segy = {"trace_header": header}


@pytest.mark.parametrize(("given", "floor"), [(True, 19), (False, 18)])
def test_both_waves_come_out_of_every_seam(given, floor):
    assert Shot.of(stored_seams(), 7).split(given, **BY).min() > floor


def test_a_love_wave_of_ten_times_the_energy_does_not_hide_the_earlier_one():
    shot = Shot.of(stored_seams()[:5], 1, equal=False)
    waves = shot.stream.tfpol.channel_waves("interleaved", **BY)
    assert np.abs(turn(used(waves), shot.directions, 180)).max() < 1.5
    assert shot.scores(waves).min() > 18 and set(used(waves, "direction_from")) == {"data"}


def test_the_papers_split_fails_on_a_seam_and_says_so(shot):
    with pytest.warns(TfpolWarning, match='went to "love".*by="direction"'):
        assert shot.split().max() < 3


def test_without_denoising_the_waves_sum_to_the_input_which_is_left_alone(shot):
    for trace, calib in zip(shot.stream, [1.0, -2.0] * 3):
        trace.data, trace.stats.calib = trace.data / calib, calib
    before = shot.stream.copy()
    options = {"directions": shot.directions, "denoise": False}
    with pytest.warns(TfpolWarning):  # of the unequal gains
        waves = shot.stream.tfpol.channel_waves("interleaved", **BY, **options)
    assert np.allclose(samples(waves["love"]) + samples(waves["rayleigh"]), samples(before))
    assert (
        sdr(shot.waves["love"][0] / [[1], [-2]], waves["love"][:2]) > 18 and shot.stream == before
    )


def test_directions_come_from_the_headers_coordinates(shot):
    place(shot)
    waves = shot.stream.tfpol.channel_waves("interleaved", **BY)
    assert np.abs(turn(used(waves), shot.directions)).max() < 0.01
    assert set(used(waves, "direction_from")) == {"headers"} and shot.scores(waves).min() > 19


def test_on_north_and_east_the_headers_x_is_east(shot):
    place(shot, 90 - 2 * shot.directions)
    paired = shot.stream.tfpol.pair_components("interleaved", components="NE")
    assert np.abs(turn(used(paired.tfpol.channel_waves(**BY)), shot.directions)).max() < 0.01


def test_directions_that_the_motion_contradicts_get_a_warning(shot):
    place(shot, 35)
    with pytest.warns(TfpolWarning, match="by 3. degrees.*used instead"):
        assert shot.split(**BY).min() > 18
    with pytest.warns(TfpolWarning, match='directions="data"'):
        assert shot.split(directions="headers", **BY).max() < 6
    with pytest.warns(TfpolWarning, match="may be swapped"):
        shot.split(directions=shot.directions + 90, **BY)
    with pytest.warns(TfpolWarning, match=r"1 receiver.*00002"):
        shot.split(directions=shot.directions + np.array([0, 45, 0]), **BY)


def test_a_lone_wave_is_taken_as_love_type_with_a_warning():
    shot = Shot.of(stored_seams()[:2] * [[0], [1]], 2, equal=False)
    with pytest.warns(TfpolWarning, match="2 of 2 receivers"):
        waves = shot.stream.tfpol.channel_waves("interleaved", **BY)
    assert sdr(shot.waves["love"].reshape(4, -1), waves["love"]) > 20


@pytest.mark.filterwarnings("ignore:.*BHZ is .* weaker")  # it alone has no noise
def test_a_vertical_goes_with_the_rayleigh_type(shot):
    vertical = np.roll(shot.waves["rayleigh"][0, 0], 2)
    stream = synthetic.as_stream([vertical, *samples(shot.stream[:2])], 2000.0, "ZXY")
    waves = stream.tfpol.channel_waves(**BY)
    assert sdr(vertical, waves["rayleigh"][0]) > 20 and not waves["love"][0].data.any()


def test_both_types_are_restricted_by_azimuth():
    waves = synthetic.damped_waves(smooth=True)
    split = synthetic.add(*waves).tfpol.channel_waves(azimuth=(105, 135), rayleigh_azimuth=(15, 45))
    assert sdr(waves[3], split["love"]) > 40 and sdr(waves[0], split["rayleigh"]) > 40


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "azimuth"}, "Choose from"),
        ({"directions": [1, 2, 3]}, 'belongs to by="direction"'),
        (BY | {"azimuth": (0, 20)}, 'belongs to by="ellipticity"'),
        (BY | {"directions": [1, 2]}, "2 values for 3 receivers"),
        (BY | {"directions": [1, 2, np.nan]}, "finite numbers"),
        (BY | {"directions": "headers"}, "do not place"),
        (BY | {"transform": "hilbert"}, "frequency axis"),
    ],
)
def test_mistakes_are_named(shot, options, message):
    with pytest.raises(TfpolError, match=message):
        shot.split(**options)
