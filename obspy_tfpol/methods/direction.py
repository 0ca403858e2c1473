"""Back-azimuths of surface and P waves. A known source gives the window, never the answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from obspy import Catalog, Inventory, Stream
from obspy.core.event import Event, Origin

from obspy_tfpol import checks
from obspy_tfpol.errors import RecordingError, naming, warn
from obspy_tfpol.kernel.numerics.circular import axis_difference
from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.numerics.tolerances import ROUNDING
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.transforms.bank import DEFAULT_TOP, FEWEST_PERIODS, FilterBank
from obspy_tfpol.kernel.transforms.wavelets import EDGE
from obspy_tfpol.kernel.waves.background import background, typical_powers
from obspy_tfpol.kernel.waves.band import clearest_band
from obspy_tfpol.kernel.waves.bearing import Bearing
from obspy_tfpol.kernel.waves.evidence import WRONG
from obspy_tfpol.kernel.waves.onset import first_onset, onset_between, onset_window
from obspy_tfpol.kernel.waves.p_wave import p_bearing
from obspy_tfpol.kernel.waves.spectra import Spectra, bin_samples, binned_spectra
from obspy_tfpol.kernel.waves.surface import surface_bearings
from obspy_tfpol.methods.courses import rotation_bearings
from obspy_tfpol.methods.options import pick, suggesting_keywords
from obspy_tfpol.methods.phases import Phase, has_surface_waves, predict
from obspy_tfpol.methods.rivals import neighbours, quakes_of, unless_outshone
from obspy_tfpol.methods.six_components import (
    JointSensor,
    Rotations,
    joined_sensor,
    require_tilt,
)
from obspy_tfpol.methods.times import TimeRange, outside, seconds
from obspy_tfpol.methods.voices import Frequencies, Voices, WaveletName
from obspy_tfpol.recordings.geometry import Angle, Geometry
from obspy_tfpol.recordings.sensors import Errors, Result, Sensor, each_sensor
from obspy_tfpol.recordings.units import Quantity

if TYPE_CHECKING:
    import pandas as pd

Wave = Literal["rayleigh", "love", "p"]
TimeWindow = tuple[float, float]

#: The Morlet width for P waves: short, so that the onset stays apart from what follows it.
_P_WIDTH = 0.7
#: The Morlet width for surface waves: short enough to part them from each other, and from S.
SURFACE_WIDTH = 0.9
#: The most bins of time that the surface waves are fitted on.
BINS = 1024
#: Samples in such a bin, from which a search of the whole record for P waves is slow.
_LONG_BIN = 256
#: The source of a back-azimuth that could not be estimated.
UNUSABLE = "none usable"


@dataclass(frozen=True, eq=False)
class Measurement:
    """A bearing, and the window's spectra that it came from; times are the sensor's.

    Rayleigh and Love waves are measured together, and `bearings` then holds both. With rotation,
    `joint` holds the spectra of all components.
    """

    bearing: Bearing
    spectra: Spectra
    window: TimeWindow
    bearings: Mapping[Wave, Bearing] = field(default_factory=dict)
    joint: Spectra | None = None

    def unusable(self) -> Measurement:
        bearings = {wave: bearing.unusable() for wave, bearing in self.bearings.items()}
        return replace(self, bearing=self.bearing.unusable(), bearings=bearings)


@suggesting_keywords
def back_azimuth(
    stream: Stream,
    *,
    wave: Wave = "rayleigh",
    time: TimeRange | None = None,
    errors: Errors = "raise",
    rotation: bool = False,
    translation: Quantity | None = None,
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
) -> pd.DataFrame:
    """Where a wave came from, as a table with a row a sensor. The Stream is left alone.

    The columns are ``sensor``; ``back_azimuth``, degrees clockwise from north toward the source;
    ``uncertainty``, one sigma in degrees; ``quality``, from 0 to 1, usable from 0.5 on; ``snr``
    (amplitude); and the ``start``, ``end`` (seconds), ``freqmin`` and ``freqmax`` that were used.

    A Love wave looks the same from opposite sides, and so can a Rayleigh wave over soft ground.
    Where the other waves do not settle the side, ``ambiguous`` is True and the quality is under
    0.5. The axis is then still good to ``axis_uncertainty``.

    Parameters
    ----------
    wave
        "rayleigh", "love", or "p" for the first clear onset.
    time
        The window. By default it follows from `event` and any picks, or else is the whole record.
    errors
        "skip" leaves an unusable sensor out, with a warning.
    rotation
        Use the station's rotation channels (instrument code J), which settle the side. For a Love
        wave the one about the vertical is enough. P waves hardly turn the ground, and do without.
    translation
        With `rotation`: "acceleration", "velocity" or "displacement". By default the metadata and
        the data's phase say which.

    Shared options
    --------------
    - event, inventory: give the window and the band. The event's direction is never used.
    - back_azimuth, inclination: serve only to turn R, T, L and Q back to north and east.
    - transform, width: the wavelet. The default width is 0.9 for Morlet (0.7 for P waves), 8 for
      Paul and 1 for Stockwell.
    - freqmin, freqmax: the band in Hz. By default it suits the event's distance and, for surface
      waves, the noise. Without an event it is all that the record resolves.
    - voices_per_octave: by default 8, or more for narrow voices. Or give the exact `frequencies` in
      Hz.
    - workers, progress: threads, by default one for each core; and whether to show a bar.

    Examples
    --------
    >>> table = obspy_tfpol.synthetic.rayleigh_packet(back_azimuth=200).tfpol.back_azimuth()
    >>> round(float(table.back_azimuth[0]))
    200
    """
    options = dict(locals())
    import pandas as pd

    places = {}

    def row(sensor: Sensor, found: Measurement) -> dict[str, Any]:
        if station := sensor.longest.path.station:
            places[sensor.id] = station
        return as_row(sensor, found)

    table = pd.DataFrame(each_measurement(stream, options, row))
    table.attrs["places"] = places  # for `locate`
    return table


def measurer(options: Mapping[str, Any]) -> Callable[[Sensor], Measurement]:
    """What measures a sensor with the `options` of `back_azimuth`, minding a catalog's rivals."""
    wave, time = wave_named(options.get("wave", "rayleigh")), options.get("time")
    event, voices = pick(Geometry, options).event, pick(Voices, options)
    quakes = quakes_of(event) if isinstance(event, Catalog) and time is None else []

    def measured(sensor: Sensor) -> Measurement:
        found = measure(sensor, wave, voices, time, event is not None)
        began = sensor.longest.path.origin_time
        own = next((q for q in quakes if began and q.time == began.timestamp), None)
        return unless_outshone(found, sensor, own, neighbours(quakes, own)) if own else found

    return measured


