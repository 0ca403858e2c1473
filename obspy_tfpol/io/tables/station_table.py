"""A table of stations or of channels as ObsPy's Networks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from obspy import UTCDateTime
from obspy.core.inventory import (
    Channel,
    Equipment,
    InstrumentSensitivity,
    Network,
    Response,
    Site,
    Station,
)

from obspy_tfpol.errors import FileError, warn
from obspy_tfpol.io.tables import headings
from obspy_tfpol.io.tables.headings import LATITUDE, LONGITUDE, TableKind
from obspy_tfpol.io.tables.numerals import hemisphere_of, is_angle, is_missing, parse_angle, plain
from obspy_tfpol.io.tables.table import Table

_OF_STATION = "(station|sta|st|s|stn|site|sensor|receiver|gps)"
_NAMES = {
    "latitude": [f"{_OF_STATION}({LATITUDE})|stla", LATITUDE],
    "longitude": [f"{_OF_STATION}({LONGITUDE})|stlo", LONGITUDE],
    **headings.ARC_PARTS,
    "station": [
        "(station|sta|stn)code",
        "station|sta|stat|stn|kstnm|netsta",
        headings.STATION,
        "seedid|nslc|(station|sta)name",
    ],
    "name": ["name|site", "id|sensor|label|receiver"],
    "network": [headings.NETWORK],
    "location": ["(location|loc)(code|id)|khole", "location|loc"],
    "channel": ["(channel|chan|cha)(code)?|kcmpnm", "component|comp"],
    "elevation": [
        f"{_OF_STATION}?(elevation|elev|ele)|stel",
        "altitude?|alt|height|hoe?he|elevacion|quota",
    ],
    "depth": ["(local|sensor)?depth|burial|stdp"],
    "azimuth": ["azimuth|azi?|cmpaz|orientation|misorientation"],
    "dip": ["dip"],
    "angle_from_up": ["cmpinc"],
    "sensitivity": ["scale|sensitivity"],
    "sensitivity_frequency": ["(scale|sensitivity)freq(uency)?"],
    "sensitivity_units": ["(scale|sensitivity|input)units?"],
    "sampling_rate": ["sampl(e|ing)rate|sps"],
    "instrument": ["sensordescription|instrument"],
    "site_name": ["sitename|description"],
    "start": ["start(time|date)?|on(date|time)"],
    "end": ["end(time|date)?|off(date|time)"],
    "of_an_event": ["mag|magnitude|time|origintime"],
}
#: Metres. No station is further above or below sea level, nor deeper in the ground.
_FARTHEST = 13e3
#: Degrees. Two rows of one station and epoch may differ by this much, as its sensors do.
_SAME_PLACE = 0.01
#: What lists write for an epoch that has not ended.
_OPEN_END = re.compile(r"present|open|now|current|ongoing|active|-1", re.I)
#: The columns of FDSN's text at the station level and at the channel level.
_FDSN_STATIONS = "net sta lat lon elevation sitename start end"
_FDSN_CHANNELS = (
    "net sta loc cha lat lon elevation depth azimuth dip instrument scale scalefreq scaleunits "
    "samplerate start end"
)
#: A station's code or whole id, as opposed to the name of its site.
_CODE = re.compile(r"[A-Z0-9._-]*")
#: This ends a guessed heading if the values do not show which coordinate comes first.
_BY_CUSTOM = " (by custom)"


def _guess_header(rows: Sequence[Sequence[str]]) -> list[str] | None:
    """The columns of FDSN's text, or of a list with its codes before or after the numbers."""
    for header in (_FDSN_STATIONS.split(), _FDSN_CHANNELS.split()):
        if all(len(row) == len(header) and re.match(r"\d{4}-\d\d-\d\dT", row[-2]) for row in rows):
            return header
    shapes = {_shape(row) for row in rows}
    if len(shapes) != 1:
        return None
    n_codes, n_numbers = shapes.pop()
    if (
        n_codes > 2
        or not 2 <= n_numbers <= 4
        or min(map(len, rows)) <= (0 if n_codes else n_numbers)
    ):
        return None
    if n_codes:
        codes = _code_headings([row[:n_codes] for row in rows])
    else:  # GMT's label may be any text
        codes = _code_headings([row[n_numbers:] for row in rows]) or ["station"]
    if not codes:
        return None
    first, second = ([row[n_codes + n] for row in rows] for n in (0, 1))
    coordinates = ["latitude", "longitude"]
    if _are_longitudes(first):
        coordinates.reverse()
    elif not _are_longitudes(second):
        coordinates = [name + _BY_CUSTOM for name in coordinates[:: 1 if n_codes else -1]]
    numbers = [*coordinates, "elevation", "depth"][:n_numbers]
    return codes + numbers if n_codes else numbers + codes


