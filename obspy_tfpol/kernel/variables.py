"""The name, unit and meaning of each variable that a result can hold."""

from __future__ import annotations

import math
from dataclasses import dataclass

from obspy_tfpol.kernel.numerics.frames import Need


@dataclass(frozen=True)
class Variable:
    """One variable of a result.

    Attributes
    ----------
    long_name, units : its netCDF attributes. In `units`, ``{}`` stands for those of the data.
    limits : the least and the most that it can be, for a filter.
    needs : what the sensor or the method must offer for it.
    cyclic : whether its `limits` wrap, as those of an angle do.
    vector : whether it has a value for each component.
    over : any other dimensions that only this variable has.
    standard_name : its name in the CF conventions, if they have one.
    """

    long_name: str
    units: str = "1"
    limits: tuple[float, float] = (0.0, 1.0)
    needs: tuple[Need, ...] = ()
    cyclic: bool = False
    vector: bool = False
    over: tuple[str, ...] = ()
    standard_name: str = ""

    @property
    def dims(self) -> tuple[str, ...]:
        """The dimensions that it has beside those of the whole result."""
        return ("component",) if self.vector else self.over

    def attrs(self, data_units: str = "data units") -> dict[str, str]:
        """Its attributes in a Dataset."""
        attrs = {"units": self.units.format(data_units), "long_name": self.long_name}
        return attrs | ({"standard_name": self.standard_name} if self.standard_name else {})


_AMPLITUDE = (0.0, math.inf)
#: Of `attributes`.
VARIABLES = {
    "major": Variable("major semi-axis", "{}", _AMPLITUDE),
    "intermediate": Variable("intermediate semi-axis", "{}", _AMPLITUDE),
    "minor": Variable("minor semi-axis", "{}", _AMPLITUDE, ("three",)),
    "major_vector": Variable("major semi-axis vector", "{}", vector=True),
    "intermediate_vector": Variable("intermediate semi-axis vector", "{}", vector=True),
    "minor_vector": Variable("minor semi-axis vector", "{}", needs=("three",), vector=True),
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
    "horizontal_azimuth": Variable(
        "azimuth of the long axis of the horizontal motion",
        "degree",
        (0, 180),
        ("plane", "bearing"),
        True,
    ),
    "horizontal_deviation": Variable(
        "horizontal azimuth less back-azimuth", "degree", (-90, 90), ("plane", "radial"), True
    ),
    "incidence": Variable("major axis from the vertical", "degree", (0, 90), ("vertical",)),
    "tilt": Variable(
        "major axis from the radial or first horizontal", "degree", (0, 90), ("axis",)
    ),
    "signed_incidence": Variable(
        "incidence, positive if the axis rises along the radial or first horizontal",
        "degree",
        (-90, 90),
        ("vertical", "axis"),
        True,
    ),
    "signed_tilt": Variable(
        "tilt, positive if the axis rises along that direction",
        "degree",
        (-90, 90),
        ("axis",),
        True,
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
EDGE_VARIABLE = Variable("the wavelet reaches past an end")
#: Those of `attributes` that need rotation channels.
WAVE_VARIABLES = {
    "wave_type": Variable("wave type"),
    "back_azimuth": Variable("back-azimuth of the wave", "degree", (0, 360), ("north",), True),
    "phase_velocity": Variable("horizontal phase velocity", "m/s", _AMPLITUDE),
}
#: Of `covariance`.
MATRICES = {
    "covariance": Variable("adaptive covariance", "({})^2", over=("component", "other")),
    "semi_axes": Variable("semi-axes, longest first", "{}", over=("axis",)),
    "axes": Variable("unit vectors of the axes", over=("axis", "component")),
}
#: Of `ellipticity_curve`.
ELLIPTICITY_CURVE = {
    "hv": Variable("Rayleigh-wave horizontal over vertical amplitude"),
    "hv_low": Variable("lower end of the 95 % confidence band"),
    "hv_high": Variable("upper end of the 95 % confidence band"),
    "count": Variable("Rayleigh-like windows of 10 periods"),
    "count_in_phase": Variable("windows that are as coherent in phase, as by chance"),
    "sense": Variable("sense of rotation, from -1 (retrograde) to 1 (prograde)"),
    "signed_hv": Variable("H/V, negative where retrograde"),
    "spectral_ratio": Variable("classical H/V spectral ratio of all waves"),
    "spectral_ratio_scatter": Variable("factor by which its windows scatter, one sigma"),
}
#: Of `group_velocity`.
GROUP_VELOCITY = {
    "velocity": Variable("group velocity", "m/s"),
    "uncertainty": Variable("one sigma of the group velocity", "m/s"),
    "travel_time": Variable("group travel time", "s"),
    "travel_time_uncertainty": Variable("one sigma of the travel time", "s"),
    "snr": Variable("peak amplitude over the noise's"),
    "amplitude": Variable("envelope over its peak", over=("trial_velocity",)),
    "period": Variable("period", "s"),
    "trial_velocity": Variable("group velocity", "m/s"),
}
#: Of `phase_velocity`.
PHASE_VELOCITY = {
    "velocity": Variable("phase velocity", "m/s"),
    "uncertainty": Variable("one sigma of the phase velocity", "m/s"),
    "back_azimuth": Variable("mean back-azimuth of the waves", "degree"),
    "directivity": Variable("one if all waves share that back-azimuth, and zero if they have none"),
    "count": Variable("effective number of samples that the velocity comes from"),
}
#: Of `noise_polarization` and `noise_survey`.
NOISE_POLARIZATION = {
    "back_azimuth": Variable("back-azimuth of the strongest source of Rayleigh waves", "degree"),
    "uncertainty": Variable("one sigma of that back-azimuth", "degree"),
    "quality": Variable("quality of that back-azimuth, usable from 0.5 on"),
    "density": Variable(
        "share of the time that Rayleigh motion points in a direction",
        "1/degree",
        over=("direction",),
    ),
    "degree_of_polarization": VARIABLES["degree_of_polarization"],
    "hv": ELLIPTICITY_CURVE["hv"],
    "power": Variable("median power spectral density", "({})^2/Hz", vector=True),
    "coverage": Variable("share of the window that all components cover"),
}
#: The coordinates of those two results. The CF conventions know a place by these units.
NOISE_COORDINATES = {
    "direction": Variable("back-azimuth, clockwise from north", "degree"),
    "latitude": Variable("latitude of the sensor", "degrees_north", standard_name="latitude"),
    "longitude": Variable("longitude of the sensor", "degrees_east", standard_name="longitude"),
}
