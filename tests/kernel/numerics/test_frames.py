import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from obspy.signal.rotate import rotate_ne_rt

from obspy_tfpol.kernel.numerics.frames import to_north_east, to_radial_transverse

NORTH, EAST = np.random.default_rng(0).normal(size=(2, 20))


@given(st.floats(0, 360))
def test_the_turn_is_obspys_and_comes_back(back_azimuth):
    turned = to_radial_transverse(NORTH, EAST, back_azimuth)
    assert np.allclose(turned, rotate_ne_rt(NORTH, EAST, back_azimuth))
    assert np.allclose(to_north_east(*turned, back_azimuth), [NORTH, EAST])


def test_an_angle_for_each_cell_keeps_single_precision():
    angles = np.linspace(0, 350, 20)
    radial, _ = to_radial_transverse(NORTH.astype("c8"), EAST.astype("c8"), angles)
    expected = [to_radial_transverse(*cell)[0] for cell in zip(NORTH, EAST, angles)]
    assert radial.dtype == "c8" and np.allclose(radial, expected, atol=1e-6)
