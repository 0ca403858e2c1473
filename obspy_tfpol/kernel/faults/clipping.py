"""Clipping: a digitizer or a sensor that reaches its limit.

There are two tests. A digitizer clips at one exact value, so several crests have the very same
height. After a detrend they still lie exactly on a line. That test finds a few clipped samples.

A sensor runs into its limit smoothly, and a filter or a decimation rounds off any flat top. What is
left then is the shape of the highest crests, which are much broader than those of a sinusoid. That
test needs several crests, with several samples in each.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from obspy_tfpol.kernel import fitted
from obspy_tfpol.kernel.numerics.series import thinned_out
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, RealArray

#: The width of a crest is measured at these two shares of the highest crest's height. The upper one
#: lies under the ringing that a filter leaves on a flat top.
_FOOT, _SHOULDER = 0.35, 0.7
#: The ratio of those two widths for a sinusoid.
_SINUSOID = math.acos(_SHOULDER) / math.acos(_FOOT)
#: A limit lies further from the median than this share of the range, and than so many counts. Zero
#: is no limit either, but the silence around a one-sided pulse.
_LEAST_HEIGHT, _LEAST_COUNTS = 0.01, 16
#: A causal high-pass makes a flat top sag. These rates of sagging are tried, as shares of the
#: wave's angular frequency, on so many samples to each side of the peak.
_SAG_RATES, _SAG_REACH = (0.15, 0.3, 0.5, 0.75), 4096
#: The probability that sound samples pass for clipped on any one of the lines that are tried. It
#: is this low since neighbouring samples are not independent, as the test takes them to be.
_FALSE_ALARM = 1e-5
#: The density of the samples just inside a limit is measured on at least this many of them.
_NEAREST = 4
#: So many samples near a limit are enough to measure it by.
_MANY = 64
#: The fewest crests whose shape is judged. A single broad one may be a permanent displacement.
_FEWEST_CRESTS = 3
#: A crest of fewer samples has no shape. Two equal samples on a sinusoid would look flat.
_NARROWEST = 2.0
#: Broad crests put many samples near the top. So the shapes are measured only if this share of the
#: samples over the foot is over the shoulder too, which saves the time on most sound records.
_LEAST_TOP_SHARE = 0.2
#: The number of samples on which the resolution is measured.
_RESOLUTION_SAMPLES = 128


@dataclass(frozen=True, eq=False)
class _HighSamples:
    """The samples that reach over `_FOOT` of the way from the median to the highest or the lowest.

    Attributes
    ----------
    index : where they are, in the order of time.
    values : what they are.
    median : that of all samples.
    extreme : the highest or the lowest sample.
    """

    index: Array
    values: RealArray
    median: float
    extreme: float

    def heights(self, values: Array) -> RealArray:
        """Values on the scale from zero at the median to one at the extreme."""
        return (values.astype(float, copy=False) - self.median) / (self.extreme - self.median)

    def depths(self, slope: float) -> RealArray:
        """How far each sample lies inside the line of this slope that touches the outermost one."""
        level = self.values - slope * self.index if slope else self.values
        return level.max() - level if self.extreme > self.median else level - level.min()

    def top(self) -> _HighSamples:
        """The samples over the shoulder, or all if those are few. A limit lies among them."""
        is_top = self.heights(self.values) > _SHOULDER
        if np.count_nonzero(is_top) < _MANY:
            return self
        return replace(self, index=self.index[is_top], values=self.values[is_top])

    def tangents(self, rounding: float) -> Iterator[float]:
        """The slopes of the lines that touch the extreme and two more samples, within `rounding`.

        One may lead to earlier samples, and one to later ones. No sample crosses them.
        """
        depths = np.abs(self.values - self.extreme)
        top = int(depths.argmin())
        distances = np.abs(self.index - self.index[top])
        for others in (slice(0, top), slice(top + 1, len(depths))):
            if others.stop - others.start < 2:
                continue
            depth, distance = depths[others], distances[others]
            # With the rounding added, the farthest of the samples on one line has the least slope.
            at = int(((depth + rounding) / distance).argmin())
            if np.count_nonzero(depth - depth[at] / distance[at] * distance <= 2 * rounding) > 1:
                at += others.start
                yield (self.values[at] - self.extreme) / (self.index[at] - self.index[top])


def find_clipping(
    samples: Array, low: float, high: float, high_passed: bool = False
) -> tuple[Array, bool]:
    """Which samples of a channel are clipped.

    `low` and `high` are its extremes. `high_passed` says that a filter may have tilted its tops.

    Returns
    -------
    index : the clipped samples in the order of time; empty if there are none.
    exact : whether they lie at an exact limit, and are not only known by their shape.
    """
    sides = _sides(samples, low, high)
    if len(at_limit := _at_exact_limit(samples, sides)):
        return at_limit, True
    broad = _in_broad_crests(samples, sides)
    return _in_sagging_crests(samples) if high_passed and not len(broad) else broad, False


def _sides(samples: Array, low: float, high: float) -> list[_HighSamples]:
    """The samples near the lower extreme and those near the upper, if each may be a limit."""
    excerpt = np.sort(samples[:: len(samples) // 256 + 1])
    median, sides = float(excerpt[len(excerpt) // 2]), []
    least = _LEAST_HEIGHT * (high - low)
    for extreme in (low, high):
        too_few_counts = abs(extreme - median) < _LEAST_COUNTS and not (excerpt % 1).any()
        if min(abs(extreme - median), abs(extreme)) > least and not too_few_counts:
            foot = median + _FOOT * (extreme - median)
            if samples.dtype.kind != "f":  # so that the samples need not be converted
                foot = math.floor(foot) if extreme > median else math.ceil(foot)
            index = np.flatnonzero(samples > foot if extreme > median else samples < foot)
            sides.append(_HighSamples(index, samples[index].astype(float), median, extreme))
    return sides


def _at_exact_limit(samples: Array, sides: list[_HighSamples]) -> Array:
    """The samples that lie on an upper or a lower limit, which may slope as a detrend leaves it."""
    sides = [side.top() for side in sides if len(side.index) > 1]
    for line in _possible_limits(samples, sides) if sides else ():
        depths = [side.depths(line.slope) for side in sides]
        on_limit = [side.index[depth <= line.tolerance] for side, depth in zip(sides, depths)]
        if sum(map(len, on_limit)) > len(sides) + line.is_fitted and _are_no_coincidence(
            samples, line, on_limit, depths
        ):
            return np.sort(np.concatenate([index for index in on_limit if len(index) > 1]))
    return np.empty(0, int)


class _Line(NamedTuple):
    """A `slope` per sample that a limit may have, and by how much a sample on it may miss it."""

    slope: float
    tolerance: float
    is_fitted: bool


def _possible_limits(samples: Array, sides: list[_HighSamples]) -> Iterator[_Line]:
    """A level limit, and the sloping ones that touch the most extreme sample and one other."""
    if samples.dtype.kind != "f" or not (samples[:: len(samples) // 64 + 1] % 1).any():
        yield _Line(0.0, 0.0, is_fitted=False)
        rounding = 1.0  # whole counts may have been rounded again after a detrend
    else:
        precision = max(2 * float(np.finfo(samples.dtype).eps), ROUNDING_DOUBLE)
        rounding = precision * max(abs(side.extreme) for side in sides)
        yield _Line(_slope_of_counts(samples, rounding), rounding, is_fitted=False)
    for side in sides:
        for slope in side.tangents(rounding):
            yield _Line(slope, 2 * rounding, is_fitted=True)


def _slope_of_counts(samples: Array, rounding: float) -> float:
    """The slope of the line that a detrend has taken off whole counts; zero for other samples.

    Every step then differs from a whole number by that slope. Ever longer steps give more digits.
    """
    steps = np.diff(samples[:16].astype(float))
    fractions = steps - np.rint(steps)
    if np.abs(steps).max() < 0.5 or np.ptp(fractions) > 2 * rounding:
        return 0.0
    slope, length = float(fractions[0]), 1
    while length < len(samples) - 1:
        length = min(16 * length, len(samples) - 1)
        rise = float(samples[length]) - float(samples[0])
        slope = (rise - round(rise - slope * length)) / length
    return slope


def _are_no_coincidence(
    samples: Array, line: _Line, on_limit: list[Array], depths: list[RealArray]
) -> bool:
    """Whether more samples lie on the limits than chance, symmetry or periodicity explain.

    The number of sound samples on a given line has a Poisson distribution, whose mean is the
    resolution times their density near it. The equal crests of a periodic or symmetric signal count
    only once: they also have the same curvature, which those of a clipped signal do not. Two crests
    alone prove nothing, since the symmetric envelope of a synthetic can make unlike ones equal.
    """
    index = np.concatenate(on_limit)
    neighbours = samples.take([index - 1, index + 1], mode="clip").sum(axis=0, dtype=float)
    curvatures = np.sort(np.abs(neighbours - 2.0 * samples[index]))
    n_distinct = 1 + np.count_nonzero(np.diff(curvatures) > 4 * line.tolerance)
    # Many curvatures rule out a periodic signal. Among whole counts they then repeat by chance.
    n_coincidences = (len(index) if n_distinct > _MANY else n_distinct) - len(on_limit)
    n_coincidences -= line.is_fitted
    may_be_mirrored = all(len(at) < 2 or (len(at) == 2 and at[1] - at[0] > 1) for at in on_limit)
    if n_coincidences <= 0 or may_be_mirrored:
        return False
    resolution = max(_resolution(samples, line.tolerance), 2 * line.tolerance)
    height = abs(float(samples[index[0]]) - float(np.median(thinned_out(samples))))
    inside = [x[x > line.tolerance] for x, at in zip(depths, on_limit) if len(at) > 1]
    expected = sum(_expected_on_a_line(depth, resolution, height) for depth in inside)
    log_probability = n_coincidences * math.log(expected) - math.lgamma(n_coincidences + 1)
    return bool(n_coincidences > expected and log_probability < math.log(_FALSE_ALARM))


def _expected_on_a_line(depths: RealArray, resolution: float, height: float) -> float:
    """How many sound samples lie within the `resolution` of a limit, by those at these `depths`.

    `height` is the limit's distance from the median.
    """
    reach = (1 - _FOOT) * height  # the depth of the foot, under which no samples were kept
    if len(depths) >= _NEAREST:
        reach = float(np.partition(depths, _NEAREST - 1)[_NEAREST - 1])
    reach = max(reach, _NEAREST * resolution)
    return max(int(np.count_nonzero(depths <= reach)), _NEAREST) * resolution / reach


def _resolution(samples: Array, rounding: float) -> float:
    """The size of a count, also after a scaling or a detrend; zero if the samples show none."""
    if not (samples[:: len(samples) // 64 + 1] % 1).any():
        return 1.0
    middle = len(samples) // 2
    excerpt = samples[max(middle - _RESOLUTION_SAMPLES, 0) : middle + _RESOLUTION_SAMPLES]
    gaps = np.diff(np.sort(np.diff(excerpt.astype(float))))
    distinct = gaps[gaps > 2 * rounding]
    return float(distinct.min()) if 0 < len(distinct) < len(gaps) else 0.0


def crest_widths(samples: Array, side: _HighSamples) -> tuple[RealArray, RealArray, Array]:
    """The crests of one side that reach over `_SHOULDER`.

    Returns each one's width in samples at the shoulder and at the foot, and the indices of the
    samples over the shoulder. Between two samples the signal is taken to be a straight line.
    """
    heights = side.heights(side.values)
    neighbours = side.heights(samples.take([side.index - 1, side.index + 1], mode="clip"))
    starts = np.flatnonzero(np.diff(side.index, prepend=-2) > 1)
    widths = []
    for level in (_SHOULDER, _FOOT):
        # A sample's share is half of each interval to a neighbour over the level, and else the
        # part of that interval up to the crossing.
        over = np.maximum(heights - level, 0)
        shares = np.where(
            neighbours > level, 0.5 * (over > 0), over / (over + np.abs(level - neighbours) + 1e-30)
        )
        widths.append(np.add.reduceat(shares.sum(axis=0), starts))
    reached = widths[0] > 0
    return widths[0][reached], widths[1][reached], side.index[heights > _SHOULDER]


def _in_broad_crests(samples: Array, sides: list[_HighSamples]) -> Array:
    """The samples in the tops of the highest crests, if those are too broad to be sound."""
    n_high = sum(len(side.index) for side in sides)
    n_top = sum(np.count_nonzero(side.heights(side.values) > _SHOULDER) for side in sides)
    if n_top <= _LEAST_TOP_SHARE * n_high:
        return np.empty(0, int)
    shoulders, feet, tops = map(np.concatenate, zip(*(crest_widths(samples, x) for x in sides)))
    is_broad = shoulders > np.maximum(fitted.CLIPPED_WIDTH_RATIO * feet, _NARROWEST)
    # Noise broadens a few crests a little. Either many must be broad, or some very broad.
    excess = np.sum(shoulders[is_broad] / feet[is_broad] - _SINUSOID)
    if is_broad.sum() < max(_FEWEST_CRESTS, len(feet) / 3) or excess < fitted.CLIPPED_EXCESS:
        return np.empty(0, int)
    return np.sort(tops)


def _in_sagging_crests(samples: Array) -> Array:
    """`_in_broad_crests` around the peak, once the sag that a high-pass leaves has been undone.

    Well above its corner, a high-pass subtracts a multiple of the signal's integral.
    """
    first = max(int(np.abs(samples).argmax()) - _SAG_REACH, 0)
    part = samples[first : first + 2 * _SAG_REACH].astype(float)
    part /= np.abs(part).max()
    angular_frequency = math.sqrt(np.sum(np.diff(part) ** 2) / np.sum(part**2))
    integral = np.cumsum(part) - part / 2
    for rate in _SAG_RATES:
        level = part + rate * angular_frequency * integral
        if len(broad := _in_broad_crests(level, _sides(level, level.min(), level.max()))):
            return first + broad
    return np.empty(0, int)
