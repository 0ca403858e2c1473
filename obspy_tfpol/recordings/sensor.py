"""Building sensors from a Stream: grouping, aligning, scaling and orienting their channels.

Every method that takes a Stream gets its data through `each_sensor` or `only_sensor`.
"""

from __future__ import annotations

from bisect import bisect, bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypeVar

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, naming, warn
from obspy_tfpol.kernel.filterbank.equalizer import Equalizer
from obspy_tfpol.kernel.filterbank.record import ScaledRecord
from obspy_tfpol.kernel.numerics.frames import Frame, Need
from obspy_tfpol.kernel.numerics.types import Array, RealArray
from obspy_tfpol.messages import THE_STREAM, message, python_only, remedy, set_components
from obspy_tfpol.recordings.codes import by_sensor, is_seismic, traces_of
from obspy_tfpol.recordings.equalizing import equalizer_of
from obspy_tfpol.recordings.faults import glitches_in, lasting, sample_faults
from obspy_tfpol.recordings.fill import without_fill, without_padding
from obspy_tfpol.recordings.findings import Finding, warn_of
from obspy_tfpol.recordings.gains import Gains, gains_of
from obspy_tfpol.recordings.gathers import file_header_of
from obspy_tfpol.recordings.geometry import Geometry, SourcePath
from obspy_tfpol.recordings.layouts import (
    components_of,
    incomplete,
    layout_of,
    refuse_scattered,
    say_which,
)
from obspy_tfpol.recordings.metadata import stations_of
from obspy_tfpol.recordings.metadata_faults import metadata_faults
from obspy_tfpol.recordings.orienting import orient
from obspy_tfpol.recordings.segments import Segment, common_segments
from obspy_tfpol.recordings.units import Units

Result = TypeVar("Result")
Errors = Literal["raise", "skip"]


