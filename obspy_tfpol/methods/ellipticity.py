"""The Rayleigh wave's H/V against frequency."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from obspy import Catalog, Inventory, Stream
from obspy.core.event import Event, Origin

from obspy_tfpol.errors import naming
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.waves import hv
from obspy_tfpol.kernel.waves.background import background, typical_powers
from obspy_tfpol.kernel.waves.separation import Wavefield
from obspy_tfpol.kernel.waves.spectra import Spectra
from obspy_tfpol.kernel.waves.surface import train_axis
from obspy_tfpol.methods.datasets import frequency_axis, provenance
from obspy_tfpol.methods.direction import sensor_spectra
from obspy_tfpol.methods.options import pick, suggesting_keywords
from obspy_tfpol.methods.times import TimeRange, during
from obspy_tfpol.methods.voices import Frequencies, Voices, WaveletName
from obspy_tfpol.recordings.geometry import Angle, Geometry
from obspy_tfpol.recordings.sensors import Recording, only_sensor

if TYPE_CHECKING:
    import xarray as xr


_DESCRIPTIONS = {
    "hv": "Rayleigh-wave horizontal over vertical amplitude",
    "hv_low": "lower end of the 95 % confidence band",
    "hv_high": "upper end of the 95 % confidence band",
    "count": "Rayleigh-like windows of 7 periods",
}


@suggesting_keywords
def ellipticity_curve(
    stream: Stream,
    *,
    time: TimeRange | None = None,
    back_azimuth: Angle | None = None,
    event: Event | Origin | Catalog | None = None,
    inventory: Inventory | None = None,
    inclination: Angle | None = None,
    transform: WaveletName = "morlet",
    width: float | None = None,
    freqmin: float | None = None,
    freqmax: float | None = None,
    voices_per_octave: float | None = None,
    frequencies: Frequencies | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Rayleigh-wave H/V of one sensor against frequency (Hz), for an earthquake or for noise.

    The Dataset has ``hv``, its 95 % confidence band ``hv_low`` to ``hv_high``, and ``count``, the
    number of Rayleigh-like windows; ``hv`` is NaN where there are none. Only motion with the
    horizontal in quadrature with the vertical counts. The Stream is left alone.

    Parameters
    ----------
    time
        The part of the record to use.

    Shared options
    --------------
    - back_azimuth, event, inventory, inclination: the direction of an earthquake. Without one, a
      clear wave train gives its own, and in noise each cell may come from anywhere.
    - transform, width: the wavelet. The default width is 1.5 for Morlet, 8 for Paul and 1 for
      Stockwell.
    - freqmin, freqmax: the band in Hz. By default it runs from the longest wavelet that fits in the
      record to 0.4 times the sampling rate.
    - voices_per_octave: by default 8, or more for narrow voices. Or give the exact `frequencies` in
      Hz.
    - workers, progress: threads, by default one for each core; and whether to show a bar.

    Examples
    --------
    >>> train = obspy_tfpol.synthetic.surface_wave("rayleigh", hv=0.65)
    >>> train.tfpol.ellipticity_curve(frequencies=[0.03, 0.06]).hv.values.round(2).tolist()
    [0.65, 0.65]
    """
    options = dict(locals())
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
            quiet = background(spectra)
            noise, directions = typical_powers(quiet), _directions(recording, spectra, quiet)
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


def _directions(recording: Recording, spectra: Spectra, noise: Spectra) -> RealArray | None:
    """Each voice's direction in the recording's own frame, if its waves share one.

    It is the Love wave's, since that wave has no motion along its own path.
    """
    if recording.frame.horizontals < 2:
        return None
    source = recording.frame.source
    if source is None:
        source = train_axis(spectra, noise)
    if source is None:
        return None
    return Wavefield.fit(spectra, noise, source).back_azimuths["love"]
