"""The named attributes of a cell's ellipsoid, each computed only when it is asked for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from obspy_tfpol.kernel.axes import principal_axes
from obspy_tfpol.kernel.covariance import Motion
from obspy_tfpol.kernel.types import TINY, Array, RealArray

Need = Literal["vertical", "plane", "bearing", "north", "radial", "axis", "three", "spectral"]


@dataclass(frozen=True)
class Frame:
    """What is known of the axes that the components lie along.

    Attributes
    ----------
    names : one letter a component.
    vertical : whether the first component points up.
    horizontals : how many of the last components are known to be horizontal.
    north : whether those are north and east.
    source : degrees from the first horizontal toward the second at which the source lies.
    """

    names: str
    vertical: bool = False
    horizontals: int = 0
    north: bool = False
    source: float | None = None

    def offers(self) -> set[Need]:
        """The needs of `VARIABLES` that this frame meets."""
        plane = self.horizontals == 2
        met: dict[Need, bool] = {
            "vertical": self.vertical,
            "plane": plane,
            "bearing": plane and (self.north or self.names in ("12", "XY")),
            "north": self.north,
            "radial": self.source is not None,
            "axis": self.horizontals > 0,
            "three": len(self.names) >= 3,
        }
        return {need for need, yes in met.items() if yes}

    def along(self, components: Array | tuple[Array, ...], degrees: float) -> Array:
        """The horizontal part of some components in a direction from the first horizontal."""
        cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        if self.horizontals == 1:
            return components[-1] * cosine
        return components[-2] * cosine + components[-1] * sine


@dataclass(frozen=True)
class Variable:
    """An attribute's description, what it needs, and its range, which wraps if it is `cyclic`."""

    long_name: str
    units: str | None = "1"  # None: those of the data
    limits: tuple[float, float] = (0.0, 1.0)
    needs: tuple[Need, ...] = ()
    cyclic: bool = False
    vector: bool = False


_AMPLITUDE = (0.0, math.inf)
VARIABLES = {
    "major": Variable("major semi-axis", None, _AMPLITUDE),
    "intermediate": Variable("intermediate semi-axis", None, _AMPLITUDE),
    "minor": Variable("minor semi-axis", None, _AMPLITUDE, ("three",)),
    "major_vector": Variable("major semi-axis vector", None, vector=True),
    "intermediate_vector": Variable("intermediate semi-axis vector", None, vector=True),
    "minor_vector": Variable("minor semi-axis vector", None, needs=("three",), vector=True),
    "ellipticity": Variable("ellipticity"),
    "ellipsoid_ratio": Variable("minor over intermediate semi-axis", needs=("three",)),
    "signed_ellipticity": Variable(
        "signed ellipticity, negative for retrograde", "1", (-1, 1), ("vertical", "radial")
    ),
    "azimuth": Variable(
        "azimuth of the major axis", "degree", (0, 180), ("plane", "bearing"), True
    ),
    "azimuth_deviation": Variable(
        "azimuth less back-azimuth", "degree", (-90, 90), ("plane", "radial"), True
    ),
    "incidence": Variable("major axis from the vertical", "degree", (0, 90), ("vertical",)),
    "tilt": Variable(
        "major axis from the radial or first horizontal", "degree", (0, 90), ("axis",)
    ),
    "rectilinearity": Variable("rectilinearity"),
    "planarity": Variable("planarity", needs=("three",)),
    "degree_of_polarization": Variable("degree of polarization", needs=("spectral",)),
    "rayleigh_back_azimuth": Variable(
        "back-azimuth of a Rayleigh wave", "degree", (0, 360), ("vertical", "plane", "north"), True
    ),
    "p_back_azimuth": Variable(
        "back-azimuth of a P wave", "degree", (0, 360), ("vertical", "plane", "north"), True
    ),
}


def wrap(degrees: Array, low: float, high: float) -> Array:
    """Angles brought into [low, high), also where rounding would put them on `high`."""
    period = high - low
    wrapped = degrees - period * np.floor((degrees - low) * (1 / period))
    top = np.nextafter(wrapped.dtype.type(high), wrapped.dtype.type(low))
    return wrapped.clip(low, top)


