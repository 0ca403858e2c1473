"""The flags that select, complete or correct a command's input before it is analysed."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from fnmatch import fnmatchcase

import numpy as np
from obspy import Stream, Trace

from obspy_tfpol import checks
from obspy_tfpol.cli import flags
from obspy_tfpol.cli.console import Console
from obspy_tfpol.errors import OptionError
from obspy_tfpol.io.headers import name_blank_channels
from obspy_tfpol.methods.set_components import set_components
from obspy_tfpol.pipeline.options.time_ranges import TimeRange, outside, seconds
from obspy_tfpol.recordings.codes import by_sensor
from obspy_tfpol.recordings.gains import GAIN_EXPONENTS

_CODES = ("network", "station", "location")


def configure(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("when a message asks for them, in the order applied")
    add = group.add_argument
    add(
        "--select", metavar="PATTERN", help="use only these channels or ids, as 'BH[ZNE]' or 'IU.*'"
    )
    add("--sample-interval", type=float, metavar="S", help="in place of the headers'")
    add(
        "--trim",
        **flags.pair(
            "seconds after the first sample, or UTC times", ("START", "END"), type=flags.moment
        ),
    )
    for code in _CODES:
        add(f"--set-{code}", metavar="CODE", help=f"give every trace this {code} code")
    add(
        "--set-components",
        metavar="LETTERS",
        help="say which channel is which, as ZNE or EH0=Z,EH1=N,EH2=E; a minus reverses one, as "
        "in --set-components=-ZNE",
    )
    add("--set-gains", choices=list(GAIN_EXPONENTS), help="what to do with gains that may be stale")
    add("--ignore-faults", action="store_true", help="take the samples for sound, unchecked")
    add("--resample", action="store_true", help="bring each sensor's channels to its highest rate")
    add(
        "--merge", action="store_true", help="where traces overlap, let the one that ends later win"
    )


def apply_corrections(stream: Stream, arguments: Namespace, console: Console) -> Stream:
    """Apply the correction flags to a command's traces, which may be changed in place."""
    if arguments.select is not None:
        stream = _selected(stream, arguments.select)
    if arguments.sample_interval is not None:
        for trace in stream:
            trace.stats.delta = checks.positive("--sample-interval", arguments.sample_interval)
    if arguments.trim:
        _trim(stream, arguments.trim)
    for name, code in flags.given(arguments, [f"set_{code}" for code in _CODES]).items():
        for trace in stream:
            trace.stats[name.removeprefix("set_")] = code
    if arguments.set_components is not None:
        before = [trace.stats.channel or "blank" for trace in stream]
        after = [trace.stats.channel for trace in set_components(stream, arguments.set_components)]
        if pairs := sorted({f"{old} is {new}" for old, new in zip(before, after) if old != new}):
            console.say(f"channels renamed: {', '.join(pairs)}")
    for trace in stream if arguments.set_gains else ():
        trace.stats.gains = arguments.set_gains
    for trace in stream if getattr(arguments, "ignore_faults", False) else ():
        trace.stats.faults = "ignore"
    name_blank_channels(stream)
    for traces in by_sensor(stream).values() if arguments.resample else ():
        _resample(traces)
    return _merged(stream) if arguments.merge else stream


def _selected(stream: Stream, pattern: str) -> Stream:
    def matches(trace: Trace) -> bool:
        names = (trace.stats.channel, trace.id)
        return any(fnmatchcase(name.upper(), pattern.upper()) for name in names)

    if not any(map(matches, stream)):
        ids = sorted({trace.id for trace in stream})
        raise OptionError(
            f"--select {pattern} matches no trace. Choose from {', '.join(ids[:12])}."
        )
    return Stream(list(filter(matches, stream)))


def _trim(stream: Stream, time_window: TimeRange) -> None:
    """Trim in place, and refuse a window that leaves no samples."""
    origin = min(trace.stats.starttime for trace in stream)
    low, high = seconds(time_window, origin)
    end = max(trace.stats.endtime for trace in stream) - origin
    # The limits may be infinite, so they are clipped to the data.
    if low > end or high < 0 or not stream.trim(origin + max(low, 0), origin + min(high, end)):
        raise outside((low, high), end)


def _resample(traces: list[Trace]) -> None:
    """Interpolate a sensor's traces to the highest of their sampling rates, in place."""
    rate = max(trace.stats.sampling_rate for trace in traces)
    for trace in traces:
        if trace.stats.sampling_rate != rate and len(trace) > 1:
            mean = np.nanmean(trace.data)  # an offset would cause ringing at the ends
            trace.data = trace.data - mean
            trace.interpolate(rate, "lanczos", a=20)
            trace.data += mean


def _merged(stream: Stream) -> Stream:
    """Resolve overlaps as ObsPy's ``merge(method=1)`` does, for any types and filling no gaps."""
    by_id: dict[str, list[Trace]] = {}
    for trace in sorted(stream, key=lambda trace: (trace.stats.endtime.ns, len(trace))):
        before = trace.stats.starttime - trace.stats.delta / 2
        shortened = [
            earlier.slice(None, before, nearest_sample=False)
            if earlier.stats.endtime > before
            else earlier
            for earlier in by_id.get(trace.id, ())
        ]
        by_id[trace.id] = [*filter(len, shortened), trace]
    return Stream([trace for traces in by_id.values() for trace in traces])
