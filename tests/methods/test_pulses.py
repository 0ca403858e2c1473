import numpy as np
import obspy
import pytest
from obspy.core.event import Event, Origin

import obspy_tfpol
from obspy_tfpol import TfpolError, TfpolWarning, synthetic
from obspy_tfpol.synthetic import band_pulse, puzyrev_pulse, sdr
from tests.helpers import KONO_ORIGIN, noisy

RIDGE = {"time": (0.39, 0.41), "freqmin": 25, "freqmax": 65}
BAND = {"freqmin": 14, "freqmax": 54}
T = np.arange(-128, 128) / 500
#: The Cramer-Rao bound of the envelope's delay at a peak-to-noise ratio of one.
BOUND = (((2 * 60**2 * T * np.exp(-((60 * T) ** 2))) ** 2).sum() / 2) ** -0.5

doubtful = pytest.mark.filterwarnings(
    "ignore:.*no pulse stands out:obspy_tfpol.errors.TfpolWarning"
)


def chirped(trace, seconds_per_hertz, centre):
    f = np.fft.rfftfreq(len(trace), trace.stats.delta)
    turn = np.exp(1j - 1j * np.pi * seconds_per_hertz * (f - centre) ** 2)
    return obspy.Trace(np.fft.irfft(np.fft.rfft(trace.data) * turn), trace.stats)


@pytest.mark.parametrize(("apart", "floor"), [(0.15, 30), (0.1, 17), (-0.1, 17)])
def test_a_pulse_is_recovered_beside_its_neighbour(apart, floor):
    truth = band_pulse((25, 65), 0.4003)
    trace = obspy.Trace(truth.data + band_pulse((10, 50), 0.4 + apart).data, truth.stats)
    pulse = trace.tfpol.recover_pulse(**RIDGE)
    assert sdr(truth, pulse) > floor
    assert pulse.stats.tfpol.rank == 5 and 5 < pulse.stats.tfpol.condition <= 12
    assert not trace.stats.get("processing")


def test_a_dispersed_ridge_is_followed():
    truth = chirped(band_pulse((25, 65), 0.4), 0.001, 45)
    assert sdr(truth, truth.tfpol.recover_pulse(time=(0.375, 0.425), freqmin=25, freqmax=65)) > 30


def test_a_pulse_deep_in_a_long_record_takes_only_its_surroundings():
    truth = band_pulse((25, 65), 400.4, duration=600)
    pulse = truth.tfpol.recover_pulse(time=(400.39, 400.41), freqmin=25, freqmax=65, rank=6)
    assert sdr(truth, pulse) > 30 and pulse.stats.tfpol.rank == 6
    assert np.count_nonzero(pulse.data) < 2000


def trials(ratio, count=400, components=1, **options):
    rng = np.random.default_rng(5)
    errors, stated = [], []
    for _ in range(count):
        at = rng.uniform(0.2, 0.3)
        rows = [
            ratio * puzyrev_pulse(at, rng.uniform(0, 7)).data + rng.normal(size=256)
            for _ in range(components)
        ]
        arrival = synthetic.as_stream(rows, 500.0).tfpol.arrival_time(**BAND, **options)
        errors.append(arrival.time - synthetic.START - at)
        stated.append(arrival.uncertainty)
    return np.sqrt(np.mean(np.square(errors))), np.mean(stated)


@doubtful
@pytest.mark.parametrize("method", ["correlated", "weighted", "likelihood"])
@pytest.mark.parametrize(("ratio", "floor"), [(10, 1.25), (3, 1.8)])
@pytest.mark.trials
def test_arrival_times_are_near_the_bound_and_know_their_error(method, ratio, floor):
    scatter, stated = trials(ratio, method=method)
    assert scatter < floor * BOUND / ratio
    assert 1 / 1.5 < stated / scatter < 1.5


def test_three_components_are_better_than_one():
    scatter, stated = trials(6, 150, components=3)
    assert scatter < 1.3 * BOUND / 6 / 3**0.5 and 1 / 1.5 < stated / scatter < 1.5