@dataclass(frozen=True, eq=False, kw_only=True)
class OrientedSegment(Segment):
    """A segment whose channels have known directions and gains.

    Attributes
    ----------
    frame : the axes of the analysis, such as Z, N, E.
    mixing : (components, channels) turns the channels into that frame; None for the identity.
    path : where the source lies, as far as that is known.
    band : the instrument's part of the channel codes, such as BH.
    gains : (channels,) bring the channels to one scale. `mixing` includes them.
    stats : header entries for every trace that is made from this segment.
    equalizer : the filters that bring the channels to one response, if they need any.
    findings : what the checks of the samples and of the metadata have found in this segment.
    """

    frame: Frame
    mixing: RealArray | None
    path: SourcePath
    band: str = ""
    gains: RealArray | None = None
    stats: Mapping[str, Any] = field(default_factory=dict)
    equalizer: Equalizer | None = None
    findings: Sequence[Finding] = ()

    @classmethod
    def of(
        cls,
        segment: Segment,
        frame: Frame,
        mixing: RealArray | None = None,
        path: SourcePath | None = None,
        band: str = "",
        gains: RealArray | None = None,
        stats: Mapping[str, Any] | None = None,
    ) -> OrientedSegment:
        """Add the orientation, source path and gains to a plain segment."""
        inherited = {entry.name: getattr(segment, entry.name) for entry in fields(Segment)}
        return cls(
            **inherited,
            frame=frame,
            mixing=mixing,
            path=path or SourcePath(),
            band=band,
            gains=gains,
            stats=stats or {},
        )

    def record(self) -> ScaledRecord:
        """The samples as the kernel takes them."""
        record = ScaledRecord.of(self.channels, self.sampling_rate, self.lags, self.mixing)
        return replace(record, equalizer=self.equalizer, glitches=glitches_in(self, self.findings))

    def scaled_channels(self) -> list[Array]:
        """The channels times their gains, neither rotated nor shifted onto the common grid."""
        channels = self.channels
        return (
            list(channels) if self.gains is None else [g * x for g, x in zip(self.gains, channels)]
        )

    def components(self) -> RealArray:
        """The samples in the frame and on the common grid; shape (components, samples)."""
        channels = self.aligned()
        if self.equalizer:
            rate = self.sampling_rate
            channels = [self.equalizer.apply(j, x, rate) for j, x in enumerate(channels)]
        stacked = np.array(channels, np.float64)
        return stacked if self.mixing is None else self.mixing @ stacked

    def require(self, needs: Iterable[Need], purpose: str) -> None:
        """Raise an error with a remedy if the frame lacks something that `purpose` needs."""
        frame = self.frame
        missing = set(needs) - frame.offers()
        if not missing:
            return
        channels = ", ".join(trace.stats.channel for trace in self.traces)
        advice: str
        if frame.names == "LQT":
            cause = "the inclination that L and Q were rotated by is not known"
            advice = remedy("Pass {inclination=}.")
        elif not frame.vertical and not frame.horizontals:
            cause = f"nothing tells which of the channels {channels} is the vertical"
            advice = remedy(
                "Pass an {inventory=} that holds their azimuth and dip, or {}.",
                say_which(self.traces, "ZNE" if len(frame.names) == 3 else "ZR"),
            )
            if self.codes == "UVW":
                cause = f"the directions of the channels {channels} are not known"
                advice = remedy(
                    "They are usually the three oblique axes of a Galperin sensor, of which none "
                    "is the vertical. Pass an {inventory=} that holds their azimuth and dip."
                )
        elif len(frame.names) == 2 and missing & {"vertical", "three", "plane"}:
            absent = "second horizontal" if frame.vertical else "vertical (Z)"
            cause = f"the {absent} component is missing beside {channels}"
            advice = "Add its data."
        elif frame.horizontals == 1:
            cause = "nothing tells on which side the source lies"
            advice = remedy(
                "Pass {back_azimuth=270} if X points away from it, and {back_azimuth=90} if X "
                "points toward it."
            )
        elif frame.north or frame.source is not None:
            cause = "no back-azimuth is known"
            advice = remedy(
                "Pass {back_azimuth=}, or {event=} with the station's coordinates ({inventory=})."
            )
        else:
            letters = ("ZEN" if "X" in frame.names else "ZNE")[-len(frame.names) :]
            cause = f"the orientation of channels {channels} is not known"
            advice = remedy("Pass an {inventory=} that holds their azimuth and dip.") + remedy(
                " If they point north and east, {}.", say_which(self.traces, letters)
            )
        raise RecordingError(message("{} cannot be computed, since {}.", purpose, cause), advice)


@dataclass(frozen=True, eq=False)
class Sensor:
    """A sensor's traces, and the oriented segments that were made from them.

    Attributes
    ----------
    id : the sensor id, such as ``GR.GRA1..BH``.
    traces : the input traces.
    segments : in the order of time.
    starttime : the first sample that all components cover. Times in seconds count from it.
    stated : the gain corrections, and where they come from.
    rotation : the rotation sensor, if one was joined. It covers all the segments.
    """

    id: str
    traces: Sequence[Trace]
    segments: Sequence[OrientedSegment]
    starttime: UTCDateTime
    stated: Gains | None = None
    rotation: Rotation | None = None

    @property
    def sampling_rate(self) -> float:
        return self.segments[0].sampling_rate

    @property
    def lowest_rate(self) -> float:
        """The lower sampling rate of translation and rotation, which limits the band."""
        return min(
            self.sampling_rate, (self.rotation.sensor if self.rotation else self).sampling_rate
        )

    @property
    def longest(self) -> OrientedSegment:
        return max(self.segments, key=len)

    @property
    def findings(self) -> list[Finding]:
        """The faults of all its segments."""
        return list(dict.fromkeys(f for segment in self.segments for f in segment.findings))

    @property
    def end(self) -> float:
        """Seconds from the first sample to the last."""
        last = self.segments[-1]
        return self.offset(last) + (len(last) - 1) / self.sampling_rate

    def offset(self, segment: OrientedSegment) -> float:
        """Seconds from the sensor's first sample to a segment's."""
        return (segment.starttime.ns - self.starttime.ns) * 1e-9

    def cut(self, start: float, stop: float) -> Sensor:
        """The part from `start` to `stop` seconds. It keeps `starttime`, and may be empty."""
        parts = [
            segment.cut(start - self.offset(segment), stop - self.offset(segment))
            for segment in self.segments
        ]
        return self.keeping([part for part in parts if len(part)])

    def unpadded(self) -> Sensor:
        """The sensor without any padding at the ends of its segments. It keeps `starttime`."""
        return self.keeping([without_padding(segment) for segment in self.segments])

    def keeping(self, segments: Sequence[OrientedSegment]) -> Sensor:
        """The same sensor with only these segments."""
        return replace(self, segments=segments)

    def require(self, needs: Iterable[Need], purpose: str) -> None:
        """Call `OrientedSegment.require` on every segment."""
        for segment in self.segments:
            segment.require(needs, purpose)


