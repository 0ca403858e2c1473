"""How well `check` finds faults that are planted in real records, and what the checks cost.

    python -m benchmarks.faults [--fit]

It needs TFPOL_RECORDS, and takes about ten minutes. With ``--fit`` it tries other values of the
checks' constants in obspy_tfpol/kernel/fitted.py instead. The few untouched records that even the
strictest value flags can be seen to be faulty, so what counts is where that share begins to rise.
"""

import functools
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from unittest import mock

import numpy as np
import obspy
from obspy import Stream
from scipy import signal

import obspy_tfpol
from benchmarks.common import (
    RECORDS,
    Check,
    at_least,
    at_most,
    check_table,
    fastest,
    finish,
    table,
)
from benchmarks.corpus import pairs
from obspy_tfpol import synthetic
from obspy_tfpol.kernel import fitted
from obspy_tfpol.recordings import sensor
from obspy_tfpol.recordings.faults import sample_faults
from tests.helpers import DATA, turn

#: Plants a fault in a Stream of Z, N and E, and returns the index of the faulty channel.
Plant = Callable[[Stream, np.random.Generator], int]
UNEQUAL, IN_TIME = {"dead", "weak", "copied"}, {"clipped", "glitch"}


@functools.cache
def corpus() -> list[Stream]:
    return [pair.stream() for pair in pairs()]


@functools.cache
def other_records() -> list[Stream]:
    """Records that no constant was set on: the shear waves, less those of the corpus' stations."""
    streams = [obspy.read(path) for path in sorted((RECORDS / "splitting").glob("*.mseed"))]
    streams += [obspy.read(path) for path in sorted((RECORDS / "curves").glob("*.mseed"))]
    seen = {stream[0].stats.station for stream in corpus()}
    sensors = [each for stream in streams for each in stream.tfpol.sensors().values()]
    return [x.sort(reverse=True) for x in sensors if len(x) == 3 and x[0].stats.station not in seen]


def weakened(channels: Sequence[int], factor: float) -> Plant:
    def plant(stream: Stream, rng: np.random.Generator) -> int:
        trace = stream[index := rng.choice(channels)]
        weaker = trace.data / factor
        trace.data = np.rint(weaker) if trace.data.dtype.kind == "i" else weaker
        return index

    return plant


def copied(stream: Stream, rng: np.random.Generator) -> int:
    source, index = rng.permutation(3)[:2]
    stream[index].data = stream[source].data * rng.uniform(0.3, 3) * rng.choice([-1, 1])
    return index


def clipped(share: float, then: str = "detrend") -> Plant:
    """Clipping at a share of the peak. A recorder clips before it decimates, at a higher rate."""

    def plant(stream: Stream, rng: np.random.Generator) -> int:
        trace = stream[index := rng.integers(3)]
        samples = trace.data - np.median(trace.data)
        if then == "detrend":
            limit = share * np.abs(samples).max()
            trace.data = samples.clip(-limit, limit)
            stream.detrend("linear")
            return index
        for each in stream:
            each.data = signal.resample_poly(each.data - np.median(each.data), 4, 1)
            each.stats.sampling_rate *= 4
        limit = share * np.abs(trace.data).max()
        if then == "soft":
            trace.data = limit * np.tanh(trace.data / limit)
        else:
            trace.data = trace.data.clip(-limit, limit)
            stream.decimate(2)
        return index

    return plant


