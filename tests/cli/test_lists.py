"""The commands with lists of events, stations and bearings, and with SAC headers alone."""

import shutil
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.io.sac import SACTrace

import obspy_tfpol
from obspy_tfpol import OptionError
from obspy_tfpol.cli.flags import with_repeated_flags
from tests.helpers import DATA, heard, turn, turned

STATIONS = "Network;Station;Latitude;Longitude\nCX;PB01;-21,04323;-69,4874\n"


def split_up(catalog):
    """PB01's first two events in a file each, and its station in a folder."""
    for folder in ("events", "meta"):
        Path(folder).mkdir()
    catalog[:1].write("events/a.xml", "QUAKEML")
    catalog[1:2].write("events/b.txt", "EVENTTXT")
    shutil.copy(DATA / "pb01" / "stations.xml", "meta")


@pytest.mark.filterwarnings("ignore::UserWarning:obspy")
@pytest.mark.parametrize(
    "words",
    [
        "--events events -o events/out",
        "--event events/* -o out",
        "--event events/a.xml --events events/b.txt -o out",
    ],
)
def test_folders_globs_and_repeats(tfpol, pb01, pb01_survey, words):
    split_up(pb01[2])
    inputs = ["--waveforms", DATA / "pb01" / "waveforms.mseed", "--inventory", "meta"]
    for _ in range(2):  # the first run's tables are no events of the second
        assert tfpol("survey", *inputs, *words.split())[0] == 0
    table = pd.read_csv(Path(words.split()[-1], "survey.csv"))
    assert np.allclose(table.p_back_azimuth, pb01_survey.p_back_azimuth[:2], atol=0.5)


@pytest.mark.filterwarnings("ignore::UserWarning:obspy")
def test_a_flag_takes_the_files_of_its_kind_that_the_shell_puts_after_it(tfpol, pb01):
    split_up(pb01[2])
    Path("s.csv").write_text(STATIONS)
    Path("b.csv").write_text("station,lat,lon,baz\nAAA,1,2,3\n")
    words = "--event events/a.xml events/b.txt s.csv --inventory s.csv meta/stations.xml b.csv"
    assert " ".join(with_repeated_flags(words.split())) == (
        "--event events/a.xml --event events/b.txt s.csv "
        "--inventory s.csv --inventory meta/stations.xml b.csv"
    )


def test_a_survey_runs_from_a_table_of_places_on_any_source(tfpol, pb01, pb01_survey, server):
    Path("stations.csv").write_text(STATIONS)
    pb01[2][:1].write("event.xml", "QUAKEML")
    for trace in pb01[0]:
        day = trace.stats.starttime.strftime("%Y.%j")
        path = Path(f"sds/2011/CX/PB01/{trace.stats.channel}.D/{trace.id}.D.{day}")
        path.parent.mkdir(parents=True, exist_ok=True)
        trace.write(str(path), "MSEED")
    for source in ("--waveforms sds", "--sds sds", f"--fdsn {server.url}"):
        words = f"survey {source} --inventory stations.csv --events event.xml -o {source[2]}"
        assert tfpol(*words.split())[0] == 0
        table = pd.read_csv(f"{source[2]}/survey.csv")
        assert table.p_back_azimuth.item() == pytest.approx(pb01_survey.p_back_azimuth[0], abs=0.5)


def test_fetch_asks_for_the_channels_of_listed_stations_and_for_each_event_once(
    tfpol, pb01, server
):
    Path("stations.csv").write_text(STATIONS)
    first, second = (event.origins[0] for event in pb01[2][:2])
    for origin, shifts in ((first, (0, 0.2)), (second, (0,))):
        rows = [
            f"{n},{origin.time + x},{origin.latitude + x},{origin.longitude}"
            for n, x in enumerate(shifts)
        ]
        Path("e.csv").write_text("\n".join(["id,time,lat,lon", *rows]))
        words = f"fetch --fdsn {server.url} --inventory stations.csv --events e.csv -o out"
        status, out, _ = tfpol(*words.split())
        assert status == 0 and "1 downloaded" in out
    events = obspy.read_events("out/events.xml")
    assert [event.origins[0].time for event in events] == [first.time, second.time]
    assert len(obspy_tfpol.read_inventory("out")[0][0]) == 3


