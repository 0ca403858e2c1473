"""The full-wave tables of docs/validation.md: python -m benchmarks.full_wave

It needs the `bench` extra, and TFPOL_RECORDS for the rows in real noise. With --store it writes the
few Green's functions that the tests use instead.
"""

import sys
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import obspy_tfpol
from benchmarks.common import RECORDS, Figure, at_least, at_most, finish, held, table
from benchmarks.earth import KINDS, TESTING, Scene, cached_greens, scenes
from obspy_tfpol.kernel.numerics.frames import to_north_east, to_radial_transverse
from obspy_tfpol.synthetic import sdr
from tests import reference
from tests.helpers import ROOT, samples, turn

WAVES = ("rayleigh", "love", "body")
STORED = ROOT / "tests" / "stored" / "greens.npz"
#: The decibels by which Rayleigh and Love waves must beat a rotation.
GAINS = {"crust": (5, 6), "basin": (3, 6), "deep crust": (5, 6), "deep basin": (0, 4)}


def rotation(scene: Scene) -> dict[str, np.ndarray]:
    """The plainest alternative: Z and R of the great circle as Rayleigh waves, and T as Love."""
    (z, north, east), angle = samples(scene.stream), scene.directions["body"]
    r, t = to_radial_transverse(north, east, angle)
    return {
        "rayleigh": np.array([z, *to_north_east(r, 0 * t, angle)]),
        "love": np.array([0 * z, *to_north_east(0 * r, t, angle)]),
    }


def wiener_bound(scene: Scene) -> dict[str, np.ndarray]:
    """The filter that knows each wave's true covariance, under a Gaussian of two periods."""
    data, f = samples(scene.stream), 0.4 * 2.0 ** -np.arange(0, 6, 0.25)
    size = 2048
    v = np.fft.fftfreq(size)
    gains = reference.gain(v / f[:, None], width=0.9) * (v > 0)
    smoothing = np.exp(-2 * (np.pi * 2 * v / f[:, None]) ** 2)

    def cells(rows: np.ndarray) -> np.ndarray:
        return np.fft.ifft(np.fft.fft(rows, size)[:, None] * gains)

    def covariance(rows: np.ndarray) -> np.ndarray:
        w = cells(rows)
        return np.fft.ifft(np.fft.fft(w[:, None] * w.conj()) * smoothing).transpose(2, 3, 0, 1)

    parts = {name: covariance(x) for name, x in scene.waves.items()}
    noise = covariance(data - sum(scene.waves.values()))[:, : data.shape[1]]
    total = sum(parts.values()) + noise.mean(axis=1, keepdims=True)
    weighted = np.linalg.solve(total, cells(data).transpose(1, 2, 0)[..., None])
    frame = np.maximum((gains**2).sum(axis=0), 0.1)
    kept = {
        name: np.fft.fft((part @ weighted)[..., 0].transpose(2, 0, 1))
        for name, part in parts.items()
    }
    return {
        name: 2 * np.fft.ifft((x * gains).sum(axis=1) / frame).real[:, : data.shape[1]]
        for name, x in kept.items()
    }


def separation_scores(scene: Scene) -> list[float]:
    """SDRs of the three waves with the great circle given, and of the first two by rotation."""
    waves = scene.stream.tfpol.separate(back_azimuth=scene.directions["body"], workers=1)
    scores = [sdr(scene.waves[name], waves[name]) for name in WAVES]
    return scores + [sdr(scene.waves[name], plain) for name, plain in rotation(scene).items()]


def direction_scores(scene: Scene, wave: str) -> list[float]:
    """The error, stated uncertainty, quality and ambiguity, with nothing given."""
    found = scene.stream.tfpol.back_azimuth(wave=wave, workers=1).iloc[0]
    error = abs(turn(found.back_azimuth, scene.directions[wave]))
    return [error, found.uncertainty, found.quality, found.ambiguous]


def direction_summary(scores: Sequence[list[float]]) -> tuple[float, float, float, float]:
    """The usable share; of those, the median error and the shares within 1 and beyond 4 sigma."""
    error, sigma, quality, _ = np.transpose(scores)
    usable = quality >= 0.5
    error, sigma = error[usable], sigma[usable]
    return usable.mean(), np.median(error), np.mean(error < sigma), np.mean(error > 4 * sigma)


