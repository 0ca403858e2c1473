"""Locating a source where the bearings (back-azimuths) of several sensors cross."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
from obspy import Inventory, Trace, UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, warn
from obspy_tfpol.files import PathLike
from obspy_tfpol.interface import public
from obspy_tfpol.io.tables.bearing_table import BEARING_COLUMNS, read_bearings
from obspy_tfpol.kernel.direction.estimate import Wave
from obspy_tfpol.kernel.direction.triangulation import Triangulation, own_sigmas
from obspy_tfpol.kernel.numerics.circular import difference
from obspy_tfpol.kernel.numerics.quality import (
    USABLE,
    USABLE_ERROR_PROBABILITY,
    error_probability_of,
)
from obspy_tfpol.kernel.numerics.sphere import azimuths, place_of, unit_vectors
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING_DOUBLE
from obspy_tfpol.messages import remedy
from obspy_tfpol.pipeline.direction.each_sensor import wave_named
from obspy_tfpol.pipeline.results.location import KILOMETRES_PER_DEGREE, Location
from obspy_tfpol.recordings.formats import Place
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.metadata import active, channels_of, first_place, stations_of

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

#: The name of each of `Triangulation.verdicts`.
_VERDICTS = np.array(["ok", "reversed", "unrelated"])


@public
def locate(
    table: pd.DataFrame | xr.Dataset | Mapping[str, Any] | PathLike,
    inventory: Inventory | None = None,
    *,
    wave: Wave | None = None,
) -> Location:
    """Locate a source from the back-azimuths of several sensors.

    Only usable directions count: those with a quality of 0.5 or more, and ambiguous ones whose axis
    is known. A reversed sensor or an outlier hardly moves the result.

    Parameters
    ----------
    table : pandas.DataFrame, xarray.Dataset, dict, str or Path
        A result of `back_azimuth`, one event's rows of a `survey`, or a `noise_survey` at one time
        and one frequency. Any other table needs the column ``back_azimuth``, and either
        ``latitude`` and ``longitude`` or a ``sensor`` id. It may have an ``uncertainty`` (one
        standard deviation) and a ``quality`` from 0 to 1. All angles are in degrees. It is not
        changed. A name is that of a CSV file with these columns, as any spreadsheet saves it.
    inventory : Inventory, optional
        The sensors' coordinates, for rows that have no ``latitude`` and ``longitude``. A result of
        `back_azimuth` already holds those that were known when it was measured.
    wave : {"all", "p", "rayleigh", "love"}, optional
        For a survey, the wave whose directions are used. By default it is "all", their combination.
        Leave it out for other tables.

    Returns
    -------
    Location
        The ``latitude`` and ``longitude`` in degrees, the error ellipse in kilometres, and each
        direction's residual. If the directions cannot fix a distance, as when they are parallel,
        there is a warning and ``fixed`` is False. `Location` lists all fields.

    See Also
    --------
    plot_location : Draw the result.

    Examples
    --------
    >>> table = {"latitude": [0, 0, 9], "longitude": [-9, 9, 0], "back_azimuth": [90, 270, 180]}
    >>> place = obspy_tfpol.locate(table)
    >>> abs(place.latitude) < 0.1, place.fixed
    (True, True)
    """
    rows, time = _as_rows(table)
    header_coordinates = rows.attrs.get("places", {})  # `back_azimuth` leaves them there
    rows = _one_bearing_a_row(rows, wave)
    rows = _with_coordinates(rows, inventory, time, header_coordinates)
    rows = _usable_bearings(rows)
    stations = unit_vectors(rows.latitude.to_numpy(), rows.longitude.to_numpy())
    if len(rows) < 2 or np.ptp(stations, axis=0).max() < ROUNDING_DOUBLE:
        raise RecordingError(
            f"{len(rows)} usable bearing(s) from {min(len(rows), 1)} place(s) cannot fix a "
            "distance. Add stations, or try another wave or band."
        )
    error_probabilities = np.where(
        rows.ambiguous,
        USABLE_ERROR_PROBABILITY,
        [error_probability_of(min(quality, 1)) for quality in rows.quality],
    )
    back_azimuths, sigmas = rows[["back_azimuth", "uncertainty"]].to_numpy().T
    triangulation = Triangulation(
        stations, back_azimuths, sigmas, error_probabilities, rows.ambiguous.to_numpy()
    )
    source = triangulation.best
    latitude, longitude = place_of(source)
    major, minor, azimuth = triangulation.ellipse()
    nearest, farthest = triangulation.distances()
    rows["residual"] = difference(back_azimuths, azimuths(stations, source[None])[0])
    rows["verdict"] = _VERDICTS[triangulation.verdicts]
    location = Location(
        latitude=latitude,
        longitude=longitude,
        uncertainty_km=major * KILOMETRES_PER_DEGREE,
        minor_km=minor * KILOMETRES_PER_DEGREE,
        azimuth=azimuth,
        fixed=triangulation.is_fixed(),
        back_azimuth=float(azimuths(triangulation.view.centre[None], source[None])[0, 0] % 360),
        distance_km=(nearest * KILOMETRES_PER_DEGREE, farthest * KILOMETRES_PER_DEGREE),
        bearings=rows,
        time=time,
        crossing=triangulation,
    )
    if not location.fixed:
        warn(f"{location}. Add stations that see the source from another side.")
    return location


def _as_rows(table: Any) -> tuple[pd.DataFrame, UTCDateTime | None]:
    """Any table that `locate` takes as a DataFrame, and the time of its event or noise window."""
    import pandas as pd

    if isinstance(table, str | os.PathLike):
        table = read_bearings(Path(table))
    if hasattr(table, "data_vars") and "back_azimuth" in table:
        table = table.squeeze([d for d in ("time", "frequency") if table.sizes.get(d) == 1])
        if table.back_azimuth.dims != ("sensor",):
            raise OptionError(
                "a location needs several sensors at one time and one frequency. Choose those with "
                'noise.isel(time=0).sel(frequency=0.2, method="nearest").'
            )
        table = table[[n for n in ("back_azimuth", "uncertainty", "quality") if n in table]]
        table = table.to_dataframe()
    if not isinstance(table, pd.DataFrame | Mapping) or "back_azimuth" not in table:
        raise OptionError(
            "the table has no column of back-azimuths. Pass one of measured directions."
        )
    rows = pd.DataFrame(table)
    rows = rows.reset_index(drop="sensor" in rows or "sensor" not in rows.index.names)
    rows.attrs = getattr(table, "attrs", {})
    if "event" in rows and rows.event.nunique() > 1:
        raise OptionError(
            f"the table holds {rows.event.nunique()} events. Choose one with "
            "table[table.event == table.event[0]]."
        )
    if any(name in rows and rows[name].nunique() > 1 for name in ("utc", "frequency")):
        raise OptionError("the table holds several times or frequencies. Choose one of each.")
    times = [t for name in ("origin_time", "utc") for t in rows.get(name, ()) if pd.notna(t) and t]
    return rows, UTCDateTime(pd.Timestamp(str(times[0])).to_pydatetime()) if times else None


def _one_bearing_a_row(rows: pd.DataFrame, wave: Wave | None) -> pd.DataFrame:
    """A table with the sensor, its coordinates and `BEARING_COLUMNS`, whichever kind came in.

    A survey has those columns for each wave. Its plain ``back_azimuth`` is that of the catalog's
    epicentre, and is never used.
    """
    import pandas as pd

    sensors = rows.reindex(columns=["sensor", "latitude", "longitude"])
    waves = [w for w in get_args(Wave) if f"{w}_back_azimuth" in rows]
    if wave is None and "all" in waves:  # a store of an earlier release has the column, but empty
        waves = ["all"] if rows["all_back_azimuth"].notna().any() else waves[:-1]
    if wave is not None:
        if not waves:
            raise OptionError(
                "wave chooses among a survey's columns, and this is none. Leave it out."
            )
        waves = [checks.choice("wave", wave_named(wave), waves)]
    by_wave = []
    for name in waves or [""]:
        columns = [f"{name}_{column}" if name else column for column in BEARING_COLUMNS]
        bearings = sensors.join(rows.reindex(columns=columns).set_axis(BEARING_COLUMNS, axis=1))
        by_wave.append(bearings.assign(wave=name) if name else bearings)
    joined = pd.concat(by_wave, ignore_index=True)
    numbers = ["latitude", "longitude", *BEARING_COLUMNS]
    try:
        joined[numbers] = joined[numbers].astype(float)
    except (TypeError, ValueError):
        raise OptionError(
            "the table's angles and places must be numbers. Check its columns."
        ) from None
    if "quality" not in rows and not waves:
        joined["quality"] = 1.0
    return joined.assign(sensor=joined.sensor.astype(object).fillna("").astype(str))


def _with_coordinates(
    rows: pd.DataFrame,
    inventory: Inventory | None,
    time: UTCDateTime | None,
    header_coordinates: Mapping[str, Place],
) -> pd.DataFrame:
    """Fill in missing coordinates from the inventory or the headers; drop rows that get none."""
    Geometry(inventory=inventory)  # checks its type
    for index, name in rows.sensor[rows.latitude.isna() | rows.longitude.isna()].items():
        parts = name.split(".") if "." in name else ["", name]
        codes = dict(zip(("network", "station", "location", "channel"), parts))
        trace = Trace(header=codes | {"channel": codes.get("channel", "") + "Z"})
        stations = [s for s in stations_of(inventory, trace) if active(s, time)]
        nodes = [*channels_of(inventory, trace, time, whole_sensor=True), *stations]
        listed = [(node.latitude, node.longitude) for node in nodes]
        if place := first_place([*listed, header_coordinates.get(name)]):
            rows.loc[index, ["latitude", "longitude"]] = place
    unplaced = rows.latitude.isna() | rows.longitude.isna()
    if len(rows) and unplaced.all():
        raise OptionError(
            "the sensors' places are not known.",
            remedy(
                "Pass an {inventory=} that has them, or add the columns latitude and longitude."
            ),
        )
    if (rows.latitude.abs() > 90).any():
        raise OptionError("a latitude is beyond 90 degrees. Were latitude and longitude swapped?")
    if (left_out := unplaced & rows.back_azimuth.notna()).any():
        warn(f"{', '.join(dict.fromkeys(rows.sensor[left_out]))}: left out, with no known place.")
    return rows[~unplaced]


def _usable_bearings(rows: pd.DataFrame) -> pd.DataFrame:
    """The usable directions, and the ambiguous ones whose axis has a known uncertainty.

    Each ``uncertainty`` becomes the one that `Triangulation` takes. For an ambiguous direction that
    is the axis's. For the others it comes from the great circle's, where the table has that.
    """
    axis_only = (rows.ambiguous == 1) & rows.axis_uncertainty.notna()
    sigma = rows.axis_uncertainty.where(axis_only, rows.uncertainty).fillna(0.0)
    calibrated = own_sigmas(rows.great_circle_uncertainty.mask(axis_only).to_numpy())
    sigma = sigma.where(np.isnan(calibrated), calibrated)
    rows = rows.assign(uncertainty=sigma, ambiguous=axis_only)
    rows = rows.drop(columns=["axis_uncertainty", "great_circle_uncertainty"])
    finite = np.isfinite(rows.back_azimuth) & np.isfinite(sigma)
    return rows[finite & (axis_only | (rows.quality >= USABLE))].reset_index(drop=True)