def each_measurement(
    stream: Stream, options: Mapping[str, Any], use: Callable[[Sensor, Measurement], Result]
) -> list[Result]:
    """Measure every sensor with the `options` of `back_azimuth`, and `use` each measurement."""
    wave, measured = wave_named(options.get("wave", "rayleigh")), measurer(options)
    geometry, rotations = pick(Geometry, options), pick(Rotations, options)

    def work(sensor: Sensor) -> Result:
        sensor = sensor if wave == "p" else rotations.join(sensor, stream, geometry)
        return use(sensor, measured(sensor))

    errors = options.get("errors", "raise")
    return list(each_sensor(rotations.translations(stream), geometry, errors, work).values())


def wave_named(wave: object) -> Wave:
    known: tuple[Wave, ...] = get_args(Wave)
    return checks.choice("wave", wave.lower() if isinstance(wave, str) else wave, known)


def as_row(sensor: Sensor, found: Measurement) -> dict[str, Any]:
    bearing, frequencies = found.bearing, found.spectra.bank.frequencies
    return {
        "sensor": sensor.id,
        "back_azimuth": bearing.back_azimuth,
        "uncertainty": bearing.uncertainty,
        "quality": bearing.quality,
        "snr": bearing.snr,
        "start": found.window[0],
        "end": found.window[1],
        "freqmin": float(frequencies[0]),
        "freqmax": float(frequencies[-1]),
        "ambiguous": bearing.ambiguous,
        "axis_uncertainty": bearing.axis_uncertainty,
    }


