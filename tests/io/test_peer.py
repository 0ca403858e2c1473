"""PEER's records in their old and new forms, alone and by the folder."""

import zipfile
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy import Stream, UTCDateTime

from obspy_tfpol import FileError, RecordingError, read_waveforms
from obspy_tfpol.recordings.codes import by_sensor
from tests.helpers import counts, heard, miss
from tests.text_files import peer

UP, DOWN = (0, -90), (0, 90)
RECORD = "Chi-Chi, Taiwan-02, 9/20/1999, Hill Farm, Barn #12"
VALUES = [-1.25e-3, 2.5e-2, 3.75, -4e-11, -5.0, 6.0, 0.125]


def triplet(folder, names, directions=(UP, (0, 0), (90, 0)), record=RECORD, tag="", **form):
    wave = counts([(str(n), *pair) for n, pair in enumerate(directions)])
    return [
        peer(Path(folder, f"{tag}{n}.AT2"), trace.data * 1e-6, f"{record}, {name}", **form)
        for n, (name, trace) in enumerate(zip(names, wave))
    ]


def read_all(paths):
    return Stream([trace for path in paths for trace in read_waveforms(path)])


@pytest.mark.parametrize(
    ("names", "azimuths", "letters"),
    [
        ("UP 0 90", (0, 90), "ZNE"),
        ("DWN 090 360", (90, 0), "ZEN"),
        ("V 180 270", (180, 270), "ZNE"),
        ("VER S E", (180, 90), "ZNE"),
        ("DOWN N W", (0, 270), "ZNE"),
        ("UP 230 140", (230, 140), "Z21"),
        ("UP 045 315", (45, 315), "Z21"),
        ("UP 183 095", (183, 95), "ZNE"),
        ("UP N76W S14W", (284, 194), "Z21"),
        ("UP NS WE", (0, 90), "ZNE"),
        ("HNZ HNE HNN", (90, 0), "ZEN"),
        ("UD2 NS2 EW2", (0, 90), "ZNE"),
    ],
)
def test_the_components_names_give_the_right_back_azimuth(tmp_path, names, azimuths, letters):
    directions = [DOWN if names[0] == "D" else UP, *((azimuth, 0) for azimuth in azimuths)]
    stream = read_all(triplet(tmp_path, names.split(), directions))
    assert [trace.stats.channel for trace in stream] == [f"HN{code}" for code in letters]
    assert miss(stream) < 1


@pytest.mark.parametrize("names", ["V L T", "UP LN TR", "V1 L1 T1", "UP H1 H2"])
def test_an_instruments_own_axes_have_an_ellipse_but_no_azimuth(tmp_path, names):
    stream = read_all(triplet(tmp_path, names.split()))
    assert stream.tfpol.attributes(frequencies=[0.05]).ellipticity.max() > 0.6
    with pytest.raises(RecordingError, match="orientation of channels .* is not known"):
        miss(stream)


@pytest.mark.parametrize(
    ("line", "event", "time", "station"),
    [
        (f"{RECORD}, 90", "Chi-Chi, Taiwan-02", "1999-09-20", "Hill Farm, Barn #12"),
        (" KOBE 01/16/95 2046, TAKATORI, 090 (CUE)  ", "KOBE", "1995-01-16T20:46", "TAKATORI"),
        ("A 1/17/94, 12:31, LA (BASE), 090 (USC, 13)", "A", "1994-01-17T12:31", "LA (BASE)"),
        ("Tohoku, 2011-03-11, 4120, EW", "Tohoku", "2011-03-11", "4120"),
        ("Duzce, 11/12/1999, Lamont 375", "Duzce", "1999-11-12", "Lamont 375"),
        ("No date", "", "1970-01-01", "No date"),
    ],
)
def test_each_form_of_the_second_line(tmp_path, line, event, time, station):
    stats = read_waveforms(peer(tmp_path / "RSN1_A_B090.AT2", VALUES, line))[0].stats
    assert (stats.peer.event, stats.peer.station, stats.channel) == (event, station, "HNE")
    assert stats.starttime == UTCDateTime(time)


