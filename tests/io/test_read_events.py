"""Lists of events as services, spreadsheets and people write them."""

import gzip
from pathlib import Path

import obspy
import pytest
from obspy import UTCDateTime
from obspy.core.util import get_example_file

from obspy_tfpol import FileError, OptionError, read_events, read_inventory
from tests.helpers import DATA, heard

TIME = UTCDateTime(2020, 3, 14, 15, 9, 26.5)
#: The first event of every list: time, latitude, longitude, depth in metres and magnitude.
EXPECTED = (TIME, -15.25, -70.5, 12500, 5.5)
HEADER = "time,latitude,longitude,depth,mag"
ROW = "2020-03-14T15:09:26.5Z,-15.25,-70.5,12.5,5.5"
PLACE = ROW.partition(",")[2]
FDSN = (
    "#EventID | Time | Latitude | Longitude | Depth/km | Author | Catalog | Contributor | "
    "ContributorID | MagType | Magnitude | MagAuthor | EventLocationName"
)
LISTS = {
    "plain": f"{HEADER}\n{ROW}\n",
    "comcat": "time,latitude,longitude,depth,mag,magType,nst,gap,dmin,rms,net,id,updated,place,"
    "type,horizontalError,depthError,magError,magNst,status,locationSource,magSource\n"
    f'{ROW},mww,,40,2.1,0.8,us,us1,2020-05-01T00:00:00.040Z,"9 km N of A, Peru",earthquake,6.1,'
    "1.8,0.05,30,reviewed,us,us",
    "csep": "lon,lat,M,time_string,depth,catalog_id,event_id\n"
    "-70.5,-15.25,5.5,2020-03-14T15:09:26.500000,12.5,0,",
    "csep without a header": "-70.5,-15.25,5.5,2020-03-14T15:09:26.500000,12.5,0,a",
    "isc": "International Seismological Centre\nEvents found: 1\n<pre>\nDATA_TYPE EVENT_CATALOGUE\n"
    "--EVENT--|------ORIGIN (PRIME HYPOCENTRE)------|------MAGNITUDES-----...\n"
    "  EVENTID,TYPE,AUTHOR   ,DATE      ,TIME       ,LAT     ,LON      ,DEPTH,DEPFIX,AUTHOR   ,"
    "TYPE  ,MAG \n617000001,  ke,ISC      ,2020-03-14,15:09:26.50,-15.2500, -70.5000, 12.5,TRUE  ,"
    "ISC      ,mb    , 5.5,NEIC     ,Mww   , 5.7\n\nSTOP\n</pre>\nAgencies: 1, 2, 3, 4, 5, 6, 7",
    "isc-gem": "# Lists the date, lat and lon of each event\n#\n"
    "#  date , lat , lon , smajax, q , depth , unc , q , mw , unc , q , eventid\n"
    " 2020-03-14 15:09:26.50 , -15.250 , -70.500 , 4.0, A , 12.5 , 2.0 , A , 5.50 , 0.1 , A , 7",
    "emsc": "Date;Time UTC;Latitude;Longitude;Depth;Depth Type;Magnitude Type;Magnitude;Region "
    "Name;Last Update;Eqid;\n"
    "2020-03-14;15:09:26.5;-15.25;-70.5;12.5; ;mb;5.5;PERU;2020-03-14 16:00;1",
    "fdsn": f'{FDSN}\n1|2020-03-14T15:09:26.5|-15.25|-70.5|12.5|us|||1|mb|5.5|us|"A, PERU\n\n',
    "zmap": "-70.5  -15.25  2020.2012  3  14  5.5  12.5  15  9  26.5\n",
    "zmap from matlab": " ".join(
        f"{x:.7e}" for x in (-70.5, -15.25, 2020, 3, 14, 5.5, 12.5, 15, 9, 26.5)
    ),
    "german": "Beben im März;;;\n;;;\nDatum;Uhrzeit;Breite;Länge;Tiefe [km];Magnitude\n"
    "14.03.2020;15:09:26,5;-15,25;-70,5;12,500;5,5\n;;;;;\nQuelle: ein Dienst",
    "american": "Date,Time,Lat,Long,Depth (m),Mag\n"
    '3/14/2020,3:09:26.5 PM,-15.25,-70.5,"12,500.0",5.5',
    "decimal commas in quotes": f'{HEADER}\n"2020-03-14 15:09:26,5","-15,25","-70,5","12,5","5,5"',
    "parts": "YYYY MM DD HH MM SS LAT LON DEP ML\n2020 03 14 15 09 26.5 -15.25 -70.5 12.5 5.5",
    "day of the year": "year,doy,hour,min,sec,lat,lon,depth_m,mw\n"
    "2020,74,15,9,26.5,-15.25,-70.5,12500,5.5",
    "year and clock": "Year,Month,Day,Time,Lat,Lon,Depth,Mag,Timestamp\n"
    "2020,Mar,14,15:09:26.5,-15.25,-70.5,12.5,5.5,1584198566",
    "blanks": "# origin time  lat (deg)  lon (deg)  depth [km]  mag  region\n"
    "2020-03-14 15:09:26.5  15.25 S  70.5 W  12.5  5.5  southern Peru",
    "a gap between blanks": "time                  rms  lat     lon    depth  mag\n"
    "2020-03-14T15:09:26.5      -15.25  -70.5  12.5   5.5",
    "hemispheres": f"{HEADER}\n14 Mar 2020 15:09:26.5 UTC,15.25°S,W70.5,12.5 km,Mw 5.5",
    "minutes of arc": f"{HEADER}\n20200314150926.5,15°15'00\"S,-70 30,12.5,5.5",
    "columns of minutes": "time,lat_deg,lat_min,ns,lon_deg,lon_min,ew,depth,mb\n"
    "1584198566500,15,15,S,70,30,W,12.5,5.5",
    "west in the heading": "time (UTC-5),Lat (°S),Lon (°W),depth,mag\n"
    "2020/03/14 10:09:26.5,15.25,70.5,12.5,5.5",
    "east to 360": f"{HEADER}\n2020-03-14T20:39:26.5+05:30,\u221215.25,289.5,12.5,5.5",
    "local time beside utc": "Time (local),Time (UTC),lat,lon,depth,mag\n"
    f"2020-03-14 10:09:26.5,{ROW}",
    "a row of units": f"{HEADER}\nUTC,deg,deg,m,\n{TIME},-15.25,-70.5,12500,5.5\nTotal,1,2,3,4",
    "a spreadsheet's days": f"sep=,\n,{HEADER},\n,43904.63155671,-15.25,-70.5,12.5,5.5,",
    "compact": "date\ttime\tlat\tlon\tdepth\tmag\n20200314\t150926.5\t-15.25\t-70.5\t12.5\t5.5",
    "fdsn without a header": "1|2020-03-14T15:09:26.5|-15.25|-70.5|12.5|us|||1|mb|5.5|us|PERU",
    "zmap under a title": "Events of 2020\n-70.5 -15.25 2020 3 14 5.5 12.5 15 9 26.5",
    "a column of zones": f"time,tz,lat,lon,depth,mag\n2020-03-15 00:09:26.5,+09:00,{PLACE}",
    "an offset alone": f"time (+08:00),lat,lon,depth,mag\n2020-03-14 23:09:26.5,{PLACE}",
    "half an hour": f"time (UTC+5.5),lat,lon,depth,mag\n2020-03-14 20:39:26.5,{PLACE}",
    "a minus sign": f"time (UTC\u22123),lat,lon,depth,mag\n2020-03-14 12:09:26.5,{PLACE}",
    "local with offsets": f"time (local),lat,lon,depth,mag\n2020-03-14 12:09:26.5-03:00,{PLACE}",
    "a format": f"time (yyyy-mm-ddThh:mm:ss.s),lat,lon,depth,mag\n{ROW.replace('Z', '')}",
    "initials": f"year,m,d,h,m,s,lat,lon,depth,M\n2020,3,14,15,9,26.5,{PLACE}",
    "seconds apart": f"date,hhmm,sec,lat,lon,depth,mag\n20200314,1509,26.5,{PLACE}",
    "a part of the day": f"date,time,lat,lon,depth,mag\n43904,0.631556713,{PLACE}",
    "nanoseconds": f"{HEADER}\n1584198566500000000,{PLACE}",
    "hemispheres last": f"time,lat,lon,depth,mag,N/S,E/W\n{TIME},15.25,70.5,12.5,5.5,S,W",
    "hemispheres in words": f"time,lat,,lon,,depth,mag\n{TIME},15.25,South,70.5,West,12.5f,5.5",
    "zero for no magnitude": f"time,lat,lon,depth,Mw,ML\n{TIME},-15.25,-70.5,12.5,0.0,5.5",
    "r": f'"time" "lat" "lon" "depth" "mag"\n"1" "{TIME}" -15.25 -70.5 12.5 5.5',
    "rows in one cell": f'{HEADER},place;;\n"{ROW},""A, Peru""";;',
    "a zone between blanks": "time lat lon depth mag\n"
    "2020-03-14 3:09:26.5 PM UTC -15.25 -70.5 12.5 5.5",
    "seisbench": "source_origin_time,source_latitude_deg,source_longitude_deg,source_depth_km,"
    f"source_magnitude\n{ROW}",
    "markdown": "| time | lat | lon | depth | mag |\n|---|---|---|---|---|\n"
    f"| {ROW.replace(',', ' | ')} |",
    "a survey's table": "event,latitude,longitude,origin_time,event_latitude,event_longitude,"
    f"depth_km,magnitude\na,1,2,{ROW}\na,3,4,{ROW}",
    "midnight in the date": "date,time,lat,lon,depth,MagValue\n"
    "'2020-03-14 00:00:00','15:09:26.5','-15.25','-70.5','12.5','5.5'",
    "numbered rows": f"#,{HEADER}\n1,{ROW}".replace(",", "\t"),
    "two magnitudes": f"time,lat,lon,depth,Mw,mb\n{TIME},-15.25,-70.5,12.5,,5.5",
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="events.csv", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def values(event):
    origin = event.origins[0]
    return origin.time, origin.latitude, origin.longitude, origin.depth, event.magnitudes[0].mag


def assert_expected(event):
    time, *numbers = values(event)
    assert abs(time - TIME) < 0.002 and numbers == pytest.approx(EXPECTED[1:])


@pytest.mark.parametrize("form", LISTS)
def test_a_list_is_read_in_silence(form):
    (event,), said = heard(read_events, saved(LISTS[form]))
    assert_expected(event)
    assert not said


@pytest.mark.parametrize("end", ["\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end(encoding, end):
    text = f"Time,Lat (°),Lon (°),Depth,Mag,Place{end}{ROW},Perú{end}"
    (event,) = read_events(saved(text, encoding=encoding))
    assert_expected(event)
    assert event.event_descriptions[0].text == "Perú"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEADER}\n01/02/2020 10:00,1,2,3,4", "line 2: time '01/02/2020 10:00' may have the day"),
        (f"{HEADER}\n13/02/2020,1,2,3,4\n02/13/2020,1,2,3,4", "may have the day or the month"),
        (f"{HEADER}\n01/02/20 10:00,1,2,3,4", "no year of four digits"),
        (f"{HEADER}\n2020-02-30 10:00,1,2,3,4", "no day of the calendar"),
        (f"{HEADER}\n2020-02-03 10:00 EST,1,2,3,4", "time zone"),
        (f"{HEADER}\n09:26.5,1,2,3,4", "line 2: time '09:26.5'"),
        (f"Time (JST),lat,lon\n{TIME},1,2", "local time"),
        (f"time;lat;lon;depth (m)\n{TIME};1,5;2,5;1.234", "line 2: .* may mean 1234 or 1.234"),
        (f'time,lat,lon,depth\n{TIME},1.5,2.5,"1,234"', "may mean 1234 or 1.234"),
        (f"time,lat,latitude,lon\n{TIME},1,2,3", "'lat' and 'latitude' may both.*line 2"),
        (f"{HEADER}\n{TIME},-15,25,-70,5,12,5,5", "line 2 has 8 cells under 5 headings"),
        (f"time lat lon depth mag\n{TIME} 1 2 4", "line 2 has 4 cells"),
        (f"{HEADER}\n{TIME},142.5,38,3,4", "swapped"),
        (f"{HEADER}\n{TIME},15E,38N,3,4", "has the letter E"),
        (f"{HEADER}\n{TIME},-15S,38,3,4", "both a minus sign and a hemisphere"),
        (f"{HEADER}\n{ROW}\n{TIME},about 15,38,3,4", "line 3: latitude 'about 15' is not an"),
        (f"time,lat,lon,depth (km)\n{TIME},1,2,12500", "over 6371 km"),
        (f"{HEADER}\n{ROW}\n#time,lon,lat\n{TIME},1,2", "line 3: a second table"),
        (f"{HEADER}\n{ROW}\n{TIME},-15.25,-7", "truncated"),
        (f'{HEADER},place\n{ROW},"Peru\n{ROW},Chile\n', "line 2: a quote is never closed"),
        ("station,lat,lon\nAAA,1,2", "no column of origin times"),
        (f"{TIME},1,2,3,4", "needs a header"),
        ("", "is empty"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_by_name(text, words):
    with pytest.raises(FileError, match=words):
        read_events(saved(text))


@pytest.mark.parametrize(
    ("header", "other", "month"),
    [("date (dd/mm/yyyy)", "01/01", 2), ("date", "13/01", 2), ("date", "01/13", 1)],
)
def test_the_heading_or_another_row_gives_the_order_of_day_and_month(header, other, month):
    text = f"{header},time,lat,lon\n01/02/2020,10:00,1,2\n{other}/2020,10:00,1,2\n"
    assert read_events(saved(text))[0].origins[0].time.month == month


def test_what_is_assumed_or_left_out_is_told():
    rows = [f"{TIME},-15.25,-70.5,12500,5.5", f"{TIME},,3,0,4", ",1,2,300,4", ""]
    catalog, said = heard(read_events, saved("\n".join([HEADER, *rows])))
    assert_expected(catalog[0])
    assert values(catalog[1]) == (None, 1, 2, 300, 4) and len(catalog) == 2
    assert "line 3: left out" in said and "line 4: no origin time" in said and "metres" in said
    assert "midnight" in heard(read_events, saved("date,lat,lon\n2020-03-14,1,2"))[1]


def test_each_event_has_an_id_of_its_own_in_every_run():
    rows = [f"{name},2020-0{n}-14T00:00,1,2" for n, name in enumerate(["", "", "1", "1"], 1)]
    revised = "1,2020-03-14T00:00:02,1.1,2"
    name = saved("\n".join(["id,time,lat,lon", *rows, "id,time,lat,lon", revised]))
    ids = [str(event.resource_id) for event in read_events(name)]
    assert len(set(ids)) == 4 and ids == [str(event.resource_id) for event in read_events(name)]
    assert [event.origins[0].latitude for event in read_events(name)] == [1, 1, 1, 1.1]


@pytest.mark.filterwarnings("ignore::UserWarning:obspy")
@pytest.mark.parametrize("format", ["CSV", "EVENTTXT", "ZMAP"])
def test_the_tables_that_obspy_writes_give_what_obspy_reads(format):
    obspy.read_events(DATA / "pb01" / "events.xml").write("events", format)
    for ours, theirs in zip(read_events("events"), obspy.read_events("events"), strict=True):
        assert abs(values(ours)[0] - values(theirs)[0]) < 0.001
        assert values(ours)[1:] == values(theirs)[1:]
        assert format == "ZMAP" or ours.resource_id == theirs.resource_id


def test_a_bulletin_of_obspys_that_looks_like_a_table_keeps_its_moment_tensor():
    (event,) = read_events(get_example_file("FNETMTCATALOG"))
    assert event.focal_mechanisms and event.origins[0].depth == 23740


def ndk(day, depth):
    return (
        f"PDEW 2020/03/{day} 15:09:26.5 -15.25  -70.50 {depth:5.1f} 5.5 5.5 {'PERU':24}\n"
        f"C202003{day}1509A   B: 10   20  40 S: 10   20  50 M:  0    0   0 CMT: 1 TRIHD:  1.4\n"
        "CENTROID:      0.0 0.1 -15.25 0.01  -70.50 0.01  12.0  0.0 FIX  S-20200601000000\n"
        "24  2.000 0.010 -2.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010\n"
        "V10   2.000 90   0   0.000  0  90  -2.000  0 180   2.000  90 45   90 270 45   90\n"
    )


def test_ndk_above_sea_level_with_blank_lines_and_a_broken_event():
    text = "\n".join(["", ndk(13, -1.2), ndk(14, 12.5), ndk(15, 1).replace("CMT: 1", "CMT: x")])
    catalog, said = heard(read_events, saved(text, "a.ndk", "utf-16"))
    assert [event.origins[0].depth for event in catalog] == [-1200, 12500]
    assert "1 of its entries are left out" in said and "event 3" in said


def test_quakeml_keeps_an_event_of_a_type_that_it_does_not_list():
    catalog = obspy.read_events(DATA / "pb01" / "events.xml")
    catalog[1].event_type = "rockslide"
    catalog.write("a.xml", "QUAKEML")
    saved(Path("a.xml").read_text("utf-8").replace("rockslide", "volcano-tectonic"), "a.xml")
    found, said = heard(read_events, "a.xml")
    assert list(map(values, found)) == list(map(values, catalog)) and not said


def test_folders_globs_and_lists():
    Path("in [1]").mkdir()
    saved(LISTS["plain"], "in [1]/a.csv")
    Path("in [1]/b.gz").write_bytes(gzip.compress(b"time,lat,lon\n2021-01-01T00:00,1,2\n"))
    saved("name,when,lat,lon\nA,2020-01-01,1,2", "in [1]/c.csv")
    catalog, said = heard(read_events, "in [1]")
    assert len(catalog) == 2 and "c.csv has no column of origin times" in said
    assert len(read_events([DATA / "pb01", "*/a.*", Path("in [1]/a.csv")])) == 14
    for path, words in (("none/*", "does not exist"), (saved("PK", "a.xlsx"), "as CSV")):
        with pytest.raises(FileError, match=words):
            read_events(path)
    with pytest.raises(OptionError, match="Pass a file"):
        read_events(catalog)


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("time (Beijing)", "2020-03-14 23:09", "'beijing', which may be a local time"),
        ("Zeit (MESZ)", "2020-03-14 17:09", "'mesz', which may be a local time"),
        ("time,timezone", "2020-03-15 00:09,JST", "local time"),
        ("time,E/W", "2020-03-14 15:09,O", "no hemisphere"),
    ],
)
def test_a_zone_or_a_hemisphere_that_is_not_known_is_not_ignored(tmp_path, header, cells, words):
    (tmp_path / "events.csv").write_text(f"{header},lat,lon\n{cells},15,70\n")
    with pytest.raises(FileError, match=words):
        read_events(tmp_path / "events.csv")


def test_quakeml_files_may_be_joined_and_have_nan_for_a_depth(tmp_path):
    events, texts = obspy.read_events(DATA / "pb01/events.xml")[:2], []
    for event in events:
        event.origins[0].depth = 12345.0
        event.write(str(tmp_path / "one.xml"), "QUAKEML")
        texts.append((tmp_path / "one.xml").read_text())
    (tmp_path / "both.xml").write_text(texts[0].replace("12345.0", "NaN") + texts[1])
    origins = [event.origins[0] for event in read_events(tmp_path / "both.xml")]
    assert [x.time for x in origins] == [event.origins[0].time for event in events]
    assert [x.depth for x in origins] == [None, 12345]


def test_tables_of_events_and_of_stations_may_share_a_folder(tmp_path):
    (tmp_path / "events.csv").write_text(f"{HEADER}\n{ROW}\n")
    (tmp_path / "stations.csv").write_text("station,lat,lon,date\nAAA,1,2,2019-01-01\n")
    (event,), said = heard(read_events, tmp_path)
    (network,), said_too = heard(read_inventory, tmp_path)
    assert (event.origins[0].time, network[0].code, said + said_too) == (TIME, "AAA", "")
