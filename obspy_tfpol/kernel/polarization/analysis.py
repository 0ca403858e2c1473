"""Attributes on a grid and filtered records: the bank, an estimator and a frame put together."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from obspy_tfpol.kernel.engine.record import Record
from obspy_tfpol.kernel.engine.threads import Runner
from obspy_tfpol.kernel.engine.tiles import Tile
from obspy_tfpol.kernel.engine.walk import TILE, Walk, own_step
from obspy_tfpol.kernel.numerics.frames import Frame
from obspy_tfpol.kernel.numerics.tolerances import SAME_INSTANT
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray
from obspy_tfpol.kernel.polarization.attributes import VARIABLES, WAVE_VARIABLES, Ellipsoids
from obspy_tfpol.kernel.polarization.conditions import Condition
from obspy_tfpol.kernel.polarization.estimators import CovarianceEstimator
from obspy_tfpol.kernel.polarization.masks import Mask, keep_cells
from obspy_tfpol.kernel.rotation.cells import CellModel, Cells
from obspy_tfpol.kernel.transforms.bank import FilterBank
from obspy_tfpol.kernel.transforms.wavelets import Analytic

#: Is shown a tile, a stretch of its flattened cells, and their ellipsoids.
Watcher = Callable[[Tile, slice, Ellipsoids], None]


@dataclass(frozen=True, eq=False)
class Polarization:
    """One way of looking at one record."""

    record: Record
    frame: Frame
    bank: FilterBank
    estimator: CovarianceEstimator
    runner: Runner

    @property
    def _analytic(self) -> bool:
        return isinstance(self.bank.wavelet, Analytic)

    @property
    def _walk(self) -> Walk:
        context = self.estimator.context(float(self.bank.frequencies[0]), self.bank.lowest)
        slopes = self.estimator.needs_slopes(self._analytic)
        return Walk(self.record, self.bank, self.runner, slopes, context)

    def _pieces(self, gathered: Sequence[Array]) -> Iterator[tuple[slice, Ellipsoids]]:
        """The ellipsoids of arrays (components, voices, cells), a cache-sized stretch at a time."""
        voices, cells = gathered[0].shape[1:]
        size = max(2 * TILE[1] // voices, 1)
        for first in range(0, cells, size):
            part = slice(first, min(first + size, cells))
            motion = self.estimator.motion(tuple(a[..., part] for a in gathered), self._analytic)
            yield part, Ellipsoids(motion, self.frame, self.record.scale)

    def sample(self, out: Mapping[str, Array], step: Fraction, first: float = 0.0) -> None:
        """Fill arrays (..., voices, times) by variable, with cells `step` samples apart.

        The first column lies `first` seconds, less than a step, after the record's first sample.
        """
        start = int(abs(first) * self.record.sampling_rate > SAME_INSTANT)
        record = self.record.delayed(start * (step / self.record.sampling_rate - first))
        stop = start + next(iter(out.values())).shape[-1]
        every = [
            math.ceil(step / own_step(self.bank, frequency)) if self.estimator.averages else 1
            for frequency in self.bank.frequencies.tolist()
        ]

        def work(tile: Tile) -> None:
            stride = every[tile.rows.start]
            owned = tile.owned(stop, stride, start)
            gathered = [tile.take(a, owned, stride) for a in self.estimator.gather(tile)]
            for part, cells in self._pieces(gathered):
                at = owned.start - start
                for name, array in out.items():
                    array[..., tile.rows, at + part.start : at + part.stop] = getattr(cells, name)

        replace(self._walk, record=record, steps=[step / stride for stride in every]).visit(work)

    def peak(self) -> float:
        """The largest major semi-axis."""

        def work(tile: Tile) -> float:
            owned = tile.owned(math.ceil(self.record.duration / tile.step))
            gathered = [tile.take(a, owned) for a in self.estimator.gather(tile)]
            return max((float(c.major.max()) for _, c in self._pieces(gathered)), default=0.0)

        return max(self._walk.visit(work))

    def keep(
        self,
        conditions: Sequence[Condition],
        dtype: type = np.float64,
        watch: Watcher | None = None,
        waves: CellModel | None = None,
    ) -> RealArray:
        """The part of the record whose cells meet every condition; shape (channels, samples).

        A condition is on one of `VARIABLES`, or on a position, as in `position_mask`. Where
        there is one on the motion, `watch` is shown all cells. With `waves` the record is that
        one's, rotation included, and a condition may be on one of `WAVE_VARIABLES`.
        """
        on_motion = [condition for condition in conditions if condition.name in VARIABLES]
        on_waves = [condition for condition in conditions if condition.name in WAVE_VARIABLES]
        on_position = [c for c in conditions if c not in (*on_motion, *on_waves)]

        def motion_mask(tile: Tile) -> ComplexArray:
            gain = np.ones(tile.voices.shape[1:], np.complex64)
            own = tile.first_components(len(self.frame.names))
            flat = [a.reshape(len(a), 1, -1) for a in self.estimator.gather(own)]
            for part, cells in self._pieces(flat):
                for condition in on_motion:
                    gain.reshape(1, -1)[:, part] *= condition.gain(getattr(cells, condition.name))
                if watch:
                    watch(tile, part, cells)
            return gain

        walk = self._walk if on_motion else Walk(self.record, self.bank, self.runner)
        masks: list[Mask] = [motion_mask] if on_motion else []
        if waves:
            context = max(walk.context, waves.context)
            walk = replace(walk, record=waves.record, context=context)
            masks += [partial(waves.mask, partial(_wave_gain, on_waves))] if on_waves else []
        return keep_cells(walk, on_position, masks, dtype)


def _wave_gain(conditions: Sequence[Condition], cells: Cells) -> Array:
    """A cell without a direction or a speed meets no condition on it."""
    known = ((condition, getattr(cells, condition.name)) for condition in conditions)
    return reduce(np.multiply, (np.where(np.isnan(x), False, c.gain(x)) for c, x in known))
