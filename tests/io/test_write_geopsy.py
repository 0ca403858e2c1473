"""A ``.hv`` file suits the strictest of its readers, and claims no more than is known."""

import re

import numpy as np
import xarray as xr

from obspy_tfpol import write_geopsy


def test_every_number_has_a_decimal_point_and_the_windows_peaks_are_unknown(tmp_path):
    frequency, ratio = np.array([2e-5, 1.0, 20.0]), np.array([3.0, 1.25e-6, 4e7])
    curve = xr.Dataset(
        {"spectral_ratio": ("frequency", ratio), "spectral_ratio_scatter": ("frequency", [2] * 3)},
        {"frequency": frequency},
        {"spectral_ratio_windows": 9, "spectral_ratio_peak_frequency": 20.0},
    )
    write_geopsy(curve, tmp_path / "a.hv", variable="spectral_ratio")
    lines = (tmp_path / "a.hv").read_text(encoding="ascii").splitlines()
    assert lines[2] == "# f0 from average\t20" and lines[4] == "# f0 from windows\tnan\tnan\tnan"
    assert all(re.fullmatch(r"(\d+\.\d+\t){3}\d+\.\d+", line) for line in lines[7:])
    assert np.allclose(np.loadtxt(lines).T, [frequency, ratio, ratio / 2, ratio * 2], atol=0)
