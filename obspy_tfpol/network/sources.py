"""Where a survey's waveforms come from: a Stream, files, or a client such as SDS or FDSN."""

from __future__ import annotations

import inspect
import os
import pickle
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from obspy.clients.fdsn import Client
from obspy.clients.fdsn.header import FDSNNoDataException
from obspy.clients.fdsn.routing.routing_client import BaseRoutingClient
from obspy.clients.filesystem.sds import Client as SdsClient

from obspy_tfpol import checks
from obspy_tfpol.errors import FileError, OptionError, warn
from obspy_tfpol.io.inputs import Inputs
from obspy_tfpol.io.read_waveforms import read_waveforms, read_whole_records
from obspy_tfpol.network import sds
from obspy_tfpol.network.pairs import Pair
from obspy_tfpol.network.services.fdsn import Service
from obspy_tfpol.recordings.codes import by_sensor, of_sensor
from obspy_tfpol.recordings.continuous import trace_part

UtcWindow = tuple[UTCDateTime, UTCDateTime]
#: Traces under the ids of their sensors, in upper case.
_TracesBySensor = dict[str, list[Trace]]

_CODES = ("network", "station", "location", "channel")
#: The stats that the index of some files keeps of each trace.
_INDEXED_STATS = (*_CODES, "starttime", "sampling_rate", "npts")
#: These stats are not sent to a worker, since they are large or come with the inventory.
_STATS_NOT_SENT = ("mseed", "response")
#: Bytes. A shorter day file holds no miniSEED record yet: a recorder has only just begun it.
_SHORTEST_DAY_FILE = 128


@dataclass(frozen=True, eq=False)
class WaveformRequest:
    """How to get the waveforms of one pair.

    Attributes
    ----------
    load : returns them.
    version : goes into the store's key. It changes when the data do, as far as that can be known
        without loading them.
    local : whether `load` should run in the process that made it, and not on a worker.
    """

    load: Callable[[], Stream]
    version: Any = None
    local: bool = False


@dataclass(frozen=True, eq=False)
class Source:
    """One interface to all kinds of waveform sources.

    Attributes
    ----------
    order : makes the request for a pair's waveforms in a window, and loads nothing yet.
    traces : all traces of a Stream, or the headers of all traces in some files. A client has none.
    remote : whether the waveforms are downloaded from an FDSN service.
    connections : the most requests that may be sent to it at one time.
    list_headers : finds headers for all that an SDS archive holds, which takes some time.
    """

    order: Callable[[Pair, UtcWindow], WaveformRequest]
    traces: Sequence[Trace] = ()
    remote: bool = False
    connections: int = 1
    list_headers: Callable[[], Sequence[Trace]] | None = None


def source_of(
    waveforms: Any, connections: int = 3, requests_per_second: float | None = None
) -> Source:
    """The `Source` for anything that `survey` takes as its waveforms."""
    if isinstance(waveforms, Stream):
        return Source(partial(_stream_request, _by_sensor_id(waveforms)), waveforms.traces)
    if isinstance(waveforms, Client | BaseRoutingClient | Service):
        service = waveforms if isinstance(waveforms, Service) else Service(waveforms)
        return _service_source(service, connections, requests_per_second)
    if type(waveforms) is SdsClient:  # a subclass may find its files in its own way
        sds.require_layout(waveforms)
    if hasattr(waveforms, "get_waveforms"):
        list_headers = partial(sds.listing, waveforms) if isinstance(waveforms, SdsClient) else None
        return Source(partial(_client_request, waveforms), list_headers=list_headers)
    if isinstance(waveforms, Inputs):
        return _file_source(waveforms)
    paths = [waveforms] if _is_path(waveforms) else waveforms
    if not isinstance(paths, list | tuple) or not all(map(_is_path, paths)):
        raise OptionError(
            f"waveforms is a {type(waveforms).__name__}. Pass a Stream, the names of files or "
            "folders, or a client with get_waveforms."
        )
    inputs = Inputs.find(paths)
    source = _file_source(inputs)
    _report_unread(inputs.failures, source.traces)
    return source


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _by_sensor_id(traces: Iterable[Trace]) -> _TracesBySensor:
    return {sensor_id.upper(): group for sensor_id, group in by_sensor(traces).items()}


def _overlapping(traces: _TracesBySensor, pair: Pair, window: UtcWindow) -> list[Trace]:
    """The traces of a pair's sensor that reach into a window."""
    start, end = window[0].ns, window[1].ns
    return [
        trace
        for trace in traces.get(pair.site.id.upper(), ())
        if trace.stats.starttime.ns <= end and trace.stats.endtime.ns >= start
    ]


# A Stream


def _stream_request(traces: _TracesBySensor, pair: Pair, window: UtcWindow) -> WaveformRequest:
    parts = [_cut(trace, window) for trace in _overlapping(traces, pair, window)]
    version = sorted(
        (part.id, part.stats.starttime.ns, part.stats.sampling_rate, _checksum(part))
        for part in parts
    )
    return WaveformRequest(partial(Stream, parts), version)


def _cut(trace: Trace, window: UtcWindow) -> Trace:
    stats = trace.stats
    first, last = (max(round((time - stats.starttime) * stats.sampling_rate), 0) for time in window)
    return trace_part(trace, first, last + 1, _STATS_NOT_SENT)


