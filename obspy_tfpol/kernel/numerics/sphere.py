"""Places on a sphere, as unit vectors along the last axis. Angles and arcs are in degrees."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from obspy_tfpol.kernel.numerics.tolerances import ROUNDING, TINY
from obspy_tfpol.kernel.numerics.types import RealArray


def unit_vectors(latitudes: Any, longitudes: Any) -> RealArray:
    """Shape (places, 3)."""
    north, east = np.radians(np.atleast_1d(latitudes)), np.radians(np.atleast_1d(longitudes))
    return np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]


def _north_and_east(points: RealArray) -> tuple[RealArray, RealArray]:
    longitude = np.arctan2(points[..., 1], points[..., 0])
    east = np.stack([-np.sin(longitude), np.cos(longitude), 0 * longitude], axis=-1)
    return np.cross(points, east), east


def ahead(points: RealArray, azimuths: Any, degrees: Any) -> RealArray:
    """Where one comes to along great circles from some points."""
    north, east = _north_and_east(points)
    turn, arc = (np.radians(np.asarray(x, float))[..., None] for x in (azimuths, degrees))
    return points * np.cos(arc) + (north * np.cos(turn) + east * np.sin(turn)) * np.sin(arc)


@dataclass(frozen=True, eq=False)
class Equidistant:
    """The azimuthal equidistant projection about a `centre`, in degrees of arc. North is up."""

    centre: RealArray

    @classmethod
    def about(cls, points: RealArray) -> Equidistant:
        mean = points.mean(axis=0)
        size = float(np.linalg.norm(mean))
        return cls(mean / size if size > ROUNDING else points[0])

    def __call__(self, points: RealArray) -> RealArray:
        """x and y along the last axis."""
        north, east = _north_and_east(self.centre)
        flat = np.stack([points @ east, points @ north], axis=-1)
        sine = np.linalg.norm(flat, axis=-1, keepdims=True)
        return (
            flat * np.degrees(np.arctan2(sine, (points @ self.centre)[..., None])) / (sine + TINY)
        )

    def back(self, flat: RealArray) -> RealArray:
        """The points at some x and y."""
        x, y = np.moveaxis(flat, -1, 0)
        return ahead(self.centre, np.degrees(np.arctan2(x, y)), np.hypot(x, y))

    def lines(self, points: RealArray) -> RealArray:
        """The same, broken by NaN where a line would leap across the map near the antipode."""
        flat = self(points)
        flat[1:][np.linalg.norm(np.diff(flat, axis=0), axis=-1) > 30] = np.nan
        return flat


def place_of(point: RealArray) -> tuple[float, float]:
    """Latitude and longitude."""
    x, y, z = point
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))


def azimuths(origins: RealArray, targets: RealArray) -> RealArray:
    """From each of some origins toward each target; shape (targets, origins)."""
    north, east = _north_and_east(origins)
    return np.degrees(np.arctan2(targets @ east.T, targets @ north.T))
