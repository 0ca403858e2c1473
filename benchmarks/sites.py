"""Full-wave ambient noise on random soft sites, with the fundamental mode's true H/V.

Forces near the surface act at random places and times. The Green's functions come from pygrt-kit,
as in `earth`, and hold body waves, Love waves and all overtones.
"""

import functools
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import obspy
from scipy.signal import fftconvolve

from benchmarks.earth import CACHE
from obspy_tfpol import synthetic
from obspy_tfpol.kernel.numerics.frames import to_north_east

#: The seeds of the sites that constants are fitted on, and of those that figures are measured on.
TRAINING, TESTING = range(6), range(200, 206)
#: Time is scaled so that every site resonates near 1 Hz, and length so that its top layer is 1 km.
SAMPLES, DELTA = 512, 1 / 16
DISTANCES = np.geomspace(3, 40, 14).round(1)
FREQUENCIES = np.geomspace(0.6, 5, 19)
#: The sources' spread in degrees, how many act in a period, and the share of horizontal force.
FIELDS = {
    "few sources all around": (360, 0.1, 1.0),
    "many sources all around": (360, 3.0, 1.0),
    "few sources on one side": (60, 0.1, 1.0),
    "many sources on one side": (60, 3.0, 1.0),
    "mostly vertical forces": (180, 0.5, 0.3),
}


def _solve(seed: int) -> dict[str, np.ndarray]:
    import pygrt

    draw = np.random.default_rng([9, seed]).uniform
    vs = 4 * np.cumprod([1, draw(1, 1.8), draw(1.8, 3.5)])
    vp = vs * [draw(1.9, 3.5), draw(1.9, 2.6), 1.8]
    layers = np.c_[[0.8, draw(0.15, 0.6), 0], vp, vs, [1.9, 2.0, 2.5]]
    quality = np.array([1, 1.5, 3]) * draw(20, 50)
    common = {"depsrc": 0.2, "deprcv": 0, "freqband": (0, 6.5), "print_log": False}
    with tempfile.TemporaryDirectory() as name:

        def read(part: str, km: float, code: str) -> np.ndarray:
            found = list(Path(name, part).glob(f"*_{km:g}/{code}.sac"))
            return obspy.read(found[0])[0].data if found else np.zeros(SAMPLES)

        np.savetxt(f"{name}/model", np.c_[layers, 2 * quality, quality], "%g")
        solver = pygrt.PyModel1D(grn=f"{name}/all", modelpath=f"{name}/model")
        solver.greenfn(nt=SAMPLES, dt=DELTA, dists=DISTANCES, gf_source=["VF", "HF"], **common)
        grid, modes = (0, 0.5 / DELTA, 1 / (SAMPLES * DELTA)), f"{name}/modes.nc"
        solver.eigenv(wtype="R", freqs=grid, phase_path=modes, max_order=0, print_log=False)
        solver.modsum(phase_path=modes, modes=0, dists=[4000], output_path=f"{name}/far", **common)
        forces = [["VFZ", "VFR", "none"], ["HFZ", "HFR", "none"], ["none", "none", "HFT"]]
        greens = [[[read("all", km, c) for c in force] for force in forces] for km in DISTANCES]
        z, r = (np.abs(np.fft.rfft(read("far", 4000, f"VF{c}"))) for c in "ZR")
    f = np.fft.rfftfreq(SAMPLES, DELTA)
    fading = np.interp(f, [0.15, 0.35, 5.5, 6.5], [0, 1, 1, 0]) ** 2
    delay = np.exp(-4j * np.pi * f)  # two seconds, or the ringing before the onset would wrap
    return {
        "greens": np.fft.irfft(np.fft.rfft(greens) * fading * delay).astype(np.float32),
        "hv": np.tan(np.interp(FREQUENCIES, f, np.arctan2(r, z))),
    }


@functools.cache
def site(seed: int) -> dict[str, np.ndarray]:
    """Green's functions (distance, force, Z R T, sample), and H/V at `FREQUENCIES`."""
    path = CACHE / f"site_{seed}.npz"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        np.savez_compressed(path, **_solve(seed))
    return dict(np.load(path))


@dataclass(frozen=True)
class Noise:
    """A record in Z, N, E, the middle of its sources' directions, and the true H/V."""

    stream: obspy.Stream
    back_azimuth: float
    hv: np.ndarray

    @classmethod
    def at(cls, seed: int, field: str, seconds: float = 1200) -> "Noise":
        """Sources are spread evenly over the ground, and their sizes over a factor of ten."""
        spread, rate, horizontal = FIELDS[field]
        rng = np.random.default_rng([seed, list(FIELDS).index(field)])
        middle, length = rng.uniform(0, 360), round(seconds / DELTA)
        total = np.zeros((3, length))
        for km, greens in zip(DISTANCES, site(seed)["greens"]):
            count = rng.poisson(rate * seconds * km**2 / (DISTANCES**2).sum())
            angles = middle + rng.uniform(-spread / 2, spread / 2, count)
            times = rng.integers(0, length + SAMPLES - 1, count)
            sizes = 10 ** rng.uniform(0, 1, count)
            for (z, r, t), share in zip(greens, (1, horizontal, horizontal)):
                forces = share * sizes * rng.normal(size=count)
                for row, response, weights in [
                    (0, z, 1),
                    *zip((1, 2), (r, r), to_north_east(1.0, 0.0, angles)),
                    *zip((1, 2), (t, t), to_north_east(0.0, 1.0, angles)),
                ]:
                    train = np.bincount(times, forces * weights, length + SAMPLES - 1)
                    total[row] += fftconvolve(train, response, "valid")
        return cls(synthetic.as_stream(total, 1 / DELTA), middle, site(seed)["hv"])