def _checksum(trace: Trace) -> int:
    return zlib.crc32(np.ma.filled(trace.data, 0).tobytes())


# Files


class _FileState(NamedTuple):
    """A file's path, with the size and the modification time that show whether it has changed."""

    path: str
    size: int
    modified_ns: int

    @classmethod
    def of(cls, path: Path) -> _FileState:
        stat = path.stat()
        return cls(str(path), stat.st_size, stat.st_mtime_ns)

    @property
    def version(self) -> tuple[str, int, int]:
        """The same without the folder, so that a data set may be moved."""
        return Path(self.path).name, self.size, self.modified_ns


def _file_source(inputs: Inputs) -> Source:
    """Index some files by their headers. Each worker later reads only the window that it needs."""
    headers = []
    for path, stream in inputs.streams(headonly=True):
        file = _FileState.of(path.resolve())
        for trace in stream:
            header = Trace(header={key: trace.stats[key] for key in _INDEXED_STATS})
            header.stats.file = file
            headers.append(header)
    return Source(partial(_file_request, _by_sensor_id(headers)), headers)


def _file_request(headers: _TracesBySensor, pair: Pair, window: UtcWindow) -> WaveformRequest:
    files = sorted({header.stats.file for header in _overlapping(headers, pair, window)})
    load = partial(_read_files, [file.path for file in files], pair.site.id, window)
    return WaveformRequest(load, [file.version for file in files])


def _read_files(
    paths: Sequence[str | Path],
    sensor_id: str,
    window: UtcWindow,
    read: Callable[..., Stream] = read_waveforms,
) -> Stream:
    traces, failures = [], []
    for path in paths:
        try:
            stream = read(path, starttime=window[0], endtime=window[1])
            traces += of_sensor(stream, sensor_id)
        except FileError as error:
            failures.append(error)
    _report_unread(failures, traces)
    return Stream(traces)


def _report_unread(failures: Sequence[FileError], traces: Sequence[Trace]) -> None:
    """Warn of each file that could not be read; or raise the first error if there are no traces."""
    if failures and not traces:
        raise failures[0]
    for failure in failures:
        warn("skipped " + failure.message)


# An FDSN service


def _service_source(
    service: Service, connections: int, requests_per_second: float | None
) -> Source:
    allowed = service.rate_limiter.limits.connections
    connections = min(checks.count("connections", connections), allowed)
    service = replace(
        service,
        n_sharing_tasks=connections,
        requests_per_second=requests_per_second or service.requests_per_second,
    )
    order = partial(_service_request, service, not _is_picklable(service))
    return Source(order, remote=True, connections=connections)


def _is_picklable(value: object) -> bool:
    try:
        pickle.dumps(value)
    except Exception:
        return False
    return True


def _service_request(
    service: Service, local: bool, pair: Pair, window: UtcWindow
) -> WaveformRequest:
    load = partial(service.waveforms, pair.site.codes, pair.channel_codes, *window)
    return WaveformRequest(load, service.name, local)


# An SDS archive, or any other client with get_waveforms


def _client_request(client: Any, pair: Pair, window: UtcWindow) -> WaveformRequest:
    codes, version = (*pair.site.codes, f"{pair.site.band}?"), []
    if isinstance(client, SdsClient):
        paths = sds.day_files(client, codes, *window)
        version = [_FileState.of(path).version for path in paths if path.is_file()]
    if type(client) is SdsClient:
        return WaveformRequest(partial(_read_sds, client, codes, window), version)
    # A client of the user's own may hold state or connections, which a copy would not share.
    return WaveformRequest(partial(_ask_client, client, codes, window), version, local=True)


def _read_sds(client: SdsClient, codes: Sequence[str], window: UtcWindow) -> Stream:
    overlap = sds.overlap(client, codes[3])
    paths = sds.day_files(client, codes, window[0] - overlap, window[1] + overlap)
    paths = [path for path in paths if path.is_file() and path.stat().st_size >= _SHORTEST_DAY_FILE]
    traces = _read_files(paths, ".".join(codes).removesuffix("?"), window, _read_day_file)
    # The days are joined where they meet. ObsPy cannot join across a change in any of these.
    alike: dict[tuple[Any, ...], Stream] = {}
    for trace in traces:
        key = (trace.stats.sampling_rate, trace.stats.calib, trace.data.dtype)
        alike.setdefault(key, Stream()).append(trace)
    return Stream([trace for stream in alike.values() for trace in stream.merge(-1)])


def _read_day_file(path: Path, **window: UTCDateTime) -> Stream:
    """A day file's traces. Its last record may be cut, by a power failure or as it is written."""
    try:
        return read_waveforms(path, **window)
    except FileError:
        with suppress(Exception):
            if stream := read_whole_records(path, **window):
                return stream
        raise


def _ask_client(client: Any, codes: Sequence[str], window: UtcWindow) -> Stream:
    try:
        first_argument = next(iter(inspect.signature(client.get_waveforms).parameters), "")
        if first_argument == "starttime":  # as in a routing client, which takes codes as keywords
            keywords = dict(zip(_CODES, codes), starttime=window[0], endtime=window[1])
            return client.get_waveforms(**keywords)
        return client.get_waveforms(*codes, *window)
    except FDSNNoDataException:
        return Stream()
