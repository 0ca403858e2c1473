"""Polarization attributes of one sensor over frequency and time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from obspy import Catalog, Inventory, Stream
from obspy.core.event import Event, Origin

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, naming
from obspy_tfpol.kernel.numerics.tolerances import SAME_INSTANT, SLACK
from obspy_tfpol.kernel.numerics.types import Array
from obspy_tfpol.kernel.polarization.analysis import Grid
from obspy_tfpol.kernel.polarization.attributes import MATRICES, VARIABLES, WAVE_VARIABLES
from obspy_tfpol.kernel.polarization.covariance import WindowRule
from obspy_tfpol.kernel.polarization.estimators import CovarianceMethod
from obspy_tfpol.kernel.rotation.cells import TYPES
from obspy_tfpol.kernel.transforms.bank import FilterBank
from obspy_tfpol.methods.analysis import Analysis
from obspy_tfpol.methods.datasets import frequency_axis, provenance, time_axis
from obspy_tfpol.methods.limits import MAX_BYTES, refuse_large
from obspy_tfpol.methods.options import pick, suggesting_keywords
from obspy_tfpol.methods.six_components import (
    JointSensor,
    joined_sensor,
)
from obspy_tfpol.methods.voices import Frequencies, Transform
from obspy_tfpol.recordings.geometry import Angle, Geometry, for_sensor
from obspy_tfpol.recordings.history import units_of
from obspy_tfpol.recordings.sensors import Recording, Sensor
from obspy_tfpol.recordings.units import Quantity

if TYPE_CHECKING:
    import xarray as xr

#: A gap is filled with NaN if it is no longer than this many times the data, or than an hour.
#: A longer one, as between events, shrinks to one column of NaN at each end.
_LONGEST_GAP = 2.0
_ALL = VARIABLES | WAVE_VARIABLES | MATRICES
_TEXT = np.array(TYPES).dtype


@suggesting_keywords
def attributes(
    stream: Stream,
    *,
    step: float | None = None,
    variables: str | Sequence[str] | None = None,
    max_bytes: float = MAX_BYTES,
    rotation: bool = False,
    translation: Quantity | None = None,
    back_azimuth: Angle | None = None,
    event: Event | Origin | Catalog | None = None,
    inventory: Inventory | None = None,
    inclination: Angle | None = None,
    transform: Transform = "morlet",
    width: float | None = None,
    freqmin: float | None = None,
    freqmax: float | None = None,
    voices_per_octave: float | None = None,
    frequencies: Frequencies | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    method: CovarianceMethod = "adaptive",
    cycles: float = 3,
    window: WindowRule = "pair",
    window_length: float | None = None,
) -> xr.Dataset:
    """How the ground moves at each frequency (Hz) and time (seconds after the first sample).

    Semi-axes are in the data's units and angles in degrees, azimuths clockwise from north.
    ``signed_ellipticity`` is negative for retrograde motion. Gaps are NaN. The Stream, which must
    hold one sensor, is left alone.

    Parameters
    ----------
    step
        Seconds between columns; by default four to the shortest period, in whole samples.
    variables
        The names to compute; by default all that the sensor can give but the vectors.
    max_bytes
        A larger result is refused before any work is done.
    rotation
        Use the station's rotation channels (instrument code J). That adds each cell's
        ``wave_type`` ("p", "sv", "love", "rayleigh" or "noise"), its ``back_azimuth`` over the full
        circle, and its ``phase_velocity`` in m/s.
    translation
        With `rotation`: "acceleration", "velocity" or "displacement". By default the metadata and
        the data's phase say which.

    Shared options
    --------------
    - back_azimuth, event, inventory, inclination: where the source is and how the channels point.
      By default they come from the traces' headers.
    - transform, width: the wavelet. The default width is 1.5 for Morlet, 8 for Paul and 1 for
      Stockwell.
    - freqmin, freqmax: the band in Hz. By default it runs from the longest wavelet that fits in the
      record to 0.4 times the sampling rate.
    - voices_per_octave: by default 8, or more for narrow voices. Or give the exact `frequencies` in
      Hz.
    - method, cycles, window, window_length: how the covariance is estimated.
    - workers, progress: threads, by default one for each core; and whether to show a bar.

    Examples
    --------
    >>> st = obspy_tfpol.synthetic.rayleigh_packet(back_azimuth=60, hv=0.7)
    >>> pol = st.tfpol.attributes(back_azimuth=60, frequencies=[0.05])
    >>> round(float(pol.signed_ellipticity.sel(frequency=0.05, time=500)), 2)
    -0.7
    """
    options = dict(locals())
    geometry, analysis = pick(Geometry, options), pick(Analysis, options)
    sensor = joined_sensor(stream, options)
    with naming(sensor.id):
        names = chosen_variables(sensor, geometry, analysis, variables)
        return sensor_attributes(sensor, analysis, names, step, max_bytes)


def chosen_variables(
    sensor: Sensor, geometry: Geometry, analysis: Analysis, asked: str | Sequence[str] | None
) -> list[str]:
    """The variables asked for, each of which must be possible; by default, all that are."""
    if asked is not None:
        listed = [asked] if isinstance(asked, str) or not np.iterable(asked) else asked
        names = [
            checks.choice("variable", name, [*VARIABLES, *WAVE_VARIABLES, "edge"])
            for name in listed
        ]
        if not names:
            raise OptionError("variables is empty. Name at least one, or leave it out.")
        names = [name for name in dict.fromkeys(names) if name != "edge"]
        for name in names:
            analysis.require(sensor, name)
        return names
    if (
        geometry.event is not None
        or for_sensor(geometry.back_azimuth, sensor.traces[0]) is not None
    ):
        sensor.require(["radial"], "a direction relative to the source")
    offered = set.intersection(*(recording.frame.offers() for recording in sensor.recordings))
    if analysis.method == "spectral":
        offered.add("spectral")
    known = VARIABLES | WAVE_VARIABLES if sensor.rotation else VARIABLES
    return [name for name, v in known.items() if offered >= set(v.needs) and not v.vector]


@dataclass(frozen=True)
class _Columns:
    """The cells of one recording on the sensor's time grid, and the column of the first."""

    recording: Recording
    cells: range
    at: int


