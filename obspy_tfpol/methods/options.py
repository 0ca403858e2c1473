"""The keywords that methods share: how they are checked and handed on.

Each public function spells its keywords out, so that editors, type checkers and help() see them. It
then hands ``locals()`` to `pick`, which builds each group of options from its own names.
"""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np

from obspy_tfpol.errors import UnknownOptionError, suggest

P = ParamSpec("P")
R = TypeVar("R")
Group = TypeVar("Group")


def suggesting_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Refuse a keyword that the function does not take, and suggest the nearest that it does."""
    known = list(inspect.signature(function).parameters)

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        for name in kwargs:
            if name not in known:
                raise UnknownOptionError(
                    f"unknown option {name!r} for {function.__name__}. {suggest(name, known[1:])}"
                )
        return function(*args, **kwargs)

    return checked


def names_of(group: Any, without: Iterable[str] = ()) -> list[str]:
    """The options of a dataclass."""
    return [field.name for field in dataclasses.fields(group) if field.name not in without]


def pick(group: Callable[..., Group], options: Mapping[str, Any], **defaults: Any) -> Group:
    """A dataclass of options, from those of `options` that are its own and not None."""
    given = {name: options[name] for name in names_of(group) if options.get(name) is not None}
    return group(**{**defaults, **given})


def non_default(options: Mapping[str, Any], *groups: Any) -> dict[str, Any]:
    """Those of `options` that belong to some dataclasses, and differ from their defaults."""
    defaults = {
        field.name: field.default for group in groups for field in dataclasses.fields(group)
    }
    return {
        name: value
        for name, value in options.items()
        if name in defaults
        and value is not None
        and not (np.isscalar(value) and value == defaults[name])
    }
