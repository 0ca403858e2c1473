"""The waveform file of one event at one sensor in a folder of downloads, and its corrected copy."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol.errors import FileError, RecordingError, TfpolError, collecting, warn
from obspy_tfpol.files import atomic, file_name
from obspy_tfpol.io.inputs import CORRECTED_COPIES_MARKER
from obspy_tfpol.io.obspy_readers import read_inventory
from obspy_tfpol.io.read_waveforms import read_waveforms
from obspy_tfpol.io.writing import write_mseed, write_object
from obspy_tfpol.network.pairs import Pair
from obspy_tfpol.network.services.fdsn import Service
from obspy_tfpol.network.services.replies import reason_of
from obspy_tfpol.network.services.routing import lacks_a_centre
from obspy_tfpol.recordings.codes import split_channel
from obspy_tfpol.recordings.history import UNITS
from obspy_tfpol.recordings.response import QUANTITY_OF, in_ground_units, without_responses

#: Seconds that data may take to reach an archive. Telemetry that was down is filled in within days.
_LATENCY = 7 * 86400.0
#: The sample intervals that a trace is taken to cover beyond each of its ends. A service cuts to
#: whole samples, so up to one may be missing there; the hundredth allows for rounding.
_END_TOLERANCE = 1.01


class DownloadOutcome(NamedTuple):
    """What became of one pair.

    Attributes
    ----------
    status : "downloaded", "present", "no data", "not operating" or "failed".
    coverage : the fraction of the window that the pair's file now covers.
    reason : why it failed. It may be a `messages.Message`.
    """

    status: str
    coverage: float = 0.0
    reason: str = ""


def coverage(
    stream: Iterable[Trace], n_channels: int, window: tuple[UTCDateTime, UTCDateTime]
) -> float:
    """The fraction of a window that has samples, averaged over the channels that are expected."""
    window_length, covered = window[1] - window[0], 0.0
    covered_until: dict[str, float] = {}  # for each channel, in seconds after the window's start
    for trace in sorted(stream, key=lambda trace: trace.stats.starttime.ns):
        stats = trace.stats
        tolerance = _END_TOLERANCE * stats.delta
        start = max(stats.starttime - window[0] - tolerance, covered_until.get(trace.id, 0.0))
        end = min(stats.endtime - window[0] + tolerance, window_length)
        if end > start and stats.npts:
            covered, covered_until[trace.id] = covered + end - start, end
    expected = window_length * max(n_channels, len(covered_until))
    return min(round(covered / (expected or 1), 6), 1.0)


def is_settled(end: UTCDateTime, asked: UTCDateTime | None = None) -> bool:
    """Whether an archive has had time to get the data up to `end`, now or when it was `asked`."""
    return bool((asked or UTCDateTime()) - end > _LATENCY)


def _file_and_times(
    pair: Pair, window: tuple[float, float] | None
) -> tuple[Path, UTCDateTime, UTCDateTime]:
    """The path of a pair's file within the folder, and the start and end of what it is to hold."""
    assert pair.origin is not None and pair.window is not None
    origin = pair.origin.time
    start, end = pair.window if window is None else (origin + window[0], origin + window[1])
    # The name holds the components and the window, so another request is not taken for this one.
    letters = "".join(split_channel(code)[1] for code in pair.channel_codes).replace("?", "")
    name = f"{file_name(pair.site.id + letters)}.{start - origin:+.0f}s{end - origin:+.0f}s.mseed"
    return Path("waveforms", origin.strftime("%Y%m%dT%H%M%S.%f")[:-4], name), start, end


