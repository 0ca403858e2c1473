"""Reading events from tables and from all of ObsPy's formats."""

from __future__ import annotations

import re
from pathlib import Path

from obspy import Catalog

from obspy_tfpol.interface import public
from obspy_tfpol.io import obspy_readers
from obspy_tfpol.io.metadata_files import MetadataReader, Paths
from obspy_tfpol.io.tables.event_table import EVENTS, events_in
from obspy_tfpol.recordings.catalogs import without_revisions

#: The first line of an event in the Global CMT project's NDK format, and the start of its third.
_NDK = re.compile(r"^.{4} \d{4}/\d\d/\d\d .*\n+.*\n+CENTROID:", re.M)


@public
def read_events(path: Paths) -> Catalog:
    """Read events from QuakeML, from ObsPy's other formats, or from tables.

    A table may be the CSV or text of USGS, ISC, EMSC, CSEP or any FDSN service, ZMAP's columns,
    or your own with a header such as ``time,latitude,longitude,depth,mag``. Its separator,
    decimal mark and encoding are found from the file. Times are in UTC and depths in kilometres,
    unless a heading says otherwise.

    Parameters
    ----------
    path : str, Path, or list of them
        Files, folders or glob patterns. In a folder, files of other kinds are passed over.

    Returns
    -------
    Catalog
        The events in the order of the files, each with an id of its own. An event that is listed
        again under the same id is there once. A warning names any that cannot be read.

    Raises
    ------
    FileError
        If a file is missing or holds no events, or a cell is ambiguous, as the date 01/02/2020 is.

    See Also
    --------
    read_inventory : The same for stations.

    Examples
    --------
    >>> len(obspy_tfpol.read_events("data/pb01"))
    13
    """
    return catalog_in(path)


def catalog_in(paths: Paths, without: Path | None = None) -> Catalog:
    """`read_events`, which does not search the folder `without`."""
    return Catalog(without_revisions(EVENT_READER.read(paths, without)))


def _from_format(path: Path, text: str) -> Catalog:
    # ObsPy knows NDK only by its very first line, and not if that event is above sea level.
    if first := _NDK.search(text):
        lines = filter(str.strip, text[first.start() :].split("\n"))
        return obspy_readers.read_ndk(path, "\n".join(lines))
    return obspy_readers.read_events(path)


EVENT_READER = MetadataReader("events", EVENTS, events_in, _from_format)