def _lay_out(sensor: Sensor, step: float) -> tuple[list[_Columns], list[range]]:
    """Where each recording goes, and the cells of all columns, those in gaps included."""
    data = sum(recording.span.duration for recording in sensor.recordings)
    placed: list[_Columns] = []
    axis: list[range] = []
    for recording in sensor.recordings:
        start = sensor.offset(recording)
        end = start + (len(recording.span) - 1) / sensor.sampling_rate
        slack = 0.01 / sensor.sampling_rate
        cells = range(math.ceil((start - slack) / step), math.floor((end + slack) / step) + 1)
        if not cells:
            continue
        if axis:
            gap = range(axis[-1].stop, cells.start)
            short = len(gap) * step <= max(_LONGEST_GAP * data, 3600) or len(gap) <= 2
            axis += [gap] if short else [gap[:1], gap[-1:]]
        placed.append(_Columns(recording, cells, sum(map(len, axis))))
        axis.append(cells)
    return placed, axis


def _samples_per_step(step: float | None, bank: FilterBank) -> Fraction:
    if step is None:
        return Fraction(max(math.floor(bank.sampling_rate / (4 * bank.frequencies[-1]) + SLACK), 1))
    samples = checks.positive("step", step) * bank.sampling_rate
    if samples < 1 - SAME_INSTANT:
        raise OptionError(
            f"step is {step:g} s, less than a sample. Give {1 / bank.sampling_rate:g} s or more."
        )
    whole = abs(samples - round(samples)) < SAME_INSTANT * samples
    return Fraction(round(samples)) if whole else Fraction(samples).limit_denominator(20)


