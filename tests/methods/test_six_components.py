"""Translation with rotation: directions, types, speeds and separation."""

import warnings

import numpy as np
import obspy
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as some

import obspy_tfpol
from benchmarks import six_component as scenes
from benchmarks.earth import Earth
from obspy_tfpol import OptionError, RecordingError, TfpolWarning, synthetic
from tests.helpers import samples, turn

WAVES = scenes.SURFACE


def noisy(stream, snr=30, seed=0):
    return synthetic.add(stream, synthetic.noise(stream, snr, seed))


def packet(polarization, back_azimuth, speed, **options):
    return synthetic.with_rotation(
        synthetic.packet(polarization, back_azimuth, **options), back_azimuth, speed
    )


def direction(stream, wave, **options):
    return stream.tfpol.back_azimuth(wave=wave, rotation=True, **options).iloc[0]


def test_the_synthetic_rotation_is_half_the_curl_of_a_travelling_wave():
    """By finite differences in x east, y north, z up, which is right-handed."""
    speed, toward, omega = 800.0, np.radians(40), 2 * np.pi * 0.05
    t = np.arange(1000.0) - 500

    def velocity(x, y, dt=0.0):
        late = t + dt + (x * np.sin(toward) + y * np.cos(toward)) / speed
        pulse = np.exp(-0.5 * (late / 60) ** 2) * np.cos(omega * late)
        return np.outer([-0.6 * np.cos(toward), 0.6 * np.sin(toward), 1], pulse)

    d_dx, d_dy = velocity(0.5, 0) - velocity(-0.5, 0), velocity(0, 0.5) - velocity(0, -0.5)
    east, north, up = (velocity(0, 0, 1e-3) - velocity(0, 0, -1e-3)) / 2e-3
    made = samples(synthetic.with_rotation(synthetic.as_stream([up, north, east], 1.0), 40, speed))
    curl = [(d_dx[1] - d_dy[0]) / 2, -d_dx[2], d_dy[2]]  # a free surface tilts with its slope
    np.testing.assert_allclose(made[3:], curl, atol=1e-8)


@pytest.mark.parametrize(("seed", "apart"), [(0, 30), (1, 30), (2, 30), (3, 90), (4, 130)])
def test_overlapping_trains_from_two_directions(seed, apart):
    scene = scenes.trains(seed, apart)
    for wave in WAVES:
        error, sigma, usable = scenes.direction_scores(scene, wave)
        assert usable and error < min(2, 4 * sigma)
        errors, sigmas = scenes.speed_scores(scene, wave)
        assert np.median(np.abs(errors)) < 0.03 and np.mean(np.abs(errors) < 3 * sigmas) > 0.8
    waves = scene.stream.tfpol.separate(rotation=True)
    for wave, truth in scene.waves.items():
        assert synthetic.sdr(truth[:3], waves[wave][:3]) > 22
        assert synthetic.sdr(truth[3:], waves[wave][3:]) > 22
    whole = samples(synthetic.add(*waves.values()))
    np.testing.assert_allclose(whole, samples(scene.stream), atol=1e-14)


@pytest.mark.filterwarnings("ignore:.*has a glitch")  # where the quiet samples end
def test_full_waves_with_the_solver_s_own_rotations():
    stored, earth = np.load(scenes.STORED), Earth.random("crust", scenes.TESTING[0])
    greens = {name: stored[name] * stored["units"] for name in (*WAVES, "body")}
    greens["speeds"] = stored["speeds"]
    cases = [scenes.full_wave(greens, seed % 2, earth, seed) for seed in range(6)]
    for wave in WAVES:
        errors, _, usable = np.array([scenes.direction_scores(s, wave) for s in cases]).T
        assert usable.all() and np.median(errors) < 2
        speeds = np.hstack([scenes.speed_scores(s, wave)[0] for s in cases])
        assert np.nanmedian(np.abs(speeds)) < 0.03
    scores = [scenes.separation_scores(scene) for scene in cases]
    assert min(np.median([score[wave] for score in scores]) for wave in WAVES) > 20
    right, most = np.mean([scenes.type_score(scene) for scene in cases[:3]], axis=0)
    assert right > 0.9 * most


@pytest.mark.parametrize("whole", [False, True], ids=["its band", "default band"])
@pytest.mark.parametrize("name", scenes.REAL)
def test_real_records_point_along_the_great_circle(name, whole, records):
    stream = obspy.read(records / "six_component" / f"{name}.mseed")
    great_circle, band = scenes.REAL[name]
    options = {} if whole else dict(zip(("freqmin", "freqmax"), band))
    for wave in WAVES:
        row = direction(stream, wave, **options)
        assert row.quality >= 0.5 and abs(turn(row.back_azimuth, great_circle)) < 12
    curve = stream.tfpol.phase_velocity(wave="rayleigh", freqmin=band[0], freqmax=band[1])
    assert 2900 < curve.velocity.median() < 4000 and curve.velocity.notnull().mean() > 0.8


