"""Channel waves on full-wave seismograms of coal seams: python -m benchmarks.seams

It needs the `bench` extra. With --store it writes the seams that the tests and the validation use.
"""

import sys
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import obspy

import obspy_tfpol
from benchmarks.common import at_least, at_most, finish, held, table
from benchmarks.earth import TESTING, Seam, cached_seam
from benchmarks.full_wave import STORED
from obspy_tfpol.kernel.numerics.frames import to_north_east
from obspy_tfpol.synthetic import sdr

SEAMS = STORED.with_name("seams.npz")
WAVES = ("rayleigh", "love")


@dataclass(frozen=True)
class Shot:
    """Interleaved X and Y traces, each wave as (receiver, 2, sample), and the true directions."""

    stream: obspy.Stream
    waves: dict[str, np.ndarray]
    directions: np.ndarray

    @classmethod
    def of(cls, greens: np.ndarray, seed: int, equal: bool = True, snr: float = 20) -> "Shot":
        """Receivers that point anywhere. Unless made `equal`, the Love wave is far stronger."""
        rng = np.random.default_rng(seed)
        greens = greens.astype(float)
        if equal:
            greens /= np.linalg.norm(greens, axis=-1, keepdims=True)
        directions = rng.uniform(0, 360, len(greens))
        radial, transverse = greens.swapaxes(0, 1)
        waves = {
            "rayleigh": np.stack(to_north_east(radial, 0 * radial, directions[:, None]), 1),
            "love": np.stack(to_north_east(0 * radial, transverse, directions[:, None]), 1),
        }
        clean = sum(waves.values())
        level = clean.std(axis=(1, 2), keepdims=True) * 10 ** (-snr / 20)
        rows = (clean + level * rng.normal(size=clean.shape)).reshape(-1, clean.shape[-1])
        traces = [obspy.Trace(row, {"delta": Seam.delta / 1000}) for row in rows]
        return cls(obspy.Stream(traces), waves, directions)

    def scores(self, found: dict[str, obspy.Stream]) -> np.ndarray:
        """SDRs; shape (receiver, wave)."""
        return np.array(
            [
                [sdr(self.waves[wave][at], found[wave][2 * at : 2 * at + 2]) for wave in WAVES]
                for at in range(len(self.directions))
            ]
        )

    def split(self, given: bool = False, **options: object) -> np.ndarray:
        options |= {"directions": self.directions} if given else {}
        return self.scores(self.stream.tfpol.channel_waves("interleaved", **options))


def stored_seams() -> np.ndarray:
    """The plain seam, and one distance of each test seam."""
    return np.load(SEAMS)["motion"]


def store() -> None:
    varied = [cached_seam(seed)[at % 5] for at, seed in enumerate(TESTING)]
    motion = np.array([*cached_seam(None), *varied])
    motion /= np.abs(motion).max(axis=(1, 2), keepdims=True)
    np.savez_compressed(SEAMS, motion=motion.astype("f2"))


def rows(seeds: Iterable[int]) -> Iterator[list[str]]:
    direction = {"by": "direction"}
    ways = {
        "Ellipticity": ({}, partial(at_most, high=3)),
        "Direction given, `denoise=False`": (
            direction | {"given": True, "denoise": False},
            partial(at_least, low=19),
        ),
        "Direction given": (direction | {"given": True}, partial(at_least, low=19)),
        "Direction found": (direction, partial(at_least, low=18)),
    }
    for name, (options, bounded) in ways.items():
        equal, forced = (
            np.concatenate([Shot.of(cached_seam(s), s, same).split(**options) for s in seeds])
            for same in (True, False)
        )
        summaries = (
            np.median(equal, axis=0),
            equal.min(axis=0),
            np.median(forced, axis=0),
            forced.min(axis=0),
        )
        yield [
            name,
            *(held(name, bounded(x)) for x in summaries[:2]),
            *(str(bounded(x)) for x in summaries[2:]),
        ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", obspy_tfpol.TfpolWarning)
    if "--store" in sys.argv:
        store()
    else:
        table(("Split by", "Equal waves", "Worst", "Equal forces", "Worst"), rows(TESTING))
        finish()
