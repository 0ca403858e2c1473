"""Directions and places in headers and inventories: used if they are true, and never in silence."""

import obspy
import pytest
from obspy.core.event import Origin
from obspy.core.util import get_example_file
from obspy.geodetics import gps2dist_azimuth

import obspy_tfpol
from obspy_tfpol import synthetic
from obspy_tfpol.recordings.metadata import coordinates
from tests.helpers import HV, SOURCE, ZNE, at_peak, counts, heard, inventory_for, miss, through

TURNED = [("Z", 0, 90), ("N", 37, 0), ("E", 127, 0)]
HEADERS = {
    "sac": lambda azimuth, dip: {"cmpaz": azimuth, "cmpinc": dip + 90},
    "gse2": lambda azimuth, dip: {"hang": -1 if abs(dip) == 90 else azimuth, "vang": dip + 90},
    "ah": lambda azimuth, dip: {"station": {"azimuth": azimuth, "dip": dip}},
    "y": lambda azimuth, dip: {"tag_station_location": {"azimuth": azimuth, "dip": -dip}},
    "kinemetrics_evt": lambda azimuth, dip: {"chan_azimuth": azimuth, "chan_altitude": -dip},
    "orientation": lambda azimuth, dip: {"azimuth": azimuth, "dip": dip},
}


def in_sac(stream, pairs, folder, **more):
    for trace, (azimuth, tilt) in zip(stream, pairs):
        trace.stats.sac = {"cmpaz": azimuth, "cmpinc": tilt, **more}
    return through(stream, "SAC", folder)


def true_sac(angles, folder, names=None, **more):
    return in_sac(counts(angles, names), [(a % 360, d + 90) for _, a, d in angles], folder, **more)


@pytest.mark.parametrize("format", HEADERS)
def test_every_formats_angles_are_used(format, tmp_path):
    stream = counts(TURNED)
    for trace, (_, azimuth, dip) in zip(stream, TURNED):
        trace.stats[format] = HEADERS[format](azimuth, dip)
    assert miss(through(stream, "GSE2", tmp_path) if format == "gse2" else stream) < 1


@pytest.mark.parametrize("format", HEADERS)
@pytest.mark.parametrize("vertical", [0, -90])
def test_angles_that_nobody_has_set_leave_it_to_the_letters(format, vertical):
    stream = counts()
    for trace, dip in zip(stream, [vertical, 0, 0]):
        trace.stats[format] = HEADERS[format](0, dip)
    error, said = heard(miss, stream)
    assert error < 1 and ("same direction" in said) == (format in ("sac", "gse2"))


@pytest.mark.parametrize(
    "tilts", [(-90, 0, 0), (-90, 90, 90), (0, 0, 0), (0, -90, -90), (90, 90, 90)]
)
def test_seed_dips_in_cmpinc_and_mixtures_of_the_conventions(tilts, tmp_path):
    angles = [("Z", 0, -90), ("1", 37, 0), ("2", 127, 0)]
    assert miss(in_sac(counts(angles), zip([0, 37, 127], tilts), tmp_path)) < 1


def test_seed_dips_of_oblique_axes_and_of_a_vertical_that_points_down(tmp_path):
    oblique = [("U", 90, -35.26), ("V", 330, -35.26), ("W", 210, -35.26)]
    assert miss(in_sac(counts(oblique), [pair[1:] for pair in oblique], tmp_path)) < 1
    error, said = heard(miss, in_sac(counts(TURNED), [pair[1:] for pair in TURNED], tmp_path))
    assert error < 1 and "Z points down" in said


@pytest.mark.parametrize("r", [180, 0])
@pytest.mark.parametrize("t", [270, 90])
def test_angles_along_the_path_say_whether_r_and_t_are_reversed(r, t, tmp_path):
    path = SOURCE - 25  # so that the wave has a transverse part
    angles = [("Z", 0, -90), ("R", path + r, 0), ("T", path + t, 0)]
    error, said = heard(miss, true_sac(angles, tmp_path, baz=path, lcalda=0))
    assert error < 1 and bool(said) == ((r, t) == (0, 90))


@pytest.mark.parametrize("written", [False, True])
@pytest.mark.parametrize(("north", "path"), [(0, 225), (0, 0), (0, 180), (0, 90), (37, 225)])
def test_angles_that_obspy_has_left_on_r_and_t_are_ignored(north, path, written, tmp_path):
    angles = [("Z", 0, -90), ("1", north, 0), ("2", north + 90, 0)] if north else ZNE
    stream = true_sac(angles, tmp_path, baz=path, lcalda=0)
    stream.rotate("->ZNE", inventory=inventory_for(stream, angles))
    stream.rotate("NE->RT", back_azimuth=path)
    error, said = heard(miss, through(stream, "SAC", tmp_path) if written else stream)
    assert error < 1 and bool(said) == (written and (north != 0 or path == 0))


