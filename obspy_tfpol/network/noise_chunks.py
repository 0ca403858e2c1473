"""The chunks of a noise survey: about six hours of one sensor, each stored as one row."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from obspy import Trace, UTCDateTime

from obspy_tfpol.kernel.filterbank.threads import Runner
from obspy_tfpol.network.measuring import PairData, row_of
from obspy_tfpol.network.pairs import NOT_OPERATING, Pair, Site
from obspy_tfpol.network.scope import channels_during
from obspy_tfpol.pipeline.noise_plan import Arrays, NoisePlan
from obspy_tfpol.recordings.continuous import between
from obspy_tfpol.recordings.formats import Place
from obspy_tfpol.recordings.gains import sensitivity_of
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.metadata import first_place
from obspy_tfpol.recordings.response import continuous_in_ground_units
from obspy_tfpol.recordings.stages import are_alike

#: A chunk is read with this many times the margin that it uses, so that the way in which a source
#: rounds times to samples cannot decide which sample comes first.
_MARGIN_FACTOR = 1.1


def chunk_of(
    plan: NoisePlan, site: Site, start: UTCDateTime, n_windows: int, output: str | None
) -> Pair:
    """The task of measuring some windows of a sensor, from `start` on.

    Here and below, `output` is "DISP", "VEL" or "ACC" if the responses are removed, and else None.
    """
    starttime = str(UTCDateTime(start, precision=9))
    row = {"sensor": site.id, "starttime": starttime, "windows": n_windows}
    margin = _MARGIN_FACTOR * plan.margin
    if output:  # a second margin holds the taper of the response removal
        margin += plan.margin
    times = start - margin, start + n_windows * plan.window_length + margin
    if site.channels(None) and not channels_during(site, times):
        return Pair(site, row | {"status": NOT_OPERATING})
    return Pair(site, row, window=times)


def chunk_start(row: Mapping[str, Any]) -> UTCDateTime:
    """The start of a chunk's first window, to the nanosecond."""
    return UTCDateTime(row["starttime"], precision=9)


def chunk_key_inputs(plan: NoisePlan, output: str | None, chunk: Pair) -> list[Any]:
    """The options and the metadata that a chunk's result depends on, for the store's key.

    Channel epochs are cut to the chunk's time. Adding an epoch to the inventory, or closing one,
    then leaves the keys of earlier chunks as they are.
    """
    if not chunk.window:
        return []
    transform_options = vars(plan.transform_options) | {"workers": None, "progress": None}
    has_exact_frequencies = plan.transform_options.frequencies is not None
    transform_options["frequencies"] = has_exact_frequencies and plan.frequencies(math.inf).tolist()
    start, end = chunk.window
    channels = channels_during(chunk.site, chunk.window)
    epochs = [
        (
            channel.code,
            channel.azimuth,
            channel.dip,
            sensitivity_of(channel.response),
            max(channel.start_date or start, start),
            min(channel.end_date or end, end),
        )
        for channel in channels
    ]
    responses = [channel.response for channel in channels if channel.response]
    if not output and are_alike(responses):
        return [plan.window_length, transform_options, epochs]
    stages = [[vars(stage) for stage in response.response_stages] for response in responses]
    return [plan.window_length, transform_options, epochs, output, stages]


def measure_chunk(
    chunk: Pair,
    data: PairData,
    plan: NoisePlan,
    may_grow_unnoticed: bool = False,
    output: str | None = None,
) -> dict[str, Any]:
    """The row of a chunk.

    If the source's data `may_grow_unnoticed`, a chunk without data in its last window is marked as
    provisional, so that the next run measures it again.
    """
    start = chunk_start(chunk.row)
    end = start + chunk.row["windows"] * plan.window_length
    ends_early = True

    def measure_traces(traces: list[Trace]) -> dict[str, Any]:
        nonlocal ends_early
        ends_early = max(trace.stats.endtime for trace in traces) < end - plan.window_length
        if not between(traces, (start + 1).ns, (end - 1).ns):  # only the margins have samples
            return {"status": "no data"}
        return _measured_columns(chunk, traces, plan, output)

    row = row_of(chunk, data, measure_traces)
    return row | {"provisional": True} if may_grow_unnoticed and ends_early else row


def _measured_columns(
    chunk: Pair, traces: list[Trace], plan: NoisePlan, output: str | None
) -> dict[str, Any]:
    site = chunk.site
    if output:
        traces = continuous_in_ground_units(site.id, traces, site.inventory, output, plan.margin)
    inventory = site.inventory if len(site.inventory) else None
    sensors = plan.sensors(site.id, traces, Geometry(inventory=inventory))
    arrays = plan.measure(sensors, chunk_start(chunk.row), chunk.row["windows"], Runner())
    place = first_place(segment.path.station for sensor in sensors for segment in sensor.segments)
    coverage = arrays["coverage"].mean()
    return {"status": "ok", "arrays": pack_arrays(arrays, place), "coverage": coverage}


def pack_arrays(arrays: Arrays, place: Place | None) -> bytes:
    """A chunk's results in single precision and its station's coordinates, as an npz file."""
    single: dict[str, Any] = {name: array.astype(np.float32) for name, array in arrays.items()}
    file = io.BytesIO()
    np.savez(file, place=place or (), **single)
    return file.getvalue()


def unpack_arrays(packed: bytes | None) -> tuple[Arrays, Place | None]:
    """Undo `pack_arrays`. A chunk that was not measured has no arrays."""
    arrays = dict(np.load(io.BytesIO(packed), allow_pickle=False)) if packed else {}
    place = arrays.pop("place", ())
    return arrays, (place[0], place[1]) if len(place) else None
