import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.core.event import Event, Origin

from obspy_tfpol import TfpolError, synthetic
from tests.helpers import inventory_for, project, samples

ZNE = [("Z", 0, -90), ("N", 0, 0), ("E", 90, 0)]


@pytest.fixture
def wave():
    return synthetic.packet((1, 0.5j, 0.3))


@given(st.floats(0, 360), st.floats(0, 90))
def test_rotation_agrees_with_obspy_and_goes_back(back_azimuth, inclination):
    wave = synthetic.packet((1, 0.5j, 0.3))
    angles = {"back_azimuth": back_azimuth, "inclination": inclination}
    for ours, theirs in (("ZRT", "NE->RT"), ("LQT", "ZNE->LQT")):
        found, expected = (
            wave.copy().tfpol.rotate(ours, **angles),
            wave.copy().rotate(theirs, **angles),
        )
        assert [t.id for t in found] == [t.id for t in expected]
        assert np.allclose(samples(found), samples(expected))
        assert np.allclose(samples(found.tfpol.rotate("ZNE")), samples(wave))


def test_each_station_has_its_own_back_azimuth(wave):
    stream = obspy.Stream()
    for name in "ABCDE":
        for trace in wave.copy():
            trace.stats.station = name
            stream.append(trace)
    for trace in stream.select(station="C"):
        trace.stats.back_azimuth = 30
    for trace in stream.select(station="D"):
        trace.stats.sac = {"baz": 40.0}
    for trace in stream.select(station="E"):
        trace.stats.sac = {"stla": 0, "stlo": 0, "evla": 0, "evlo": 10}
    stream.tfpol.rotate("ZRT", back_azimuth={"XX.A..BH": 10, "b": -340})
    assert [t.stats.back_azimuth for t in stream[::3]] == pytest.approx([10, 20, 30, 40, 90])
    assert list(stream.tfpol.sensors()) == [f"XX.{name}..BH" for name in "ABCDE"]


def test_an_event_comes_before_the_headers_and_after_the_argument(wave):
    event = Event(origins=[Origin(time=synthetic.START, latitude=-30, longitude=20)])
    options = {"event": event, "inventory": inventory_for(wave, ZNE)}
    for trace in wave:
        trace.stats.back_azimuth = 5
    assert wave.copy().tfpol.rotate("ZRT", **options)[0].stats.back_azimuth == pytest.approx(180)
    assert wave.copy().tfpol.rotate("ZRT", back_azimuth=7, **options)[0].stats.back_azimuth == 7


def test_radial_input_can_be_rotated_to_another_back_azimuth(wave):
    twice = wave.copy().tfpol.rotate("ZRT", back_azimuth=10).tfpol.rotate("ZRT", back_azimuth=70)
    assert np.allclose(samples(twice), samples(wave.tfpol.rotate("ZRT", back_azimuth=70)))


def test_the_inventory_is_not_applied_a_second_time(wave):
    angles = [("Z", 0, -90), ("N", 31, 0), ("E", 121, 0)]
    stream = project(wave, angles)
    inventory = inventory_for(stream, angles)
    for _ in range(2):
        assert np.allclose(samples(stream.tfpol.rotate("ZNE", inventory=inventory)), samples(wave))


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        ("ZRT", {}, "no back-azimuth"),
        ("LQT", {"back_azimuth": 1}, "inclination="),
        ("RT", {}, "ZRT"),
    ],
)
def test_what_is_lacking_is_named(wave, frame, options, message):
    before = wave.copy()
    with pytest.raises(TfpolError, match=message):
        wave.tfpol.rotate(frame, **options)
    assert wave == before
