"""The Rayleigh wave's H/V against frequency."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Stream

from obspy_tfpol.errors import naming
from obspy_tfpol.kernel import hv
from obspy_tfpol.kernel.rayleigh import rayleigh_bearing
from obspy_tfpol.kernel.separation import near, voice_directions
from obspy_tfpol.kernel.spectra import Spectra
from obspy_tfpol.kernel.types import RealArray
from obspy_tfpol.methods.analysis import Voices
from obspy_tfpol.methods.datasets import frequency_axis, provenance
from obspy_tfpol.methods.direction import sensor_spectra
from obspy_tfpol.methods.options import TimeRange, during, pick, takes
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.sensors import Recording, only_sensor

if TYPE_CHECKING:
    import xarray as xr

#: With no back-azimuth, a record is taken for one wave train if that is this surely present.
_ONE_TRAIN = 0.85

_DESCRIPTIONS = {
    "hv": "Rayleigh-wave horizontal over vertical amplitude",
    "hv_low": "lower end of the 95 % confidence band",
    "hv_high": "upper end of the 95 % confidence band",
    "count": "Rayleigh-like windows of 7 periods",
}


@takes(Geometry, Voices)
def ellipticity_curve(
    stream: Stream, *, time: TimeRange | None = None, **options: Any
) -> xr.Dataset:
    """Rayleigh-wave H/V of one sensor against frequency (Hz), for an earthquake or for noise.

    The Dataset has ``hv``, its 95 % confidence band ``hv_low`` to ``hv_high``, and ``count``, the
    number of Rayleigh-like windows; ``hv`` is NaN where there are none. Only motion with the
    horizontal in quadrature with the vertical counts. The Stream is left alone.

    Parameters
    ----------
    time : the part of the record to use.
    back_azimuth, event, inventory : the direction of an earthquake. Without one, a clear wave
        train gives its own, and in noise each cell may come from anywhere.
    freqmin, freqmax, frequencies, transform, width, ... : the filter bank.

    Examples
    --------
    >>> train = obspy_tfpol.synthetic.surface_wave("rayleigh", hv=0.65)
    >>> train.tfpol.ellipticity_curve(frequencies=[0.03, 0.06]).hv.values.round(2).tolist()
    [0.65, 0.65]
    """
    import xarray as xr

    geometry, voices = pick(Geometry, options), pick(Voices, options).with_morlet_width(None)
    sensor = only_sensor(stream, geometry)
    with naming(sensor.id):
        sensor.require(["vertical", "axis"], "H/V")
        sensor, wanted = voices.fit(during(sensor, time))

    bank = wanted.refined()
    sums = np.zeros((6, len(bank.frequencies)))
    for recording in sensor.recordings:
        spectra = sensor_spectra(sensor.keeping([recording]), voices, bank)
        with voices.running(sensor.id, 1) as runner:
            noise, directions = spectra.noise(steady_waves=True), _directions(recording, spectra)
            # In a clean record the faint tails of a train must not count as much as the train.
            noise += 3e-4 * spectra.powers[0].max(axis=-1)
            sums += hv.tally(recording.record(), bank, runner, noise, directions)

    *values, count = hv.curve(sums, bank, wanted.frequencies)
    data = {
        name: ("frequency", array, {"units": "1", "long_name": description})
        for (name, description), array in zip(_DESCRIPTIONS.items(), [*values, count.astype("i4")])
    }
    attrs = provenance(voices, wanted, sensor=sensor.id, starttime=str(sensor.starttime))
    return xr.Dataset(data, frequency_axis(wanted.frequencies), attrs)


def _directions(recording: Recording, spectra: Spectra) -> RealArray | None:
    """The direction of each voice in the recording's own frame, if its waves share one."""
    if recording.frame.horizontals < 2:
        return None
    source = recording.frame.source
    if source is not None:
        return voice_directions(spectra, near(spectra, spectra.noise(), source), source)
    bearing = rayleigh_bearing(spectra, spectra.noise())
    if bearing.presence < _ONE_TRAIN:
        return None
    return voice_directions(spectra, bearing, bearing.back_azimuth)