def test_current_angles_on_l_and_q_need_no_inclination(tmp_path):
    angles = [("L", SOURCE + 180, -60), ("Q", SOURCE + 180, 30), ("T", SOURCE + 270, 0)]
    assert miss(true_sac(angles, tmp_path, baz=SOURCE, lcalda=0)) < 1


def test_a_lone_radial_that_points_to_the_source(tmp_path):
    stream = true_sac([("Z", 0, -90), ("R", SOURCE, 0)], tmp_path, baz=SOURCE, lcalda=0)
    assert heard(at_peak, stream, "signed_ellipticity")[0] == pytest.approx(-HV, abs=0.02)


@pytest.mark.parametrize(
    "names", [("BHZ", "", ""), ("", "", ""), ("BHZ", "BHR", ""), ("UP", "045", "315")]
)
@pytest.mark.parametrize("azimuths", [(45, 315), (45.3, 134.9)])
def test_blank_names_with_angles(names, azimuths, tmp_path):
    azimuths = (45, 315) if "UP" in names else azimuths
    stream = true_sac([("Z", 0, -90), *(("1", a, 0) for a in azimuths)], tmp_path, names)
    assert miss(stream[::-1]) < 1
    band = "BH" if "BHZ" in names else ""
    assert [t.stats.channel for t in stream.tfpol.rotate("ZNE").sort()] == [band + c for c in "ENZ"]
    assert synthetic.sdr(counts().sort(), stream) > 80


def test_blank_names_are_filled_in_by_the_commands(tfpol, tmp_path):
    true_sac([("Z", 0, -90), ("1", 70, 0), ("2", 160, 0)], tmp_path, ("BHZ", "", ""))
    assert (
        tfpol("filter", "*.sac", "--preset", "elliptical", "--format", "sac", "-o", "out")[0] == 0
    )
    written = obspy.read("out/*")
    assert [t.stats.channel for t in written] == ["BH1", "BH2", "BHZ"] and miss(written) < 1


@pytest.mark.parametrize(
    ("edit", "warning"),
    [
        (lambda station: [setattr(c, "code", "SH" + c.code[2]) for c in station], "lists .SHE"),
        (lambda station: [setattr(c, "location_code", "00") for c in station], "lists 00.BHE"),
        (
            lambda station: [setattr(c, "azimuth", None) for c in station],
            "no direction for BHN, BHE",
        ),
        (
            lambda station: [setattr(c, "end_date", obspy.UTCDateTime(0)) for c in station],
            "no epoch",
        ),
    ],
)
def test_an_inventory_that_has_the_station_but_leaves_it_to_the_letters(edit, warning):
    stream = counts()
    inventory = inventory_for(stream, ZNE)
    edit(inventory[0][0])
    assert warning in heard(miss, stream, inventory=inventory)[1]


@pytest.mark.parametrize("absent", [1, 2])
def test_a_horizontal_that_is_not_listed_is_at_right_angles_to_the_other(absent):
    stream = counts(TURNED)
    inventory = inventory_for(stream, TURNED)
    del inventory[0][0].channels[absent]
    error, said = heard(miss, stream, inventory=inventory)
    assert error < 1 and "N at 37 degrees" in said


PLACE, EPICENTRE = (10.0, 20.0), (-30.0, 75.0)
BACK_AZIMUTH = gps2dist_azimuth(*EPICENTRE, *PLACE)[2]


def used_back_azimuth(stream, **options):
    return stream.tfpol.rotate("ZRT", **options)[0].stats.back_azimuth


@pytest.mark.parametrize("true", ["station", "sac", "coordinates", "last trace", None])
def test_zero_and_zero_is_a_place_only_if_there_is_no_other(true):
    stream = counts()
    inventory = inventory_for(stream, ZNE, place=(0, 0))
    for trace in stream:
        trace.stats.sac = {"stla": 0, "stlo": 0}
    if true == "station":
        inventory[0][0].latitude, inventory[0][0].longitude = PLACE
    for trace in {"sac": stream, "last trace": stream[2:]}.get(true, ()):
        trace.stats.sac = {"stla": PLACE[0], "stlo": PLACE[1]}
    for trace in stream if true == "coordinates" else ():
        trace.stats.coordinates = {"latitude": PLACE[0], "longitude": PLACE[1]}
    event = Origin(time=synthetic.START, latitude=EPICENTRE[0], longitude=EPICENTRE[1])
    expected = BACK_AZIMUTH if true else gps2dist_azimuth(*EPICENTRE, 0, 0)[2]
    assert used_back_azimuth(stream, event=event, inventory=inventory) == pytest.approx(expected)


