"""A sensor's attributes, several filters of it and its figure, from one walk through the record."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from obspy import Stream

from obspy_tfpol.errors import RecordingError, naming
from obspy_tfpol.files import PathLike
from obspy_tfpol.kernel.polarization.analysis import Grid
from obspy_tfpol.methods.analysis import Analysis
from obspy_tfpol.methods.attributes import chosen_variables, sensor_attributes
from obspy_tfpol.methods.filtering import PRESETS, Preset, Request
from obspy_tfpol.methods.limits import MAX_BYTES
from obspy_tfpol.methods.options import non_default, pick
from obspy_tfpol.methods.six_components import Rotations, joined_sensor
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.history import history_line
from obspy_tfpol.recordings.results import new_stream
from obspy_tfpol.recordings.sensors import Recording, Sensor

if TYPE_CHECKING:
    import xarray as xr

#: Without a step, a long record's attributes get at most this many times.
MOST_TIMES = 20_000


@dataclass(frozen=True, eq=False)
class Analyzed:
    """What `attributes` and `filter` would give. `lacking` is why a filter could not be had."""

    attributes: xr.Dataset
    filtered: dict[Preset, Stream]
    lacking: RecordingError | None
    sensor: Sensor
    options: Mapping[str, Any]

    @classmethod
    def of(cls, stream: Stream, presets: Sequence[Preset], options: Mapping[str, Any]) -> Analyzed:
        """The `options` are those of `attributes`."""
        geometry, analysis = pick(Geometry, options), pick(Analysis, options)
        sensor, possible, lacking = joined_sensor(stream, options), [], None
        for preset in presets:
            try:
                with naming(sensor.id):
                    analysis.require(sensor, PRESETS[preset][0])
                possible.append(preset)
            except RecordingError as error:
                lacking = lacking or error
        grids: dict[Recording, Grid] | None = {} if possible else None
        with naming(sensor.id):
            names = chosen_variables(sensor, geometry, analysis, options.get("variables"))
            step, limit = (
                options.get("step", _coarse(sensor, analysis)),
                options.get("max_bytes", MAX_BYTES),
            )
            pol = sensor_attributes(sensor, analysis, names, step, limit, grids)
            variants = [Request.of(preset, {}).conditions for preset in possible]
            found = (
                Request().apply_each(sensor, analysis, variants, grids=grids) if possible else []
            )
        given = non_default(options, Geometry, Analysis, Rotations)
        filtered = {
            preset: new_stream(outputs, stream, history_line("filter", given | {"preset": preset}))
            for preset, outputs in zip(possible, found)
        }
        return cls(pol, filtered, lacking, sensor, options)

    def figure(self, title: str | None, outfile: PathLike) -> Callable[[], object]:
        """What draws `plot`'s figure, from the attributes at hand unless the user thinned them.

        Matplotlib is imported by now, so a thread may run beside the drawing without racing that.
        """
        from obspy_tfpol.methods.plotting import draw_sensor

        known = None if self.options.keys() & {"step", "variables"} else self.attributes
        options = dict(self.options, step=None, title=title, outfile=outfile)
        return partial(draw_sensor, self.sensor, options, known)


def _coarse(sensor: Sensor, analysis: Analysis) -> float | None:
    """A power of two of samples, since the filters' own cells then include the columns."""
    samples = 2 ** math.ceil(math.log2(max(sensor.end * sensor.sampling_rate / MOST_TIMES, 1)))
    step = samples / sensor.sampling_rate
    return step if samples > 1 and step > 0.25 / (analysis.freqmax or math.inf) else None