def test_an_earthquake_from_two_agencies_counts_once(pb01):
    stream, inventory, catalog = pb01
    origin = catalog[0].origins[0].copy()
    origin.time, origin.latitude = origin.time + 2, origin.latitude + 0.2
    events = [catalog[0], obspy.core.event.Event(origins=[origin])]
    table, said = heard(obspy_tfpol.survey, stream, inventory, events)
    assert table.event.tolist() == [str(catalog[0].resource_id)] and "listed twice" in said


def test_joined_surveys_count_an_event_once(pb01_survey):
    joined = pd.concat([pb01_survey, pb01_survey.assign(event=pb01_survey.event + "b")])
    assert obspy_tfpol.orientation(joined).equals(obspy_tfpol.orientation(pb01_survey))


@pytest.mark.parametrize("text", [STATIONS, "# lon lat name\n-69.4874 -21.04323 PB01"])
def test_a_list_of_places_gives_the_great_circle_without_a_warning(tfpol, pb01, pb01_survey, text):
    Path("s.txt").write_text(text)
    for number, event in enumerate(pb01[2][:2]):
        event.write(f"{1 - number}.xml", "QUAKEML")
    time = pb01[2][0].origins[0].time
    pb01[0].slice(time, time + 3600).write("w.mseed")
    status, out, err = tfpol(
        "back-azimuth",
        "w.mseed",
        "--wave",
        "p",
        "--inventory",
        "s.txt",
        "--event",
        "0.xml",
        "1.xml",
    )
    assert (status, err) == (0, "") and f"great circle {pb01_survey.back_azimuth[0]:.1f}" in out


def test_channels_without_a_network_code_keep_their_directions_in_a_survey(
    tfpol, pb01, pb01_survey
):
    rows = [f"PB01,BH{c},-21.04323,-69.4874,{a}" for c, a in zip("ZNE", ("0,-90", "40,0", "130,0"))]
    Path("s.csv").write_text("\n".join(["sta,cha,lat,lon,azimuth,dip", *rows]))
    table = obspy_tfpol.survey(
        turned(pb01[0], 40), obspy_tfpol.read_inventory("s.csv"), pb01[2][:1]
    )
    assert table.p_back_azimuth.item() == pytest.approx(pb01_survey.p_back_azimuth[0], abs=0.5)


def write_sac(pb01, count=2, **changes):
    """PB01's first events as SAC files in `sac`, from horizontals that are turned by 40 degrees."""
    stream, inventory, catalog = pb01
    station = inventory[0][0]
    Path("sac").mkdir()
    for number, event in enumerate(catalog[:count]):
        origin = event.origins[0]
        for trace in turned(stream.slice(origin.time, origin.time + 3600), 40):
            letter = trace.stats.channel[-1]
            sac = SACTrace.from_obspy_trace(trace)
            header = {
                "stla": float(station.latitude),
                "stlo": float(station.longitude),
                "evla": float(origin.latitude),
                "evlo": float(origin.longitude),
                "evdp": origin.depth / 1000,
                "mag": event.magnitudes[0].mag,
                "o": origin.time - sac.reftime,
                "cmpaz": {"Z": 0, "N": 40, "E": 130}[letter],
                "cmpinc": 0 if letter == "Z" else 90,
            }
            for name, value in (header | changes).items():
                setattr(sac, name, value)
            sac.write(f"sac/{number}.{letter}")


def assert_as_from_xml(table, pb01_survey):
    table, expected = (x.sort_values("origin_time") for x in (table, pb01_survey[:2]))
    assert np.allclose(table.back_azimuth, expected.back_azimuth, atol=0.01)
    assert np.allclose(table.depth_km, expected.depth_km)
    assert np.abs(turn(table.p_back_azimuth, expected.p_back_azimuth.to_numpy())).max() < 1


