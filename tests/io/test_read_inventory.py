"""Lists of stations as services, spreadsheets and people write them."""

import re
from pathlib import Path

import obspy
import pytest

from obspy_tfpol import FileError, read_inventory
from obspy_tfpol.network.pairs import sites_of
from tests.helpers import DATA, heard

#: In each list, the network's code; and the first station is AAA at 15.25 S and 170.5 W.
LISTS = {
    "plain": ("NA", "network,station,latitude,longitude,elevation\nNA,AAA,-15.25,-170.5,300"),
    "fdsn": (
        "XX",
        "\ufeff#DATACENTER=A,http://example.org\n#Network | Station | Latitude | Longitude | "
        "Elevation | SiteName | StartTime | EndTime\nXX|AAA|-15.25|-170.5|300|A, B|2019-01-01|\n\n",
    ),
    "spreadsheet": (
        "XX",
        "Our stations;;\n\nNet;Station Code;Station Name;Lat.;Long.;Elev. (km);Start;End\n"
        "XX;AAA;Hill Farm;15,25 S;170,5 W;0,3;14.03.2019;present",
    ),
    "fdsn without a header": ("XX", "XX|AAA|-15.25|-170.5|300|Hill|2019-01-01T00:00:00|"),
    "sites and codes": ("", "Station,Code,GPS Lat,GPS Lon,Alt\nHill Farm,AAA,-15.25,-170.5,300"),
    "spanish": ("XX", "Red,Estación,Latitud,Longitud,Elevación\nXX,AAA,-15.25,-170.5,300"),
    "whole ids": ("XX", "id\tstla\tstlo\tstel\nXX.AAA..BHZ\t-15.25\t189.5\t300"),
    "a comment for a header": ("", "# lon lat elevation name\n-170.5 -15.25 300 AAA"),
    "gmt": ("", "> stations\n-170.5 -15.25 300 AAA\n20 10 0 BBB\n"),
    "codes first": ("", "AAA -15.25 -170.5 300\nN12 10 20 0\n"),
    "gmt with networks": ("XX", "-170.5 -15.25 300 XX AAA\n"),
    "a note": ("", "sta lat lon elev note\nAAA -15.25 -170.5 300\nBBB 1 2 3 in a barn"),
    "specfem": ("XX", "AAA XX -15.25 -170.5 300.0 0.0\n"),
    "channels without angles": ("7E", "net,sta,cha,lat,lon,elev\n7E,AAA,BHZ,-15.25,-170.5,300"),
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="stations.txt"):
    Path(name).write_text(text, "utf-8")
    return name


@pytest.mark.parametrize("form", LISTS)
def test_a_list_of_places_is_read_in_silence(form):
    network, text = LISTS[form]
    inventory, said = heard(read_inventory, saved(text))
    station = inventory[0][0]
    assert (inventory[0].code, station.code, station.channels, said) == (network, "AAA", [], "")
    assert (station.latitude, station.longitude, station.elevation) == (-15.25, -170.5, 300)


@pytest.mark.parametrize(("text", "first"), [("20 10 AAA", "longitude"), ("AAA 10 20", "latitude")])
def test_an_order_of_coordinates_that_only_custom_gives_is_told(text, first):
    inventory, said = heard(read_inventory, saved(text))
    assert inventory[0][0].latitude == 10 and f"the {first} is taken to come before" in said


def test_one_number_may_show_what_the_thousands_mark_is():
    inventory = read_inventory(saved("sta;lat;lon;elev\nAAA;1,5;2,5;1.234\nBBB;1;2;2.345,5"))
    assert [station.elevation for station in inventory[0]] == [1234, 2345.5]


def test_channels_have_their_directions_and_codes_stay_text():
    rows = [f"XX,0012,00,BH{c},1,2,{angles}" for c, angles in zip("Z12", (",0", "-40,90", "50,90"))]
    text = "\n".join(["net,sta,loc,chan,lat,lon,cmpaz,cmpinc", *rows])
    (station,) = read_inventory(saved(text))[0]
    assert [(c.azimuth, c.dip) for c in station] == [(None, -90), (320, 0), (50, 0)]
    assert (station.code, station[0].location_code) == ("0012", "00")
    assert "is not used" in heard(read_inventory, saved("sta,lat,lon,azimuth\nAAA,1,2,40"))[1]


