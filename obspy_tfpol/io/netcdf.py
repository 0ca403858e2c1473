"""Converting a Dataset to what SciPy's netCDF writer can store, and back.

That format has no complex numbers, and few types of attribute. What is needed to restore them is
stored as JSON in the file's attribute ``tfpol_layout``. A Dataset that needs none of this is stored
without that attribute.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from obspy_tfpol.errors import FileError, OptionError
from obspy_tfpol.io.packing import pack, unpack

#: The attribute that holds the JSON, and the variable name for a DataArray that has no usable one.
LAYOUT, UNNAMED = "tfpol_layout", "values"
#: The format's limit on the size of one variable.
_MAX_BYTES = 2**31 - 4


def _owners(dataset: xr.Dataset) -> list[tuple[Any, Any]]:
    """The Dataset (with an empty name) and its variables, which each have attributes."""
    return [("", dataset), *dataset.variables.items()]


def _is_native(value: Any) -> bool:
    """Whether an attribute comes back from the file as it went in."""
    if isinstance(value, list | np.ndarray):
        return len(value) > 1 and all(isinstance(item, float) for item in value)
    whole = isinstance(value, int) and not isinstance(value, bool) and abs(value) < 2**31
    return whole or isinstance(value, float) or (isinstance(value, str) and "\0" not in value)


def storable(dataset: xr.Dataset, layout: dict[str, Any]) -> xr.Dataset:
    """A copy that netCDF can hold. The conversions are added to `layout`, for `restored`."""
    if empty := [name for name, size in dataset.sizes.items() if not size]:
        raise OptionError(f"the result holds no {empty[0]}. Check what was selected.")
    dataset = dataset.copy()
    for name, owner in _owners(dataset):
        if unsupported := {
            key: value for key, value in owner.attrs.items() if not _is_native(value)
        }:
            layout.setdefault("attrs", {})[name] = pack(unsupported)
            owner.attrs = {
                key: value for key, value in owner.attrs.items() if key not in unsupported
            }
    for name, variable in list(dataset.variables.items()):
        if variable.nbytes > _MAX_BYTES * (2 if variable.dtype.kind == "c" else 1):
            raise FileError(
                f"{name} takes {variable.nbytes / 2**30:.3g} GiB, and netCDF holds 2 in a "
                "variable. Save a shorter time or a narrower band."
            )
        if variable.dtype.kind == "c":
            layout.setdefault("complex", {})[name] = name in dataset.coords
            parts = {f"{name}_real": variable.real, f"{name}_imag": variable.imag}
            dataset = dataset.drop_vars([name]).assign(parts)
        elif variable.dtype.kind == "M":
            dataset[name] = _as_numbers(variable)
    for name in dataset.coords:
        variable = dataset.variables[name]
        # The CF conventions (2.5.1) allow no fill value on an axis, and xarray would add one.
        if variable.dtype.kind == "f" and not np.isnan(variable.values).any():
            variable.encoding = variable.encoding | {"_FillValue": None}
    return dataset


def _as_numbers(dates: xr.Variable) -> xr.Variable:
    """Dates as microseconds after the whole second of the first, and NaT as NaN.

    xarray's default, nanoseconds in 64-bit integers, does not exist in this format.
    """
    valid = dates.values[~np.isnat(dates.values)]
    since = (valid.min() if valid.size else np.datetime64(0, "s")).astype("datetime64[s]")
    attrs = {"units": f"microseconds since {since}", "calendar": "proleptic_gregorian"}
    numbers = (dates.values - since) / np.timedelta64(1, "us")
    return xr.Variable(dates.dims, numbers, dates.attrs | attrs)


def with_dates(dataset: xr.Dataset) -> xr.Dataset:
    """Turn the variables with units such as "microseconds since 2020-01-01" into dates, in place.

    xarray does that itself, but its older releases fail on a missing date. So it is given none.
    """
    for name, variable in list(dataset.variables.items()):
        if variable.dtype.kind in "iuf" and " since " in str(variable.attrs.get("units")):
            missing = np.isnan(variable.values)
            complete = (variable.dims, np.where(missing, 0, variable.values), variable.attrs)
            dates = xr.decode_cf(xr.Dataset({"dates": complete})).variables["dates"]
            values = np.where(missing, np.datetime64("NaT", "ns"), dates.values)
            dataset[name] = xr.Variable(variable.dims, values, dates.attrs, dates.encoding)
    return dataset


def restored(dataset: xr.Dataset, layout: dict[str, Any]) -> Any:
    """The original result, from a stored Dataset and the `layout` that was stored with it."""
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