def download(
    folder: Path, service: Service, pair: Pair, window: tuple[float, float] | None, retry: bool
) -> DownloadOutcome:
    """Download a pair's waveforms, unless its file is complete or asking again is of no use.

    The `window` is in seconds after the origin, and by default the pair's own. An answer of "no
    data" leaves an empty, hidden marker file. The date of the marker or of the waveform file says
    when the service was last asked. If the data were settled by then, only `retry` asks again.
    An answer that lacks one of a router's data centres is never final.
    """
    if pair.origin is None or pair.window is None:
        if "origin_time" in pair.row:
            return DownloadOutcome("not operating")
        return DownloadOutcome("failed", reason=pair.row["status"])
    name, start, end = _file_and_times(pair, window)
    path = folder / name
    no_data_marker = path.with_name(f".{path.name}.nodata")

    def coverage_of(stream: Stream) -> float:
        return coverage(stream, len(pair.channel_codes), (start, end))

    old_coverage = coverage_of(_read_if_possible(path, headonly=True))
    unchanged = DownloadOutcome("present" if old_coverage else "no data", old_coverage)
    last_answer = path if old_coverage else no_data_marker
    is_final = last_answer.exists() and is_settled(end, UTCDateTime(last_answer.stat().st_mtime))
    if old_coverage == 1 or (is_final and not retry):
        return unchanged
    try:
        with collecting() as notes:
            answer = service.waveforms(pair.site.codes, pair.channel_codes, start, end)
        for note in notes:
            warn(note)
        stream = _with_older_samples(Stream(list(filter(len, answer))), _read_if_possible(path))
        if (new_coverage := coverage_of(stream)) > old_coverage:
            write_mseed(path, stream)
            if new_coverage < 1 and lacks_a_centre(notes):  # dated as if it had come too early
                os.utime(path, (end.timestamp, end.timestamp))
            no_data_marker.unlink(missing_ok=True)
            return DownloadOutcome("downloaded", new_coverage)
    except FileError:  # the disk is full, and would be for every other pair
        raise
    except Exception as error:
        reason = error.message if isinstance(error, TfpolError) else reason_of(error)
        return DownloadOutcome("failed", old_coverage, reason)
    if lacks_a_centre(notes):
        return unchanged
    if not old_coverage:
        with atomic(no_data_marker) as scratch:
            scratch.touch()
    elif not is_final and is_settled(end):
        path.touch()
    return unchanged


def copies_folder(folder: Path, output: str) -> Path:
    """The subfolder for the copies in ground units. `output` is "DISP", "VEL" or "ACC"."""
    return folder / f"ground_{QUANTITY_OF[output]}"


def begin_copies(folder: Path, output: str) -> None:
    """Make the subfolder for the copies, with the events and with stations without responses."""
    copies = copies_folder(folder, output)
    if not (copies / CORRECTED_COPIES_MARKER).exists() and any(copies.glob("[!.]*")):
        raise FileError(f"{copies} holds files that tfpol did not write. Move them elsewhere.")
    with atomic(copies / CORRECTED_COPIES_MARKER) as scratch:
        scratch.write_text(f"The waveforms in this folder are in {UNITS[output]}.\n", "utf-8")
    with atomic(copies / "events.xml") as scratch:
        scratch.write_bytes((folder / "events.xml").read_bytes())
    stations = without_responses(read_inventory(folder / "stations.xml"), output)
    write_object(copies / "stations.xml", stations, "STATIONXML")


def copy_in_ground_units(
    folder: Path, pair: Pair, window: tuple[float, float] | None, output: str
) -> None:
    """Bring the corrected copy of a pair's file up to date with its counts and its responses."""
    name, _, _ = _file_and_times(pair, window)
    path = copies_folder(folder, output) / name
    try:
        counts = _read_if_possible(folder / name)
        new = Stream(in_ground_units(counts, pair.site.inventory, output)).sort()
    except RecordingError:
        path.unlink(missing_ok=True)
        raise
    old = _read_if_possible(path).sort()
    # A file that would not change keeps its date, by which a survey's store knows it.
    if len(old) != len(new) or not all(np.array_equal(a.data, b.data) for a, b in zip(old, new)):
        write_mseed(path, new)


def _read_if_possible(path: Path, **options: bool) -> Stream:
    """A file's traces, without warnings. A file that is missing or cannot be read has none."""
    try:
        with collecting():
            return read_waveforms(path, **options)
    except FileError:
        return Stream()


def _with_older_samples(new: Stream, old: Stream) -> Stream:
    """A `new` answer of the service, together with the samples that only the `old` one has."""
    remaining = list(old)
    for new_trace in new:
        remaining = [
            part for trace in remaining for part in _outside(trace, new_trace) if len(part)
        ]
    return (new + Stream(remaining)).sort()


def _outside(trace: Trace, other: Trace) -> list[Trace]:
    """The parts of a trace before and after an `other` of its channel; else the whole trace."""
    if trace.id != other.id:
        return [trace]
    half_sample = other.stats.delta / 2
    return [
        trace.slice(None, other.stats.starttime - half_sample, nearest_sample=False),
        trace.slice(other.stats.endtime + half_sample, None, nearest_sample=False),
    ]
