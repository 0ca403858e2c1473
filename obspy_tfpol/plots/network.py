"""A network study: measured directions on a map, and each sensor's residuals."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from obspy.geodetics import degrees2kilometers

from obspy_tfpol.errors import OptionError, suggest
from obspy_tfpol.files import PathLike
from obspy_tfpol.kernel.numerics.circular import difference
from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.numerics.sphere import Equidistant, ahead, unit_vectors
from obspy_tfpol.plots import canvas
from obspy_tfpol.plots.globe import SHORE, coastlines, draw_ground, draw_stations

if TYPE_CHECKING:
    import pandas as pd

_WAVES = {
    "p": ("P", canvas.WAVES["p"], "o"),
    "rayleigh": ("Rayleigh", canvas.WAVES["rayleigh"], "s"),
    "love": ("Love", canvas.WAVES["love"], "^"),
}


def plot_survey(table: pd.DataFrame, *, outfile: PathLike | None = None) -> Figure:
    """Draw a `survey` as two maps: each station's rays as known and as measured, and the events.

    Only usable estimates are drawn. The events' map is true to direction and distance from the
    middle of the network. Coastlines need the extra ``maps``, and no download.

    Examples
    --------
    >>> inventory = obspy.read_inventory("data/pb01/stations.xml")
    >>> catalog = obspy.read_events("data/pb01/events.xml")
    >>> table = obspy_tfpol.survey("data/pb01", inventory, catalog)
    >>> figure = obspy_tfpol.plot_survey(table, outfile="map.png")
    """
    rows = table.dropna(subset=["latitude", "longitude"])
    if rows.empty:
        raise OptionError("the survey has no station with coordinates. Check its status column.")
    middle = math.degrees(np.angle(np.exp(1j * np.radians(rows.longitude.to_numpy(float))).mean()))
    rows = rows.assign(longitude=middle + difference(rows.longitude.to_numpy(float), middle))
    stations = rows.assign(name=rows.sensor.str.rsplit(".", n=2).str[0]).drop_duplicates("name")
    places = unit_vectors(stations.latitude, stations.longitude)
    project = Equidistant.about(places)
    with canvas.drawing(12, 6.6, outfile) as figure:
        near, wide = figure.subplots(1, 2)
        _draw_rays(near, rows, stations, middle)
        reach = max(_draw_events(wide, project, rows), np.abs(project(places)).max(), 0.01)
        wide.plot(*project(places).T, "v", color=canvas.INK, markersize=7, zorder=4)
        draw_ground(wide, project, min(1.15 * reach, 180))
        wide.set_title("events")
        figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return figure


def _draw_events(axes: Axes, project: Equidistant, rows: pd.DataFrame) -> float:
    """Circles that grow with the magnitude. Returns the degrees to the farthest."""
    names = ["event_latitude", "event_longitude", "distance_km", "back_azimuth", "magnitude"]
    usable = (rows.reindex(columns=[f"{wave}_quality" for wave in _WAVES]) >= USABLE).any(axis=1)
    events = rows.assign(usable=usable).sort_values("usable", kind="stable")
    events = events.drop_duplicates("event", keep="last") if "event" in rows else events
    north, east, kilometres, bearings, sizes = events.reindex(columns=names).to_numpy(float).T
    # Stores of earlier formats have only the paths.
    by_path = ahead(
        unit_vectors(events.latitude, events.longitude),
        bearings,
        kilometres / degrees2kilometers(1),
    )
    flat = project(np.where(np.isnan(north)[:, None], by_path, unit_vectors(north, east)))
    areas = 140 * 2 ** (np.nan_to_num(sizes - np.nan_to_num(sizes, nan=-9).max(), nan=-2)).clip(-4)
    for chosen, face, label in (
        (events.usable.to_numpy(), canvas.FAINT, "event with a usable direction"),
        (~events.usable.to_numpy(), "none", "event without one"),
    ):
        if chosen.any():
            x, y = flat[chosen].T
            axes.scatter(
                x, y, areas[chosen], facecolors=face, edgecolors=canvas.INK, label=label, zorder=3
            )
    return float(np.nan_to_num(np.linalg.norm(flat, axis=-1)).max())


def _draw_rays(axes: Axes, rows: pd.DataFrame, stations: pd.DataFrame, middle: float) -> None:
    """The network over longitude and latitude, with the coasts around it."""
    squeeze = max(math.cos(math.radians(stations.latitude.mean())), 0.05)
    size = max(np.ptp(stations.latitude), np.ptp(stations.longitude) * squeeze) or 3.0
    length = min(size / (2.2 * math.sqrt(len(stations)) + 1), 20)

    def rays(part: pd.DataFrame, column: str, scale: float, **style: Any) -> None:
        angles, gap = np.radians(part[column].to_numpy(float)), np.full(len(part), np.nan)
        x = part.longitude + scale * length * np.sin(angles) / squeeze
        y = part.latitude + scale * length * np.cos(angles)
        axes.plot(
            np.c_[part.longitude, x, gap].ravel(), np.c_[part.latitude, y, gap].ravel(), **style
        )

    known = rows[rows.status == "ok"]
    rays(known, "back_azimuth", 1.0, color=canvas.FAINT, linewidth=2.2, label="great circle")
    for (wave, (name, colour, _)), scale in zip(_waves_of(rows).items(), (0.9, 0.7, 0.5)):
        usable = rows[rows[f"{wave}_quality"] >= USABLE]
        rays(usable, f"{wave}_back_azimuth", scale, color=colour, label=f"from {name} waves")
    draw_stations(axes, np.c_[stations.longitude, stations.latitude], stations.sensor)
    half = size / 2 + 1.4 * length
    x, y = ((values.min() + values.max()) / 2 for values in (stations.longitude, stations.latitude))
    if (shores := coastlines(half)) is not None:
        east = middle + difference(shores[:, 1], middle)
        east[1:][np.abs(np.diff(east)) > 180] = np.nan
        east[
            (np.abs(east - x) > 2 * half / squeeze + 5) | (np.abs(shores[:, 0] - y) > half + 5)
        ] = np.nan
        axes.plot(east, shores[:, 0], **SHORE)
    wide = min(half / squeeze, 190)
    axes.set(xlim=(x - wide, x + wide), ylim=(max(y - half, -90), min(y + half, 90)))
    axes.set(
        xlabel="longitude (°)", ylabel="latitude (°)", title="back-azimuths", aspect=1 / squeeze
    )
    axes.grid(color="#eeeeee")
    axes.set_axisbelow(True)


def _waves_of(table: pd.DataFrame) -> dict[str, tuple[str, str, str]]:
    """The name, colour and marker of each wave that a table has columns for."""
    return {wave: look for wave, look in _WAVES.items() if f"{wave}_quality" in table}


def plot_orientation(
    table: pd.DataFrame,
    sensors: pd.DataFrame,
    *,
    sensor: str | None = None,
    outfile: PathLike | None = None,
) -> Figure:
    """Draw one sensor's residuals in a `survey` against back-azimuth and date, in degrees.

    `sensors` is the result of `orientation`, whose misorientation is drawn as a line with its
    95 % interval. `sensor` may be left out if there is only one.

    Examples
    --------
    >>> inventory = obspy.read_inventory("data/pb01/stations.xml")
    >>> catalog = obspy.read_events("data/pb01/events.xml")
    >>> table = obspy_tfpol.survey("data/pb01", inventory, catalog)
    >>> sensors = obspy_tfpol.orientation(table)
    >>> figure = obspy_tfpol.plot_orientation(table, sensors, outfile="pb01.png")
    """
    import pandas as pd

    names = list(dict.fromkeys(sensors.sensor))
    sensor = names[0] if sensor is None and len(names) == 1 else sensor
    if sensor not in names:
        raise OptionError(f"sensor is {sensor!r}. {suggest(sensor, names)}")
    rows, found = table[table.sensor == sensor], sensors[sensors.sensor == sensor]
    centre = float(np.nan_to_num(found.misorientation.iloc[-1]))
    dates = pd.to_datetime(rows.origin_time, utc=True, format="ISO8601").dt.tz_localize(None)
    with canvas.drawing(9, 4, outfile) as figure:
        pair = figure.subplots(1, 2, sharey=True)
        for axes, x in zip(pair, (rows.back_azimuth, dates)):
            for wave, (_, colour, marker) in _waves_of(table).items():
                usable = rows[f"{wave}_quality"] >= USABLE
                residual = (rows.back_azimuth - rows[f"{wave}_back_azimuth"])[usable].to_numpy(
                    float
                )
                y, errors = (
                    centre + difference(residual, centre),
                    rows[f"{wave}_uncertainty"][usable],
                )
                axes.errorbar(x[usable], y, errors, fmt=marker, color=colour, markersize=4)
            for epoch in found.dropna(subset="misorientation").itertuples():
                at = centre + float(difference(epoch.misorientation, centre))
                axes.axhline(at, color=canvas.INK)
                half = (epoch.high - epoch.low) / 2
                axes.axhspan(at - half, at + half, color=canvas.FAINT, alpha=0.4, linewidth=0)
        low, high = pair[0].get_ylim()
        pair[0].set_ylim(
            max(min(low, centre - 20), centre - 190), min(max(high, centre + 20), centre + 190)
        )
        pair[0].set(xlim=(0, 360), xticks=range(0, 361, 60), xlabel="back-azimuth of the event (°)")
        pair[0].set_ylabel("great circle less measured (°)")
        pair[1].set_xlabel("date")
        if pair[1].xaxis.have_units():
            canvas.dated(pair[1])
        keys = [
            Line2D([], [], color=c, marker=m, linestyle="", label=n)
            for n, c, m in _waves_of(table).values()
        ]
        band = Patch(color=canvas.FAINT, alpha=0.4, label="misorientation, 95 %")
        figure.legend(handles=[*keys, band], loc="outside lower center", ncols=4, frameon=False)
        figure.suptitle(f"{sensor}:  " + ";  ".join(map(_verdict, found.itertuples())))
    return figure


def _verdict(epoch: Any) -> str:
    angle = f"{epoch.misorientation:.1f}° ± {epoch.uncertainty:.1f}° from " if epoch.events else ""
    return (
        f"{'' if math.isnan(epoch.misorientation) else angle}{epoch.events} events ({epoch.flag})"
    )
