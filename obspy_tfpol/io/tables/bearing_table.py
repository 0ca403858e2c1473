"""A table of bearings, or one that `back_azimuth` or `survey` has written, as a DataFrame."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from obspy_tfpol.errors import FileError
from obspy_tfpol.io.metadata_files import WORKBOOKS, refuse_workbook
from obspy_tfpol.io.tables import headings
from obspy_tfpol.io.tables.headings import LATITUDE, LONGITUDE, TableKind
from obspy_tfpol.io.tables.numerals import parse_number
from obspy_tfpol.io.tables.splitting import HEADER_BYTES, find_table, read_text, with_rows
from obspy_tfpol.io.tables.table import Table
from obspy_tfpol.kernel.direction.estimate import Wave

if TYPE_CHECKING:
    import pandas as pd

#: The columns that describe one bearing. In a survey each has a wave's name in front.
BEARING_COLUMNS = [
    "back_azimuth",
    "uncertainty",
    "quality",
    "ambiguous",
    "axis_uncertainty",
    "great_circle_uncertainty",
]
_MEASURED = [
    f"{prefix}{column}"
    for prefix in ("", *(f"{wave}_" for wave in get_args(Wave)))
    for column in BEARING_COLUMNS
]
_BACK_AZIMUTH = "backazimuth|backazi?|bazi?|bearing|r(u|ue)ckazimut|retroazimut"
_NAMES = {name: [name.replace("_", "")] for name in _MEASURED} | {
    "back_azimuth": [_BACK_AZIMUTH, "direction"],
    "uncertainty": [
        "uncertainty",
        f"({_BACK_AZIMUTH})?(uncertainty|unc|sigma|std|std?dev|sd|error|err)",
    ],
    "latitude": [f"(station|sta|sensor)({LATITUDE})|stla", LATITUDE],
    "longitude": [f"(station|sta|sensor)({LONGITUDE})|stlo", LONGITUDE],
    **headings.ARC_PARTS,
    "sensor": ["sensor", headings.STATION, "(station)?name|site|id"],
    "network": [headings.NETWORK],
    "event": ["event", "eventid|evid"],
    "origin_time": ["origintime", "utc"],
    "starttime": ["starttime"],
    "frequency": ["frequency"],
}
BEARINGS = TableKind(
    "bearings", _NAMES, ("back_azimuth",), "sensor,latitude,longitude,back_azimuth,uncertainty"
)
#: How spreadsheets write true and false, in some languages.
_TRUTH = {
    **dict.fromkeys(["true", "yes", "wahr", "vrai", "verdadero", "vero"], 1.0),
    **dict.fromkeys(["false", "no", "falsch", "faux", "falso"], 0.0),
}


def is_bearing_table(path: Path) -> bool:
    """Whether a file is meant to be a table of bearings, by its suffix or by its header."""
    return path.suffix.lower() in (".csv", ".tsv", *WORKBOOKS) or has_bearings(path)


def has_bearings(path: Path) -> bool:
    """Whether a file has a header with a column of back-azimuths."""
    try:
        return bool(find_table(read_text(path, "directions", HEADER_BYTES), path, BEARINGS))
    except FileError:
        return False


def read_bearings(path: Path) -> pd.DataFrame:
    """A table's columns under the names that `locate` takes. Others are left out."""
    import pandas as pd

    refuse_workbook(path)
    text = read_text(path, "directions")
    if not (table := find_table(text, path, BEARINGS)):
        raise FileError(
            f"{path} is no table with a column of back-azimuths. Give a CSV file with a header "
            f"such as '{BEARINGS.example}'. A column that is called azimuth may point either "
            "way; call it baz if it points from the station toward the source."
        )
    table = with_rows(table, text)
    numbers = {name: _measured(table, name) for name in _MEASURED if name in table.columns}
    places = [place or (math.nan, math.nan) for place in table.places()]
    rows = pd.DataFrame(places, columns=["latitude", "longitude"]).join(
        pd.DataFrame(numbers, dtype=float)
    )
    rows["sensor"] = [
        f"{network}.{name}" if network and "." not in name else name
        for network, name in zip(table.texts("network"), table.texts("sensor"))
    ]
    for name in {"event", "starttime", "frequency"} & set(table.columns):
        rows[name] = table.texts(name)
    if heading := table.heading("origin_time"):
        rows["origin_time"] = [None if t is None else str(t) for t in table.times(heading)]
    return rows


def _measured(table: Table, name: str) -> list[Any]:
    if name.endswith("ambiguous"):
        return table.parsed(table.heading(name), _parse_truth)
    if name.endswith("quality"):
        return table.parsed(table.heading(name), _parse_quality)
    return table.angles(name, 720 if name.endswith("back_azimuth") else math.inf)


def _parse_truth(cell: str) -> float | None:
    return _TRUTH[cell.lower()] if cell.lower() in _TRUTH else parse_number(cell)


def _parse_quality(cell: str) -> float | None:
    value = parse_number(cell.removesuffix("%").strip())
    return value / 100 if value and cell.endswith("%") else value
