import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from obspy_tfpol import synthetic
from obspy_tfpol.kernel import polarization
from obspy_tfpol.kernel.polarization import analysis, estimators
from obspy_tfpol.kernel.polarization.adaptive_covariance import sinusoid_covariance
from obspy_tfpol.kernel.polarization.axes import Axes
from tests.helpers import rms_difference, samples

fused = pytest.importorskip("obspy_tfpol.kernel.polarization.fused")


@pytest.mark.parametrize("cycles", [1, 3, 20])
@pytest.mark.parametrize("sizes", [(1, 1, 1), (1, 1e-3, 1e-6), (1e-6, 0, 1e-6)])
def test_it_gives_the_plain_equations(cycles, sizes):
    rng = np.random.default_rng(cycles)
    voices = (rng.normal(size=(3, 2, 2001, 2)) @ [1, 1j]) * np.reshape(sizes, (3, 1, 1))
    omega = rng.uniform(0.3, 1.7, voices.shape)
    omega[:, 0, :500] = omega[0, 0, :500]
    slopes = voices * (omega + 1j * rng.normal(size=omega.shape))
    matrix, shares = fused.covariance_and_shares(voices.astype("c8"), slopes.astype("c8"), cycles)
    plain = sinusoid_covariance(voices, omega.clip(0.5, 1.5), cycles)
    axes = Axes(plain)
    assert max(np.abs((matrix[key] - plain[key]) / axes.trace).max() for key in plain) < 1e-5
    for rank, share in enumerate(shares):
        errors = np.abs(share - axes.share(rank))
        assert np.quantile(errors, 0.99) < 1e-5 and errors.max() < 1e-3


def test_silent_cells_stay_finite_and_empty():
    silent = np.zeros((3, 1, 40), np.complex64)
    matrix, (largest, middle) = fused.covariance_and_shares(silent, silent, 3)
    assert not any(map(np.any, matrix.values())) and not middle.any() and np.isfinite(largest).all()


def test_a_long_record_is_filtered_by_it_to_the_same_result(kono, monkeypatch):
    options, calls = {"back_azimuth": 283.8, "taper": 0.2}, []
    plain = samples(kono.copy().tfpol.filter("retrograde", **options))
    monkeypatch.setattr(analysis, "FUSED_FROM", len(kono[0]))
    monkeypatch.setattr(
        estimators, "_fused", lambda: calls.append(1) or fused.covariance_and_shares
    )
    assert rms_difference(samples(kono.tfpol.filter("retrograde", **options)), plain) < 1e-4
    wave = synthetic.rayleigh_packet(hv=0.7, duration=4000)
    cell = wave.tfpol.attributes(back_azimuth=60, frequencies=[0.05]).sel(time=500).squeeze()
    assert calls and float(cell.signed_ellipticity) == pytest.approx(-0.7, abs=1e-4)


def test_without_numba_the_plain_path_serves():
    code = """if True:
        import sys; sys.modules["numba"] = None
        from obspy_tfpol import synthetic
        from obspy_tfpol.kernel.polarization import analysis
        analysis.FUSED_FROM, wave = 0, synthetic.rayleigh_packet()
        assert synthetic.sdr(wave, wave.copy().tfpol.filter("elliptical")) > 50
    """
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    "source",
    [
        "raise OSError('Could not find/load shared object file: libllvmlite.so')",
        "raise MemoryError",
        "raise AttributeError('module numpy has no attribute MachAr')",
        "def njit(**options): return lambda function: lambda *arguments: open('/no/such/cache')",
    ],
    ids=["library", "memory", "numpy", "compiling"],
)
def test_a_numba_that_does_not_work_changes_no_result(source, kono, tmp_path, monkeypatch):
    expected = kono.copy().tfpol.filter("elliptical")
    (tmp_path / "numba.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "numba")
    monkeypatch.delitem(sys.modules, fused.__name__)
    monkeypatch.setattr(polarization, "fused", fused)  # so that it is put back
    monkeypatch.setattr(analysis, "FUSED_FROM", 0)
    monkeypatch.setattr(estimators, "_fused", cache(estimators._fused.__wrapped__))
    filtered = kono.copy().tfpol.filter("elliptical")
    assert estimators._fused.cache_info().currsize == 1 and estimators._fused() is None
    assert all(np.array_equal(a.data, b.data) for a, b in zip(filtered, expected))


def test_a_numba_that_works_is_used():
    assert estimators._fused() is fused.covariance_and_shares
