"""The progressive and regressive spectra of a complex signal (Kulesh 2008, equation 1.2).

The signal is ``x + i y``. Motion that turns from x toward y lies at positive frequencies, and is
progressive; the other sense lies at negative ones. Both follow from the transforms of x and y.
"""

from __future__ import annotations

import numpy as np

from obspy_tfpol.kernel.numerics.types import ComplexArray


def two_sided(x: ComplexArray, y: ComplexArray) -> ComplexArray:
    """Regressive and then progressive rows, by ascending frequency, from two sets of voices.

    A circle of radius A has the modulus A on one side. An ellipse's semi-axes are the sum and the
    difference of the two moduli.
    """
    return np.concatenate([(x - 1j * y).conj()[::-1], x + 1j * y]) / 2


def one_sided(spectra: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Undo `two_sided`."""
    regressive, progressive = np.split(spectra, 2)
    mirrored = regressive[::-1].conj()
    return progressive + mirrored, (progressive - mirrored) * -1j
