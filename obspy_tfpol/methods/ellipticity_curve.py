"""The Rayleigh wave's H/V against frequency."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from obspy import Catalog, Inventory, Stream
from obspy.core.event import Event, Origin

from obspy_tfpol.errors import naming, warn
from obspy_tfpol.interface import public
from obspy_tfpol.kernel.ambient.hv_curve import HvCurve
from obspy_tfpol.kernel.ambient.rayleigh_hv import HvSums, hv_sums
from obspy_tfpol.kernel.ambient.spectral_ratio import RatioSums, log_ratios, main_peak, mean_ratio
from obspy_tfpol.kernel.direction.surface_waves import train_axis
from obspy_tfpol.kernel.filterbank.bank import FilterBank
from obspy_tfpol.kernel.numerics.frames import in_ray_frame
from obspy_tfpol.kernel.numerics.matrices import trace
from obspy_tfpol.kernel.numerics.tolerances import TINY_DOUBLE
from obspy_tfpol.kernel.numerics.types import Array, RealArray
from obspy_tfpol.kernel.separation.wiener_filter import Wavefield
from obspy_tfpol.kernel.variables import ELLIPTICITY_CURVE
from obspy_tfpol.kernel.wavefield.noise_model import noise_spectra, typical_powers
from obspy_tfpol.kernel.wavefield.spectra import Spectra
from obspy_tfpol.kernel.wavefield.wave_model import DYNAMIC_RANGE
from obspy_tfpol.pipeline.direction.station_faults import spoiling
from obspy_tfpol.pipeline.options.time_ranges import TimeRange, during
from obspy_tfpol.pipeline.options.transform_options import (
    Frequencies,
    TransformOptions,
    WaveletName,
)
from obspy_tfpol.pipeline.results.datasets import frequency_axis, over_frequency, provenance
from obspy_tfpol.pipeline.sensor_spectra import sensor_spectra
from obspy_tfpol.recordings.geometry import Angle, Geometry
from obspy_tfpol.recordings.sensor import OrientedSegment, Sensor, only_sensor

if TYPE_CHECKING:
    import xarray as xr


#: `signed_hv` needs a mean sense beyond this, so that three quarters of the weight agree on it.
_CLEAR_SENSE = 0.5
#: The peak of the classical ratio is searched for on a grid of this many frequencies an octave.
_FINE_PER_OCTAVE = 48
#: The back-azimuth is suspect if the transverse cross-spectrum in quadrature with the vertical
#: exceeds the radial one by this fraction of the power. A Rayleigh wave alone has nearly a half.
_TRANSVERSE_EXCESS = 0.1


@public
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
    """Rayleigh-wave H/V of one sensor against frequency, for an earthquake or for noise.

    H/V is measured in windows of ten periods whose horizontal motion is coherent with the vertical
    and in quadrature with it. With a known back-azimuth, the horizontal is the radial component.
    Without one, a clear wave train gives its own direction, and in noise each window may have a
    different one. The Stream is not changed.

    Parameters
    ----------
    stream : Stream
        The traces of one sensor: a vertical, and one or two horizontals.
    time : (start, end), optional
        The part of the record to use. Each end is in seconds after the first sample, or is a
        UTCDateTime, or is None to leave it open. By default the whole record is used.

    Returns
    -------
    xarray.Dataset
        These variables over ``frequency`` in Hz:

        - ``hv``, and its 95 % band from ``hv_low`` to ``hv_high``; NaN where ``count`` is 0.
        - ``count``, the number of Rayleigh-like windows, and ``count_in_phase``, the number of
          windows that are coherent in phase. Unless ``count`` is higher, ``hv`` means little.
        - ``signed_hv`` and ``sense``, which are negative for retrograde motion. They are there
          only if the back-azimuth is known.
        - ``spectral_ratio``, the classical H/V of all waves, and ``spectral_ratio_scatter``, the
          factor by which one window scatters about it.

        The attributes ``peak_frequency`` (Hz) and ``peak`` describe the most prominent peak of
        ``hv``. ``spectral_ratio_peak_frequency`` and ``spectral_ratio_peak`` describe that of the
        classical ratio. They are NaN without a peak over 2.

    Examples
    --------
    >>> train = obspy_tfpol.synthetic.surface_wave("rayleigh", hv=0.65)
    >>> train.tfpol.ellipticity_curve(frequencies=[0.03, 0.06]).hv.values.round(2).tolist()
    [0.65, 0.65]
    """
    import xarray as xr

    geometry = Geometry(back_azimuth, event, inventory, inclination)
    options = TransformOptions(
        transform, width, freqmin, freqmax, voices_per_octave, frequencies, workers, progress
    ).with_morlet_width(None)
    sensor = only_sensor(stream, geometry)
    with naming(sensor.id):
        sensor.require(["vertical", "axis"], "H/V")
        sensor, bank = options.fit(during(sensor, time))

    f, measuring_bank = bank.frequencies, bank.refined()
    n_fine = 1 + round(_FINE_PER_OCTAVE * np.log2(f[-1] / f[0]))
    fine_f = np.union1d(f, np.geomspace(f[0], f[-1], n_fine))
    rayleigh_sums, ratio_sums = _sum_segments(sensor, options, measuring_bank, fine_f)
    curve = HvCurve.of(rayleigh_sums, measuring_bank, f)
    ratio, ratio_scatter = mean_ratio(ratio_sums)

    has_direction = all(segment.frame.source is not None for segment in sensor.segments)
    arrays, on_f = _rayleigh_variables(curve, has_direction), np.searchsorted(fine_f, f)
    arrays |= {"spectral_ratio": ratio[on_f], "spectral_ratio_scatter": ratio_scatter[on_f]}

    duration = sum(segment.duration for segment in sensor.segments)
    attrs = provenance(options, bank, sensor=sensor.id, starttime=str(sensor.starttime))
    attrs["peak_frequency"], attrs["peak"] = _significant_peak(f, curve, duration)
    ratio_peak = main_peak(fine_f, ratio, duration)
    attrs["spectral_ratio_peak_frequency"], attrs["spectral_ratio_peak"] = ratio_peak
    attrs["spectral_ratio_windows"] = int(ratio_sums.n_windows.max())
    return xr.Dataset(over_frequency(ELLIPTICITY_CURVE, arrays), frequency_axis(f), attrs)


def _sum_segments(
    sensor: Sensor, options: TransformOptions, bank: FilterBank, ratio_frequencies: RealArray
) -> tuple[HvSums, RatioSums]:
    """The sums over all segments, for the Rayleigh waves' H/V and for the classical ratio."""
    rayleigh_sums = HvSums.zeros(len(bank.frequencies))
    ratio_sums = RatioSums.zeros(len(ratio_frequencies))
    for segment in sensor.segments:
        one_segment = sensor.keeping([segment])
        spectra = sensor_spectra(one_segment, options, bank)
        _warn_of_bias(one_segment, spectra)
        with options.running(sensor.id, 1) as runner:
            noise, record = noise_spectra(spectra), segment.record()
            noise_powers = typical_powers(noise)
            back_azimuths = _voice_back_azimuths(segment, spectra, noise)
            # In a clean record the faint tails of a train must not count as much as the train.
            noise_powers += DYNAMIC_RANGE * spectra.powers[0].max(axis=-1)
            rayleigh_sums += hv_sums(record, bank, runner, noise_powers, back_azimuths)
            ratio_sums += log_ratios(record, ratio_frequencies)
    return rayleigh_sums, ratio_sums


