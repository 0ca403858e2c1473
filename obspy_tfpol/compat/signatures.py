"""The released decorator for functions of your own that take ``**options``."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

from obspy_tfpol.methods.options import P, R, suggesting_keywords


def takes(*groups: Any) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Accept the options of some groups, each a dataclass or a list of names, and no others."""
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
        vars(function)["__signature__"] = signature.replace(parameters=list(own.values()))
        return suggesting_keywords(function)

    return decorate
