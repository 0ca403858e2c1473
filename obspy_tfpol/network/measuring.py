"""What a worker does with one pair. Any error becomes the status of the pair's row."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from obspy import Stream, Trace
from obspy.core.event import Event

from obspy_tfpol import checks
from obspy_tfpol.errors import RecordingError, TfpolError, collecting, warn
from obspy_tfpol.kernel.direction.estimate import DirectionEstimate, Wave
from obspy_tfpol.messages import message, python_only, sentences
from obspy_tfpol.network.pairs import Pair
from obspy_tfpol.network.services.downloads import coverage
from obspy_tfpol.network.store import FAULTY
from obspy_tfpol.pipeline.direction.measurement import combination_of, measure_as_oriented
from obspy_tfpol.pipeline.direction.station_faults import metadata_error, spoiling
from obspy_tfpol.pipeline.options.transform_options import TransformOptions
from obspy_tfpol.recordings.codes import of_sensor
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.response import ground_unit, in_ground_units
from obspy_tfpol.recordings.sensor import build_sensor

#: A row whose status begins with this is never final: the next run tries again.
FAILED = "could not get the data"
#: The two measurements of a pair, and the waves that each of them gives.
_MEASUREMENTS: dict[Wave, tuple[Wave, ...]] = {"p": ("p",), "rayleigh": ("rayleigh", "love")}
#: The attributes of an estimate that every wave has a column for.
_ESTIMATE_COLUMNS = ("back_azimuth", "uncertainty", "great_circle_uncertainty", "quality", "snr")


@dataclass(frozen=True)
class SurveyOptions:
    """The options of `survey` that change its measurements.

    Their names and values go into the key of each stored row. If a field is added or renamed, all
    stored rows are measured again.
    """

    remove_response: bool | str = False
    p_band: tuple[float, float] | None = None
    rayleigh_band: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        ground_unit(self.remove_response)
        for wave in _MEASUREMENTS:
            self.transform_options(wave)  # which checks the band

    def transform_options(self, wave: Wave) -> TransformOptions:
        """The transform's options for the P wave, or for the surface waves."""
        band = self.p_band if wave == "p" else self.rayleigh_band
        freqmin, freqmax = (None, None) if band is None else checks.ends(f"{wave}_band", band)
        checks.interval(f"{wave}_band", (freqmin, freqmax))  # so that an error names this option
        return TransformOptions(freqmin=freqmin, freqmax=freqmax, workers=1, progress=False)


def is_passing(error: BaseException | None) -> bool:
    """Whether an error tells of the machine at that moment, and nothing of the data.

    It may have run out of memory, disk space, open files or threads.
    """
    if error is None:
        return False
    of_system = isinstance(error, MemoryError | OSError | ImportError)
    no_thread = isinstance(error, RuntimeError) and "start new thread" in str(error)
    return of_system or no_thread or is_passing(error.__cause__)


def status_of(error: Exception) -> str:
    """An error's message on one line. In Python, another library's error also shows its class."""
    text = " ".join(str(error).split())
    if isinstance(error, MemoryError):
        return f"the machine ran out of memory{text and f' ({text})'}. Run it again."
    if isinstance(error, TfpolError):
        return error.message if text == error.message else text
    return message("{}{}", python_only(f"{type(error).__name__}: "), text)


@dataclass(frozen=True)
class LoadedWaveforms:
    """The result of `waveforms_or_status`, and the warnings that were given on the way."""

    data: Stream | str
    notes: Sequence[str] = ()


def waveforms_or_status(load: Callable[[], Stream]) -> Stream | str:
    """The waveforms that `load` returns, or if it fails the status for the pair's row."""
    try:
        return Stream(list(load() or ()))
    except Exception as error:
        return f"{FAILED}: " + status_of(error)


def load_with_warnings(load: Callable[[], Stream]) -> LoadedWaveforms:
    with collecting() as notes:
        return LoadedWaveforms(waveforms_or_status(load), notes)