def sensor_attributes(
    sensor: Sensor,
    analysis: Analysis,
    names: Sequence[str],
    step: float | None,
    max_bytes: float,
    later: dict[Recording, Grid] | None = None,
) -> xr.Dataset:
    """The Dataset of some variables that the sensor is known to offer.

    With `later`, those of the motion are left unfilled, and their grids are put there for a filter.
    """
    sensor, bank = analysis.fit(sensor)
    frame = sensor.longest.frame
    samples = min(
        _samples_per_step(step, bank), Fraction(round(sensor.end * bank.sampling_rate) + 1)
    )
    seconds = float(samples) / bank.sampling_rate
    placed, axis = _lay_out(sensor, seconds)
    if not placed:
        raise RecordingError(f"no multiple of step={seconds:g} s falls on the data. Shorten it.")

    shape = (len(bank.frequencies), sum(map(len, axis)))
    shapes = {name: (*[len(frame.names)] * len(_ALL[name].dims), *shape) for name in names}
    types = {name: np.dtype(_TEXT if name == "wave_type" else np.float32) for name in names}
    size = sum(math.prod(shapes[name]) * types[name].itemsize for name in names)
    size += shape[1] * (shape[0] + 16)
    limit = checks.positive("max_bytes", max_bytes)
    room = max(limit * shape[1] // size - 2 * len(placed), 1)  # each span may round up at its ends
    fitting = math.ceil(float(samples) * shape[1] / room) / bank.sampling_rate
    refuse_large(size, limit, f"Use step={fitting:.6g} or more, a narrower band or fewer variables")

    arrays = {name: np.empty(shapes[name], types[name]) for name in names}
    on_waves = [name for name in names if name in WAVE_VARIABLES]
    on_motion = [name for name in names if name not in WAVE_VARIABLES]
    joint = JointSensor.of(sensor, analysis, bank) if on_waves else None
    edge = np.ones(shape, bool)
    times = np.concatenate([np.arange(r.start, r.stop) for r in axis]) * seconds
    done = 0
    with analysis.running(sensor.id, len(placed) * (bool(on_motion) + bool(joint) or 1)) as runner:
        for columns in placed:
            recording, here = columns.recording, slice(columns.at, columns.at + len(columns.cells))
            for array in arrays.values():
                array[..., done : here.start] = "" if array.dtype == _TEXT else np.nan
            done = here.stop
            local = times[here] - sensor.offset(recording)
            from_ends = np.minimum(local, recording.span.duration - 1 / bank.sampling_rate - local)
            reach = bank.edge_durations + (analysis.window_length or 0) / 2
            np.less(from_ends, reach[:, None], out=edge[:, here])
            grid = Grid({k: arrays[k][..., here] for k in on_motion}, samples, float(local[0]))
            if on_motion and later is not None:
                later[recording] = grid
            elif on_motion:
                analysis.polarization(recording, bank, runner).sample(
                    grid.arrays, samples, grid.first
                )
            if joint:
                model = joint.cells(sensor.recordings.index(recording))
                model.sample({k: arrays[k][..., here] for k in on_waves}, local, runner)
    dataset = _dataset(sensor, analysis, bank, arrays, edge, times, seconds)
    return dataset.assign_attrs(translation=joint.quantity) if joint else dataset


def _dataset(
    sensor: Sensor,
    analysis: Analysis,
    bank: FilterBank,
    arrays: dict[str, Array],
    edge: Array,
    times: Array,
    step: float,
) -> xr.Dataset:
    import xarray as xr

    recording = sensor.longest
    dims = ("frequency", "time")
    data: dict[str, Any] = {}
    for name, array in arrays.items():
        variable = _ALL[name]
        units = variable.units or units_of(recording.span.traces[0])
        units = f"({units})^2" if name == "covariance" else units
        data[name] = (
            (*variable.dims, *dims),
            array,
            {"units": units, "long_name": variable.long_name},
        )
    data["edge"] = (dims, edge, {"units": "1", "long_name": "the wavelet reaches past an end"})
    coords = {**frequency_axis(bank.frequencies), **time_axis(times, sensor.starttime)}
    if any("component" in _ALL[name].dims for name in arrays):
        coords["component"] = list(recording.frame.names)
    bearings = [r.path.back_azimuth for r in sensor.recordings if r.path.back_azimuth is not None]
    attrs = provenance(
        analysis,
        bank,
        sensor=sensor.id,
        starttime=str(sensor.starttime),
        frame=recording.frame.names,
        back_azimuth=bearings if len(set(bearings)) > 1 else next(iter(bearings), None),
        step=step,
    )
    dataset = xr.Dataset(data, coords, attrs)
    return dataset.isel(frequency=0, drop=True) if analysis.transform == "hilbert" else dataset