def sensor_spectra(
    sensor: Sensor, voices: Voices, bank: FilterBank, bins: int = BINS, per_period: int = 1
) -> Spectra:
    """All recordings of a sensor in at most about so many `bins`, or `per_period` to a period."""
    samples = bin_samples(sum(len(r.span) for r in sensor.recordings), bank, bins, per_period)
    with voices.running(sensor.id, len(sensor.recordings)) as runner:
        parts = [binned_spectra(r.record(), bank, runner, samples) for r in sensor.recordings]
    return Spectra.join(parts, [sensor.offset(r) for r in sensor.recordings])


def measure(
    sensor: Sensor, wave: Wave, voices: Voices, time: TimeRange | None = None, event: bool = False
) -> Measurement:
    """One sensor's bearing. With `event`, its path must give a window that the record covers."""
    sensor.require(["vertical", "plane", "north"], "a back-azimuth")
    if sensor.rotation and wave == "rayleigh":
        require_tilt(sensor, "a Rayleigh wave's direction from rotation")
    sensor = sensor.unpadded()
    voices = voices.with_morlet_width(_P_WIDTH if wave == "p" else SURFACE_WIDTH)
    phase = _predicted(sensor, wave, event and time is None)
    band = (phase.freqmin, phase.freqmax) if phase else None
    if time is not None:
        window = seconds(time, sensor.starttime)
    elif phase:
        window = _at_onset(sensor, voices, phase)
    elif wave == "p":
        window, band = _onset(sensor, voices)
    else:
        window = (-math.inf, math.inf)
    if window[0] > sensor.end or window[1] < 0:
        raise outside(window, sensor.end)
    window = (max(window[0], 0.0), min(window[1], sensor.end))

    free = not (voices.freqmin or voices.freqmax) and voices.frequencies is None
    expected = phase is not None and time is None
    if wave != "p":
        if band and phase and free:
            band = _clearest(sensor, voices, window, phase)
        # A record that ends early in the window holds S waves, and may miss the fundamental modes.
        held = phase is not None and window[1] - window[0] > (phase.end - phase.start) / 2
        voices = _within(voices, band, sensor) if band else voices
        found = _in_band(sensor, wave, voices, window, expected and held)
        if expected and not has_surface_waves(sensor.longest.path):
            warn(f"{sensor.id}: the source is deeper than it is far, so it sends no surface waves.")
            return found.unusable()
        return found
    length = max(window[1] - window[0], 1 / sensor.sampling_rate)
    low, high = band or (1.5 / length, 200 / length)
    found = _in_band(sensor, wave, _within(voices, (low, high), sensor), window, expected)
    # Long periods scatter least, but a small, near event may stand out only above them.
    room = high > 1.5 and 1.5 * high < DEFAULT_TOP * sensor.sampling_rate
    if free and room and found.bearing.quality < USABLE:
        above = _within(voices, (0.7 * high, 8 * high), sensor)
        higher = _in_band(sensor, wave, above, window, expected)
        return higher if higher.bearing.quality >= USABLE else found
    return found


def _at_onset(sensor: Sensor, voices: Voices, phase: Phase) -> TimeWindow:
    """A phase's window, moved to the onset that is found where its time is uncertain."""
    start, end = seconds((phase.start, phase.end), sensor.starttime)
    if phase.search is None or phase.arrival is None:
        return start, end
    search, due = seconds(phase.search, sensor.starttime), phase.arrival - sensor.starttime
    band = _within(replace(voices, frequencies=None), (phase.freqmin, 4 * phase.freqmax), sensor)
    spectra = _around(sensor, band, search, "p")
    onset = onset_between(spectra, *search, 2 * (end - due))
    return (start, end) if onset is None else (start + onset - due, end + onset - due)


def _clearest(
    sensor: Sensor, voices: Voices, window: TimeWindow, phase: Phase
) -> tuple[float, float]:
    """The band of the surface waves that has the best ratio of signal to noise."""
    wide = _within(voices, (phase.freqmin, phase.highest or phase.freqmax), sensor)
    spectra = _around(sensor, wide, window, "rayleigh")
    inside = spectra.between(*window)
    if not len(inside.times):
        return phase.freqmin, phase.freqmax
    low, high = clearest_band(inside, typical_powers(background(spectra).between(*window)))
    usual = low <= phase.freqmin * (1 + ROUNDING) and high > 3.5 * low
    return (phase.freqmin, phase.freqmax) if usual else (low, high)


