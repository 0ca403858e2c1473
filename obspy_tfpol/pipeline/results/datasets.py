"""What every labelled result shares: its time axis and the record of how it was made."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.kernel.filterbank.bank import FilterBank, voices_needed
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.variables import Variable
from obspy_tfpol.pipeline.options.transform_options import TransformOptions
from obspy_tfpol.version import __version__

if TYPE_CHECKING:
    import xarray as xr

#: The layout of results in netCDF. Raise it, with a migration, when a name or a meaning changes.
FORMAT_VERSION = 1


def frequency_axis(frequencies: RealArray) -> dict[str, Any]:
    return {"frequency": ("frequency", frequencies, {"units": "Hz", "long_name": "frequency"})}


def over_frequency(table: Mapping[str, Variable], arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Arrays whose first axis is frequency, with their dimensions and attributes from a table."""
    return {
        name: (("frequency", *table[name].dims), array, table[name].attrs())
        for name, array in arrays.items()
    }


def time_axis(times: RealArray, starttime: UTCDateTime) -> dict[str, xr.Variable]:
    """Seconds after `starttime`, with UTC beside them, in a form that any netCDF library stores."""
    import xarray as xr

    origin = np.datetime64(round(starttime.ns, -3), "ns")
    utc = origin + np.rint(times * 1e6).astype("timedelta64[us]")
    since = np.datetime_as_string(origin, "s").replace("T", " ")
    return {
        "time": xr.Variable("time", times, {"units": "s", "long_name": "time after first sample"}),
        "utc": xr.Variable(
            "time",
            utc,
            {"long_name": "time in UTC", "standard_name": "time"},
            {"units": f"microseconds since {since}", "dtype": "float64"},
        ),
    }


def provenance(voices: TransformOptions, bank: FilterBank, **more: Any) -> dict[str, Any]:
    """A result's attributes: the options that shaped it, as they were resolved."""
    attrs = {field.name: getattr(voices, field.name) for field in dataclasses.fields(voices)}
    attrs |= {"workers": None, "progress": None, "frequencies": None}
    attrs |= {"freqmin": bank.lowest, "freqmax": float(bank.frequencies[-1])}
    if voices.transform != "hilbert":
        attrs["width"] = voices.wavelet_width
        if voices.frequencies is None:
            attrs["voices_per_octave"] = voices.voices_per_octave or voices_needed(bank.wavelet)
    attrs |= {"sampling_rate": bank.sampling_rate, **more}
    attrs |= {"tfpol_version": __version__, "format_version": FORMAT_VERSION}
    return {
        key: float(value) if checks.is_number(value) and not isinstance(value, int) else value
        for key, value in attrs.items()
        if value is not None
    }
