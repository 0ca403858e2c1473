"""Reading a result back from a netCDF file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import xarray as xr

from obspy_tfpol.errors import FileError, TfpolError
from obspy_tfpol.files import PathLike
from obspy_tfpol.interface import public
from obspy_tfpol.io.netcdf import LAYOUT, restored, with_dates
from obspy_tfpol.pipeline.results.datasets import FORMAT_VERSION

#: The first bytes of a netCDF-4 file. `save` writes the classic format, but the commands of early
#: releases wrote netCDF-4 where its library was installed.
_HDF5_MARK = b"\x89HDF"


@public
def load(path: PathLike) -> Any:
    """Read a result from a netCDF file that `save` or a ``tfpol`` command wrote.

    Files from earlier releases are read too.

    Parameters
    ----------
    path : str or Path
        The netCDF file.

    Returns
    -------
    Dataset, DataArray, DataFrame, Arrival, list of Arrival or Location
        The result, with the type, units and attributes that it was saved with.

    Raises
    ------
    FileError
        If the file is missing, is damaged, or has the format of a later release.

    Examples
    --------
    >>> table = obspy_tfpol.synthetic.surface_wave().tfpol.back_azimuth()
    >>> obspy_tfpol.save(table, "direction.nc")
    >>> obspy_tfpol.load("direction.nc").equals(table)
    True
    """
    if not Path(path).is_file():
        raise FileError(f"there is no file {path}. Check its name.")
    try:
        dataset = with_dates(_stored(Path(path)))
        if (version := dataset.attrs.get("format_version", 1)) > FORMAT_VERSION:
            raise FileError(
                f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}. "
                "Upgrade obspy-tfpol."
            )
        return restored(dataset, json.loads(dataset.attrs.pop(LAYOUT, "{}")))
    except TfpolError:
        raise
    except (OSError, ValueError, TypeError, LookupError) as error:
        raise FileError(
            f"cannot read {path}: it is no netCDF result, or is damaged. Check the file."
        ) from error


def _stored(path: Path) -> xr.Dataset:
    """The file's content, with its times still as numbers.

    A classic file is always read by SciPy. xarray would prefer netCDF4 where that is installed,
    which makes up the missing values of a truncated file.
    """
    undecoded: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
    with path.open("rb") as file:
        is_classic = file.read(len(_HDF5_MARK)) != _HDF5_MARK
    if is_classic:
        return xr.load_dataset(path.resolve(), engine="scipy", mmap=False, **undecoded)
    if not {"netcdf4", "h5netcdf"} & set(xr.backends.list_engines()):
        raise FileError(f"{path} is netCDF-4, which SciPy does not read. Install netCDF4.")
    return xr.load_dataset(path.resolve(), **undecoded)