def test_the_text_of_channels_gives_the_same_sensors_as_obspy_reads():
    obspy.read_inventory(DATA / "gr" / "stations.xml").write("a.txt", "STATIONTXT", level="channel")
    ours, theirs = (
        [(site.id, site.fingerprint()) for site in sites_of(reader("a.txt"))]
        for reader in (read_inventory, obspy.read_inventory)
    )
    assert ours == theirs and len(ours) > 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sta,lat,lon\nAAA,1,2\nAAA,3,2", "lines 2, 3 give station AAA two places"),
        ("sta;lat;lon;elev\nAAA;1,5;2,5;1.234", "line 2: elev '1.234' may mean 1234"),
        ("sta,station,lat,lon\nAAA,BBB,1,2", "'sta' and 'station' may both"),
        ("sta,lat,lon\n,1,2", "line 2 has no station code"),
        ("id,time,lat,lon\n1,2020-01-01,1,2", "no column of station codes"),
        ("sta,x,y\nAAA,500100,4100200", "needs a header"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_by_name(text, words):
    with pytest.raises(FileError, match=words):
        read_inventory(saved(text))


def described(inventory):
    return [
        (c.code, c.latitude, c.longitude, c.azimuth, c.dip, c.response.instrument_sensitivity.value)
        for c in inventory[0][0]
    ]


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r"<Depth.*?</Depth>", ""),
        (r"<Elevation.*?</Elevation>", "<Elevation>NaN</Elevation>"),
        (r"(<Channel .*?)<Latitude.*?</Longitude>", r"\1"),
        (r"(<Station .*?)<Latitude.*?</Longitude>", r"\1"),
        (r'<Site>.*?</Site>|<Created>.*?</Created>|locationCode=""', ""),
        (r">90(\.0)?</Azimuth>", ">-270</Azimuth>"),
        (r"^", "\n"),
    ],
)
def test_stationxml_that_obspy_thins_out_or_refuses_is_read_whole(pattern, replacement):
    whole = DATA / "pb01" / "stations.xml"
    text, count = re.subn(pattern, replacement, whole.read_text("utf-8"), flags=re.S)
    inventory, said = heard(read_inventory, saved(text, "a.xml"))
    assert count and not said and described(inventory) == described(obspy.read_inventory(whole))


def test_a_folder_of_downloads_gives_its_stations_and_a_cut_file_is_refused():
    inventory, said = heard(read_inventory, [DATA / "pb01", DATA / "gr" / "*.xml"])
    assert {network.code for network in inventory} == {"CX", "GR"} and not said
    saved((DATA / "pb01" / "stations.xml").read_text("utf-8")[:3000], "a.xml")
    with pytest.raises(FileError, match="a.xml is XML that is cut"):
        read_inventory(".")


@pytest.mark.parametrize(
    ("cell", "code"), [("0", "00"), ("10.0", "10"), ("NaN", ""), ("Hill Farm", ""), ("NA", "NA")]
)
def test_a_location_code_survives_a_spreadsheet(cell, code):
    text = f"sta,location,component,lat,lon,azimuth,start,end\nAAA,{cell},BH1,1,2,40,2019,2020"
    (channel,) = read_inventory(saved(text))[0][0]
    assert (channel.location_code, channel.code, channel.azimuth) == (code, "BH1", 40)
    assert (channel.start_date.julday, channel.end_date.julday) == (1, 366)


@pytest.mark.parametrize(
    ("edit", "n_networks"),
    [
        (lambda xml: xml + xml, 2),
        (lambda xml: xml.replace(b"<Source>", b"<Source>A & B"), 1),
        (lambda xml: xml.replace(b"<Source>", b"<Source>Universit\xe9"), 1),
        (lambda xml: re.sub(rb'\sxmlns="[^"]*"', b"", xml), 1),
    ],
)
def test_stationxml_that_was_edited_by_hand_is_read(edit, n_networks):
    whole = obspy.read_inventory(DATA / "pb01/stations.xml")
    whole.write("stations.xml", "STATIONXML")
    Path("edited.xml").write_bytes(edit(Path("stations.xml").read_bytes()))
    assert read_inventory("edited.xml").networks == whole.networks * n_networks
