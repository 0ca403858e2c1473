"""Timing side by side, printing a table, and holding its figures to what is expected."""

import math
import os
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

#: The folder of further recordings that docs/validation.md lists, if there is one.
RECORDS = Path(os.environ["TFPOL_RECORDS"]) if os.environ.get("TFPOL_RECORDS") else None


def fastest(*jobs: Callable[[], object], rounds: int = 3) -> list[float]:
    """Each job's best time in seconds. They take turns, so a busy machine slows them alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def peak_memory(job: Callable[[], object]) -> int:
    """The most bytes that a job holds at once, its result included, as `tracemalloc` sees them."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Markdown, a row as soon as it is known."""
    for row in (header, ["---"] * len(header)):
        print(f"| {' | '.join(row)} |")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


@dataclass(frozen=True)
class Figure:
    """Measured values, and the bounds that each must lie in. NaN lies in none."""

    values: ArrayLike
    low: ArrayLike = -math.inf
    high: ArrayLike = math.inf
    unit: str = ""
    form: str = ".1f"

    def __post_init__(self) -> None:
        if not np.size(self.values) or (np.isinf(self.low) & np.isinf(self.high)).any():
            raise ValueError("a figure without a value or a bound cannot fail")

    @property
    def holds(self) -> bool:
        return bool(
            np.all(np.less_equal(self.low, self.values) & np.less_equal(self.values, self.high))
        )

    @property
    def expected(self) -> str:
        lows, highs = (np.ravel(x) for x in np.broadcast_arrays(self.low, self.high))
        if np.isinf(highs).all() or np.isinf(lows).all():
            sign, ends = ("≥", lows) if np.isinf(highs).all() else ("≤", highs)
            return f"{sign} {', '.join(f'{end:g}' for end in ends)}{self.unit}"
        return ", ".join(f"{a:g} to {b:g}" for a, b in zip(lows, highs)) + self.unit

    def __str__(self) -> str:
        return ", ".join(f"{value:{self.form}}" for value in np.ravel(self.values)) + self.unit


def at_least(values: ArrayLike, low: ArrayLike, unit: str = "", form: str = ".1f") -> Figure:
    return Figure(values, low, math.inf, unit, form)


def at_most(values: ArrayLike, high: ArrayLike, unit: str = "", form: str = ".1f") -> Figure:
    return Figure(values, -math.inf, high, unit, form)


def near(
    values: ArrayLike, true: ArrayLike, by: float, unit: str = "", form: str = ".1f"
) -> Figure:
    return Figure(values, np.subtract(true, by), np.add(true, by), unit, form)


#: A check's name, and its figures.
Check = tuple[str, *tuple[Figure, ...]]
_missed: list[str] = []


def held(name: str, figure: Figure) -> str:
    """A figure as a table's cell. One that misses is marked, and makes `finish` fail."""
    if figure.holds:
        return str(figure)
    _missed.append(f"{name}: {figure}, where {figure.expected} is expected")
    return f"**{figure}**"


def check_table(checks: Iterable[Check]) -> None:
    table(
        ("Check", "Expected", "Measured"),
        (
            (
                name,
                "; ".join(x.expected for x in figures),
                "; ".join(held(name, x) for x in figures),
            )
            for name, *figures in checks
        ),
    )


def finish() -> None:
    """Exit with an error if any figure has missed."""
    missed, _missed[:] = list(_missed), []
    if missed:
        sys.exit("\n".join(["Missed:", *missed]))