@pytest.mark.parametrize("size", ["NPTS={:6}, DT= {:.5f} SEC", " {}    {:.4f}    NPTS, DT"])
@pytest.mark.parametrize("field", ["{:15.7E}", "{:.7E}", "{:14.7e}", "{:.12f} "])
def test_numbers_are_read_even_if_they_run_together(tmp_path, size, field):
    trace = read_waveforms(peer(tmp_path / "a", VALUES, "A, UP", "CM/S", size, field))[0]
    assert list(trace.data) == VALUES and trace.stats.delta == 1
    assert (trace.stats.peer.quantity, trace.stats.calib) == ("velocity", 0.01)


def test_fortrans_numbers_and_what_follows_them(tmp_path):
    path = peer(tmp_path / "a", VALUES[:4], "A, UP")
    head = b"".join(path.read_bytes().splitlines(True)[:4])
    path.write_bytes(head + b"  .15D+01-.25E-002 .5-100-.5E+00 .0E+00\n *** End of data ***\n")
    assert list(read_waveforms(path)[0].data) == [1.5, -0.0025, 0.5e-100, -0.5]
    path.write_bytes(head + b"1 2 3 4 5 6\n")
    assert "2 number(s) after those are left out" in heard(read_waveforms, path)[1]


@pytest.mark.parametrize("lost", [3, 8, 20, 40])
def test_a_cut_file_is_truncated(tmp_path, lost):
    path = peer(tmp_path / "a", VALUES, "A, UP")
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(FileError, match="is truncated"):
        read_waveforms(path)


def test_components_of_unequal_length_are_used_as_far_as_all_go(tmp_path):
    paths = triplet(tmp_path, ["UP", "0", "90"])
    peer(paths[0], counts()[0].data[:-12] * 1e-6, f"{RECORD}, UP")
    error, said = heard(miss, read_all(paths))
    assert error < 1 and "unequal starts or ends" in said


def test_a_folder_keeps_stations_events_and_quantities_apart(tfpol):
    Path("in").mkdir()
    others = [RECORD.replace(*pair) for pair in (("-02", "-03"), ("Barn", "Well"), ("Chi-", "X"))]
    for n, record in enumerate([RECORD, *others]):
        triplet("in", ["DWN", "180", "090"], [DOWN, (180, 0), (90, 0)], record, f"a{n}")
    for n, units in enumerate(["CM/S", "CM"]):
        triplet("in", ["HNZ", "HNN", "HNE"], tag=f"b{n}", units=units)
    assert tfpol("filter", "in", "--preset", "elliptical", "-o", "out")[::2] == (0, "")
    sensors = by_sensor(obspy.read("out/*.mseed"))
    assert len(sensors) == 6 and all(name.startswith(".HIL12.") for name in sensors)
    assert all(miss(Stream(traces)) < 2 for traces in sensors.values())


def test_sac_keeps_the_azimuths_that_miniseed_would_lose(tfpol):
    paths = triplet(".", ["UP", "230", "140"], [UP, (230, 0), (140, 0)])
    command = "filter", *paths, "--preset", "elliptical", "-o", "out"
    assert "Use --format sac" in tfpol(*command)[2]
    assert tfpol(*command, "--format", "sac")[::2] == (0, "") and miss(obspy.read("out/*.sac")) < 2


def test_a_download_is_read_in_its_zip_file(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "records.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("_SearchResults.csv", "Result ID, Record Sequence Number\n1, 9999\n")
        for member in triplet(tmp_path, ["UP", "0", "90"]):
            archive.write(member, member.name)
    stream = read_waveforms(path)
    assert miss(stream) < 1 and np.allclose(stream[1].data, counts()[1].data * 1e-6)
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(FileError, match="truncated or damaged"):
        read_waveforms(path)
