"""Reading stations from tables and from all of ObsPy's formats."""

from __future__ import annotations

from pathlib import Path

from obspy import Inventory

from obspy_tfpol.interface import public
from obspy_tfpol.io import obspy_readers
from obspy_tfpol.io.metadata_files import MetadataReader, Paths
from obspy_tfpol.io.tables.station_table import STATIONS, networks_in

STATION_READER = MetadataReader(
    "inventory",
    STATIONS,
    networks_in,
    lambda path, _: obspy_readers.read_inventory(path),
)


@public
def read_inventory(path: Paths) -> Inventory:
    """Read stations from StationXML, from ObsPy's other formats, or from tables.

    A table may be the text of an FDSN station service, a list as for GMT, or your own with a
    header such as ``network,station,latitude,longitude,elevation``. With the columns ``channel``,
    ``azimuth`` and ``dip`` it gives the channels' directions too. Its separator, decimal mark and
    encoding are found from the file. A channel of StationXML that lacks a depth or coordinates,
    which ObsPy leaves out, gets a depth of zero and its station's coordinates.

    Parameters
    ----------
    path : str, Path, or list of them
        Files, folders or glob patterns. In a folder, files of other kinds are passed over.

    Returns
    -------
    Inventory
        The networks of all files. A warning names any station or channel that cannot be read.

    Raises
    ------
    FileError
        If a file is missing or holds no stations, or a cell or a column is ambiguous.

    See Also
    --------
    read_events : The same for events.

    Examples
    --------
    >>> obspy_tfpol.read_inventory("data/pb01/*.xml")[0][0].code
    'PB01'
    """
    return inventory_in(path)


def inventory_in(paths: Paths, without: Path | None = None) -> Inventory:
    """`read_inventory`, which does not search the folder `without`."""
    return Inventory(STATION_READER.read(paths, without))