def _rayleigh_variables(curve: HvCurve, has_direction: bool) -> dict[str, Array]:
    """The arrays of a curve under their public names."""
    arrays: dict[str, Array] = {
        "hv": curve.hv,
        "hv_low": curve.low,
        "hv_high": curve.high,
        "count": curve.n_rayleigh.astype("i4"),
        "count_in_phase": curve.n_in_phase.astype("i4"),
    }
    if has_direction:
        sign = np.where(np.abs(curve.sense) > _CLEAR_SENSE, np.sign(curve.sense), np.nan)
        arrays |= {"sense": curve.sense, "signed_hv": sign * curve.hv}
    return arrays


def _significant_peak(
    frequencies: RealArray, curve: HvCurve, duration: float
) -> tuple[float, float]:
    """The curve's `main_peak`, or NaN if the confidence band there reaches down to an H/V of 1."""
    frequency, height = main_peak(frequencies, curve.hv, duration)
    significant = np.interp(frequency, frequencies, curve.low) > 1
    return (frequency, height) if significant else (np.nan, np.nan)


def _warn_of_bias(sensor: Sensor, spectra: Spectra) -> None:
    """Warn of a faulty channel or a wrong back-azimuth, which the confidence band cannot show."""
    frame = sensor.longest.frame
    if frame.horizontals < 2:
        return
    if faults := [finding.summary for finding in spoiling(sensor) if finding.fault != "metadata"]:
        warn(f"{sensor.id}: H/V is wrong, because of these faults: {', '.join(faults)}.")
    elif frame.source is not None:
        mean = spectra.matrices.mean(axis=-1)
        in_zrt = in_ray_frame(mean / (trace(mean) + TINY_DOUBLE), frame.source)
        _, radial_quadrature, transverse_quadrature = np.abs(in_zrt[:, 0].imag)
        if np.median(transverse_quadrature - radial_quadrature) > _TRANSVERSE_EXCESS:
            warn(
                f"{sensor.id}: the Rayleigh waves come from across the back-azimuth, so H/V is too "
                "low. Check the orientation, or leave the direction out."
            )


def _voice_back_azimuths(
    segment: OrientedSegment, spectra: Spectra, noise: Spectra
) -> RealArray | None:
    """Each voice's back-azimuth in the segment's frame; None if the waves do not share one.

    It is the Love wave's back-azimuth. That wave has no motion along its own path, so it then adds
    nothing to the radial component.
    """
    source = segment.frame.source
    if segment.frame.horizontals < 2:
        return None if source is None else np.full(len(spectra.bank.frequencies), source)
    if source is None:
        source = train_axis(spectra, noise)
    if source is None:
        return None
    return Wavefield.fit(spectra, noise, source).back_azimuths["love"]