def test_a_reference_takes_off_the_pulses_own_delay():
    reference = chirped(puzyrev_pulse(0.1), 0.001, 10)
    trace = chirped(puzyrev_pulse(0.2713), 0.001, 10)
    assert trace.tfpol.arrival_time(reference=reference, **BAND).offset == pytest.approx(
        0.1713, abs=2e-4
    )
    assert trace.tfpol.arrival_time(**BAND).offset > 0.2713 + 0.015


def test_a_window_chooses_the_pulse_and_the_pick_carries_it():
    trace = puzyrev_pulse(0.15, duration=1)
    trace.data += 4 * puzyrev_pulse(0.6, duration=1).data + 1e4 + np.sin(np.arange(500) / 40)
    arrival = trace.tfpol.arrival_time(time=(synthetic.START, synthetic.START + 0.3), **BAND)
    assert arrival.offset == pytest.approx(0.15, abs=5e-4)
    assert arrival.likelihood_times[arrival.likelihood.argmax()] == pytest.approx(0.15, abs=1e-3)
    pick = arrival.to_pick("P")
    assert (pick.time, pick.time_errors.uncertainty) == (arrival.time, arrival.uncertainty)
    assert (pick.waveform_id.id, pick.evaluation_status) == (trace.id, "preliminary")


def test_pure_noise_gets_no_confident_pick():
    for seed in range(20):
        noise = obspy.Trace(np.random.default_rng(seed).normal(size=256), {"delta": 0.002})
        with pytest.warns(TfpolWarning, match="no pulse stands out"):
            arrival = noise.tfpol.arrival_time(**BAND)
        assert arrival.uncertainty > BOUND and arrival.to_pick().evaluation_status == "rejected"


@pytest.mark.parametrize("method", ["recover_pulse", "arrival_time"])
@pytest.mark.parametrize(
    ("change", "flat", "message"),
    [
        ({"time": (2, 3)}, False, "outside the record"),
        ({"freqmin": 30, "freqmax": 31}, False, "too few frequencies"),
        ({"freqmax": 900}, False, "Nyquist"),
        ({}, True, "flat"),
    ],
)
def test_what_cannot_be_measured_is_named(method, change, flat, message):
    trace = band_pulse((25, 65), 0.4)
    if flat:
        trace.data[:] = 7
    with pytest.raises(TfpolError, match=message):
        getattr(trace.tfpol, method)(**RIDGE | change)


@pytest.mark.parametrize("distance", [1.5e6, 4e6])
def test_group_velocity_is_within_one_percent(distance):
    trace = noisy(synthetic.surface_wave(distance=distance), 30)[0]
    curve = trace.tfpol.group_velocity(
        distance=distance, origin_time=synthetic.START, freqmin=0.022, freqmax=0.09
    )
    assert (
        np.abs(curve.velocity / synthetic.falling(3900, 2900)(curve.frequency) - 1).values.max()
        < 0.01
    )


def test_the_velocitys_uncertainty_is_the_scatter_that_noise_gives():
    options = {"distance": 2.5e6, "origin_time": 0, "frequencies": [0.03, 0.07]}
    curves = [
        noisy(synthetic.surface_wave(), 8, seed)[0].tfpol.group_velocity(**options)
        for seed in range(40)
    ]
    ratio = np.median([c.uncertainty for c in curves], axis=0) / np.std(
        [c.velocity for c in curves], axis=0
    )
    assert ((ratio > 1 / 1.5) & (ratio < 1.5)).all()


def test_konos_rayleigh_curve_is_smooth_from_arguments_event_or_sac(kono):
    trace, band = kono[0], {"freqmin": 0.01, "freqmax": 0.05}
    curve = trace.tfpol.group_velocity(distance=9223e3, origin_time=KONO_ORIGIN, **band)
    assert curve.velocity.min() > 2700 and curve.velocity.max() < 4100
    assert np.abs(np.diff(curve.velocity.values)).max() < 120 and curve.velocity.notnull().all()
    trace.stats.coordinates = {"latitude": 59.649, "longitude": 9.598}
    event = Event(origins=[Origin(time=KONO_ORIGIN, latitude=13.049, longitude=-88.66)])
    assert np.allclose(
        trace.tfpol.group_velocity(event=event, **band).velocity, curve.velocity, rtol=1e-3
    )
    with pytest.raises(TfpolError, match="distance is not known"):
        trace.tfpol.group_velocity(**band)
    trace.stats.sac = {"dist": 9223.0, "o": 0.0, "b": trace.stats.starttime - KONO_ORIGIN}
    assert np.allclose(trace.tfpol.group_velocity(**band).velocity, curve.velocity)