class Ellipsoids:
    """Every name in `VARIABLES` as a property. Lengths are multiplied by `scale`."""

    def __init__(self, motion: Motion, frame: Frame, scale: float = 1.0) -> None:
        self._motion, self._frame, self._scale = motion, frame, scale
        self._axes = principal_axes(motion.covariance)

    def _length(self, rank: int) -> RealArray:
        return np.sqrt(self._axes.share(rank) * np.abs(self._axes.trace)) * self._scale

    def _vector(self, rank: int) -> RealArray:
        """An axis has no sign: take the one that makes its first component positive."""
        vector = np.stack(self._axes.vector(rank))
        return vector * np.copysign(self._length(rank), vector[0])

    @property
    def major(self) -> RealArray:
        return self._length(0)

    @property
    def intermediate(self) -> RealArray:
        return self._length(1)

    @property
    def minor(self) -> RealArray:
        return self._length(2)

    @property
    def major_vector(self) -> RealArray:
        return self._vector(0)

    @property
    def intermediate_vector(self) -> RealArray:
        return self._vector(1)

    @property
    def minor_vector(self) -> RealArray:
        return self._vector(2)

    @cached_property
    def ellipticity(self) -> RealArray:
        ratio = self._axes.share(1) / (self._axes.share(0) + TINY)
        return np.sqrt(ratio, out=ratio)

    @property
    def ellipsoid_ratio(self) -> RealArray:
        return np.sqrt(self._axes.share(2) / (self._axes.share(1) + TINY))

    @property
    def signed_ellipticity(self) -> RealArray:
        """Negative (retrograde) where ``Im(W_R conj(W_Z)) > 0``; R points from the source."""
        phasors = self._motion.phasors
        toward_source = self._frame.along(phasors, self._frame.source or 0.0)
        toward_source *= phasors[0].conj()
        return np.copysign(self.ellipticity, toward_source.imag)

    @cached_property
    def azimuth(self) -> RealArray:
        vector = self._axes.vector(0)
        return wrap(_degrees(vector[-1], vector[-2]), 0, 180)

    @property
    def azimuth_deviation(self) -> RealArray:
        return wrap(self.azimuth - (self._frame.source or 0.0) % 180, -90, 90)

    @property
    def incidence(self) -> RealArray:
        up, *others = self._axes.vector(0)
        return _angle_from(up, others)

    @property
    def tilt(self) -> RealArray:
        frame, vector = self._frame, self._axes.vector(0)
        others = list(vector[: -frame.horizontals])
        if frame.horizontals == 2:
            others.append(frame.along(vector, (frame.source or 0.0) + 90))
        return _angle_from(frame.along(vector, frame.source or 0.0), others)

    @property
    def rectilinearity(self) -> RealArray:
        return 1 - self.ellipticity

    @property
    def planarity(self) -> RealArray:
        share = self._axes.share
        return 1 - 2 * share(2) / (share(0) + share(1) + TINY)

    @property
    def degree_of_polarization(self) -> RealArray | None:
        return self._motion.purity

    @cached_property
    def _backward(self) -> Array:
        """``-W_H conj(W_Z)``: toward the source, in quadrature for Rayleigh and in phase for P."""
        phasors = self._motion.phasors
        return phasors[1:] * -phasors[0].conj()

    @property
    def rayleigh_back_azimuth(self) -> RealArray:
        north, east = np.ascontiguousarray(self._backward.imag)
        return wrap(_degrees(east, north), 0, 360)

    @property
    def p_back_azimuth(self) -> RealArray:
        north, east = np.ascontiguousarray(self._backward.real)
        return wrap(_degrees(east, north), 0, 360)


def _degrees(y: RealArray, x: RealArray) -> RealArray:
    angle = np.arctan2(y, x)
    angle *= 180 / math.pi
    return angle


def _angle_from(along: RealArray, across: list[RealArray]) -> RealArray:
    distance = np.sqrt(sum(part * part for part in across))
    return _degrees(distance, np.abs(along)).clip(0, 90)
