"""Time-frequency polarization analysis and filtering for ObsPy.

Importing this package adds ``Stream.tfpol`` and ``Trace.tfpol``. Each ``st.tfpol.name(...)`` is
also the function ``obspy_tfpol.name(st, ...)``. Modules load when they are first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import obspy_tfpol.startup  # noqa: F401  (first, since ObsPy takes a moment to load)
from obspy_tfpol import accessor
from obspy_tfpol.compat import moved
from obspy_tfpol.errors import (
    FileError,
    OptionError,
    RecordingError,
    ServiceError,
    TfpolError,
    TfpolWarning,
)
from obspy_tfpol.version import __version__

if TYPE_CHECKING:
    from obspy_tfpol import synthetic
    from obspy_tfpol.methods.arrivals import Arrival, arrival_time, arrival_times
    from obspy_tfpol.methods.attributes import attributes
    from obspy_tfpol.methods.components import set_components
    from obspy_tfpol.methods.covariance import covariance
    from obspy_tfpol.methods.direction import back_azimuth
    from obspy_tfpol.methods.dispersion import group_velocity
    from obspy_tfpol.methods.ellipticity import ellipticity_curve
    from obspy_tfpol.methods.filtering import filter
    from obspy_tfpol.methods.gathers import channel_waves, pair_components
    from obspy_tfpol.methods.ground_roll import suppress_ground_roll
    from obspy_tfpol.methods.location import Location, locate
    from obspy_tfpol.methods.mute import mute
    from obspy_tfpol.methods.noise import noise_polarization
    from obspy_tfpol.methods.plotting import (
        plot,
        plot_back_azimuth,
        plot_filter,
        plot_pulse,
        plot_separation,
    )
    from obspy_tfpol.methods.pulses import recover_pulse
    from obspy_tfpol.methods.rotation import rotate, sensors
    from obspy_tfpol.methods.saving import load, save
    from obspy_tfpol.methods.separation import separate
    from obspy_tfpol.methods.speeds import phase_velocity
    from obspy_tfpol.methods.transforms import inverse, transform
    from obspy_tfpol.network.fetch import fetch
    from obspy_tfpol.network.noise import noise_survey
    from obspy_tfpol.network.orientation import correct_inventory, orientation
    from obspy_tfpol.network.store import read_survey
    from obspy_tfpol.network.survey import survey
    from obspy_tfpol.plots.attributes import plot_attributes
    from obspy_tfpol.plots.curves import (
        plot_ellipticity_curve,
        plot_group_velocity,
        plot_phase_velocity,
    )
    from obspy_tfpol.plots.gathers import plot_gather
    from obspy_tfpol.plots.location import plot_location
    from obspy_tfpol.plots.network import plot_orientation, plot_survey
    from obspy_tfpol.plots.noise import plot_noise, plot_noise_map
    from obspy_tfpol.plots.pulses import plot_arrival
    from obspy_tfpol.plots.transforms import plot_transform
    from obspy_tfpol.recordings.geopsy import write_geopsy
    from obspy_tfpol.recordings.reading import read_waveforms

__all__ = [
    "Arrival",
    "FileError",
    "Location",
    "OptionError",
    "RecordingError",
    "ServiceError",
    "TfpolError",
    "TfpolWarning",
    "__version__",
    "arrival_time",
    "arrival_times",
    "attributes",
    "back_azimuth",
    "channel_waves",
    "correct_inventory",
    "covariance",
    "ellipticity_curve",
    "fetch",
    "filter",
    "group_velocity",
    "inverse",
    "load",
    "locate",
    "mute",
    "noise_polarization",
    "noise_survey",
    "orientation",
    "pair_components",
    "phase_velocity",
    "plot",
    "plot_arrival",
    "plot_attributes",
    "plot_back_azimuth",
    "plot_ellipticity_curve",
    "plot_filter",
    "plot_gather",
    "plot_group_velocity",
    "plot_location",
    "plot_noise",
    "plot_noise_map",
    "plot_orientation",
    "plot_phase_velocity",
    "plot_pulse",
    "plot_separation",
    "plot_survey",
    "plot_transform",
    "read_survey",
    "read_waveforms",
    "recover_pulse",
    "rotate",
    "save",
    "sensors",
    "separate",
    "set_components",
    "suppress_ground_roll",
    "survey",
    "synthetic",
    "transform",
    "write_geopsy",
]


if not TYPE_CHECKING:  # a checker that saw this would accept any name

    def __getattr__(name: str) -> Any:
        if name == "synthetic":
            return import_module("obspy_tfpol.synthetic")
        if name in accessor.FUNCTIONS:
            return accessor.load(name)
        raise AttributeError(f"module 'obspy_tfpol' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)


accessor.bind()
moved.install()