def _code_headings(rows: Sequence[Sequence[str]]) -> list[str]:
    """The headings of one or two columns of codes. A network's has two letters at most."""
    widths = set(map(len, rows))
    if widths != {2}:
        return ["station"] if widths == {1} else []
    first, second = (all(len(row[n]) <= 2 for row in rows) for n in (0, 1))
    return [] if first == second else ["network", "station"] if first else ["station", "network"]


def _shape(row: Sequence[str]) -> tuple[int, int]:
    """How many cells come before the first number, and how many numbers follow each other."""

    def is_value(cell: str) -> bool:  # and not a code such as N12 or 7E
        return is_angle(cell) and not re.fullmatch(r"[NSEW]\d+|\d+[A-Za-z]\d*", cell)

    n_codes = len(list(takewhile(lambda cell: not is_value(cell), row)))
    return n_codes, len(list(takewhile(is_value, row[n_codes:])))


def _are_longitudes(cells: Sequence[str]) -> bool:
    return any(
        hemisphere_of(x) in ("E", "W") or abs(parse_angle(x, "NSEW") or 0) > 90 for x in cells
    )


STATIONS = TableKind(
    "station metadata",
    _NAMES,
    ("latitude", "longitude"),
    "network,station,latitude,longitude,elevation",
    _guess_header,
)


class _Codes(NamedTuple):
    network: str
    station: str
    location: str
    channel: str


def has_codes(table: Table) -> bool:
    """Whether a table has a column of station codes. A list of events may have names too."""
    columns = table.columns
    return "station" in columns or ("name" in columns and "of_an_event" not in columns)


def networks_in(table: Table) -> list[Network]:
    """The stations of a table. They have channels if it gives their directions or sensitivities."""
    if not has_codes(table):
        raise table.lacks("station codes")
    if guessed := [x.removesuffix(_BY_CUSTOM) for x in table.header if x.endswith(_BY_CUSTOM)]:
        warn(
            f"{table.path} has no header, so the {guessed[0]} is taken to come before the "
            f"{guessed[1]}. To be sure, add a first line that names the columns."
        )
    places, codes = table.places(), _codes(table)
    table.warn_of_unplaced(places)
    elevations = table.lengths("elevation", 1, _FARTHEST)
    epochs, channels = _epochs(table), _channels(table, codes)
    networks: dict[str, Network] = {}
    stations: dict[tuple[str, ...], tuple[Station, int]] = {}
    rows = zip(table.rows, codes, places, elevations, epochs, channels, table.texts("site_name"))
    for row, code, place, elevation, epoch, channel, site_name in rows:
        if place is None:
            continue
        if not code.station:
            raise FileError(f"{table.name_lines([row.line])} has no station code. Add one.")
        position = (*place, elevation or 0.0)
        key = (code.network, code.station, "" if channel else str(epoch["start_date"]))
        if key not in stations:
            station = Station(
                code.station, *position, site=Site(site_name), **{} if channel else epoch
            )
            networks.setdefault(code.network, Network(code.network)).stations.append(station)
            stations[key] = station, row.line
        station, first_line = stations[key]
        if channel:
            station.channels.append(
                Channel(code.channel, code.location, *position, **channel, **epoch)
            )
        elif max(abs(station.latitude - place[0]), abs(station.longitude - place[1])) > _SAME_PLACE:
            raise FileError(
                f"{table.name_lines([first_line, row.line])} give station {code.station} two "
                "places. Remove one, or add the columns starttime and endtime."
            )
    return list(networks.values())


def _codes(table: Table) -> list[_Codes]:
    """Each row's codes. The station's may be a whole id, such as XX.AAA or XX.AAA.00.BHZ."""
    networks, channels = (table.texts(x, strict=True) for x in ("network", "channel"))
    codes = []
    for name, network, location, channel in zip(
        map(plain, _station_names(table)), networks, _locations(table), channels
    ):
        parts = [*name.split("."), "", ""] if "." in name else ["", name, "", ""]
        codes.append(
            _Codes(
                (plain(network) or parts[0]).strip("-"),
                parts[1],
                (location or parts[2]).strip("-"),
                channel or parts[3],
            )
        )
    return codes


