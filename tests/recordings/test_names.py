"""Channels that are not named as SEED would, and saying which is which."""

import pytest
from obspy.core.util import get_example_file

import obspy_tfpol
from obspy_tfpol import OptionError, RecordingError, synthetic
from tests.helpers import HV, SOURCE, ZNE, at_peak, counts, heard, inventory_for, miss

NUMBERED = ["EH0 EH1 EH2", "0 1 2", "DP2 DP3 DP4", "001 002 003", "f119 f11a f11b", "HH4 HH5 HH6"]


@pytest.mark.parametrize(
    "names",
    [
        "UD NS EW",
        "UD2 NS2 EW2",
        "U-D N-S E-W",
        "ud ns ew",
        "U N E",
        "wU wN wE",
        "UB NB EB",
        "V N E",
        "EHU EHN EHE",
        "Vertical North East",
        "Z HHN HHE",
        "Z4 N4 E4",
        "HHZ_00 HHN_00 HHE_00",
    ],
)
def test_names_that_tell_the_directions(names):
    stream = counts(names=names.split())
    assert miss(stream[::-1]) < 1
    turned = stream.tfpol.rotate("ZRT", back_azimuth=SOURCE)
    assert [trace.stats.channel[-1].upper() for trace in turned] == list("ZRT") and miss(turned) < 1


def test_a_kik_net_station_has_two_sensors():
    stream = counts(names=["UD1", "NS1", "EW1"]) + counts(names=["UD2", "NS2", "EW2"])
    assert list(stream.tfpol.back_azimuth().sensor) == ["XX.SYN..1", "XX.SYN..2"]


def test_a_survey_of_japanese_names(pb01):
    stream, inventory, catalog = pb01
    expected = obspy_tfpol.survey(stream, inventory, catalog[1:2], workers=1)
    names = {"BHZ": "UD2", "BHN": "NS2", "BHE": "EW2"}
    for channel in inventory[0][0]:
        channel.code = names[channel.code]
    for trace in stream:
        trace.stats.channel = names[trace.stats.channel]
    found = obspy_tfpol.survey(stream, inventory, catalog[1:2], workers=1)
    assert found.p_back_azimuth.tolist() == expected.p_back_azimuth.tolist()


@pytest.mark.parametrize("names", NUMBERED)
def test_numbered_channels_give_what_needs_no_vertical(names):
    stream = counts([ZNE[1], ZNE[2], ZNE[0]], names.split())
    assert at_peak(stream) == pytest.approx(HV, abs=0.02)
    assert "incidence" not in stream.tfpol.attributes(frequencies=[0.05])
    assert synthetic.sdr(stream, stream.copy().tfpol.filter("elliptical")) > 20
    with pytest.raises(RecordingError, match="which of the channels .* is the vertical"):
        stream.tfpol.back_azimuth()
    assert miss(stream, inventory=inventory_for(stream, [ZNE[1], ZNE[2], ZNE[0]])) < 1
    assert miss(stream[::-1].tfpol.set_components("NEZ")) < 1


@pytest.mark.parametrize("names", ["HNZ HN3 HN4", "V H1 H2", "UP X Y", "V L T"])
def test_a_vertical_beside_horizontals_of_unknown_azimuth(names):
    stream = counts(names=names.split())
    assert at_peak(stream, "incidence") == pytest.approx(0, abs=2)
    with pytest.raises(RecordingError, match="orientation of channels"):
        stream.tfpol.back_azimuth()


@pytest.mark.parametrize(("source", "sense"), [(270, -1), (90, -1)])
def test_two_dimensional_synthetics(source, sense):
    stream = counts([ZNE[0], ZNE[2]], ["BXZ", "BXX"], synthetic.rayleigh_packet(source))
    assert at_peak(stream) == pytest.approx(HV, abs=0.02)
    signed = at_peak(stream, "signed_ellipticity", back_azimuth=source)
    assert signed == pytest.approx(sense * HV, abs=0.02)
    for options in ({}, {"back_azimuth": 20}):
        with pytest.raises(RecordingError, match="on which side"):
            stream.tfpol.filter("retrograde", **options)


@pytest.mark.parametrize(
    ("name", "frames"),
    [
        ("225051000_00008656", ["012"]),
        ("104800000_000093F8", ["012"]),
        ("221935615_00000000", ["01"]),
        ("230000005_0036EE80_cropped.rt130", ["012"]),
        ("BI008_MEMA-04823.evt", ["012"]),
        ("BX456_MOLA-02351.evt", ["012", "345"]),
        ("STNA.20020722.044649.evt.gz", ["ZXY"]),
        ("three_chans_six_traces.fcnt", ["234"]),
        ("1070533011_1701260003.win", ["123"]),
        ("10030302.00", ["01"]),
        ("20130107_103041000.CET.3c.cont.0.seg2.gz", ["ZXY"]),
        ("test.grm", ["NE"]),
    ],
)
def test_obspys_sample_files(name, frames):
    stream = obspy_tfpol.read_waveforms(get_example_file(name))
    sensors = (stream.merge(method=1) if name.startswith("225") else stream).tfpol.sensors()
    found = [heard(stream.tfpol.attributes, step=0.5)[0] for stream in sensors.values()]
    assert [pol.attrs["frame"] for pol in found] == frames
    assert all(0 < pol.ellipticity.median() < 1 for pol in found)


@pytest.mark.parametrize(
    ("names", "components"),
    [
        (["DP2", "DP3", "DP4"], "-ZNE"),
        (["DP2", "DP3", "DP4"], {"DP2": "-Z", "dp3": "N", "DP4": "E"}),
        (["DP2", "DP3", "DP4"], "DP4=E,DP2=-Z,DP3=N"),
        (["f10f", "f110", "f111"], "-Z,N,E"),
        (["DWN", "360", "090"], "DWN=-Z,360=N,090=E"),
        (["", "", ""], "-ZNE"),
        (["UP", "360", "090"], "-ZNE"),
        (["ACZ", "ACN", "ACE"], "-HNZ,HNN,HNE"),
    ],
)
def test_saying_which_is_which(names, components):
    stream = counts([("Z", 0, 90), *ZNE[1:]], names).tfpol.set_components(components)
    assert miss(stream) < 1 and "set_components" in stream[0].stats.processing[0]


def test_what_is_said_overrules_the_header_but_not_the_inventory():
    stream = counts([("Z", 0, -90), ("N", 30, 0), ("E", 120, 0)])
    for trace, azimuth in zip(stream, (0, 77, 167)):
        trace.stats.gse2 = {"hang": azimuth, "vang": 90 if azimuth else 0}
    assert miss(stream.tfpol.set_components("ZNE")) == pytest.approx(30, abs=1)
    assert miss(stream, inventory=inventory_for(stream, [ZNE[0], ("N", 30, 0), ("E", 120, 0)])) < 1


@pytest.mark.parametrize("components", ["", "ZZE", "Z/E", None, {"BH7": "Z"}, "ZNEX"])
def test_a_wrong_statement_changes_nothing(components):
    stream = counts()
    with pytest.raises((OptionError, RecordingError)):
        stream.tfpol.set_components(components)
    assert stream == counts()
