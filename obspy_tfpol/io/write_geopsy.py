"""Writing H/V curves in Geopsy's ``.hv`` text format."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError
from obspy_tfpol.files import PathLike, atomic
from obspy_tfpol.interface import public

if TYPE_CHECKING:
    import xarray as xr

#: The half-width of a 95 % confidence band, in standard deviations.
_SIGMAS_95 = 1.96


@public
def write_geopsy(
    curve: xr.Dataset, path: PathLike, *, variable: Literal["hv", "spectral_ratio"] = "hv"
) -> None:
    """Write an H/V curve as a ``.hv`` file, for Geopsy and Dinver.

    The four columns are the frequency in Hz, H/V, and H/V one standard deviation (of its
    logarithm) below and above, as Geopsy has them. Frequencies without a value are left out.
    The peak frequency is that of the curve. No peak is picked in single windows, so the line
    "f0 from windows" holds NaN.

    Parameters
    ----------
    curve : xarray.Dataset
        A result of `ellipticity_curve`.
    path : str or Path
        The file to write. An existing file is replaced only once the new one is complete.
    variable : {"hv", "spectral_ratio"}
        Which ratio to write: the H/V of the Rayleigh waves, or the classical spectral ratio of
        all waves. Both are without unit.

    Examples
    --------
    >>> st = obspy_tfpol.synthetic.microseisms()
    >>> curve = st.tfpol.ellipticity_curve(freqmin=0.1, freqmax=0.3)
    >>> obspy_tfpol.write_geopsy(curve, "site.hv")
    >>> np.loadtxt("site.hv").shape
    (14, 4)
    """
    if checks.choice("variable", variable, ("hv", "spectral_ratio")) not in curve:
        raise OptionError(f"the curve has no {variable}. Compute it anew.")
    ratio, prefix = curve[variable].values, "" if variable == "hv" else "spectral_ratio_"
    if variable == "hv":
        scatter = (curve.hv_high.values / ratio) ** (1 / _SIGMAS_95)
        n_windows = int(curve["count"].median())
    else:
        scatter = curve.spectral_ratio_scatter.values
        n_windows = curve.attrs["spectral_ratio_windows"]
    rows = np.c_[curve.frequency.values, ratio, ratio / scatter, ratio * scatter]
    peak_frequency, peak_ratio = (
        curve.attrs.get(prefix + name, np.nan) for name in ("peak_frequency", "peak")
    )
    # Scripts that read these files count seven header lines, or look for "f0 from windows". So that
    # line stays, although the mean and the scatter of the windows' own peaks are not known.
    header = [
        "GEOPSY output version 1.1",
        f"Number of windows = {n_windows}",
        f"f0 from average\t{peak_frequency:g}",
        "Number of windows for f0 = 0",
        "f0 from windows\tnan\tnan\tnan",
        f"Peak amplitude\t{peak_ratio:g}",
        "Frequency\tAverage\tMin\tMax",
    ]
    lines = [f"# {line}" for line in header]
    lines += ["\t".join(map(_decimal, row)) for row in rows[np.isfinite(rows).all(axis=1)]]
    with atomic(path) as scratch:
        scratch.write_text("".join(f"{line}\n" for line in lines), encoding="ascii")


def _decimal(value: float) -> str:
    """Six digits with a decimal point and no exponent. hvsrpy passes over a row with any other."""
    return np.format_float_positional(value, precision=6, fractional=False, trim="0")
