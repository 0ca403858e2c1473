"""Taking a Stream apart into Rayleigh, Love and body waves."""

from __future__ import annotations

import math

from obspy import Catalog, Inventory, Stream
from obspy.core.event import Event, Origin

from obspy_tfpol.errors import warn
from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.waves.background import background
from obspy_tfpol.kernel.waves.separation import Wavefield, separate_waves
from obspy_tfpol.kernel.waves.spectra import Spectra
from obspy_tfpol.kernel.waves.surface import surface_bearings
from obspy_tfpol.methods.direction import SURFACE_WIDTH, best_of, sensor_spectra, unless_dead
from obspy_tfpol.methods.options import non_default, pick, suggesting_keywords
from obspy_tfpol.methods.voices import Frequencies, Voices, WaveletName
from obspy_tfpol.recordings.codes import traces_of
from obspy_tfpol.recordings.geometry import Angle, Geometry
from obspy_tfpol.recordings.history import history_line
from obspy_tfpol.recordings.results import Output, float_type, new_stream, outputs_of
from obspy_tfpol.recordings.sensors import Errors, Sensor, each_sensor

WAVES = ("rayleigh", "love", "body", "residual")
SENSES = ("retrograde", "prograde", *WAVES[1:])


@suggesting_keywords
def separate(
    stream: Stream,
    *,
    senses: bool = False,
    errors: Errors = "raise",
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
) -> dict[str, Stream]:
    """Split a Stream into "rayleigh", "love", "body" and "residual" Streams that sum to it.

    Waves that overlap in time and frequency are parted too, and each may have its own direction.
    "rayleigh" is the elliptical motion in the vertical plane of its path, of either sense and of
    any mode. "love" is all transverse motion above the noise, "body" the linear motion in the
    vertical plane, and "residual" the noise and whatever lies outside the band. The traces keep
    their ids, frame, times and units.

    Parameters
    ----------
    senses
        Give "retrograde" and "prograde" Streams in place of "rayleigh".
    errors
        "skip" leaves an unusable sensor out, with a warning.

    Shared options
    --------------
    - back_azimuth, event, inventory, inclination: where the source is. The surface waves may arrive
      up to 40 degrees off. Without a direction it is estimated. ``stats.back_azimuth`` records it
      either way.
    - transform, width: the wavelet. The default width is 0.9 for Morlet, 8 for Paul and 1 for
      Stockwell.
    - freqmin, freqmax: the band in Hz. By default it runs from the longest wavelet that fits in the
      record to 0.4 times the sampling rate.
    - voices_per_octave: by default 8, or more for narrow voices. Or give the exact `frequencies` in
      Hz.
    - workers, progress: threads, by default one for each core; and whether to show a bar.

    Examples
    --------
    >>> scene = obspy_tfpol.synthetic.overlap_scene(seed=1)
    >>> waves = scene["total"].tfpol.separate()
    >>> obspy_tfpol.synthetic.sdr(scene["love"], waves["love"]) > 20
    True
    """
    options = dict(locals())
    geometry, voices = pick(Geometry, options), pick(Voices, options)
    found = each_sensor(stream, geometry, errors, lambda sensor: separated(sensor, voices, senses))
    return {
        wave: new_stream(
            [output for outputs in found.values() for output in outputs[wave]],
            traces_of(stream),
            history_line("separate", {"wave": wave} | non_default(options, Geometry, Voices)),
        )
        for wave in (SENSES if senses else WAVES)
    }


def separated(sensor: Sensor, voices: Voices, senses: bool = False) -> dict[str, list[Output]]:
    """The waves of a sensor. Each recording stands alone, since it may hold another event."""
    sensor.require(["vertical", "plane"], "a separation")
    voices = voices.with_morlet_width(SURFACE_WIDTH)
    sensor, bank = voices.fit(sensor)
    outputs: dict[str, list[Output]] = {wave: [] for wave in (SENSES if senses else WAVES)}
    for recording in sensor.recordings:
        alone, span = sensor.keeping([recording]), recording.span
        spectra = sensor_spectra(alone, voices, bank)
        noise = background(spectra)
        source, recorded = recording.frame.source, recording.path.back_azimuth
        if source is None:
            source = recorded = _estimate(alone, voices, spectra, noise)
        field, dtype = Wavefield.fit(spectra, noise, source), float_type(span.channels)
        with voices.running(sensor.id, 1) as runner:
            parts = separate_waves(recording.record(), bank, runner, field, dtype, senses)
        residual = [x - parts[:3, j].sum(axis=0) for j, x in enumerate(span.channels)]
        if senses:
            parts[0] -= parts[3]
        waves = [*parts[3:], *parts[:3], residual]
        # On R and T, stats.back_azimuth says how the traces are turned, and must stay.
        turned = span.codes[-1] == "T" and "back_azimuth" in span.traces[-1].stats
        stats = {} if recorded is None or turned else {"back_azimuth": recorded}
        for kept, rows in zip(outputs.values(), waves):
            kept += outputs_of(span, rows, **stats, **recording.stats)
    return outputs


def _estimate(sensor: Sensor, voices: Voices, spectra: Spectra, noise: Spectra) -> float:
    """A back-azimuth from the data. An axis without its end serves for all but the senses."""
    sensor.require(["north"], "a back-azimuth")
    bearing, _ = best_of(
        unless_dead(surface_bearings(spectra, noise), sensor, spectra), sensor, voices
    )
    guess = 0.0 if math.isnan(bearing.back_azimuth) else bearing.back_azimuth
    if bearing.quality < USABLE:
        cause = "no clear wave gives a back-azimuth"
        if bearing.ambiguous:
            cause = "the waves do not tell the source's side from the opposite one"
        warn(
            f"{sensor.id}: {cause}, so {guess:.0f} degrees is a guess. Pass back_azimuth= or "
            "event= if you know it."
        )
    return guess