def test_the_stop_band_of_a_filtered_trace_holds_no_pulse():
    trace = puzyrev_pulse(0.3, duration=2)
    trace.data += np.random.default_rng(0).normal(size=1000) / 10
    trace.filter("bandpass", freqmin=14, freqmax=54, zerophase=True)
    assert trace.tfpol.arrival_time().offset == pytest.approx(0.3, abs=0.004)


@doubtful
@pytest.mark.parametrize("kind", ["short", "red", "filtered"])
def test_no_kind_of_noise_gets_confident_picks(kind):
    qualities = []
    for seed in range(100):
        data = np.random.default_rng(seed).normal(size=64 if kind == "short" else 512)
        trace = obspy.Trace(data.cumsum() if kind == "red" else data, {"delta": 0.002})
        if kind == "filtered":
            trace.filter("bandpass", freqmin=14, freqmax=54)
        qualities.append(trace.tfpol.arrival_time(**BAND if kind == "short" else {}).quality)
    assert np.mean(np.array(qualities) >= 0.5) <= 0.04


def test_the_flank_of_a_pulse_outside_the_window_is_no_pick():
    with pytest.warns(TfpolWarning, match="inside the window"):
        assert puzyrev_pulse(0.25).tfpol.arrival_time(time=(0.27, 0.4), **BAND).quality < 0.5


def test_the_ridge_lies_on_the_group_delay_and_in_the_transform(tmp_path):
    trace = chirped(band_pulse((25, 65), 2.4, duration=4), 0.001, 45)
    pulse = trace.tfpol.recover_pulse(time=(2.375, 2.425), freqmin=25, freqmax=65)
    f, times, heights, phases = np.array(list(pulse.stats.tfpol.ridge.values()))
    assert np.interp(45, f, times) == pytest.approx(2.4, abs=3e-4) and (np.diff(times) > 0).all()
    tf = trace.tfpol.transform("stockwell", frequencies=f).values
    cells = tf[np.arange(len(f)), np.rint(1000 * times).astype(int)]
    assert np.abs(cells - heights * np.exp(1j * phases)).max() < 0.03 * heights.max()
    assert pulse == pulse.copy()
    (line,) = trace.tfpol.plot_pulse(pulse, outfile=tmp_path / "ridge.png").axes[2].lines
    assert np.array_equal(line.get_xydata().T, [times, f])


@pytest.mark.parametrize(("level", "rank"), [(0, 20), (0.1, 12), (3, None)])
def test_a_result_that_is_mostly_noise_gets_a_warning(level, rank):
    truth, trace = band_pulse((25, 65), 0.4), band_pulse((10, 50), 0.55)
    trace.data += truth.data + level * np.random.default_rng(0).normal(size=1000)
    with pytest.warns(TfpolWarning, match="mostly amplified noise"):
        assert sdr(truth, trace.tfpol.recover_pulse(rank=rank, **RIDGE)) < 0


def test_a_window_beside_the_pulse_gets_a_warning():
    with pytest.warns(TfpolWarning, match="window's edge"):
        band_pulse((25, 65), 0.42).tfpol.recover_pulse(**RIDGE)


def test_the_group_delay_follows_a_chirp_and_knows_its_scatter():
    trace = chirped(puzyrev_pulse(), 0.001, 34)
    clean = trace.tfpol.arrival_time(**BAND)
    assert np.abs(clean.group_delay - 0.25 - 0.001 * (clean.frequencies - 34)).max() < 1e-3
    found = [noisy(obspy.Stream([trace]), 15, k).tfpol.arrival_time(**BAND) for k in range(60)]
    stated = np.median([one.group_delay_uncertainty for one in found], axis=0)
    ratio = stated / np.std([one.group_delay for one in found], axis=0)
    assert ((ratio > 1 / 1.5) & (ratio < 1.5)).all()