def test_a_back_azimuth_that_sac_computed_from_a_placeholder(tmp_path):
    places = {"stla": 0, "stlo": 0, "evla": EPICENTRE[0], "evlo": EPICENTRE[1], "lcalda": 1}
    stream = true_sac(ZNE, tmp_path, **places)
    assert abs(stream[0].stats.sac.baz - BACK_AZIMUTH) > 5
    assert used_back_azimuth(stream, inventory=inventory_for(stream, ZNE, PLACE)) == pytest.approx(
        BACK_AZIMUTH
    )


def test_a_survey_passes_over_channels_at_zero_and_zero(pb01):
    stream, inventory, catalog = pb01
    for channel in inventory[0][0]:
        channel.latitude = channel.longitude = 0
    table = obspy_tfpol.survey(stream, inventory, catalog[:1], workers=1)
    assert table.distance_km[0] == pytest.approx(5331.09, abs=0.01) and table.status[0] == "ok"


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("test.knet", (39.6069, 140.3213)),
        ("sta2.gse2", (12.34567, 1.23456)),
        ("hrv.lh.zne", (42.506, -71.558)),
        ("YAYT_BHZ_20021223.124800", (25.704, 31.153)),
        ("BI008_MEMA-04823.evt", (50.6098, 6.00925)),
        ("104800000_000093F8", (38 + 3.396 / 60, 22 + 57.244 / 60)),
        ("loc_RJOB20050831023349.z", None),
    ],
)
def test_the_places_in_obspys_sample_files(name, place):
    trace = obspy_tfpol.read_waveforms(get_example_file(name))[0]
    assert coordinates(None, trace, trace.stats.starttime) == pytest.approx(place, abs=1e-4)


def test_an_ah_file_gives_its_own_back_azimuth():
    stream = obspy.read(get_example_file("hrv.lh.zne"))
    expected = gps2dist_azimuth(49.869, 78.775, 42.506, -71.558)[2]
    assert heard(used_back_azimuth, stream)[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("written", [False, True])
def test_angles_that_obspy_has_left_on_north_and_east_are_ignored(written, tmp_path):
    angles = [ZNE[0], ("1", 40, 0), ("2", 130, 0)]
    stream = true_sac(angles, tmp_path)
    stream.rotate("->ZNE", inventory=inventory_for(stream, angles))
    error, said = heard(miss, through(stream, "SAC", tmp_path) if written else stream)
    assert error < 1 and ("before a rotation to ZNE" in said) == written


@pytest.mark.parametrize(("north", "east"), [(0, 270), (185, 95), (90, 0)])
def test_reversed_and_swapped_horizontals_are_followed(north, east, tmp_path):
    error, said = heard(miss, true_sac([ZNE[0], ("N", north, 0), ("E", east, 0)], tmp_path))
    assert error < 1 and ("swapped" in said) == (north == 90)


def test_obspys_rotation_of_a_north_that_is_not_north_gets_a_warning(tmp_path):
    stream = true_sac([ZNE[0], ("N", 25, 0), ("E", 115, 0)], tmp_path)
    assert "had N at 25" in heard(miss, stream.rotate("NE->RT", back_azimuth=SOURCE))[1]


@pytest.mark.parametrize("format", HEADERS)
def test_our_rotation_leaves_no_stale_angle(format):
    stream = counts(TURNED)
    for trace, (_, azimuth, dip) in zip(stream, TURNED):
        trace.stats[format] = HEADERS[format](azimuth, dip)
    for trace in stream.tfpol.rotate("ZNE"):
        del trace.stats.processing  # as a file would
    assert miss(stream) < 1


def test_angles_that_miniseed_would_lose_get_a_warning(tfpol, tmp_path):
    true_sac(TURNED, tmp_path)
    command = ["filter", "*.sac", "--preset", "elliptical", "-o", "out"]
    assert "Use --format sac" in tfpol(*command)[2]
    assert tfpol(*command, "--format", "sac")[::2] == (0, "") and miss(obspy.read("out/*.sac")) < 1
