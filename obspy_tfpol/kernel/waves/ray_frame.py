"""Spectral matrices in Z, N, E, seen along and across a direction of travel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from obspy_tfpol.kernel.numerics.frames import along
from obspy_tfpol.kernel.numerics.types import Array, ComplexArray, RealArray


@dataclass(frozen=True, eq=False)
class RayTerms:
    """The terms of spectral matrices along (R) and across (T) some directions of travel."""

    zz: RealArray
    rr: RealArray
    tt: RealArray
    rz: ComplexArray

    @classmethod
    def of(cls, matrices: ComplexArray, back_azimuth: Array | float) -> RayTerms:
        """`back_azimuth` broadcasts against the axes after the matrices' first two."""
        nn, ee, ne = matrices[1, 1].real, matrices[2, 2].real, matrices[1, 2].real
        rr = along(along(nn, ne, back_azimuth), along(ne, ee, back_azimuth), back_azimuth)
        rr = np.clip(rr, 0, nn + ee)
        rz = -along(matrices[1, 0], matrices[2, 0], back_azimuth)
        return cls(matrices[0, 0].real, rr, nn + ee - rr, rz)
