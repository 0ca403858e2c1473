import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.core.event import Event, Origin

from benchmarks.earth import swelling_noise
from obspy_tfpol import RecordingError, TfpolWarning, synthetic
from obspy_tfpol.synthetic import add, packet, surface_wave
from tests.helpers import noisy, turn

ILLAPEL = Origin(
    time=obspy.UTCDateTime("2015-09-16T22:54:32.9"), latitude=-31.57, longitude=-71.67, depth=22e3
)


def estimate(stream, **options):
    return stream.tfpol.back_azimuth(**options).iloc[0]


def p_wave(back_azimuth=60.0):
    return packet((0.85, 0.5, 0), back_azimuth, frequency=0.1, cycles=0.7)


@given(st.floats(0, 360), st.sampled_from([-1, 1]))
def test_both_waves_give_the_full_circle_whatever_the_polarity(back_azimuth, sign):
    for wave, stream in (
        ("rayleigh", synthetic.rayleigh_packet(back_azimuth)),
        ("p", p_wave(back_azimuth)),
    ):
        found = estimate(
            noisy(synthetic.as_stream([sign * t.data for t in stream], 1.0), 20), wave=wave
        )
        assert abs(turn(found.back_azimuth, back_azimuth)) < 1.5 and found.quality > 0.9


@pytest.mark.parametrize("wave", ["rayleigh", "p"])
def test_noise_and_love_waves_are_unusable(wave):
    love = surface_wave("love")
    for seed in range(10):
        assert estimate(synthetic.noise(love, seed=seed), wave=wave).quality < 0.5
        assert estimate(noisy(love, 20, seed), wave=wave).quality < 0.5
    with pytest.warns(TfpolWarning, match="dead"):
        assert estimate(love, wave=wave).quality == 0


def test_one_wave_is_not_taken_for_the_other():
    assert estimate(noisy(p_wave(), 20)).quality < 0.5
    assert estimate(noisy(synthetic.rayleigh_packet(), 20), wave="p").quality < 0.5


def test_a_love_wave_that_swamps_the_rayleigh_wave_gives_the_direction():
    love = synthetic.as_stream([8 * t.data for t in surface_wave("love")], 1.0)
    stream = noisy(add(surface_wave(), love), 30)
    weak, strong = estimate(stream), estimate(stream, wave="love")
    assert abs(turn(strong.back_azimuth, 60)) < 0.5 and strong.quality >= 0.5
    assert abs(turn(weak.back_azimuth, 60)) < 2 * weak.uncertainty > 10 * strong.uncertainty


@pytest.mark.parametrize("apart", [-25, 8])
def test_rayleigh_and_love_waves_each_have_their_own_direction(apart):
    stream = noisy(add(surface_wave(), surface_wave("love", 60 + apart)), 20)
    assert abs(turn(estimate(stream).back_azimuth, 60)) < 1.5
    assert abs(turn(estimate(stream, wave="love").back_azimuth, 60 + apart)) < 0.5


@pytest.mark.parametrize("back_azimuth", [20, 200])
def test_a_love_wave_alone_gives_an_axis_and_says_so(back_azimuth):
    found = estimate(noisy(surface_wave("love", back_azimuth), 20), wave="love")
    assert found.ambiguous and found.quality < 0.5 and found.uncertainty > 45
    assert abs(turn(found.back_azimuth, back_azimuth, 180)) < 3 * found.axis_uncertainty < 2


@pytest.mark.parametrize("back_azimuth", [20, 200])
@pytest.mark.parametrize(
    ("wave", "hv"), [("love", 0), ("rayleigh", -0.7)], ids=["love", "prograde"]
)
def test_a_p_wave_settles_the_half_turn(back_azimuth, wave, hv):
    p = packet((0.08, 0.04, 0), back_azimuth, frequency=0.08, time=300, cycles=0.7, duration=2048)
    found = estimate(noisy(add(surface_wave(wave, back_azimuth, hv=hv), p), 20), wave=wave)
    assert abs(turn(found.back_azimuth, back_azimuth)) < 2
    assert found.quality >= 0.5 and not found.ambiguous


def test_an_sv_wave_does_not_turn_the_direction_round():
    sv = packet((-0.05, 0.08, 0), frequency=0.08, time=400, cycles=0.7, duration=2048)
    found = estimate(noisy(add(surface_wave(), sv), 20))
    assert abs(turn(found.back_azimuth, 60)) < 2 and found.quality > 0.9


def test_a_rayleigh_wave_alone_gives_no_love_direction():
    assert (
        max(estimate(noisy(surface_wave(), 20, seed), wave="love").quality for seed in range(5))
        < 0.5
    )


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_polarized_noise_that_swells_has_no_direction(wave):
    noise = swelling_noise()
    for start in range(0, 8000, 1700):
        assert (
            estimate(synthetic.as_stream(noise[:, start : start + 1700], 1.0), wave=wave).quality
            < 0.5
        )


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize(("name", "great_circle"), [("romy_2023", 228.4), ("bspf_2022", 178.9)])
@pytest.mark.filterwarnings("ignore:.*not ground translation")
def test_records_with_strong_love_waves_give_a_direction(records, name, great_circle, wave):
    found = estimate(obspy.read(records / "six_component" / f"{name}.mseed"), wave=wave)
    assert abs(turn(found.back_azimuth, great_circle)) < 12 and found.quality >= 0.5


def test_konos_love_wave(kono):
    found = estimate(kono, wave="love")
    assert abs(turn(found.back_azimuth, 283.8)) < 10 and found.quality >= 0.5


