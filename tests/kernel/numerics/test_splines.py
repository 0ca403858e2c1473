import numpy as np
from scipy.interpolate import CubicSpline

from obspy_tfpol.kernel.numerics.splines import spline


def test_it_is_scipys_spline():
    x, values = np.linspace(200, 290, 181), np.random.default_rng(0).normal(size=181)
    at = np.linspace(199, 291, 1000)
    assert np.allclose(spline(x, values)(at), CubicSpline(x, values)(at), atol=1e-10)