def test_a_survey_runs_from_sac_headers(tfpol, pb01, pb01_survey):
    write_sac(pb01)
    status, _, err = tfpol("survey", "--waveforms", "sac", "-o", "out")
    assert (status, err) == (0, "")
    assert_as_from_xml(pd.read_csv("out/survey.csv"), pb01_survey)
    stream = obspy.read("sac/*")
    Path("stations.csv").write_text(STATIONS)
    places = obspy_tfpol.read_inventory("stations.csv")
    for given in ({}, {"catalog": pb01[2][:2]}, {"inventory": places}):
        assert_as_from_xml(obspy_tfpol.survey(stream, **given), pb01_survey)
    status, _, err = tfpol("survey", "--waveforms", "sac", "--correct-inventory", "-o", "out")
    assert status == 2 and "needs channels" in err


def test_a_station_that_moved_has_each_of_its_places(tfpol, pb01):
    write_sac(pb01)
    stream = obspy.read("sac/*")
    for trace in stream[:3]:
        trace.stats.sac.stla = -20
    assert sorted(obspy_tfpol.survey(stream).latitude) == pytest.approx([-21.04323, -20])


@pytest.mark.parametrize(
    ("field", "words", "flag"),
    [
        ("o", "origin time", "--events"),
        ("evla", "epicentre", "--events"),
        ("stla", "coordinates", "--inventory"),
    ],
)
def test_what_the_headers_lack_is_named(tfpol, pb01, field, words, flag):
    write_sac(pb01, 1, **{field: None})
    status, _, err = tfpol("survey", "--waveforms", "sac", "-o", "out")
    assert status == 2 and words in err and f"Give {flag}" in err
    with pytest.raises(OptionError, match=words):
        obspy_tfpol.survey("sac")


#: Bearings that cross at 5.5 N 8.25 E.
BEARINGS = {
    "b.csv": "Bearings;;\r\n;;\r\nStation;Lat (°);Lon (°);BAZ (deg);Sigma\r\n"
    "AAA;5,5;3,25;89,8;1,5\r\n"
    "BBB;0,5;8,25;0;1,5\r\nCCC;9,5;12,25;225,1;1,5\r\n;;;;\r\n",
    "b.txt": "# station  back azimuth\nAAA 89.8\nBBB 360\nCCC -134.9\n",
}


@pytest.mark.parametrize("name", BEARINGS)
def test_bearings_as_people_save_them(tfpol, name):
    Path(name).write_text(BEARINGS[name], "utf-16")
    Path("s.csv").write_text("net,sta,lat,lon\nXX,AAA,5.5,3.25\nXX,BBB,0.5,8.25\nXX,CCC,9.5,12.25")
    status, out, err = tfpol("locate", name, "--inventory", "s.csv")
    assert (status, err) == (0, "") and "3 bearings" in out
    place = obspy_tfpol.locate(name, obspy_tfpol.read_inventory("s.csv"))
    assert (place.latitude, place.longitude) == pytest.approx((5.5, 8.25), abs=0.05)


def test_an_azimuth_is_not_taken_for_a_back_azimuth(tfpol):
    Path("b.csv").write_text("lat,lon,azimuth\n1,2,3\n4,5,6\n")
    status, _, err = tfpol("locate", "b.csv")
    assert status == 2 and "call it baz" in err


@pytest.mark.filterwarnings("ignore::obspy_tfpol.TfpolWarning")
def test_a_surveys_table_gives_the_same_place_after_a_spreadsheet_has_saved_it(tfpol, gr_survey):
    rows = gr_survey[gr_survey.event == gr_survey.event[10]]
    rows.to_csv("survey.csv", sep=";", decimal=",", index=False)
    assert str(obspy_tfpol.locate(rows)) in tfpol("locate", "survey.csv")[1]
