"""The result of a noise study: its arrays, and the Dataset that labels them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from obspy import UTCDateTime

from obspy_tfpol.kernel.ambient.strongest_source import DIRECTIONS
from obspy_tfpol.kernel.filterbank.bank import FilterBank
from obspy_tfpol.kernel.variables import NOISE_COORDINATES, NOISE_POLARIZATION
from obspy_tfpol.pipeline.noise_plan import Arrays, NoisePlan
from obspy_tfpol.pipeline.options.limits import refuse_large
from obspy_tfpol.pipeline.results.datasets import frequency_axis, provenance, time_axis
from obspy_tfpol.recordings.formats import Place

if TYPE_CHECKING:
    import xarray as xr


class NoiseTable:
    """The arrays of a result over (sensors, windows, voices), which are filled a chunk at a time.

    A table over `max_bytes` is refused at once. Its memory is allocated only when it is first used.
    """

    def __init__(self, n_sensors: int, n_windows: int, n_voices: int, max_bytes: float) -> None:
        extra_axes = {"density": (len(DIRECTIONS),), "power": (3,)}
        self.shapes = {
            name: (n_sensors, n_windows, n_voices, *extra_axes.get(name, ()))
            for name in NOISE_POLARIZATION
        }
        self.shapes["coverage"] = (n_sensors, n_windows)
        n_bytes = np.dtype(np.float32).itemsize * sum(map(math.prod, self.shapes.values()))
        advice = "Choose a longer window, a narrower band or a shorter time"
        refuse_large(n_bytes, max_bytes, advice)

    @cached_property
    def arrays(self) -> Arrays:
        return {
            name: np.full(shape, 0 if name == "coverage" else np.nan, np.float32)
            for name, shape in self.shapes.items()
        }

    def put(self, sensor_index: int, first_window: int, chunk: Arrays) -> None:
        """Store a chunk's arrays. A sensor with a low sampling rate fills only the lower voices."""
        for name, values in chunk.items():
            destination = self.arrays[name][sensor_index, first_window:]
            destination[tuple(map(slice, values.shape))] = values

    def dataset(
        self,
        plan: NoisePlan,
        sensor_ids: Sequence[str],
        start: UTCDateTime,
        places: Sequence[Place | None],
    ) -> xr.Dataset:
        """Label the arrays. The first window begins at `start`, and `places` locate the sensors."""
        import xarray as xr

        _, n_windows, n_voices = self.shapes["hv"]
        data = {}
        for name, variable in NOISE_POLARIZATION.items():
            dims = ("sensor", "time", "frequency", *variable.dims)[: self.arrays[name].ndim]
            data[name] = (dims, self.arrays[name], variable.attrs())
        frequencies = plan.frequencies(math.inf, n_voices)
        window_centres = (np.arange(n_windows) + 0.5) * plan.window_length
        coords = frequency_axis(frequencies) | time_axis(window_centres, start)
        coords["time"].attrs["long_name"] = "middle of the window, after the start of the first"
        coords |= {"sensor": list(sensor_ids), "component": list("ZNE")}
        coords["direction"] = ("direction", DIRECTIONS, NOISE_COORDINATES["direction"].attrs())
        for index, name in enumerate(("latitude", "longitude")):
            degrees = [place[index] if place else math.nan for place in places]
            coords[name] = ("sensor", degrees, NOISE_COORDINATES[name].attrs())
        bank = FilterBank(plan.transform_options.wavelet, frequencies, math.inf)
        attrs = provenance(
            plan.transform_options, bank, window=plan.window_length, starttime=str(start)
        )
        del attrs["sampling_rate"]
        return xr.Dataset(data, coords, attrs)