def _measured(scene: Scene) -> tuple[list[float], ...]:
    warnings.simplefilter("ignore", obspy_tfpol.TfpolWarning)
    bound, blind = wiener_bound(scene), scene.stream.tfpol.separate(workers=1)
    others = [sdr(scene.waves[name], found[name]) for found in (bound, blind) for name in WAVES]
    return separation_scores(scene) + others, *(direction_scores(scene, w) for w in WAVES[:2])


def _separation_row(name: str, kind: str, scores: np.ndarray) -> Sequence[str]:
    ours, plain, bound, blind = np.split(np.median(scores, axis=0), [3, 5, 8])
    gains = scores[:, :2] - scores[:, 3:5]
    worse = 100 * (gains < -1).any(axis=1).mean()
    return (
        name,
        str(len(scores)),
        f"{ours[0]:.1f}, {ours[1]:.1f}, {held(name, at_least(ours[2], -1))}",
        ", ".join(f"{x:.1f}" for x in plain),
        held(name, at_least(np.median(gains, axis=0), GAINS[kind])),
        held(name, at_most(worse, 5, " %", ".0f")),
        held(name, at_least(blind, ours - 3)),
        ", ".join(f"{x:.1f}" for x in bound),
    )


def _direction_rows(
    name: str, kind: str, *by_wave: Sequence[list[float]]
) -> Iterator[Sequence[str]]:
    for wave, scores in zip(WAVES, by_wave):
        usable, error, within, beyond = direction_summary(scores)
        ambiguous = 100 * np.mean(scores, axis=0)[-1]
        if kind == "deep basin":  # there the axis is found, and its end is not
            shares = [
                f"{100 * usable:.0f} %",
                held(name, at_least(ambiguous, 70 - 100 * usable, " %", ".0f")),
            ]
            yield name, wave.capitalize(), *shares, "", "", ""
            continue
        figures = (
            at_least(100 * usable, 70, " %", ".0f"),
            at_most(ambiguous, 30, " %", ".0f"),
            at_most(error, 2, "°"),
            Figure(100 * within, 50, 88, " %", ".0f"),
            at_most(100 * beyond, 5, " %", ".0f"),
        )
        yield name, wave.capitalize(), *(held(f"{name}, {wave}", figure) for figure in figures)


def store() -> None:
    """One distance of each test model, in half precision and at a peak of one."""
    arrays = {}
    for kind in KINDS[:2]:
        models = [cached_greens(kind, seed) for seed in TESTING]
        greens = np.array(
            [[m[name][at % len(m[name])] for name in WAVES] for at, m in enumerate(models)]
        )
        arrays[kind] = (greens / np.abs(greens).max(axis=(1, 2, 3, 4), keepdims=True)).astype("f2")
    np.savez_compressed(STORED, **arrays)


def main() -> None:
    cases: list[tuple[str, str, Path | str]] = [(kind, kind, "white") for kind in KINDS]
    cases += [(f"{kind}, swelling noise", kind, "swelling") for kind in KINDS[:2]]
    cases += [(f"{kind}, real noise", kind, RECORDS) for kind in KINDS[:2] if RECORDS]
    separation, directions = [], []
    with ProcessPoolExecutor() as pool:
        for name, kind, noise in cases:
            scores, *by_wave = zip(*pool.map(_measured, scenes(kind, TESTING, 2, noise)))
            separation.append(_separation_row(name.capitalize(), kind, np.array(scores)))
            directions += _direction_rows(name.capitalize(), kind, *by_wave)
    table(
        ("Earth", "Scenes", "`separate`", "Rotation", "Gain", "Worse", "Blind", "Bound"), separation
    )
    table(
        (
            "Earth",
            "Wave",
            "Usable",
            "Ambiguous",
            "Median error",
            "Within 1 sigma",
            "Beyond 4 sigma",
        ),
        directions,
    )
    finish()


if __name__ == "__main__":
    store() if "--store" in sys.argv else main()