#: What a worker gets for a pair: a function that loads the waveforms, or the result of loading.
PairData: TypeAlias = Callable[[], Stream] | LoadedWaveforms | Stream | str


def measure_pair(pair: Pair, data: PairData, recipe: SurveyOptions) -> dict[str, Any]:
    """The row of an event at a sensor."""
    return row_of(pair, data, lambda traces: _measure_waves(pair, traces, recipe))


def row_of(
    pair: Pair, data: PairData, measure_traces: Callable[[list[Trace]], dict[str, Any]]
) -> dict[str, Any]:
    """A pair's row with its coverage, its warnings and the columns that `measure_traces` gives."""
    if not isinstance(data, LoadedWaveforms):
        data = load_with_warnings(data) if callable(data) else LoadedWaveforms(data)
    if isinstance(data.data, str):
        return pair.row | {"status": data.data}
    traces = of_sensor(filter(len, data.data), pair.site.id)
    fraction = coverage(traces, len(pair.channel_codes), pair.window) if pair.window else None
    with collecting() as notes:
        try:
            columns = measure_traces(traces) if traces else {"status": "no data"}
        except Exception as error:
            columns = {"status": status_of(error), "provisional": is_passing(error)}
    note = sentences(dict.fromkeys([*data.notes, *notes]))
    return pair.row | {"coverage": fraction, "note": note} | columns


def _measure_waves(pair: Pair, traces: list[Trace], recipe: SurveyOptions) -> dict[str, Any]:
    """The measured columns of a pair's row.

    A wave that cannot be measured gets a quality of zero and a warning. If none can be, the P
    wave's error is raised.
    """
    site = pair.site
    if output := ground_unit(recipe.remove_response):
        traces = in_ground_units(traces, site.inventory, output)
    event = Event(origins=[pair.origin], picks=list(pair.picks)) if pair.picks else pair.origin
    sensor = build_sensor(site.id, traces, Geometry(event=event, inventory=site.inventory))

    events = [pair.event, *pair.other_events] if pair.event else []

    columns: dict[str, Any] = {"status": "ok"}
    measurements, failures = [], []
    for wave, measured_waves in _MEASUREMENTS.items():
        try:
            measurement = measure_as_oriented(
                sensor, wave, recipe.transform_options(wave), event=True, events=events
            )
        except RecordingError as error:
            columns |= {f"{name}_quality": 0.0 for name in measured_waves}
            failures.append(error)
            continue
        measurements.append(measurement)
        if wave == "rayleigh":
            freqmin, freqmax = measurement.spectra.bank.frequencies[[0, -1]].tolist()
            columns |= {"rayleigh_freqmin": freqmin, "rayleigh_freqmax": freqmax}
    if not measurements:
        raise failures[0]
    doubt = metadata_error(sensor)
    for wave, estimate in combination_of(measurements).estimates.items():
        # The directions stay usable where the orientation is in doubt, since they are what
        # `orientation` finds it from. Only as directions toward the source are they uncertain.
        widened = estimate.with_error(doubt).great_circle_uncertainty
        columns |= _wave_columns(wave, estimate) | {f"{wave}_great_circle_uncertainty": widened}
    faults = [f.summary for each in measurements for f in spoiling(sensor.cut(*each.window))]
    if faults:
        columns["status"] = FAULTY + ", ".join(dict.fromkeys(faults))
    for failure in failures:
        warn(failure.cause)  # its remedy is for a single call, and not for a survey
    return columns


def _wave_columns(wave: Wave, estimate: DirectionEstimate) -> dict[str, float]:
    columns = {f"{wave}_{name}": float(getattr(estimate, name)) for name in _ESTIMATE_COLUMNS}
    if wave == "p":
        columns["p_incidence"] = math.degrees(math.atan(estimate.radial_over_vertical))
    else:
        columns[f"{wave}_ambiguous"] = float(estimate.ambiguous)
    if wave == "rayleigh":
        columns["rayleigh_hv"] = estimate.radial_over_vertical
    return columns
