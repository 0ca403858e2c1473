"""An inventory with the azimuths that `orientation` has measured."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from obspy import Inventory, UTCDateTime
from obspy.core.inventory import Channel, Comment

from obspy_tfpol.files import PathLike
from obspy_tfpol.interface import public
from obspy_tfpol.io.writing import write_object
from obspy_tfpol.network.orientation import SCATTERED, TOO_FEW
from obspy_tfpol.recordings.codes import split_channel
from obspy_tfpol.recordings.metadata import active

if TYPE_CHECKING:
    import pandas as pd

#: Degrees. A channel that dips this steeply is a vertical, whose azimuth means nothing.
_VERTICAL_DIP = 89


@public
def correct_inventory(
    inventory: Inventory, sensors: pd.DataFrame, *, outfile: PathLike | None = None
) -> Inventory:
    """Make a copy of an inventory with the azimuths that `orientation` has measured.

    Only the sensors that are flagged as misoriented, reversed or swapped are changed, each in
    the metadata epoch of its row. A misorientation of 180° is put down to the horizontals,
    although a reversed vertical looks the same.

    Parameters
    ----------
    inventory : Inventory
        The metadata that the survey was made with. It is not changed.
    sensors : pandas.DataFrame
        The table that `orientation` returns, with its angles in degrees.
    outfile : str or Path, optional
        A file to write the copy to, as StationXML. By default none is written.

    Returns
    -------
    Inventory
        The copy. Each corrected channel has its new azimuth in degrees clockwise from north,
        rounded to a tenth, and a comment that gives the old one. Verticals are not changed.

    Examples
    --------
    >>> inventory = obspy.read_inventory("data/pb01/stations.xml")
    >>> catalog = obspy.read_events("data/pb01/events.xml")
    >>> table = obspy_tfpol.survey("data/pb01", inventory, catalog)
    >>> sensors = obspy_tfpol.orientation(table).assign(misorientation=30, flag="misoriented")
    >>> fixed = obspy_tfpol.correct_inventory(inventory, sensors)
    >>> float(fixed.select(channel="BHN")[0][0][0].azimuth)
    30.0
    """
    corrected = inventory.copy()
    channels = _channels_with_azimuth(corrected)
    already_corrected: set[int] = set()
    for row in sensors[
        ~sensors.flag.astype(str).str.startswith(("ok", TOO_FEW, SCATTERED))
    ].itertuples():
        # One second into the epoch, since the one before it may end at its very start.
        time = UTCDateTime(row.epoch) + 1 if isinstance(row.epoch, str) and row.epoch else None
        for channel in channels.get(row.sensor.upper(), ()):
            if active(channel, time) and id(channel) not in already_corrected:
                already_corrected.add(id(channel))
                old = float(channel.azimuth)
                new = old + row.misorientation if math.isnan(row.mirror) else row.mirror - old
                channel.azimuth = round(new, 1) % 360
                note = f"Azimuth was {old:g}; obspy-tfpol, from {row.events} events: {row.flag}."
                channel.comments.append(Comment(note))
    if outfile is not None:
        write_object(outfile, corrected, "STATIONXML")
    return corrected


def _channels_with_azimuth(inventory: Inventory) -> dict[str, list[Channel]]:
    """All channel epochs but the verticals, under the ids of their sensors in upper case."""
    channels: dict[str, list[Channel]] = {}
    for network in inventory:
        for station in network:
            for channel in station:
                location, band = channel.location_code.strip(" -"), split_channel(channel.code)[0]
                sensor_id = f"{network.code}.{station.code}.{location}.{band}"
                if channel.azimuth is not None and abs(channel.dip or 0) < _VERTICAL_DIP:
                    channels.setdefault(sensor_id.upper(), []).append(channel)
    return channels
