"""The map of a survey's measured directions."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from obspy.geodetics import degrees2kilometers

from obspy_tfpol.errors import OptionError
from obspy_tfpol.files import PathLike
from obspy_tfpol.interface import public
from obspy_tfpol.kernel.numerics.circular import difference
from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.numerics.sphere import Equidistant, destination, unit_vectors
from obspy_tfpol.plots import canvas
from obspy_tfpol.plots.globe import SHORE, coastlines, draw_base_map, draw_stations
from obspy_tfpol.plots.survey_waves import WAVE_STYLES, waves_of

if TYPE_CHECKING:
    import pandas as pd


@public
def plot_survey(table: pd.DataFrame, *, outfile: PathLike | None = None) -> Figure:
    """Draw two maps of a survey: the back-azimuths at each station, and the events.

    The first map has a ray along each great circle, and one for each usable measurement. The second
    is true to direction and distance from the middle of the network. Coastlines need the extra
    ``maps``, and no download.

    Parameters
    ----------
    table : pandas.DataFrame
        A result of `survey` or `read_survey`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. It has been saved to `outfile`, or else shown.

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
    # Longitudes are wrapped around their circular mean, for a network across the date line.
    mean_longitude = math.degrees(
        np.angle(np.exp(1j * np.radians(rows.longitude.to_numpy(float))).mean())
    )
    rows = rows.assign(
        longitude=mean_longitude + difference(rows.longitude.to_numpy(float), mean_longitude)
    )
    stations = rows.assign(name=rows.sensor.str.rsplit(".", n=2).str[0]).drop_duplicates("name")
    places = unit_vectors(stations.latitude, stations.longitude)
    project = Equidistant.about(places)
    with canvas.drawing(12, 6.6, outfile) as figure:
        network_map, event_map = figure.subplots(1, 2)
        _draw_network(network_map, rows, stations, mean_longitude)
        radius = max(_draw_events(event_map, project, rows), np.abs(project(places)).max(), 0.01)
        event_map.plot(*project(places).T, "v", color=canvas.INK, markersize=7, zorder=4)
        draw_base_map(event_map, project, min(1.15 * radius, 180))
        event_map.set_title("events")
        figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return figure


def _draw_events(axes: Axes, project: Equidistant, rows: pd.DataFrame) -> float:
    """Draw each event as a circle, and return the distance of the farthest in degrees."""
    names = ["event_latitude", "event_longitude", "distance_km", "back_azimuth", "magnitude"]
    usable = (rows.reindex(columns=[f"{wave}_quality" for wave in WAVE_STYLES]) >= USABLE).any(
        axis=1
    )
    events = rows.assign(usable=usable).sort_values("usable", kind="stable")
    events = events.drop_duplicates("event", keep="last") if "event" in rows else events
    north, east, kilometres, back_azimuths, magnitudes = (
        events.reindex(columns=names).to_numpy(float).T
    )
    # Stores of earlier formats lack the epicentres, which then follow from direction and distance.
    by_path = destination(
        unit_vectors(events.latitude, events.longitude),
        back_azimuths,
        kilometres / degrees2kilometers(1),
    )
    projected = project(np.where(np.isnan(north)[:, None], by_path, unit_vectors(north, east)))
    # The area halves with each unit of magnitude below the largest, down to a sixteenth.
    largest = np.nan_to_num(magnitudes, nan=-9).max()
    areas = 140 * 2 ** np.nan_to_num(magnitudes - largest, nan=-2).clip(-4)
    for chosen, face, label in (
        (events.usable.to_numpy(), canvas.FAINT, "event with a usable direction"),
        (~events.usable.to_numpy(), "none", "event without one"),
    ):
        if chosen.any():
            x, y = projected[chosen].T
            axes.scatter(
                x, y, areas[chosen], facecolors=face, edgecolors=canvas.INK, label=label, zorder=3
            )
    return float(np.nan_to_num(np.linalg.norm(projected, axis=-1)).max())


def _draw_network(
    axes: Axes, rows: pd.DataFrame, stations: pd.DataFrame, mean_longitude: float
) -> None:
    """Draw the stations over longitude and latitude, with their rays and the coasts around."""
    cos_latitude = max(math.cos(math.radians(stations.latitude.mean())), 0.05)
    extent = max(np.ptp(stations.latitude), np.ptp(stations.longitude) * cos_latitude) or 3.0
    length = min(extent / (2.2 * math.sqrt(len(stations)) + 1), 20)

    def draw_rays(part: pd.DataFrame, column: str, scale: float, **style: Any) -> None:
        angles, gap = np.radians(part[column].to_numpy(float)), np.full(len(part), np.nan)
        x = part.longitude + scale * length * np.sin(angles) / cos_latitude
        y = part.latitude + scale * length * np.cos(angles)
        axes.plot(
            np.c_[part.longitude, x, gap].ravel(), np.c_[part.latitude, y, gap].ravel(), **style
        )

    measured = rows[rows.status.str.match("ok$|faulty:")]
    draw_rays(
        measured, "back_azimuth", 1.0, color=canvas.FAINT, linewidth=2.2, label="great circle"
    )
    for (wave, (name, colour, _)), scale in zip(waves_of(rows).items(), (0.9, 0.7, 0.5)):
        usable = rows[rows[f"{wave}_quality"] >= USABLE]
        draw_rays(usable, f"{wave}_back_azimuth", scale, color=colour, label=f"from {name} waves")
    draw_stations(axes, np.c_[stations.longitude, stations.latitude], stations.sensor)
    half_height = extent / 2 + 1.4 * length
    x, y = ((values.min() + values.max()) / 2 for values in (stations.longitude, stations.latitude))
    if (shores := coastlines(half_height)) is not None:
        east = mean_longitude + difference(shores[:, 1], mean_longitude)
        east[1:][np.abs(np.diff(east)) > 180] = np.nan
        east[
            (np.abs(east - x) > 2 * half_height / cos_latitude + 5)
            | (np.abs(shores[:, 0] - y) > half_height + 5)
        ] = np.nan
        axes.plot(east, shores[:, 0], **SHORE)
    half_width = min(half_height / cos_latitude, 190)
    axes.set(
        xlim=(x - half_width, x + half_width),
        ylim=(max(y - half_height, -90), min(y + half_height, 90)),
    )
    axes.set(
        xlabel="longitude (°)",
        ylabel="latitude (°)",
        title="back-azimuths",
        aspect=1 / cos_latitude,
    )
    axes.grid(color="#eeeeee")
    axes.set_axisbelow(True)
