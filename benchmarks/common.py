"""Timing side by side, and printing a table."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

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


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Markdown, a row as soon as it is known."""
    for row in (header, ["---"] * len(header)):
        print(f"| {' | '.join(row)} |")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()