def _in_band(
    sensor: Sensor, wave: Wave, voices: Voices, window: TimeWindow, expected: bool
) -> Measurement:
    near, bank = _near(sensor, voices, window, wave)
    joint = JointSensor.of(near, voices, bank, BINS) if sensor.rotation and wave != "p" else None
    spectra = joint.whole.translation if joint else _spectra_for(wave, near, voices, bank)
    inside = spectra.between(*window)
    if not len(inside.times):
        raise RecordingError(
            f"the window from {window[0]:g} to {window[1]:g} s lies in a gap. Choose another time."
        )
    bearings: dict[Any, Bearing] = {}
    if wave == "p":
        bearings["p"] = p_bearing(inside, _noise_before(spectra, window), expected)
    elif joint:
        bearings |= rotation_bearings(joint, window, expected)
    else:
        bearings |= surface_bearings(spectra, background(spectra), window, expected=expected)
    bearings = unless_dead(bearings, sensor.cut(*window), spectra)
    every = joint.whole.spectra.between(*window) if joint else None
    return Measurement(bearings[wave], inside, window, bearings, every)


def unless_dead(
    bearings: Mapping[Any, Bearing], sensor: Sensor, spectra: Spectra
) -> dict[Any, Bearing]:
    """The bearings, made unusable if a channel is dead."""
    if not has_dead_channel(sensor, spectra):
        return dict(bearings)
    warn(f"{sensor.id}: a channel is all but dead, so the direction is unusable.")
    return {wave: bearing.unusable() for wave, bearing in bearings.items()}


def has_dead_channel(sensor: Sensor, spectra: Spectra) -> bool:
    """A clean wave from due north leaves a channel silent too, but fills only a line or ellipse."""
    spreads = [
        np.array([float(x.max()) - float(x.min()) for x in r.balanced()]) for r in sensor.recordings
    ]
    return any(0 < spread.max() > 200 * spread.min() for spread in spreads) and spectra.is_flat()


def _predicted(sensor: Sensor, wave: Wave, needed: bool) -> Phase | None:
    """The wave's window from the event or the SAC header, if the record holds some of it."""
    timed = {
        (p.origin_time.ns, p.distance): p for r in sensor.recordings if (p := r.path).origin_time
    }
    phases = [phase for path in timed.values() if (phase := predict(wave, path))]
    if needed and not phases:
        warn(f"{sensor.id}: without an event and the station's coordinates there is no window.")
    end = sensor.starttime + sensor.end
    held = [phase for phase in phases if phase.start < end and phase.end > sensor.starttime]
    if needed and phases and not held:
        raise RecordingError(
            f"the record ({sensor.starttime} to {end}) misses the event's {wave.capitalize()} wave "
            f"({phases[0].start} to {phases[0].end}). Check the event, or pass time=."
        )
    if needed and len(held) > 1:
        raise RecordingError(
            f"the record holds {len(held)} events. Pass one of them, or use obspy_tfpol.survey()."
        )
    return held[0] if len(held) == 1 else None


def _within(voices: Voices, band: Sequence[float], sensor: Sensor) -> Voices:
    """The options with `band` for the ends that the user left open, as far as the record allows."""
    if voices.frequencies is not None:
        return voices
    least = 1.01 * FEWEST_PERIODS / sensor.longest.span.duration
    top = DEFAULT_TOP * sensor.lowest_rate
    high = voices.freqmax or min(max(band[1], 4 * (voices.freqmin or least)), top)
    low = voices.freqmin or max(min(band[0], high / 4), min(least, high))
    return replace(voices, freqmin=low, freqmax=max(high, low))


def _around(sensor: Sensor, voices: Voices, window: TimeWindow, wave: Wave) -> Spectra:
    """The spectra of a window, and of enough around it to know the noise."""
    near, bank = _near(sensor, voices, window, wave)
    return _spectra_for(wave, near, voices, bank)


def _near(
    sensor: Sensor, voices: Voices, window: TimeWindow, wave: Wave
) -> tuple[Sensor, FilterBank]:
    lowest = voices.bank(sensor.sampling_rate, sensor.longest.span.duration).lowest
    length, reach = window[1] - window[0], voices.wavelet.reach(EDGE) / lowest
    before = max(6 * length, 3 * reach)
    after = 2 * reach if wave == "p" else before
    cut = sensor.cut(window[0] - before, window[1] + after)
    return voices.fit(cut if cut.recordings else sensor)


