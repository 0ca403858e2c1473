"""Binds the public functions to ``Stream.tfpol`` and ``Trace.tfpol``, without loading them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from types import MethodType
from typing import Any

from obspy import Stream, Trace

from obspy_tfpol.errors import suggest

_OF_STREAM = """sensors check set_components rotate attributes filter separate back_azimuth
    covariance ellipticity_curve noise_polarization phase_velocity pair_components channel_waves
    suppress_ground_roll plot_back_azimuth plot_filter plot_gather"""
_OF_TRACE = "recover_pulse group_velocity plot_pulse"
_OF_BOTH = "mute transform arrival_time arrival_times plot"
#: The public functions that are also methods, and the classes that have them.
METHODS: dict[str, tuple[type, ...]] = (
    dict.fromkeys(_OF_STREAM.split(), (Stream,))
    | dict.fromkeys(_OF_TRACE.split(), (Trace,))
    | dict.fromkeys(_OF_BOTH.split(), (Stream, Trace))
)


def load(name: str) -> Callable[..., Any]:
    """The public function of that name."""
    return getattr(sys.modules["obspy_tfpol"], name)


class Accessor:
    """The functions of `obspy_tfpol` as methods of one Stream or Trace."""

    def __init__(self, data: Stream | Trace) -> None:
        self._data = data

    def __dir__(self) -> list[str]:
        return [name for name, owners in METHODS.items() if isinstance(self._data, owners)]

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in dir(self):
            return MethodType(load(name), self._data)
        remedy = suggest(name, dir(self))
        if name in METHODS:
            remedy = f"Call it on a {METHODS[name][0].__name__}."
        elif name in dir(sys.modules["obspy_tfpol"]):
            remedy = f"Call obspy_tfpol.{name}."
        raise AttributeError(f"{type(self._data).__name__}.tfpol has no {name!r}. {remedy}")

    def __repr__(self) -> str:
        return f"<{type(self._data).__name__}.tfpol: {', '.join(dir(self))}>"


def bind() -> None:
    """Give every Stream and Trace the attribute ``tfpol``."""
    Stream.tfpol = Trace.tfpol = property(Accessor, doc=Accessor.__doc__)
