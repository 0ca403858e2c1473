"""SAF as recorders and converters write it."""

import gzip

import numpy as np
import obspy
import pytest

from obspy_tfpol import FileError, read_waveforms
from obspy_tfpol.recordings.formats import stored_as_integers
from tests.helpers import counts, heard, miss, samples
from tests.text_files import saf

WAVE = counts()
UP, DOWN = (0, -90), (0, 90)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.saf"


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"end": "\r\n", "encoding": "cp1252"},
        {"end": "\r", "encoding": "utf-8-sig"},
        {"encoding": "utf-16"},
        {"row": "{:12.3f}\t{:12.3f}\t{:12.3f} ", "end": "\n\n"},
        {"row": "{},0 {},0 {},0", "SAMP_FREQ": "1,0 Hz"},
        {"row": "{},0;{},0;{},0"},
        {"row": "{},{},{}"},
        {"row": "{:e}, {:e}, {:e}  # a note"},
        {"ids": "", "NDAT": None, "UNITS": None},
    ],
    ids=str,
)
def test_every_way_of_writing_gives_the_same_counts(path, form):
    stream = read_waveforms(saf(path, WAVE, **form))
    assert [trace.id for trace in stream] == [".SITE..Z", ".SITE..N", ".SITE..E"]
    assert np.array_equal(samples(stream), samples(WAVE)) and stream[0].data.dtype == np.int32
    assert stream[2].stats.starttime == WAVE[0].stats.starttime and stream[2].stats.delta == 1


@pytest.mark.parametrize(
    ("ids", "directions", "rotation"),
    [
        (["east-west", "North-South", "Verticale"], [(90, 0), (0, 0), UP], 0),
        (["S N", "S E", "S Z"], [(0, 0), (90, 0), UP], None),
        (["EHZ", "EHE", "EHN"], [UP, (90, 0), (0, 0)], ""),
        (["Z (up)", "Y (north)", "X (east)"], [UP, (0, 0), (90, 0)], None),
        (["Down", "South", "West"], [DOWN, (180, 0), (270, 0)], None),
        ("VNE", [UP, (30.5, 0), (120.5, 0)], "30,5"),
        ("VNE", [UP, (90, 0), (180, 0)], 90),
        ("VNE", [UP, (250, 0), (340, 0)], -110),
        (["Z", "H1", "H2"], [UP, (200, 0), (290, 0)], 200),
        ("Z12", [UP, (0, 0), (90, 0)], 0),
    ],
)
def test_the_channels_point_as_their_ids_and_north_rot_say(path, ids, directions, rotation):
    wave = counts([(str(n), *pair) for n, pair in enumerate(directions)])
    assert miss(read_waveforms(saf(path, wave, ids, NORTH_ROT=rotation))) < 1


def test_north_rot_with_east_first_says_how_it_was_taken(path):
    wave = counts([("Z", *UP), ("E", 130, 0), ("N", 40, 0)])
    stream, said = heard(read_waveforms, saf(path, wave, "VEN", NORTH_ROT=40))
    assert "puts that at 40 degrees" in said and miss(stream) < 1


def test_ids_that_say_nothing_are_asked_about(tfpol):
    command = "back-azimuth", saf("a.saf", WAVE, ["a", "a", "a"]), "--freqmin", 0.03
    assert "--set-components" in tfpol(*command)[2]
    assert tfpol(*command, "--set-components", "ZNE")[0] == 0


def test_units_tell_counts_from_ground_motion(path):
    assert stored_as_integers(read_waveforms(saf(path, WAVE)).detrend()[0])
    trace = read_waveforms(saf(path, WAVE, row="{}e-3 {}e-3 {}e-3", UNITS="mm/s"))[0]
    assert trace.stats.saf.units == "mm/s" and not stored_as_integers(trace)
    assert np.allclose(trace.data, WAVE[0].data / 1000)


def test_files_without_a_station_code_are_different_sensors(tfpol):
    names = ["north field.saf", "north fence.saf", "p7.saf"]
    for name in names:
        saf(name, WAVE, STA_CODE=None)
    assert tfpol("filter", *names, "--preset", "elliptical", "-o", "out")[::2] == (0, "")
    stations = [trace.stats.station for trace in obspy.read("out/*.mseed").select(channel="Z")]
    assert sorted(stations) == ["NORTH", "NORTH", "P7"]


def test_a_window_of_a_compressed_file_and_its_headers(path):
    path.write_bytes(gzip.compress(saf(path, WAVE).read_bytes()))
    start = WAVE[0].stats.starttime
    cut = read_waveforms(path, starttime=start + 10, endtime=start + 19)
    assert np.array_equal(samples(cut), samples(WAVE)[:, 10:20])
    header = read_waveforms(path, headonly=True)[0]
    assert (header.stats.npts, header.data.size) == (len(WAVE[0]), 0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[: text.rindex("\n", 0, -1) + 1], "truncated.*correct NDAT"),
        (lambda text: text[: text.rindex(" ")], "truncated: it ends inside a row"),
        (lambda text: text[: text.index("####")], "truncated: it ends before"),
        (lambda text: text.replace("SAMP_FREQ = 1.0", ""), "no sampling rate"),
        (lambda text: text.replace("= 1.0", "= fast"), "SAMP_FREQ is 'fast'"),
        (lambda text: text.replace("-\n", "-\n1 2 3\n1 x 3\n"), "line 14 is not a row"),
    ],
)
def test_what_is_wrong_with_a_file_is_named(path, change, cause):
    path.write_text(change(saf(path, WAVE).read_text("utf-8")), "utf-8")
    with pytest.raises(FileError, match=cause):
        read_waveforms(path)


def test_a_wrong_count_or_time_gets_a_warning(path):
    stream, said = heard(read_waveforms, saf(path, WAVE, NDAT=9, START_TIME="2008 0 00 00 00 00"))
    assert "All are used" in said and "start in 1970" in said and len(stream[0]) == len(WAVE[0])
