"""A SAC header that is written describes one event and one path, and every known direction."""

import obspy
import pytest
from obspy.core.event import Catalog, Event, Magnitude, Origin, Pick, WaveformStreamID
from obspy.geodetics import gps2dist_azimuth

from tests.helpers import ZNE, counts, inventory_for, miss

STATION, OLD, NEW = (10, 20), (12, 24), (7, 11.5)
START = counts()[0].stats.starttime
OF_OLD = {"evla": 12, "evlo": 24, "evdp": 600, "mag": 7, "kevnm": "OLD", "o": 0, "iztype": 11}
OF_OLD |= {"a": 90, "ka": "P", "t3": 120, "kt3": "sS", "stla": 10, "stlo": 20, "lcalda": 1}


def as_sac(stream, header):
    for trace in stream:
        trace.stats.sac = dict(header)
        trace.write(f"{trace.id}.sac")
    return "*.sac"


def catalog(place, time=START + 20, **more):
    origin = Origin(time=time, latitude=place[0], longitude=place[1], depth=more.pop("depth", 3e4))
    earlier = Event(origins=[Origin(time=START - 1e6, latitude=-40, longitude=3)])
    Catalog([earlier, Event(origins=[origin], **more)]).write("event.xml", "QUAKEML")
    return "--event", "event.xml"


def written(tfpol, *arguments):
    flags = ("--preset", "elliptical", "--freqmin", 0.03, "--freqmax", 0.08, "--format", "sac")
    status, _, err = tfpol("filter", *arguments, *flags, "-o", "out")
    assert status == 0, err
    return {trace.stats.channel[-1]: trace.stats.sac for trace in obspy.read("out/*.sac")}


def assert_path(sac, epicentre, station=STATION):
    metres, azimuth, back_azimuth = gps2dist_azimuth(*epicentre, *station)
    found = [sac[key] for key in ("evla", "evlo", "stla", "stlo", "az", "baz", "dist", "gcarc")]
    expected = [*epicentre, *station, azimuth, back_azimuth, metres / 1e3, metres / 111195]
    assert found == pytest.approx(expected, abs=0.02)


def test_another_event_replaces_all_that_the_header_said_of_its_own(tfpol):
    pick = Pick(time=START + 70, phase_hint="S", waveform_id=WaveformStreamID("XX", "SYN"))
    event = catalog(NEW, magnitudes=[Magnitude(mag=5.5)], picks=[pick])
    for sac in written(tfpol, as_sac(counts(), OF_OLD), *event).values():
        assert_path(sac, NEW)
        assert (sac.o - sac.b, sac.evdp, sac.mag, sac.t0 - sac.b, sac.kt0) == (20, 30, 5.5, 70, "S")
        assert not {"kevnm", "a", "ka", "t3", "kt3"} & set(sac) and sac.iztype != 11


def test_a_later_event_at_the_same_place_is_another(tfpol):
    sac = written(tfpol, as_sac(counts(), OF_OLD), *catalog(OLD, START + 200, depth=None))["Z"]
    assert sac.o == 200 and not {"evdp", "mag", "a"} & set(sac)


def test_another_agencys_origin_keeps_the_picks_and_the_name(tfpol):
    sac = written(tfpol, as_sac(counts(), OF_OLD), *catalog((12.1, 24.2), START + 2))["N"]
    assert_path(sac, (12.1, 24.2))
    assert (sac.o, sac.evdp, sac.a, sac.kt3.strip(), sac.kevnm.strip()) == (2, 30, 90, "sS", "OLD")


def test_without_an_event_the_header_keeps_its_own(tfpol):
    sac = written(tfpol, as_sac(counts(), OF_OLD))["E"]
    assert_path(sac, OLD)
    assert (sac.o, sac.iztype, sac.evdp, sac.a) == (0, 11, 600, 90)


def test_a_back_azimuth_off_the_great_circle_leaves_no_epicentre_to_contradict_it(tfpol):
    sac = written(tfpol, as_sac(counts(), OF_OLD), "--back-azimuth", 250)["Z"]
    assert (sac.baz, sac.a) == (250, 90) and not {"evla", "evlo", "az"} & set(sac)


def test_miniseed_gets_all_that_sac_needs_to_rotate_it(tfpol):
    stream = counts()
    for trace in stream:
        trace.stats.starttime += 0.0004
    stream.write("in.mseed")
    inventory_for(stream, ZNE).write("stations.xml", "STATIONXML")
    for sac in written(tfpol, "in.mseed", "--inventory", "stations.xml", *catalog(NEW)).values():
        assert_path(sac, NEW)
        assert sac.o - sac.b == pytest.approx(19.9996, abs=1e-5)


@pytest.mark.parametrize(
    ("angles", "expected"),
    [
        (ZNE, [(0, 0), (0, 90), (90, 90)]),
        ([("Z", 0, -90), ("R", 70, 0), ("T", 160, 0)], [(0, 0), (70, 90), (160, 90)]),
        ([("Z", 0, -90), ("1", 30, 0), ("2", 120, 0)], [(0, 0), (None, None), (None, None)]),
    ],
)
def test_the_letters_directions_are_written_and_no_others(tfpol, angles, expected):
    counts(angles).write("in.mseed")
    headers = written(tfpol, "in.mseed", "--back-azimuth", 250)
    found = [(headers[code].get("cmpaz"), headers[code].get("cmpinc")) for code, *_ in angles]
    assert found == expected
    assert "1" in headers or miss(obspy.read("out/*.sac")) < 2
