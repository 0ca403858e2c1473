"""The one path from a Stream to sensors whose components are aligned and oriented."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, naming, warn
from obspy_tfpol.kernel.engine.record import Record
from obspy_tfpol.kernel.numerics.frames import Frame, Need
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.recordings.codes import by_sensor, is_seismic, letter, traces_of
from obspy_tfpol.recordings.directions import orient
from obspy_tfpol.recordings.geometry import Geometry, SourcePath
from obspy_tfpol.recordings.health import check_health
from obspy_tfpol.recordings.metadata import stations_of
from obspy_tfpol.recordings.spans import Span, common_spans

Result = TypeVar("Result")
Errors = Literal["raise", "skip"]

#: The sets of components that make a sensor, each in the order that the kernel gets it.
_TRIPLES = ("ZNE", "ZRT", "Z12", "ZXY", "Z23", "LQT", "123", "UVW", "ABC")
_LAYOUTS = (*_TRIPLES, "NE", "RT", "12", "XY", "ZR")


@dataclass(frozen=True, eq=False)
class Recording:
    """One span of a sensor, with the frame that `mixing` turns it into and the path to it."""

    span: Span
    frame: Frame
    mixing: RealArray | None
    path: SourcePath

    def record(self) -> Record:
        """The samples as the kernel takes them."""
        span = self.span
        return Record.of(span.channels, span.sampling_rate, span.lags, self.mixing)

    def components(self) -> RealArray:
        """The samples in the frame and on the common grid; shape (components, samples)."""
        stacked = np.array(self.span.aligned(), np.float64)
        return stacked if self.mixing is None else self.mixing @ stacked

    def require(self, needs: Iterable[Need], purpose: str) -> None:
        """Refuse, with cause and remedy, unless the frame meets these needs."""
        frame = self.frame
        missing = set(needs) - frame.offers()
        if not missing:
            return
        channels = ", ".join(trace.stats.channel for trace in self.span.traces)
        if len(frame.names) == 2 and missing & {"vertical", "three", "plane"}:
            absent = "second horizontal" if frame.vertical else "vertical (Z)"
            cause = f"the {absent} component is missing beside {channels}. Add it to the Stream"
        elif frame.names == "LQT":
            cause = "the inclination that L and Q were rotated by is not known. Pass inclination="
        elif frame.north or frame.source is not None:
            cause = (
                "no back-azimuth is known. Pass back_azimuth=, or event= with the station's "
                "coordinates (inventory=), or set stats.back_azimuth"
            )
        else:
            cause = (
                f"the orientation of channels {channels} is not known. Pass an inventory= that "
                "holds their azimuth and dip, or set the SAC headers cmpaz and cmpinc"
            )
        raise RecordingError(f"{purpose} cannot be had, since {cause}.")


@dataclass(frozen=True, eq=False)
class Sensor:
    """A sensor's traces, and its recordings in the order of time.

    Times in seconds count from `starttime`, the first sample that all components cover.
    """

    id: str
    traces: Sequence[Trace]
    recordings: Sequence[Recording]
    starttime: UTCDateTime

    @property
    def sampling_rate(self) -> float:
        return self.recordings[0].span.sampling_rate

    @property
    def longest(self) -> Recording:
        return max(self.recordings, key=lambda recording: len(recording.span))

    @property
    def end(self) -> float:
        """Seconds from the first sample to the last."""
        last = self.recordings[-1]
        return self.offset(last) + (len(last.span) - 1) / self.sampling_rate

    def offset(self, recording: Recording) -> float:
        """Seconds from the sensor's first sample to a recording's."""
        return (recording.span.starttime.ns - self.starttime.ns) * 1e-9

    def cut(self, start: float, stop: float) -> Sensor:
        """What lies between two times, on the same clock; perhaps no recordings at all."""
        spans = [r.span.cut(start - self.offset(r), stop - self.offset(r)) for r in self.recordings]
        return self.keeping([replace(r, span=s) for r, s in zip(self.recordings, spans) if len(s)])

    def keeping(self, recordings: Sequence[Recording]) -> Sensor:
        return replace(self, recordings=recordings)

    def require(self, needs: Iterable[Need], purpose: str) -> None:
        for recording in self.recordings:
            recording.require(needs, purpose)


def layout_of(traces: Sequence[Trace]) -> str | None:
    """The components of some traces in the kernel's order, if they make a sensor."""
    letters = {letter(trace) for trace in traces}
    return next((layout for layout in _LAYOUTS if set(layout) == letters), None)


