"""Any result to a netCDF file and back, with nothing but SciPy's writer.

That format has no complex numbers, and few types of attribute. What it lacks goes into the file's
attribute ``tfpol_layout``, as JSON; a Dataset that needs none is stored as xarray would store it.
"""

from __future__ import annotations

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from obspy_tfpol.errors import FileError, OptionError, TfpolError
from obspy_tfpol.files import PathLike, atomic
from obspy_tfpol.kernel.numerics.types import Array
from obspy_tfpol.methods.datasets import FORMAT_VERSION
from obspy_tfpol.methods.packing import pack, unpack
from obspy_tfpol.version import __version__

_LAYOUT, _UNNAMED = "tfpol_layout", "values"
#: The format's limit on one variable.
_MOST_BYTES = 2**31 - 4


def save(result: Any, path: PathLike) -> None:
    """Write a result to a netCDF file, whole or not at all, for `load` to give back.

    It takes a Dataset, a DataArray, a table, an `Arrival` or a list of them, or a `Location`. Any
    netCDF reader opens the first two, and finds a complex ``name`` as ``name_real`` and
    ``name_imag``. Streams are for ObsPy's own ``write``.

    Examples
    --------
    >>> tr = obspy.read()[0]
    >>> obspy_tfpol.save(tr.tfpol.transform("morlet"), "transform.nc")
    >>> bool((obspy_tfpol.inverse(obspy_tfpol.load("transform.nc")).data == tr.data).all())
    True
    """
    if not isinstance(path, str | Path) and not hasattr(path, "__fspath__"):
        raise OptionError(
            f"path is a {type(path).__name__}. Give the result, and then a file name."
        )
    layout: dict[str, Any] = {}
    if isinstance(result, xr.DataArray):
        layout["array"] = [result.name]
        dataset = result.to_dataset(
            name=_UNNAMED if result.name in (None, *result.coords) else None
        )
        dataset.attrs = {"tfpol_version": __version__, "format_version": FORMAT_VERSION}
    elif isinstance(result, xr.Dataset):
        dataset = result
    else:
        arrays: dict[str, Array] = {}
        layout["object"] = pack(result, arrays)
        variables = {n: ([f"{n}_{k}" for k in range(x.ndim)], x) for n, x in arrays.items()}
        dataset = xr.Dataset(variables)
        dataset.attrs = {"tfpol_version": __version__, "format_version": FORMAT_VERSION}
    dataset = _storable(dataset, layout)
    if layout:
        dataset.attrs[_LAYOUT] = json.dumps(layout)
    with atomic(path) as scratch:
        try:
            dataset.to_netcdf(scratch, engine="scipy")
        except (ValueError, TypeError, NotImplementedError, struct.error) as error:
            raise FileError(
                f"cannot write {path}, since netCDF cannot hold this result ({error}). Leave out "
                "that variable."
            ) from error


def _owners(dataset: xr.Dataset) -> list[tuple[Any, Any]]:
    """All that has attributes, by name; the Dataset's own is blank."""
    return [("", dataset), *dataset.variables.items()]


def _is_native(value: Any) -> bool:
    """Whether an attribute comes back from the file as it went in."""
    if isinstance(value, list | np.ndarray):
        return len(value) > 1 and all(isinstance(item, float) for item in value)
    whole = isinstance(value, int) and not isinstance(value, bool) and abs(value) < 2**31
    return whole or isinstance(value, float) or (isinstance(value, str) and "\0" not in value)


def _storable(dataset: xr.Dataset, layout: dict[str, Any]) -> xr.Dataset:
    """A copy that the format can hold. What that took is noted in `layout`."""
    if empty := [name for name, size in dataset.sizes.items() if not size]:
        raise OptionError(f"the result holds no {empty[0]}. Check what was selected.")
    dataset = dataset.copy()
    for name, owner in _owners(dataset):
        if odd := {key: value for key, value in owner.attrs.items() if not _is_native(value)}:
            layout.setdefault("attrs", {})[name] = pack(odd)
            owner.attrs = {key: value for key, value in owner.attrs.items() if key not in odd}
    for name, variable in list(dataset.variables.items()):
        if variable.nbytes > _MOST_BYTES * (2 if variable.dtype.kind == "c" else 1):
            raise FileError(
                f"{name} takes {variable.nbytes / 2**30:.3g} GiB, and netCDF holds 2 in a "
                "variable. Save a shorter time or a narrower band."
            )
        if variable.dtype.kind == "c":
            layout.setdefault("complex", {})[name] = name in dataset.coords
            parts = {f"{name}_real": variable.real, f"{name}_imag": variable.imag}
            dataset = dataset.drop_vars([name]).assign(parts)
        elif variable.dtype.kind == "M" and "units" not in variable.encoding:
            # The default, nanoseconds in 64-bit integers, does not exist in this format.
            known = variable.values[~np.isnat(variable.values)]
            since = np.datetime_as_string(known.min(), "s") if known.size else "1970-01-01"
            variable.encoding = {"units": f"microseconds since {since}", "dtype": "float64"}
    return dataset


def load(path: PathLike) -> Any:
    """A result from a file that `save` or a ``tfpol`` command wrote, in this or an earlier release.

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
        dataset = xr.load_dataset(Path(path).resolve(), decode_timedelta=False)
        if (version := dataset.attrs.get("format_version", 1)) > FORMAT_VERSION:
            raise FileError(
                f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}. "
                "Upgrade obspy-tfpol."
            )
        return _restored(dataset, json.loads(dataset.attrs.pop(_LAYOUT, "{}")))
    except TfpolError:
        raise
    except (OSError, ValueError, TypeError, LookupError) as error:
        raise FileError(
            f"cannot read {path}: it is no netCDF result, or is damaged. Check the file."
        ) from error


def _restored(dataset: xr.Dataset, layout: dict[str, Any]) -> Any:
    if "object" in layout:
        return unpack(layout["object"], dataset)
    for name, is_coordinate in layout.get("complex", {}).items():
        parts = [f"{name}_real", f"{name}_imag"]
        real, imaginary = (dataset.variables[part] for part in parts)
        values = np.empty(real.shape, np.result_type(real.dtype, np.complex64))
        values.real, values.imag = real.values, imaginary.values
        dataset = dataset.drop_vars(parts).assign({name: (real.dims, values, real.attrs)})
        dataset = dataset.set_coords([name] if is_coordinate else [])
    for name, variable in list(dataset.variables.items()):
        if variable.dtype.kind == "O":
            dataset[name] = variable.dims, variable.values.astype(str), variable.attrs
    for name, owner in _owners(dataset):
        plain = {key: x.tolist() if hasattr(x, "tolist") else x for key, x in owner.attrs.items()}
        owner.attrs = plain | (unpack(layout.get("attrs", {}).get(name)) or {})
    if "array" in layout:
        return dataset[next(iter(dataset.data_vars))].rename(layout["array"][0])
    return dataset
