"""The keywords that methods share: how they are declared, checked and handed on."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np
from obspy import UTCDateTime

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, UnknownOptionError, suggest
from obspy_tfpol.kernel.conditions import Condition
from obspy_tfpol.recordings.sensors import Sensor
from obspy_tfpol.recordings.spans import Span

P = ParamSpec("P")
R = TypeVar("R")
Group = TypeVar("Group")

#: Each end is a time, seconds after the first sample, or None for the end of the record.
TimeRange = tuple[UTCDateTime | float | None, UTCDateTime | float | None]
#: The default limit on the size of a result.
MAX_BYTES = 2**31


def takes(*groups: Any) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Spell a function's ``**options`` out in its signature, and refuse any other keyword.

    Each group is a dataclass of options or a list of names.
    """
    shared: dict[str, Any] = {}
    for group in groups:
        if dataclasses.is_dataclass(group):
            shared |= {field.name: field.default for field in dataclasses.fields(group)}
        else:
            shared |= dict.fromkeys(group)

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        signature = inspect.signature(function)
        own = {k: p for k, p in signature.parameters.items() if p.kind != p.VAR_KEYWORD}
        for name, default in shared.items():
            own.setdefault(
                name, inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            )

        @functools.wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> R:
            for name in kwargs:
                if name not in own:
                    raise UnknownOptionError(
                        f"unknown option {name!r} for {function.__name__}. "
                        + suggest(name, list(own)[1:])
                    )
            return function(*args, **kwargs)

        checked.__dict__["__signature__"] = signature.replace(parameters=list(own.values()))
        return checked

    return decorate


def names_of(group: Any, without: Iterable[str] = ()) -> list[str]:
    """The options of a dataclass."""
    return [field.name for field in dataclasses.fields(group) if field.name not in without]


def pick(group: Callable[..., Group], options: Mapping[str, Any], **defaults: Any) -> Group:
    """A dataclass of options, from those of `options` that are its own and not None."""
    given = {name: options[name] for name in names_of(group) if options.get(name) is not None}
    return group(**{**defaults, **given})


def several(value: Any) -> list[Any]:
    """One range, or a list of ranges, as a list."""
    listed = (
        isinstance(value, tuple | list | np.ndarray) and np.iterable(value) and len(list(value))
    )
    return list(value) if listed and isinstance(value[0], tuple | list | np.ndarray) else [value]


def seconds(time: Any, origin: UTCDateTime) -> tuple[float, float]:
    """A `TimeRange` in seconds after `origin`; all time for None."""
    ends = checks.ends("time", (None, None) if time is None else time)
    return checks.interval("time", [x - origin if isinstance(x, UTCDateTime) else x for x in ends])


def time_condition(time: Any, origin: UTCDateTime, end: float, taper: float) -> Condition:
    """One `TimeRange` or a list, for a record that runs from `origin` for `end` seconds."""
    ranges = tuple(seconds(pair, origin) for pair in several(time))
    return Condition("time", ranges, (0, end), taper=taper)


def outside(window: tuple[float, float], duration: float) -> RecordingError:
    """The error for a time window that misses the record."""
    return RecordingError(
        f"the time window from {window[0]:g} to {window[1]:g} s lies outside the record, which "
        f"lasts {duration:g} s. Give UTCDateTimes, or seconds after the first sample."
    )


def during(sensor: Sensor, time: Any) -> Sensor:
    """The part of a sensor in a `TimeRange`; all of it for None."""
    window = seconds(time, sensor.starttime)
    part = sensor.cut(*window)
    if not part.recordings:
        raise outside(window, sensor.end)
    return part


def sample_window(time: Any, span: Span) -> slice:
    """The samples of a span that lie in a `TimeRange`; the nearest one, if it lies between two."""
    start, stop = seconds(time, span.starttime)
    last = len(span) - 1
    low, high = max(start * span.sampling_rate, 0), min(stop * span.sampling_rate, last)
    if low > high:
        raise outside((start, stop), span.duration)
    first, final = math.ceil(low - 1e-6), math.floor(high + 1e-6)
    return slice(first, final + 1) if first <= final else slice(round(low), round(low) + 1)


def refuse_large(size: float, max_bytes: float, remedy: str) -> None:
    """Refuse a result of `size` bytes before anything is allocated."""
    if size > max_bytes:
        raise OptionError(
            f"the result would take {size / 2**30:.3g} GiB, over the limit of "
            f"{max_bytes / 2**30:.3g} GiB. {remedy}, or raise max_bytes."
        )