@settings(max_examples=8, deadline=None, derandomize=True)
@given(some.floats(1, 89), some.integers(0, 3), some.floats(600, 4500), some.sampled_from(WAVES))
def test_a_lone_wave_without_noise_gives_its_side_and_its_speed(angle, quadrant, speed, wave):
    angle += 90 * quadrant
    stream = packet((1, 0.7j, 0) if wave == "rayleigh" else (0, 0, 1), angle, speed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is dead")
        row, other = direction(stream, wave), direction(stream, WAVES[wave == "rayleigh"])
        curve = stream.tfpol.phase_velocity(wave=wave, frequencies=[0.05])
    assert row.quality > 0.5 > other.quality and abs(turn(row.back_azimuth, angle)) < 0.5
    assert curve.velocity.item() == pytest.approx(speed, rel=0.005)
    assert abs(turn(curve.back_azimuth.item(), angle)) < 0.5


def test_prograde_motion_is_not_taken_for_a_source_on_the_other_side():
    stream = noisy(synthetic.six_component_wave(back_azimuth=70, hv=-1.8))
    assert direction(stream, "rayleigh").back_azimuth == pytest.approx(70, abs=1)
    waves = stream.tfpol.separate(rotation=True, senses=True)
    assert synthetic.sdr(stream[:3], waves["prograde"][:3]) > 20
    assert synthetic.sdr(stream[3:], waves["prograde"][3:]) > 15


def test_a_sensor_that_records_only_its_own_noise_gives_nothing():
    for seed in range(6):
        scene = scenes.drowned(scenes.trains(seed), -60, seed)
        assert not any(scenes.direction_scores(scene, wave)[2] for wave in WAVES)
    with pytest.warns(TfpolWarning, match="no Love wave shows"):
        assert scene.stream.tfpol.phase_velocity().velocity.isnull().all()
    with pytest.warns(TfpolWarning, match="translation alone decides"):
        assert min(scenes.separation_scores(scene).values()) > 20


KINDS = {
    "p": ((0.9, 0.45, 0), 20, 9000),
    "sv": ((-0.4, 0.9, 0), 110, 7000),
    "love": ((0, 0, 1), 200, 3800),
    "rayleigh": ((1, 0.7j, 0), 290, 3300),
}


@pytest.fixture(scope="module")
def four_kinds():
    parts = {
        kind: packet(*how, time=400 + 500 * at, duration=3000, cycles=2)
        for at, (kind, how) in enumerate(KINDS.items())
    }
    return parts, noisy(synthetic.add(*parts.values()), 25)


def test_each_cell_has_its_type_its_direction_and_its_speed(four_kinds, tmp_path):
    _, stream = four_kinds
    pol = stream.tfpol.attributes(rotation=True, freqmin=0.025, freqmax=0.1)
    for at, (kind, (_, angle, speed)) in enumerate(KINDS.items()):
        cell = pol.sel(frequency=0.05, time=400 + 500 * at, method="nearest")
        assert cell.wave_type == kind and abs(turn(cell.back_azimuth.item(), angle)) < 2
        assert cell.phase_velocity.item() == pytest.approx(speed, rel=0.04)
    quiet = pol.sel(time=slice(2400, None))
    assert (quiet.wave_type == "noise").mean() > 0.99 and quiet.back_azimuth.isnull().mean() > 0.99
    plain = stream[:3].tfpol.attributes(freqmin=0.025, freqmax=0.1)
    xr.testing.assert_equal(pol[list(plain)], plain)
    pol.to_netcdf(tmp_path / "cells.nc")
    assert (xr.load_dataset(tmp_path / "cells.nc").wave_type == pol.wave_type).all()


def test_an_elliptical_wave_that_outruns_any_mode_is_sv():
    waves = [
        packet((1, 0.7j, 0), 50, c, time=t, duration=2000) for c, t in ((8e3, 500), (3e3, 1200))
    ]
    waves[1] = synthetic.add(*[waves[1]] * 3)
    pol = noisy(synthetic.add(*waves)).tfpol.attributes(rotation=True, frequencies=[0.05])
    assert pol.wave_type.sel(time=[500, 1200]).values.tolist() == [["sv", "rayleigh"]]


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        *(({"wave_type": kind}, [kind]) for kind in KINDS),
        ({"wave_type": ["SH", "p"]}, ["love", "p"]),
        ({"wave_back_azimuth": (270, 40)}, ["p", "rayleigh"]),
        ({"phase_velocity": (None, 5000)}, ["love", "rayleigh"]),
        ({"phase_velocity": (None, 5000), "preset": "linear", "min_amplitude": 0.01}, ["love"]),
    ],
)
def test_the_filter_keeps_waves_by_what_they_are(four_kinds, options, kept):
    parts, stream = four_kinds
    found = stream.copy().tfpol.filter(rotation=True, **options)
    truth = synthetic.add(*(parts[kind] for kind in kept))
    assert synthetic.sdr(truth[:3], found[:3]) > 17 and synthetic.sdr(truth[3:], found[3:]) > 17
    rest = stream.copy().tfpol.filter(rotation=True, reject=True, **options)
    np.testing.assert_allclose(samples(rest) + samples(found), samples(stream), atol=1e-12)