def _spectra_for(wave: Wave, sensor: Sensor, voices: Voices, bank: FilterBank) -> Spectra:
    if wave == "p":
        return sensor_spectra(sensor, voices, bank, 2048, per_period=4)
    return sensor_spectra(sensor, voices, bank)


def _noise_before(spectra: Spectra, window: TimeWindow) -> RealArray:
    """From before the window where there is enough of that, and else from all of the record.

    Where the data begin in or near the window, their first sample clicks, which is noise too.
    """
    before = spectra.between(-math.inf, window[0] - spectra.width)
    enough = len(before.times) * spectra.width >= (window[1] - window[0]) / 2
    if enough and len(before.times) > 3:
        return before.noise()
    click = replace(spectra, matrices=spectra.clicks()).between(window[0], window[0])
    return spectra.noise() + (typical_powers(click) if len(click.times) else 0)


def _onset(sensor: Sensor, voices: Voices) -> tuple[TimeWindow, tuple[float, float]]:
    """A window and a band around the picked P wave, or else the first clear onset."""
    sensor, bank = voices.fit(sensor)
    spectra = sensor_spectra(sensor, voices, bank, 4096, per_period=4)
    picks = (r.path.p_time - sensor.starttime for r in sensor.recordings if r.path.p_time)
    window, frequency = onset_window(spectra, next((t for t in picks if 0 < t < sensor.end), None))
    return window, (frequency / 6, frequency * 3)


def known_or_estimated(stream: Stream, **options: Any) -> dict[str, Any]:
    """One sensor's ``back_azimuth`` and its ``source``; for an estimate, its worth as well.

    It is None where the waves give none, and, from no source, where the sensor cannot
    give one or its frame needs none.
    """
    sensor = joined_sensor(stream, options)
    known = sensor.longest.path.back_azimuth
    if known is not None or not sensor.longest.frame.offers() >= {"north", "vertical"}:
        return {"back_azimuth": known, "source": "" if known is None else "known"}
    with naming(sensor.id):
        bearing, wave = best_guess(sensor, pick(Voices, options))
    if math.isnan(bearing.back_azimuth):
        return {"back_azimuth": None, "source": UNUSABLE}
    source = f"estimated from {wave.capitalize()} waves"
    names = ("back_azimuth", "uncertainty", "quality")
    return {name: getattr(bearing, name) for name in names} | {"source": source}


def best_guess(sensor: Sensor, options: Voices) -> tuple[Bearing, Wave]:
    """The back-azimuth of a sensor that has none: from surface waves, or failing that from P."""
    transform = "morlet" if options.transform == "hilbert" else options.transform
    voices = pick(Voices, vars(options) | {"transform": transform})
    found = measure(sensor, "love", voices)
    return best_of(found.bearings, sensor, voices, found.spectra)


def _near_onset(sensor: Sensor, voices: Voices, spectra: Spectra | None) -> Sensor:
    """The part of a long record around the onset in its `spectra`, so as not to walk it again."""
    picked = any(recording.path.p_time for recording in sensor.recordings)
    if spectra is None or picked or spectra.width * sensor.sampling_rate < _LONG_BIN:
        return sensor
    reach = 32 * spectra.width
    if voices.freqmin or voices.frequencies is not None:
        reach = max(reach, 2 * float(spectra.bank.edge_durations[0]))
    at, _ = first_onset(spectra)
    return sensor.cut(at - 2 * reach, at + reach)


def best_of(
    surface: Mapping[Any, Bearing], sensor: Sensor, voices: Voices, spectra: Spectra | None = None
) -> tuple[Bearing, Wave]:
    """The first usable one of the Rayleigh, Love and P waves; else the surest axis."""
    for wave in ("rayleigh", "love"):
        if surface[wave].quality >= USABLE:
            return surface[wave], wave
    p = measure(_near_onset(sensor, voices, spectra), "p", replace(voices, width=None)).bearing
    wave = min(surface, key=lambda wave: surface[wave].axis_uncertainty)
    off = abs(float(axis_difference(p.back_azimuth, surface[wave].back_azimuth)))
    if p.quality >= USABLE and not (surface[wave].ambiguous and off > WRONG):
        return p, "p"
    return surface[wave], wave
