"""All that is wrong with the sensors of a Stream, as the rows of a table.

The methods' own path from traces to a sensor is taken. What would be a warning or a refusal there
becomes a row.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from obspy import Inventory, Stream, Trace

from obspy_tfpol.errors import RecordingError, collecting
from obspy_tfpol.messages import Message
from obspy_tfpol.recordings.codes import is_rotation, sensor_id, traces_of
from obspy_tfpol.recordings.faults import each_glitch, sample_faults
from obspy_tfpol.recordings.fill import split_at_fill
from obspy_tfpol.recordings.findings import Finding
from obspy_tfpol.recordings.gathers import file_header_of
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.layouts import by_channel_order, components_of, incomplete
from obspy_tfpol.recordings.metadata_faults import disagreements
from obspy_tfpol.recordings.segments import Segment, common_segments
from obspy_tfpol.recordings.sensor import checked_sensor, sensor_groups

COLUMNS = ("sensor", "channel", "fault", "start", "end", "detail")


def fault_rows(stream: Stream, inventory: Inventory | None) -> list[dict[str, Any]]:
    """A row for each fault of each channel: sensor by sensor, and in the order of time."""
    geometry, rows = Geometry(inventory=inventory), []
    for name, traces in _groups(stream).items():
        findings = _of_sensor(name, traces, geometry, file_header_of(stream))
        for finding in sorted(dict.fromkeys(findings), key=lambda finding: finding.start.ns):
            rows += [
                dict(zip(COLUMNS, (name, code, part.fault, part.start, part.end, part.text)))
                for part in (each_glitch(finding) if finding.fault == "glitch" else [finding])
                for code in part.channels
            ]
    return rows


def _groups(stream: Stream) -> dict[str, list[Trace]]:
    """The traces of each translation sensor and of each rotation sensor."""
    rotation: dict[str, list[Trace]] = {}
    for trace in filter(is_rotation, traces_of(stream)):
        rotation.setdefault(sensor_id(trace), []).append(trace)
    if rotation and sum(map(len, rotation.values())) == len(traces_of(stream)):
        return rotation
    with collecting():  # channels of other kinds are no fault
        return sensor_groups(stream) | rotation


def _of_sensor(
    name: str, traces: Sequence[Trace], geometry: Geometry, file_header: Any
) -> list[Finding]:
    """The findings of one sensor. If its channels cannot be aligned, each is checked alone."""
    try:
        if (components := components_of(traces)) is None:
            raise incomplete(traces)
        segments, findings = _aligned(list(components.values()), "".join(components))
    except RecordingError as error:
        return [_of_message(name, traces, error.message), *_of_each_channel(traces)]
    if not segments:
        cause = "there is no time at which all components have valid samples."
        return findings + (_of_each_channel(traces) or [_of_message(name, traces, cause)])
    with collecting() as warnings:
        try:
            findings += checked_sensor(name, traces, segments, geometry, file_header).findings
        except RecordingError as error:
            warnings.append(error.message)
            findings += sample_faults(segments)
        findings += [f for segment in segments for f in disagreements(segment, geometry.inventory)]
    return findings + [_of_message(name, traces, text) for text in dict.fromkeys(warnings)]


def _aligned(
    components: Sequence[Sequence[Trace]], codes: str = ""
) -> tuple[list[Segment], list[Finding]]:
    """The segments that all components cover, and the fill that was cut out of them."""
    with collecting():  # a tear of a fraction of a sample is no fault
        segments, fill = split_at_fill(common_segments(components, codes)[0])
    return segments, [replace(f, detail=f"{f.detail}. It is left out.") for f in fill]


def _of_each_channel(traces: Sequence[Trace]) -> list[Finding]:
    return [finding for channel in by_channel_order(traces) for finding in _of_channel(channel)]


def _of_channel(traces: Sequence[Trace]) -> Iterator[Finding]:
    try:
        segments, fill = _aligned([traces])
    except RecordingError:  # the sensor as a whole has been refused for the same reason
        return
    yield from [*fill, *sample_faults(segments)]
    if not segments and not fill:
        detail = f"channel {traces[0].stats.channel} has no valid samples."
        yield replace(_of_message("", traces, detail), fault="dead")


def _of_message(name: str, traces: Sequence[Trace], text: str) -> Finding:
    """A warning or a refusal as a finding in the metadata, of the channels that it names."""
    words = set(re.findall(r"\w+", text.partition(". ")[0]))
    codes = tuple(dict.fromkeys(t.stats.channel for t in traces if t.stats.channel in words))
    start = min(trace.stats.starttime for trace in traces)
    end = max(trace.stats.endtime for trace in traces)
    return Finding(codes or ("",), "metadata", start, end, _without(f"{name}: ", text))


def _without(prefix: str, text: str) -> str:
    """A message less its prefix, with its other parts kept."""
    if not isinstance(text, Message):
        return text.removeprefix(prefix)
    first, *rest = text.parts
    return Message(_without(prefix, first) if isinstance(first, str) else first, *rest)