@pytest.mark.parametrize(("sector", "bursts"), [(0, False), (360, True)])
def test_dispersion_from_ambient_noise(sector, bursts):
    scene = scenes.ambient(0, sector, bursts=bursts)
    for wave in WAVES:
        curve = scene.stream.tfpol.phase_velocity(wave=wave, freqmin=1, freqmax=5)
        errors = np.abs(curve.velocity / scene.speeds[wave](curve.frequency) - 1)
        assert errors.max(skipna=False) < 0.05 and errors.median() < 0.02
        assert (curve.directivity.mean() > 0.9) == (sector == 0)
        if not sector:
            error, _, usable = scenes.direction_scores(scene, wave)
            assert usable and error < 2


def test_a_window_chooses_among_waves():
    waves = [
        packet((0, 0, 1), a, c, time=t, duration=3000)
        for a, c, t in ((40, 3e3, 800), (250, 4e3, 1600))
    ]
    stream = noisy(synthetic.add(*waves))
    assert direction(stream, "love", time=(1400, 1800)).back_azimuth == pytest.approx(250, abs=1)
    curve = stream.tfpol.phase_velocity(time=(600, 1000), frequencies=[0.05])
    assert curve.velocity.item() == pytest.approx(3000, rel=0.02)


def test_one_ring_laser_is_enough_for_love_waves():
    scene = scenes.trains(5)
    four = scene.stream[:4]
    assert abs(turn(direction(four, "love").back_azimuth, scene.directions["love"])) < 2
    curve = four.tfpol.phase_velocity(freqmin=0.025, freqmax=0.08)
    assert np.median(np.abs(curve.velocity / scene.speeds["love"](curve.frequency) - 1)) < 0.03
    waves = four.tfpol.separate(rotation=True)
    assert min(synthetic.sdr(x[:3], waves[w][:3]) for w, x in scene.waves.items()) > 22
    pol = four.tfpol.attributes(rotation=True, freqmin=0.03, freqmax=0.07)
    assert {"love", "rayleigh"} < set(pol.wave_type.values.ravel())
    assert (pol.phase_velocity.notnull() == (pol.wave_type == "love")).all()
    with pytest.raises(RecordingError, match="both horizontals"):
        direction(four, "rayleigh")


