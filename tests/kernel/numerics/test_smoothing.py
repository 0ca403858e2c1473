import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from obspy_tfpol.kernel.numerics.smoothing import moving_average


@given(st.floats(1, 70))
def test_a_moving_average_is_a_boxcar_of_fractional_length(length):
    values = np.random.default_rng(0).normal(size=200)
    box = np.clip(length / 2 + 0.5 - np.abs(np.arange(-40, 41)), 0, 1) / length
    assert np.allclose(moving_average(values, length), np.convolve(values, box, "same"))