@dataclass(frozen=True, eq=False)
class Rotation:
    """The rotation `sensor` beside a translation sensor, and the `units` of the two."""

    sensor: Sensor
    units: Units


def _why_incomplete(
    segments: Sequence[Segment], lost: int, components: Sequence[Sequence[Trace]]
) -> str:
    """Why the segments do not cover all of the traces; empty if that is not worth a warning."""
    invalid = max(sum(map(len, group)) for group in components) > len(segments[0]) + lost and any(
        np.ma.is_masked(trace.data) or not np.isfinite(np.ma.getdata(trace.data)).all()
        for group in components
        for trace in group
    )
    if len(segments) > 1 or invalid:
        return "the components have gaps"
    return "the components have unequal starts or ends" if lost > 2 else ""


def shared_segments(name: str, components: Sequence[Sequence[Trace]], codes: str) -> list[Segment]:
    """The segments in which all components hold ground motion, with a warning of what is lost."""
    segments, lost = common_segments(components, codes)
    note = _why_incomplete(segments, lost, components) if segments else ""
    segments, fill = without_fill(segments)
    if not segments:
        raise RecordingError(
            "there is no time at which all components have valid samples. Check the traces' "
            "start times, and whether one is empty, masked or NaN throughout."
        )
    if note or fill:
        covered = sum(segment.duration for segment in segments)
        left_out = f"; {lost / segments[0].sampling_rate:g} s that only some cover are left out"
        causes = ". ".join(filter(None, [note, fill]))
        warn(
            f"{name}: {causes}. Using the {len(segments)} segment(s) that all cover, {covered:g} s "
            f"in total{left_out if lost else ''}. Seconds count from {segments[0].starttime}."
        )
    return segments


def build_sensor(
    name: str,
    traces: Sequence[Trace],
    geometry: Geometry,
    file_header: Any = None,
    components: Mapping[str, Sequence[Trace]] | None = None,
) -> Sensor:
    """Align, scale and orient one sensor's traces.

    `file_header` is the binary header of any SEG-Y file. `components` maps each component letter to
    its traces, and by default follows from the channel codes and headers.
    """
    components = components or components_of(traces)
    if components is None:
        raise incomplete(traces)
    segments = shared_segments(name, list(components.values()), "".join(components))
    sensor = checked_sensor(name, traces, segments, geometry, file_header)
    warn_of(name, sensor.findings)
    return sensor


def checked_sensor(
    name: str,
    traces: Sequence[Trace],
    segments: Sequence[Segment],
    geometry: Geometry,
    file_header: Any = None,
) -> Sensor:
    """Scale, orient and check the aligned `segments` of a sensor. Its findings get no warning."""
    inventory = geometry.inventory
    if inventory is not None and not list(stations_of(inventory, traces[0])):
        warn(f"{name}: the inventory does not have this station, and is not used.")
    gains = gains_of(name, segments, inventory, file_header)
    equalizers, of_responses = zip(*(equalizer_of(segment, inventory) for segment in segments))
    of_samples = sample_faults(segments, list(gains.factors), equalizers)
    oriented = []
    for segment, path, factors, equalizer, of_response, of_segment in zip(
        segments,
        geometry.paths(segments),
        gains.factors,
        equalizers,
        of_responses,
        _by_segment(of_samples, segments),
    ):
        frame, mixing = orient(segment, geometry, path)
        channel_gains = None if (factors == 1).all() else factors
        if channel_gains is not None:
            mixing = np.diag(channel_gains) if mixing is None else mixing * channel_gains
        findings = [*of_segment, *of_response, *metadata_faults(segment, inventory)]
        stats = {"gains": gains.reading, "faults": lasting(findings)}
        stats = {key: value for key, value in stats.items() if value}
        band = name.split(".")[-1]
        plain = OrientedSegment.of(segment, frame, mixing, path, band, channel_gains, stats)
        oriented.append(replace(plain, equalizer=equalizer, findings=findings))
    return Sensor(name, traces, oriented, segments[0].starttime, gains)