def test_several_pulses_are_timed_and_the_likelihood_traces_their_envelopes():
    trace, band = puzyrev_pulse(0.6, 1, duration=1), {"freqmin": 5, "freqmax": 80}
    trace.data += 0.5 * puzyrev_pulse(0.3, 2, duration=1).data
    first, second = trace.tfpol.arrival_times(2, **band)
    assert [first.offset, second.offset] == pytest.approx([0.3, 0.6], abs=1e-4)
    for arrival, limit in ((first, 0.02), (trace.tfpol.arrival_time(**band), 0.1)):
        t = arrival.likelihood_times
        envelopes = np.exp(-((60 * (t - 0.6)) ** 2)) + 0.25 * np.exp(-((60 * (t - 0.3)) ** 2))
        assert (t[0], t[-1]) == (0, 0.998) and np.abs(arrival.likelihood - envelopes).max() < limit
    with pytest.warns(TfpolWarning, match="1 of 3 pulses"):
        found = noisy(obspy.Stream([trace]), 15).tfpol.arrival_times(3, **band)
    assert [one.offset for one in found if one.quality > 0.5] == pytest.approx([0.3, 0.6], abs=2e-3)


@pytest.mark.parametrize("phase", range(6))
def test_pulses_that_overlap_state_a_wider_sigma(phase):
    trace = puzyrev_pulse(0.3, duration=1)
    trace.data += 0.7 * puzyrev_pulse(0.355, phase, duration=1).data
    found = noisy(obspy.Stream([trace]), 25).tfpol.arrival_times(2, **BAND)
    assert all(abs(one.offset - at) < 3 * one.uncertainty for one, at in zip(found, (0.3, 0.355)))


def test_the_callers_covariance_weighs_the_delays_as_in_equations_19_and_24():
    trace = chirped(puzyrev_pulse(), 0.001, 34)

    def covariance(f, g):
        return 1e-9 * f * g * np.exp(-np.abs(f - g) / 5)

    found = trace.tfpol.arrival_time(covariance=covariance, **BAND)
    matrix = covariance(found.frequencies[:, None], found.frequencies)
    weights = np.linalg.inv(matrix).sum(axis=0)
    assert found.offset == pytest.approx(weights @ found.group_delay / weights.sum())
    assert found.uncertainty == pytest.approx(weights.sum() ** -0.5)
    assert trace.tfpol.arrival_time(covariance=matrix, **BAND).offset == found.offset
    top = trace.tfpol.arrival_time(covariance=[1, 1, 1, 1e-8], **BAND)
    assert top.offset == pytest.approx(0.25 + 0.001 * (49 - 34), abs=1e-4)
    for wrong in (np.ones((3, 3)), np.ones((2, 3)), [1, -1], [1, np.nan], "white"):
        with pytest.raises(TfpolError, match="covariance is no"):
            trace.tfpol.arrival_time(covariance=wrong, **BAND)


@pytest.mark.parametrize("apart", [5e3, 3e5, 2e6])
def test_two_stations_give_the_delay_whatever_the_source_and_the_clocks(apart):
    near, far = (
        chirped(synthetic.surface_wave(distance=d)[0], 800, 0.03) for d in (2e6, 2e6 + apart)
    )
    far.trim(synthetic.START + 123, synthetic.START + 1900)
    near.stats.sac, far.stats.sac = {"dist": 2000.0}, {"dist": 2000 + apart / 1000}
    band = {"freqmin": 0.022, "freqmax": 0.09}
    curve = far.tfpol.group_velocity(reference=near, **band)
    true = synthetic.falling(3900, 2900)(curve.frequency.values)
    assert np.allclose(curve.velocity, true, 0.01) and np.allclose(
        curve.travel_time, apart / true, 0.01
    )
    for given in ({}, {"distance": apart}):
        with pytest.raises(TfpolError, match="nearer (one|station) the reference"):
            near.tfpol.group_velocity(reference=far, **given, **band)


