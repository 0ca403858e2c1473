import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspy_tfpol.kernel.numerics.matrices import pairs
from obspy_tfpol.kernel.polarization.axes import principal_axes


def matrices(semi_axes, seed, kind=float):
    rng = np.random.default_rng(seed)
    shape = (500, len(semi_axes), len(semi_axes))
    random = rng.normal(size=shape) + (1j * rng.normal(size=shape) if kind is complex else 0)
    vectors = np.linalg.qr(random)[0]
    full = (vectors * np.square(semi_axes)) @ vectors.conj().swapaxes(1, 2)
    single = np.complex64 if kind is complex else np.float32
    upper = {(j, m): full[:, j, m].astype(single) for j, m in pairs(len(semi_axes))}
    return {key: x.real if key[0] == key[1] else x for key, x in upper.items()}, vectors


@given(
    st.lists(st.floats(0, 1), min_size=1, max_size=4),
    st.integers(0, 99),
    st.sampled_from([1e-9, 1, 1e6]),
)
def test_semi_axes_are_right_in_single_precision_for_any_shape_and_size(lesser, seed, scale):
    semi_axes = np.array(sorted([1.0, *lesser], reverse=True))
    axes = principal_axes(matrices(semi_axes * scale, seed)[0])
    sphere = len(semi_axes) == 3 and semi_axes[2] > 0.9  # a triple root takes the cube root
    for rank, expected in enumerate(semi_axes):
        found = np.sqrt(axes.share(rank) * axes.trace) / scale
        assert np.abs(found - expected).max() < (0.01 if sphere else 0.002)


@pytest.mark.parametrize("semi_axes", [(1, 0.5), (1, 0.6, 0.2), (1, 0.95, 0), (1, 0.7, 0.4, 0.1)])
def test_every_axis_points_along_its_eigenvector(semi_axes):
    matrix, vectors = matrices(semi_axes, 1)
    for rank in range(len(semi_axes)):
        found = np.stack(principal_axes(matrix).vector(rank), axis=1)
        assert np.abs((found * vectors[..., rank]).sum(axis=1)).min() > 1 - 1e-5


@pytest.mark.parametrize("semi_axes", [(1, 0.5), (1, 0.6, 0.2)])
def test_a_hermitian_matrix_gives_its_leading_eigenvector(semi_axes):
    matrix, vectors = matrices(semi_axes, 2, complex)
    found = np.stack(principal_axes(matrix).vector(0), axis=1)
    assert np.abs((found.conj() * vectors[..., 0]).sum(axis=1)).min() > 1 - 1e-5


def test_the_major_axis_of_a_circle_lies_in_its_plane():
    matrix, vectors = matrices((1, 1, 0), 3)
    found = np.stack(principal_axes(matrix).vector(0), axis=1)
    assert np.abs((found * vectors[..., 2]).sum(axis=1)).max() < 0.1
    assert np.allclose(np.linalg.norm(found, axis=1), 1, atol=1e-3)