def test_silence_and_a_single_voice_are_no_error():
    with pytest.warns(TfpolWarning, match="dead"):
        assert estimate(synthetic.as_stream(np.zeros((3, 500)), 1.0)).quality == 0
    found = estimate(noisy(synthetic.rayleigh_packet(), 20), frequencies=[0.05])
    assert abs(turn(found.back_azimuth, 60)) < 2 and found.quality >= 0.5


def test_the_p_estimate_leans_on_the_onset():
    coda = packet((3, 3, 0), 130, frequency=0.1, time=570, cycles=1.5)
    found = estimate(noisy(add(p_wave(), coda), 35), wave="p", time=(470, 620))
    assert abs(turn(found.back_azimuth, 60)) < 10  # the coda is 70 off, and four times as strong


@pytest.mark.parametrize("wave", ["rayleigh", "p"])
def test_the_events_direction_does_not_leak(wave):
    stream = synthetic.overlap_scene(2)["total"]
    for trace in stream:
        trace.stats.coordinates = {"latitude": 0, "longitude": 0}
    east, west = (
        Event(origins=[Origin(time=synthetic.START, latitude=0, longitude=x)]) for x in (18, -18)
    )
    one = estimate(stream, wave=wave, event=east, back_azimuth=10)
    other = estimate(stream, wave=wave, event=west, back_azimuth=200)
    assert one.equals(other) and one.start > 100


def test_a_record_that_misses_the_wave_is_refused(pb01):
    stream, inventory, catalog = pb01
    with pytest.raises(RecordingError, match="misses the event's Rayleigh wave"):
        stream.slice(catalog[0].origins[0].time).tfpol.back_azimuth(
            event=catalog[0], inventory=inventory
        )


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({"freqmin": 0.01, "freqmax": 0.04}, 8),
        ({"event": ILLAPEL}, 8),
        ({"wave": "p", "event": ILLAPEL}, 5),
        ({"wave": "p"}, 5),
    ],
    ids=["band", "event", "p", "p unaided"],
)
def test_illapel(records, options, limit):
    table = obspy.read(records / "illapel_2015" / "*").tfpol.back_azimuth(**options)
    errors = np.abs(turn(table.back_azimuth, np.array([205.2, 241.5, 228.0, 168.9, 168.9])))
    assert np.median(errors) <= limit and (table.quality >= 0.5).sum() >= 4


@pytest.mark.parametrize("time", [None, (160, 170), (163, 175), (160, 182)])
@pytest.mark.parametrize("band", [{}, {"freqmin": 0.5, "freqmax": 2}])
def test_gra1s_p_wave_is_right_or_unusable(gra1, time, band):
    found = estimate(gra1, wave="p", time=time, **band)
    assert abs(turn(found.back_azimuth, 321.2)) < 20 or found.quality < 0.5


@pytest.mark.parametrize("speed", [5.6, 7.0])
def test_a_small_regional_event_is_found_above_the_microseism_in_any_crust(speed):
    shape = {"back_azimuth": 90, "duration": 120, "sampling_rate": 100}
    p = packet((0.7, 0.7, 0), frequency=6, time=40 + 120 / speed, cycles=1, **shape)
    s = packet((1, -2, 3), frequency=3, time=40 + 1.73 * 120 / speed, cycles=2, **shape)
    swell = synthetic.noise(p, -25).filter("lowpass", freq=2, corners=6)
    stream = add(noisy(p, -3, 1), s, swell)
    for trace in stream:
        trace.stats.coordinates = {"latitude": 0, "longitude": 0}
    event = Origin(time=synthetic.START + 40, latitude=0, longitude=120 / 111.32, depth=8e3)
    found = estimate(stream, wave="p", event=event)
    assert abs(turn(found.back_azimuth, 90)) < 5 and found.quality >= 0.5


def test_a_dead_horizontal_is_unusable_but_a_wave_from_due_north_is_not(kono):
    kono[2].data = np.random.default_rng(0).integers(-1, 2, len(kono[2]))
    with pytest.warns(TfpolWarning, match="all but dead"):
        assert estimate(kono, wave="p").quality == estimate(kono).quality == 0
    with pytest.warns(TfpolWarning, match="is dead"):
        assert estimate(synthetic.rayleigh_packet(0)).quality > 0.9


def test_a_p_wave_whose_voices_disagree_is_unusable(records):
    """One of RCBR's horizontals is distorted, and the direction sweeps through 120 degrees."""
    stream = obspy.read(records / "illapel_2015" / "*").select(station="RCBR")
    assert estimate(stream, wave="p", time=(464, 511), freqmin=0.02, freqmax=1).quality < 0.5


def test_real_noise_seldom_has_a_direction(records):
    day = obspy.read(records / "cop_day" / "*")
    assert sum(estimate(piece).quality >= 0.5 for piece in day.slide(1800, 3600)) <= 1


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_a_spike_does_not_draw_the_direction_to_its_channel(wave):
    stream = noisy(add(surface_wave(), surface_wave("love")), 20)
    stream[1].data[1700] = 10 * np.abs(stream[1].data).max()
    with pytest.warns(TfpolWarning, match="BHN has a glitch"):
        found = estimate(stream, wave=wave)
    assert abs(turn(found.back_azimuth, 60)) < 2 and found.quality >= 0.5


def test_a_narrow_band_is_worth_as_much_as_one_voice():
    stream = noisy(synthetic.rayleigh_packet(), 20)
    one, band = estimate(stream, frequencies=[0.05]), estimate(stream, freqmin=0.049, freqmax=0.051)
    assert band.quality == pytest.approx(one.quality, abs=0.1) and band.quality >= 0.5