def _by_segment(findings: Sequence[Finding], segments: Sequence[Segment]) -> list[list[Finding]]:
    """For each segment, the findings that overlap it."""
    starts = [segment.starttime.ns for segment in segments]
    ends = [segment.endtime.ns for segment in segments]
    grouped: list[list[Finding]] = [[] for _ in segments]
    for finding in findings:
        for group in grouped[bisect_left(ends, finding.start.ns) : bisect(starts, finding.end.ns)]:
            group.append(finding)
    return grouped


def sensor_groups(stream: Stream) -> dict[str, list[Trace]]:
    """The seismic traces by sensor, with a warning of the others."""
    traces = traces_of(stream)
    groups = by_sensor(traces)
    others = sorted({trace.id for trace in traces if not is_seismic(trace)})
    listed = ", ".join(others[:6]) + (f" and {len(others) - 6} more" if len(others) > 6 else "")
    if not traces:
        raise RecordingError(message("{} is empty. Check what was read or selected.", THE_STREAM))
    if not groups:
        raise RecordingError(
            f"the data hold no ground motion, only {listed}.",
            remedy(
                "If these are seismometer channels, rename them, as with {}.",
                set_components("BHZ,BHN,BHE"),
            ),
        )
    refuse_scattered(groups)
    if others:
        warn(f"{listed}: not ground translation, and so passed over.")
    return groups


def each_sensor(
    stream: Stream, geometry: Geometry, errors: Errors, work: Callable[[Sensor], Result]
) -> dict[str, Result]:
    """Call `work` on every sensor. With ``errors="skip"`` an unusable one only gets a warning."""
    checks.choice("errors", errors, ("raise", "skip"))
    results, failures = {}, []
    groups = sensor_groups(stream)
    for name, traces in groups.items():
        try:
            with naming(name):
                results[name] = work(build_sensor(name, traces, geometry, file_header_of(stream)))
        except RecordingError as error:
            if errors == "raise":
                if len(groups) > 1:
                    error.add_note('errors="skip" would go on with the other sensors.')
                raise
            failures.append(error)
            warn("skipped " + error.message)
    if not results:
        raise RecordingError("no sensor is usable. The first: " + failures[0].message)
    return results


def only_group(stream: Stream, also: str = "") -> tuple[str, list[Trace]]:
    """The id and the traces of the only sensor in a Stream.

    If there are several, the error shows the call that selects one, with the text `also` appended.
    """
    groups = sensor_groups(stream)
    complete = [name for name, traces in groups.items() if layout_of(traces)]
    if len(groups) > 1 and complete:
        names = ", ".join(list(groups)[:8]) + (", ..." if len(groups) > 8 else "")
        call = python_only(f" Choose it with st.tfpol.sensors()[{complete[0]!r}]{also}.")
        raise OptionError(
            message(
                "{} holds {} sensors ({}), and this takes one.{}",
                THE_STREAM,
                len(groups),
                names,
                call,
            )
        )
    return next(iter(groups.items()))


def only_sensor(stream: Stream, geometry: Geometry, also: str = "") -> Sensor:
    """The one sensor of a Stream."""
    name, traces = only_group(stream, also)
    with naming(name):
        return build_sensor(name, traces, geometry, file_header_of(stream))
