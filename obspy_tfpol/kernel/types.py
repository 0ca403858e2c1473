"""Array types, and the one small number that keeps zeros from giving NaN."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
RealArray = NDArray[np.floating[Any]]
ComplexArray = NDArray[np.complexfloating[Any, Any]]

#: Added to denominators. Records are scaled to a peak of one, so no real cell is this weak.
TINY = 1e-30


def squared(values: Array) -> RealArray:
    """The squared modulus of real or complex values."""
    if values.dtype.kind != "c":
        return values * values
    modulus = np.abs(values)
    modulus *= modulus
    return modulus
