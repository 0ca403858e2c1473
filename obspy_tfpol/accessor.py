"""Binds the public functions to ``Stream.tfpol`` and ``Trace.tfpol``, without loading them."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from types import MethodType
from typing import Any

from obspy import Stream, Trace

from obspy_tfpol.errors import suggest

#: Each public function's module, and the classes that have it as a method.
FUNCTIONS: dict[str, tuple[str, tuple[type, ...]]] = {
    "read_waveforms": ("recordings.reading", ()),
    "sensors": ("methods.rotation", (Stream,)),
    "set_components": ("methods.components", (Stream,)),
    "rotate": ("methods.rotation", (Stream,)),
    "attributes": ("methods.attributes", (Stream,)),
    "filter": ("methods.filtering", (Stream,)),
    "separate": ("methods.separation", (Stream,)),
    "back_azimuth": ("methods.direction", (Stream,)),
    "ellipticity_curve": ("methods.ellipticity", (Stream,)),
    "pair_components": ("methods.gathers", (Stream,)),
    "channel_waves": ("methods.gathers", (Stream,)),
    "suppress_ground_roll": ("methods.ground_roll", (Stream,)),
    "mute": ("methods.mute", (Stream, Trace)),
    "transform": ("methods.transforms", (Trace, Stream)),
    "inverse": ("methods.transforms", ()),
    "recover_pulse": ("methods.pulses", (Trace,)),
    "arrival_time": ("methods.arrivals", (Stream, Trace)),
    "arrival_times": ("methods.arrivals", (Stream, Trace)),
    "Arrival": ("methods.arrivals", ()),
    "group_velocity": ("methods.dispersion", (Trace,)),
    "plot": ("methods.plotting", (Stream, Trace)),
    "plot_back_azimuth": ("methods.plotting", (Stream,)),
    "plot_filter": ("methods.plotting", (Stream,)),
    "plot_separation": ("methods.plotting", ()),
    "plot_attributes": ("plots.attributes", ()),
    "plot_transform": ("plots.transforms", ()),
    "plot_ellipticity_curve": ("plots.curves", ()),
    "plot_group_velocity": ("plots.curves", ()),
    "plot_gather": ("plots.gathers", (Stream,)),
    "plot_pulse": ("methods.plotting", (Trace,)),
    "plot_arrival": ("plots.pulses", ()),
    "noise_polarization": ("methods.noise", (Stream,)),
    "noise_survey": ("network.noise", ()),
    "locate": ("methods.location", ()),
    "Location": ("methods.location", ()),
    "plot_noise": ("plots.noise", ()),
    "plot_noise_map": ("plots.noise", ()),
    "plot_location": ("plots.location", ()),
    "write_geopsy": ("recordings.geopsy", ()),
    "phase_velocity": ("methods.speeds", (Stream,)),
    "covariance": ("methods.covariance", (Stream,)),
    "plot_phase_velocity": ("plots.curves", ()),
    "save": ("methods.saving", ()),
    "load": ("methods.saving", ()),
    "fetch": ("network.fetch", ()),
    "survey": ("network.survey", ()),
    "read_survey": ("network.store", ()),
    "orientation": ("network.orientation", ()),
    "correct_inventory": ("network.orientation", ()),
    "plot_survey": ("plots.network", ()),
    "plot_orientation": ("plots.network", ()),
}


def load(name: str) -> Callable[..., Any]:
    """The public function of that name."""
    return getattr(import_module(f"obspy_tfpol.{FUNCTIONS[name][0]}"), name)


class Accessor:
    """The functions of `obspy_tfpol` as methods of one Stream or Trace."""

    def __init__(self, data: Stream | Trace) -> None:
        self._data = data

    def __dir__(self) -> list[str]:
        return [name for name, (_, owners) in FUNCTIONS.items() if isinstance(self._data, owners)]

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in dir(self):
            return MethodType(load(name), self._data)
        remedy = suggest(name, dir(self))
        if name in FUNCTIONS:
            owners = FUNCTIONS[name][1]
            remedy = (
                f"Call it on a {owners[0].__name__}." if owners else f"Call obspy_tfpol.{name}."
            )
        raise AttributeError(f"{type(self._data).__name__}.tfpol has no {name!r}. {remedy}")

    def __repr__(self) -> str:
        return f"<{type(self._data).__name__}.tfpol: {', '.join(dir(self))}>"


def bind() -> None:
    """Give every Stream and Trace the attribute ``tfpol``."""
    Stream.tfpol = Trace.tfpol = property(Accessor, doc=Accessor.__doc__)