def _station_names(table: Table) -> list[str]:
    """The column of codes. In a table with "Station" and "Code", the first may name the site."""
    names = table.texts("station" if "station" in table.columns else "name", strict=True)
    others = ([row.cell(x) for row in table.rows] for x in table.columns.get("station", ()))
    if any(" " in name or name.istitle() for name in names if not _CODE.fullmatch(name)):
        return next((x for x in others if all(x) and all(map(_CODE.fullmatch, x))), names)
    return names


def _locations(table: Table) -> list[str]:
    """The location codes. There are none if the column holds the names of places."""
    cells = ["" if len(x) > 2 and is_missing(x) else x for x in table.texts("location", True)]
    if any(re.search(r"[a-z]{3}|\w \w", cell) for cell in cells):
        return [""] * len(cells)
    if table.separator == "|":  # a service's own text
        return cells
    # A spreadsheet saves the code 00 as 0, and pandas as 0.0.
    return [f"{float(x):02.0f}" if re.fullmatch(r"\d|\d\d?\.0", x) else x for x in cells]


def _epochs(table: Table) -> list[dict[str, Any]]:
    starts = _limits(table, "start", "-01-01")
    ends = _limits(table, "end", "-12-31T23:59:59")
    return [{"start_date": start, "end_date": end} for start, end in zip(starts, ends)]


def _limits(table: Table, quantity: str, rest_of_date: str) -> list[UTCDateTime | None]:
    """The starts or the ends of the epochs. A year alone is completed with `rest_of_date`."""
    heading = table.heading(quantity)
    cells = [row.cell(heading) if heading else "" for row in table.rows]
    cells = [x + rest_of_date if re.fullmatch(r"\d{4}", x) else x for x in cells]
    cells = ["" if _OPEN_END.fullmatch(x) else x for x in cells]
    return table.times_of(cells, [heading] if heading else [])


def _channels(table: Table, codes: Sequence[_Codes]) -> list[dict[str, Any] | None]:
    """The keywords of each row's Channel, or None for a row that gives only a place."""
    described = {"azimuth", "dip", "angle_from_up", "sensitivity"} & set(table.columns)
    is_channel = [bool(described and re.fullmatch(r"\w+", code.channel)) for code in codes]
    if not all(is_channel) and (heading := table.heading("azimuth")):
        lines = [
            row.line
            for row, known in zip(table.rows, is_channel)
            if row.cell(heading) and not known
        ]
        if lines:
            warn(
                f"{table.name_lines(lines)}: {heading.text!r} is not used, since no single channel "
                "is named. Give each channel a row, with the columns channel, azimuth and dip."
            )
    if not any(is_channel):
        return [None] * len(codes)
    dips = table.angles("dip", 90)
    if "dip" not in table.columns:
        from_up = table.angles("angle_from_up", 180)
        nominal = [-90.0 if code.channel.upper().endswith("Z") else None for code in codes]
        dips = [dip if angle is None else angle - 90 for angle, dip in zip(from_up, nominal)]
    columns = {
        "depth": [depth or 0.0 for depth in table.lengths("depth", 1, _FARTHEST)],
        "azimuth": [x % 360 if x and x < 0 else x for x in table.angles("azimuth", 360)],
        "dip": dips,
        "sample_rate": table.numbers(table.heading("sampling_rate")),
        "sensor": [Equipment(type=text) for text in table.texts("instrument")],
        "response": _responses(table),
    }
    rows = (dict(zip(columns, values)) for values in zip(*columns.values()))
    return [row if known else None for row, known in zip(rows, is_channel)]


def _responses(table: Table) -> list[Response | None]:
    values, frequencies = (
        table.numbers(table.heading(name)) for name in ("sensitivity", "sensitivity_frequency")
    )
    return [
        None
        if value is None
        else Response(
            instrument_sensitivity=InstrumentSensitivity(value, frequency or 0.0, unit, None)
        )
        for value, frequency, unit in zip(values, frequencies, table.texts("sensitivity_units"))
    ]