@pytest.mark.parametrize("method", ["correlated", "weighted", "likelihood"])
def test_noise_outside_the_pulses_band_does_not_move_it(method):
    rng, found = np.random.default_rng(0), []
    for _ in range(100):
        trace = puzyrev_pulse(0.15)
        trace.data += 0.15 * rng.normal(size=256)
        arrival = trace.tfpol.arrival_time(method=method)
        found.append((arrival.offset - 0.15, arrival.uncertainty))
    errors, stated = np.transpose(found)
    assert errors.std() < 2 * BOUND * 0.15 and np.mean(np.abs(errors) > 3 * stated) <= 0.05


def test_the_flanks_of_a_clean_pulse_are_no_pulses(kono):
    with pytest.warns(TfpolWarning, match="2 of 3 pulses"):
        found = puzyrev_pulse(0.25).tfpol.arrival_times(3, **BAND)
    assert [one.offset for one in found if one.quality > 0.5] == pytest.approx([0.25], abs=1e-4)
    band = {"freqmin": 0.03, "freqmax": 0.2}
    times = [one.offset for one in kono.tfpol.arrival_times(3, **band)]
    assert np.diff(times).min() > 50
    assert np.abs(np.array(times) - kono.tfpol.arrival_time(**band).offset).min() < 15


def test_a_window_on_the_far_station_does_not_cut_the_wave_at_the_near_one():
    near, far = (synthetic.surface_wave(distance=metres)[0] for metres in (2e6, 2.4e6))
    given = {"distance": 4e5, "frequencies": [0.04, 0.05, 0.06]}
    curve = far.tfpol.group_velocity(reference=near, time=(550, 1000), **given)
    assert np.allclose(curve.velocity, synthetic.falling(3900, 2900)(curve.frequency), 0.01)
    with pytest.warns(TfpolWarning, match="no later"):
        assert far.tfpol.group_velocity(reference=far, **given).velocity.isnull().all()


def test_a_wave_that_outlasts_the_record_has_no_velocity_there():
    trace = noisy(synthetic.surface_wave(distance=3e6), 40)[0].slice(None, synthetic.START + 970)
    with pytest.warns(TfpolWarning, match="end of the record cuts"):
        curve = trace.tfpol.group_velocity(distance=3e6, origin_time=0, freqmin=0.022, freqmax=0.09)
    true = synthetic.falling(3900, 2900)(curve.frequency.values)
    known = curve.velocity.notnull().values & (curve.snr.values > 4)
    assert known[(3e6 / true > 810) & (3e6 / true < 860)].all()
    assert not known[3e6 / true > 950].any()
    assert np.allclose(curve.velocity[known], true[known], 0.01)


def test_two_waves_in_one_curve_get_a_warning_and_no_speed_between_theirs(tmp_path):
    slow, fast = (
        synthetic.surface_wave(distance=3e6, group_velocity=speed, band=band)
        for speed, band in ((3000, (0.01, 0.06)), (6000, (0.04, 0.2)))
    )
    trace = noisy(synthetic.add(slow, fast), 40)[0]
    with pytest.warns(TfpolWarning, match="joins different waves"):
        curve = trace.tfpol.group_velocity(distance=3e6, origin_time=0, freqmin=0.02, freqmax=0.12)
    assert set(curve.velocity.dropna("frequency").values.round(-2)) == {3000, 6000}
    line = obspy_tfpol.plot_group_velocity(curve, outfile=tmp_path / "a.png").axes[0].lines[0]
    assert np.nanmax(np.abs(np.diff(line.get_ydata()))) < 0.1


def test_a_hammer_shot_gives_the_speed_of_sound_and_its_own_origin_time(records):
    shot = obspy_tfpol.read_waveforms(records / "masw_shot.dat")
    with pytest.warns(TfpolWarning, match="joins different waves"):
        between = shot[19].tfpol.group_velocity(reference=shot[4])
    assert np.allclose(between.velocity.sel(frequency=slice(280, None)), 340, 0.05)
    alone = shot[19].tfpol.group_velocity(frequencies=[25, 30, 35])
    assert np.allclose(alone.velocity, between.velocity.interp(frequency=[25, 30, 35]), 0.2)