def _incomplete(traces: Sequence[Trace]) -> RecordingError:
    letters = {letter(trace) for trace in traces}
    found = ", ".join(sorted({trace.stats.channel for trace in traces}))
    if "" in letters:
        return RecordingError(
            "the traces have no channel codes. Set tr.stats.channel, or pair the traces of a shot "
            "gather with obspy_tfpol.pair_components()."
        )
    if any(set(layout) < letters for layout in _TRIPLES):
        return RecordingError(
            f"channels {found} are more than one set of components. Keep one set, as with "
            'st.select(component="[ZNE]").'
        )
    whole = next((layout for layout in _LAYOUTS if letters < set(layout)), None)
    if whole is None:
        return RecordingError(
            f"channels {found} are not a known set of components. Rename them to end in one of "
            f"{', '.join(_LAYOUTS)}."
        )
    absent = [code for code in whole if code not in letters]
    named = " and ".join(absent)
    subject = f"components {named} are" if absent[1:] else f"component {named} is"
    return RecordingError(
        f"{subject} missing (there is only {found}). Add the data, or leave this sensor out."
    )


def _refuse_scattered(groups: dict[str, list[Trace]]) -> None:
    """Name the likeliest reason why a Stream of just one set of components makes no sensor."""
    traces = [trace for group in groups.values() for trace in group]
    layout = layout_of(traces)
    if len(groups) < 2 or not layout or len({trace.id.upper() for trace in traces}) > len(layout):
        return
    for code in ("station", "location", "network"):
        if len({trace.stats[code].upper() for trace in traces}) > 1:
            raise RecordingError(
                f"{', '.join(sorted({trace.id for trace in traces}))}: the components lie under "
                f"different {code} codes, so each sensor has some missing. If they belong "
                f"together, say so with: for tr in st: tr.stats.{code} = "
                f"{traces[0].stats[code]!r} (on the command line, --set-{code})."
            )


def build_sensor(name: str, traces: Sequence[Trace], geometry: Geometry) -> Sensor:
    """Align and orient one sensor's traces."""
    layout = layout_of(traces)
    if layout is None:
        raise _incomplete(traces)
    components = [[trace for trace in traces if letter(trace) == code] for code in layout]
    spans, lost = common_spans(components)
    if not spans:
        raise RecordingError(
            "there is no time at which all components have valid samples. Check the traces' "
            "start times, and whether one is empty, masked or NaN throughout."
        )
    if geometry.inventory is not None and not list(stations_of(geometry.inventory, traces[0])):
        warn(f"{name}: the inventory does not have this station, and is not used.")
    recordings = []
    for span in spans:
        path = geometry.path(span)
        recordings.append(Recording(span, *orient(span, geometry, path), path))

    invalid = max(sum(map(len, group)) for group in components) > len(spans[0]) + lost and any(
        np.ma.is_masked(t.data) or not np.isfinite(np.ma.getdata(t.data)).all() for t in traces
    )
    if len(spans) > 1 or lost > 2 or invalid:
        cause = "gaps" if len(spans) > 1 or invalid else "unequal starts or ends"
        covered = sum(span.duration for span in spans)
        left_out = f"; {lost / spans[0].sampling_rate:g} s that only some cover are left out"
        warn(
            f"{name}: the components have {cause}. Using the {len(spans)} span(s) that all cover, "
            f"{covered:g} s in total{left_out if lost else ''}. Seconds count from "
            f"{spans[0].starttime}."
        )
    check_health(name, spans, geometry.inventory)
    return Sensor(name, traces, recordings, spans[0].starttime)


def sensor_groups(stream: Stream) -> dict[str, list[Trace]]:
    """The seismic traces by sensor, with a warning of the others."""
    traces = traces_of(stream)
    groups = by_sensor(traces)
    others = sorted({trace.id for trace in traces if not is_seismic(trace)})
    listed = ", ".join(others[:6]) + (f" and {len(others) - 6} more" if len(others) > 6 else "")
    if not groups:
        raise RecordingError(
            f"the Stream holds no ground motion, only {listed}. If these are seismometer channels, "
            "give them codes such as BHZ, BHN, BHE."
            if others
            else "the Stream is empty. Check what was read or selected."
        )
    _refuse_scattered(groups)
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
                results[name] = work(build_sensor(name, traces, geometry))
        except RecordingError as error:
            if errors == "raise":
                if len(groups) > 1:
                    error.add_note('errors="skip" would go on with the other sensors.')
                raise
            failures.append(error)
            warn(f"skipped {error}")
    if not results:
        raise RecordingError(f"no sensor is usable. The first: {failures[0]}")
    return results


def only_sensor(stream: Stream, geometry: Geometry) -> Sensor:
    """The one sensor of a Stream."""
    groups = sensor_groups(stream)
    complete = [name for name, traces in groups.items() if layout_of(traces)]
    if len(groups) > 1 and complete:
        names = ", ".join(list(groups)[:8]) + (", ..." if len(groups) > 8 else "")
        raise OptionError(
            f"the Stream holds {len(groups)} sensors ({names}), and this takes one. Choose it with "
            f"st.tfpol.sensors()[{complete[0]!r}] or st.select()."
        )
    name, traces = next(iter(groups.items()))
    with naming(name):
        return build_sensor(name, traces, geometry)