def glitched(length: int, height: float = 1.0) -> Plant:
    """A bump of the height of the record's peak, somewhere in its first fifth."""

    def plant(stream: Stream, rng: np.random.Generator) -> int:
        trace = stream[index := rng.integers(3)]
        trace.data, at = trace.data.astype(float), rng.integers(50, len(trace) // 5 + 51)
        size = height * np.ptp(trace.data) / 2
        trace.data[at : at + length] += size * np.hanning(length + 2)[1:-1]
        return index

    return plant


def planted(streams: Sequence[Stream], plant: Plant) -> Iterator[tuple[Stream, str]]:
    for number, stream in enumerate(streams):
        index = plant(stream := stream.copy(), np.random.default_rng(number))
        yield stream, stream[index].stats.channel


def found(streams: Sequence[Stream], plant: Plant, faults: set[str]) -> float:
    """The percentage of planted faults that are listed on the right channel."""
    hits = []
    for stream, channel in planted(streams, plant):
        rows = stream.tfpol.check()
        hits.append((rows.fault.isin(faults) & (rows.channel == channel)).any())
    return 100 * float(np.mean(hits))


def flagged(streams: Sequence[Stream], faults: set[str]) -> float:
    return 100 * float(np.mean([x.tfpol.check().fault.isin(faults).any() for x in streams]))


def faults() -> Iterator[Check]:
    if not RECORDS:
        return
    sets = corpus(), other_records()
    for name, plant, kinds, floor in (
        ("A horizontal 20 times too weak", weakened([1, 2], 20), {"weak", "dead"}, 85),
        ("The vertical 300 times too weak", weakened([0], 300), {"weak", "dead"}, 85),
        ("A scaled copy", copied, {"copied"}, 85),
        ("Clipped at half the peak, and detrended", clipped(0.5), {"clipped"}, 85),
    ):
        yield f"{name}: found", at_least([found(x, plant, kinds) for x in sets], floor, " %", ".0f")
    for name, kinds, most in (
        ("dead, weak or copied", UNEQUAL, 6),
        ("clipped or glitch", IN_TIME, 10),
    ):
        yield f"Untouched: called {name}", at_most([flagged(x, kinds) for x in sets], most, " %")


def harder_faults() -> None:
    """Faults near the limits of the checks, and what they do to a direction with and without."""
    cases = [
        ("None", lambda stream, rng: 0, set()),
        ("A horizontal 2 times too weak", weakened([1, 2], 2), {"weak"}),
        ("A horizontal 5 times too weak", weakened([1, 2], 5), {"weak"}),
        ("The vertical 50 times too weak", weakened([0], 50), {"weak"}),
        ("A scaled copy", copied, {"copied"}),
        ("Clipped at 0.8 of the peak, and detrended", clipped(0.8), {"clipped"}),
        ("Clipped at 0.1 of the peak, and detrended", clipped(0.1), {"clipped"}),
        ("Clipped at a quarter, and decimated by two", clipped(0.25, "decimate"), {"clipped"}),
        ("Softly clipped at a quarter", clipped(0.25, "soft"), {"clipped"}),
        ("A glitch of 3 samples, as high as the peak", glitched(3), {"glitch", "fill"}),
        ("A glitch of 10 samples", glitched(10), {"glitch", "fill"}),
    ]
    chosen, streams = pairs()[::4], corpus()[::4]

    def directions(plant: Plant, check: bool) -> str:
        errors = []
        for pair, (stream, _) in zip(chosen, planted(streams, plant)):
            for trace in () if check else stream:
                trace.stats.faults = "ignore"
            row = stream.tfpol.back_azimuth(wave="all", workers=1).iloc[0]
            if row.quality >= 0.5:
                errors.append(abs(turn(row.back_azimuth, pair.back_azimuth)))
        wrong = np.sum(np.greater(errors, 30))
        return f"{100 * len(errors) / len(chosen):.0f} %, {100 * wrong / len(chosen):.0f} %"

    table(
        ("Planted fault", "Found", "Unchecked: usable, usable but wrong", "Checked"),
        (
            (
                name,
                f"{found(streams, plant, kinds):.0f} %" if kinds else "",
                directions(plant, check=False),
                directions(plant, check=True),
            )
            for name, plant, kinds in cases
        ),
    )


def cost() -> Iterator[Check]:
    """The time that a call spends in `sample_faults`, over the time that it spends on the rest."""

    def added(jobs: Sequence[tuple[Stream, Callable[[Stream], object]]], rounds: int) -> float:
        checking = rest = 0.0
        for stream, call in jobs:
            with mock.patch.object(sensor, "sample_faults", wraps=sample_faults) as spy:
                call(stream)
            runs = [functools.partial(sample_faults, *each.args) for each in spy.call_args_list]
            whole, *parts = fastest(functools.partial(call, stream), *runs, rounds=rounds)
            checking, rest = checking + sum(parts), rest + whole - sum(parts)
        return 100 * checking / rest

    def direction(wave: str, **options: object) -> Callable[[Stream], object]:
        return lambda x: x.tfpol.back_azimuth(wave=wave, workers=1, **options)

    kono = obspy.read(DATA / "kono.mseed")
    yield "`back_azimuth` of KONO", at_most(added([(kono, direction("rayleigh"))], 15), 10, " %")
    regional = [pair for pair in pairs() if pair.distance_class == "regional"][::12]
    for wave in ("p", "rayleigh", "all") if regional else ():
        jobs = [(pair.stream(), direction(wave, event=pair.origin)) for pair in regional]
        yield f"The same of regional records, `{wave}`", at_most(added(jobs, 7), 10, " %")
    noise = np.random.default_rng(0).normal(0, 999, (3, 8_640_000)).astype("i4")
    day = synthetic.as_stream(noise, 100.0)
    job = day, lambda x: Stream([t.slice() for t in x]).tfpol.filter("retrograde", back_azimuth=60)
    yield "The filter of a day at 100 Hz", at_most(added([job], 3), 10, " %")


def fit() -> None:
    trials = {
        "WEAK_HORIZONTAL": ((0.1, 0.2, 0.3, 0.4, 0.5, 0.6), weakened([1, 2], 4), UNEQUAL),
        "WEAK_FOR_A_TIME": ((0.05, 0.1, 0.2, 0.3, 0.4), weakened([1, 2], 4), UNEQUAL),
        "WEAK_VERTICAL": ((0.01, 0.04, 0.1, 0.2, 0.4), weakened([0], 30), UNEQUAL),
        "GLITCH_HEIGHT": ((4, 5, 6, 8, 12), glitched(6, 0.3), {"glitch"}),
        "CLIPPED_WIDTH_RATIO": ((0.6, 0.66, 0.7, 0.74, 0.8), clipped(0.25, "soft"), {"clipped"}),
        "CLIPPED_EXCESS": ((0.0, 0.25, 0.4, 0.8), clipped(0.25, "soft"), {"clipped"}),
    }

    def rows() -> Iterator[Sequence[str]]:
        for name, (values, plant, kinds) in trials.items():
            today = getattr(fitted, name)
            for value in values:
                with mock.patch.object(fitted, name, value):
                    shares = flagged(corpus(), kinds), found(corpus()[::3], plant, kinds)
                mark = " (today)" if value == today else ""
                yield name, f"{value}{mark}", *(f"{share:.1f} %" for share in shares)

    table(("Constant", "Value", "Untouched records flagged", "Mild planted faults found"), rows())


def main(words: Sequence[str]) -> None:
    warnings.simplefilter("ignore", obspy_tfpol.TfpolWarning)
    if not RECORDS:
        sys.exit("Set TFPOL_RECORDS to the folder of recordings that docs/validation.md lists.")
    if "--fit" in words:
        fit()
        return
    print(f"{len(corpus())} records of the corpus, and {len(other_records())} others\n")
    check_table(faults())
    harder_faults()
    check_table(cost())
    finish()


if __name__ == "__main__":
    main(sys.argv[1:])