def test_the_number_of_workers_changes_nothing():
    stream = scenes.ambient(1, 30).stream
    one, two = (
        stream.copy().tfpol.filter(wave_type="love", rotation=True, workers=n) for n in (1, 2)
    )
    np.testing.assert_array_equal(samples(one), samples(two))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda st: st.tfpol.filter(wave_type="love"), "rotation=True"),
        (lambda st: st.tfpol.attributes(variables="wave_type"), "rotation=True"),
        (lambda st: st.tfpol.separate(translation="velocity"), "rotation=True"),
        (lambda st: st.tfpol.filter(wave_type="lovely", rotation=True), "love"),
        (lambda st: st.tfpol.phase_velocity(wave="p"), "rayleigh"),
        (lambda st: st.tfpol.phase_velocity(translation="speed"), "velocity"),
        (lambda st: st.tfpol.attributes(rotation=True, transform="hilbert"), "frequency axis"),
        (lambda st: st.tfpol.separate(rotation="yes"), "True or False"),
        (lambda st: obspy_tfpol.plot_phase_velocity(st), "result of phase_velocity"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*passed over")
def test_wrong_options_are_refused(four_kinds, call, message):
    stream = four_kinds[1].copy()
    with pytest.raises(OptionError, match=message):
        call(stream)
    assert stream == four_kinds[1]


def test_the_covariance_of_six_channels_has_the_wave_s_ellipse():
    stream = packet((1, 0.7j, 0), 60, 3000)
    found = stream.tfpol.covariance(weights={"?J?": 3000}, frequencies=[0.05])
    cell = found.sel(time=500).isel(frequency=0)
    gain = stream[:3].tfpol.attributes(frequencies=[0.05]).major.sel(time=500).item()
    # Z and the tilt move as one, and the radial a quarter period off.
    np.testing.assert_allclose(cell.semi_axes / gain, [2**0.5, 0.7, 0, 0, 0, 0], atol=3e-3)
    assert cell.axes.sel(component="XX.SYN..BHZ")[0].item() == pytest.approx(0.5**0.5, abs=1e-3)
    rebuilt = np.einsum("a,aj,am->jm", cell.semi_axes**2, cell.axes, cell.axes)
    np.testing.assert_allclose(rebuilt, cell.covariance, atol=1e-5)


def test_the_covariance_of_three_channels_is_that_of_attributes(kono):
    found = kono.tfpol.covariance(freqmin=0.02, freqmax=0.05, variables="semi_axes")
    pol = kono.tfpol.attributes(freqmin=0.02, freqmax=0.05)
    np.testing.assert_allclose(found.semi_axes[0], pol.major, rtol=1e-3)
    with pytest.raises(OptionError, match="fits none"):
        kono.tfpol.covariance(weights={"BJZ": 2})
    with pytest.raises(RecordingError, match="from 2 to"):
        kono[:1].tfpol.covariance()
    with pytest.warns(TfpolWarning, match="weights="):
        scenes.trains(0).stream.tfpol.covariance(frequencies=[0.05])


@pytest.mark.parametrize("quarters", range(4))
def test_trains_of_one_dispersion_are_separated_unless_they_are_phase_locked(quarters):
    """A quarter period apart, the Love wave's motion could be the Rayleigh wave's radial."""
    speed = synthetic.falling(3900, 3300)
    love = synthetic.six_component_wave("love", 250, speed)
    stream = noisy(
        synthetic.add(
            love, synthetic.six_component_wave("rayleigh", 220, speed, phase=quarters * np.pi / 2)
        ),
        20,
    )
    assert direction(stream, "rayleigh").quality > 0.5
    row = direction(stream, "love")
    if quarters % 2:
        assert row.quality < 0.5
        with pytest.warns(TfpolWarning, match="phase-locked"):
            stream.tfpol.separate(rotation=True)
    else:
        assert row.quality > 0.5 and abs(turn(row.back_azimuth, 250)) < 2


@pytest.mark.filterwarnings("ignore:.*is dead")
def test_waves_that_move_along_one_line_are_separated_even_without_noise():
    waves = {w: synthetic.six_component_wave(w, a) for w, a in zip(WAVES, (90, 0))}
    found = synthetic.add(*waves.values()).tfpol.separate(rotation=True)
    assert min(synthetic.sdr(waves[wave], found[wave]) for wave in WAVES) > 25


@pytest.mark.parametrize("faulty", [slice(3, 4), slice(4, 6)], ids=["vertical", "horizontal"])
def test_a_ring_that_shows_no_wave_does_not_spoil_the_separation(faulty):
    scene = scenes.trains(1)
    for trace, hiss in zip(scene.stream[faulty], synthetic.noise(scene.stream, 0, 9)[faulty]):
        trace.data = hiss.data
    assert min(scenes.separation_scores(scene).values()) > 28


@pytest.mark.filterwarnings("ignore:.*has a glitch")
def test_a_spike_or_a_dead_ring_gives_no_confident_wrong_speed():
    scene = scenes.trains(2)
    rotation_z, rotation_n = scene.stream[3].data, scene.stream[4].data
    rotation_z[rotation_z.argmax()] *= 30
    assert np.median(np.abs(scenes.speed_scores(scene, "love")[0])) < 0.02
    rotation_n[:] = synthetic.noise(scene.stream, 20, 9)[4].data
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(degrees apart|no Rayleigh wave)")
        errors, sigmas = scenes.speed_scores(scene, "rayleigh")
    assert np.mean(np.abs(errors) > 2 * sigmas) < 0.1


def test_a_steep_p_wave_alone_is_one():
    stream = noisy(packet((1, 0.1, 0), 40, 60_000), 30)
    assert (
        stream.tfpol.attributes(rotation=True).wave_type.sel(
            frequency=0.05, time=500, method="nearest"
        )
        == "p"
    )
