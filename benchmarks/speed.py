"""Every ratio of docs/performance.md, measured side by side: python -m benchmarks.speed

Names of sections as arguments run only those. With --profile it profiles the day's filter.
"""

import cProfile
import io
import math
import pstats
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import obspy
import scipy.fft
from obspy.clients.filesystem.sds import Client
from obspy.signal.polarization import polarization_analysis

import obspy_tfpol
from benchmarks.common import RECORDS, Figure, at_most, fastest, finish, held, peak_memory, table
from obspy_tfpol import synthetic
from obspy_tfpol.cli.main import main as tfpol
from obspy_tfpol.errors import collecting
from obspy_tfpol.kernel.polarization import analysis
from obspy_tfpol.network import sds
from tests import reference
from tests.helpers import noisy, read_set, samples

Row = tuple[str, str, str, str]
Bounds = tuple[float, float]
DAY = {"back_azimuth": 60, "freqmin": 0.05, "freqmax": 40, "progress": False}


def noise(hours: float) -> np.ndarray:
    return np.random.default_rng(0).standard_normal((3, round(hours * 360_000)))


def retrograde(data: np.ndarray, **options: object) -> obspy.Stream:
    traces = [
        obspy.Trace(x, {"sampling_rate": 100, "channel": f"HH{c}"}) for x, c in zip(data, "ZNE")
    ]
    return obspy.Stream(traces).tfpol.filter("retrograde", **DAY, **options)


def row(what: str, bounds: Bounds | None, a: float, b: float, unit: str = "s") -> Row:
    """A ratio, which is held to its `bounds` if it has any."""
    parts = f"{a:.3g} / {b:.3g} {unit}"
    if bounds is None:
        return what, "", f"{a / b:.3g}", parts
    figure = Figure(a / b, *bounds, form=".3g")
    return what, figure.expected, held(what, figure), parts


def under(limit: float) -> Bounds:
    return -math.inf, limit


def over(limit: float) -> Bounds:
    return limit, math.inf


def day() -> Iterator[Row]:
    data = noise(24)
    stream = synthetic.as_stream(data, 100.0)

    def plain(data: np.ndarray, **options: object) -> None:
        with mock.patch.object(analysis, "FUSED_FROM", math.inf):
            retrograde(data, **options)

    retrograde(data)  # Numba compiles
    ours, fused, fft, tenth, single, fused_single, coarse, directions = fastest(
        lambda: plain(data),
        lambda: retrograde(data),
        lambda: scipy.fft.irfft(scipy.fft.rfft(data)),
        lambda: plain(data[:, :864_000]),
        lambda: plain(data, workers=1),
        lambda: retrograde(data, workers=1),
        lambda: stream.tfpol.attributes(step=60, **DAY),
        lambda: stream.tfpol.noise_polarization(**DAY),
    )
    yield row("Retrograde filter of a day / `rfft` and `irfft` of it", under(5), ours, fft)
    yield row("The same on one thread", None, single, fft)
    yield row("The same with the `fast` extra", under(4), fused, fft)
    yield row("With the `fast` extra on one thread", None, fused_single, fft)
    yield row("That filter without / with the `fast` extra", over(1.3), ours, fused)
    yield row("That filter on 24 h / on 2.4 h", under(12), ours, tenth)
    yield row("Attributes of a day at `step=60` / `rfft` and `irfft`", None, coarse, fft)
    yield row("`noise_polarization` of that day and band / that filter", under(1), directions, ours)
    name = "That filter's extra memory, output included / input"
    yield row(name, under(3), peak_memory(lambda: plain(data)) / 1e6, data.nbytes / 1e6, "MB")


def commands() -> Iterator[Row]:
    """A day at 20 Hz: that of DK.COP, or else modelled microseisms in white noise."""
    with tempfile.TemporaryDirectory() as folder:
        source = RECORDS / "cop_day" if RECORDS else Path(folder, "day")
        if not RECORDS:
            source.mkdir()
            stream = noisy(synthetic.microseisms(hours=24, sampling_rate=20), 10)
            for trace in stream:
                trace.data = np.rint(1000 * trace.data).astype(np.int32)
            stream.write(source / "day.mseed")
        stream, out = obspy.read(source / "*"), ["-o", f"{folder}/out"]
        analyze = ["analyze", str(source), "--back-azimuth", "300", *out]

        def command(*words: str) -> None:
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                assert tfpol(words) == 0

        program = [sys.executable, "-m", "obspy_tfpol", *analyze]
        with collecting():
            unit, inside, started, blind, table_only, with_figure = fastest(
                lambda: stream.copy().tfpol.filter("retrograde", back_azimuth=300),
                lambda: command(*analyze),
                lambda: subprocess.run(program, check=True, capture_output=True),
                stream.tfpol.separate,
                lambda: command("back-azimuth", str(source)),
                lambda: command("back-azimuth", str(source), *out),
                rounds=5,
            )
    name = "`tfpol analyze` of a real day, files included / its retrograde filter"
    yield row(name, under(4.5), inside, unit)
    yield row("The same as a program of its own, with Python's start", None, started, unit)
    yield row("`separate` of it with no back-azimuth / that filter", under(5), blind, unit)
    yield row("`tfpol back-azimuth` with a figure / without", None, with_figure, table_only)


def rotation() -> Iterator[Row]:
    """An hour at 20 Hz of two waves in noise, with the default band."""
    options = {"band": (0.05, 5), "distance": 5e6, "duration": 3600, "sampling_rate": 20}
    six = synthetic.add(*(synthetic.six_component_wave(w, **options) for w in ("rayleigh", "love")))
    six = synthetic.add(six, synthetic.noise(six, 20))
    three, known = six[:3], {"back_azimuth": 60}
    calls = {
        "`back_azimuth`": (obspy_tfpol.back_azimuth, {}, {}),
        "`separate`": (obspy_tfpol.separate, known, known),
        "`attributes` up to 2 Hz": (obspy_tfpol.attributes, *[known | {"freqmax": 2}] * 2),
        '`filter` by `wave_type` / by `"retrograde"`': (
            lambda stream, **more: stream.copy().tfpol.filter(**more),
            {"wave_type": "rayleigh"},
            known | {"preset": "retrograde"},
        ),
    }
    for name, (call, with_six, with_three) in calls.items():
        jobs = partial(call, six, rotation=True, **with_six), partial(call, three, **with_three)
        yield row(f"Six components / three: {name}", under(3), *fastest(*jobs, rounds=5))
    jobs = (partial(st.tfpol.attributes, step=5, rotation=st is six) for st in (six, three))
    yield row("The same for `attributes` at `step=5`", None, *fastest(*jobs, rounds=5))


def literal() -> Iterator[Row]:
    name, data = "Noise of GRA1's size", noise(1)[:, :8192]
    if RECORDS:
        name, data = "GRA1", samples(obspy.read(RECORDS / "gra1_1989.mseed"))
    stream, f = synthetic.as_stream(data, 20.0), np.arange(1, 129) / 128
    options = {"back_azimuth": 321.2, "frequencies": f}
    slow, cells, kept = fastest(
        lambda: reference.attributes(data, 20.0, f, 321.2, pad=1),
        lambda: stream.tfpol.attributes(**options),
        lambda: stream.copy().tfpol.filter("retrograde", **options),
        rounds=5,
    )
    yield row(f"{name}, 128 frequencies: literal formula / `attributes`", over(40), slow, cells)
    yield row("The same literal formula / `filter`", over(40), slow, kept)
    stream = synthetic.as_stream(noise(1)[:, :8192], 20.0)
    start, end = stream[0].stats.starttime, stream[0].stats.endtime
    theirs, ours = fastest(
        lambda: polarization_analysis(stream, 5.0, 0.05, 0.1, 1, start, end, method="flinn"),
        lambda: stream.tfpol.attributes(
            transform="hilbert", method="windowed", window_length=5, step=0.25
        ),
    )
    yield row(
        'ObsPy\'s `polarization_analysis` / `method="windowed"`, same windows', None, theirs, ours
    )


def transforms() -> Iterator[Row]:
    import ssqueezepy
    from stockwell import st

    for count, name, peer, options in [
        (
            32768,
            "ssqueezepy's `cwt`",
            lambda x: ssqueezepy.cwt(x, "morlet")[0],
            {"transform": "morlet", "voices_per_octave": 32},
        ),
        (
            32768,
            "ssqueezepy's `cwt`",
            lambda x: ssqueezepy.cwt(x, "morlet")[0],
            {"transform": "paul", "voices_per_octave": 32},
        ),
        (
            32768,
            "ssqueezepy's `ssq_cwt`",
            lambda x: ssqueezepy.ssq_cwt(x, "morlet")[0],
            {"transform": "synchrosqueezed"},
        ),
        (8192, "stockwell's `st`", st.st, {"transform": "stockwell"}),
    ]:
        data = noise(1)[0, :count]
        jobs = (partial(peer, data), partial(obspy.Trace(data).tfpol.transform, **options))
        cells = [job().size for job in jobs]  # and Numba compiles
        theirs, ours = (1e9 * seconds / n for seconds, n in zip(fastest(*jobs, rounds=5), cells))
        yield row(
            f'{name} / `"{options["transform"]}"`, {count} samples',
            over(1),
            theirs,
            ours,
            "ns a cell",
        )


def importing() -> Iterator[Row]:
    code = "import time, obspy; t = time.time(); import obspy_tfpol; print(time.time() - t)"
    added = min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(3))
    yield (
        "`import obspy_tfpol` after `import obspy`",
        "≤ 0.3 s",
        held("import", at_most(added, 0.3, " s", ".3f")),
        "",
    )


def surveys() -> Iterator[Row]:
    stream, inventory, catalog = read_set("gr")

    def repeated(times: int) -> list[obspy.core.event.Event]:
        """The five events again and again, each a few metres off, so that no pair repeats."""
        events = [
            obspy.core.event.Event(origins=[e.origins[0].copy()]) for e in catalog.events * times
        ]
        for index, event in enumerate(events):
            event.origins[0].latitude += 1e-5 * index
        return events

    def run(times: int, workers: int) -> partial:
        return partial(
            obspy_tfpol.survey, stream, inventory, repeated(times), workers=workers, progress=False
        )

    run(1, 2)()
    small = run(8, 2)  # ten times, so that both sides last as long and meet the same disturbances
    few, many = fastest(lambda: [len(small()) for _ in range(10)], run(80, 2), rounds=1)
    yield row("Survey: cost of a pair among 2,000 / among 200", under(1), many / 2, few / 2, "ms")
    one, two = fastest(run(24, 1), run(24, 2), rounds=1)
    yield row("Survey of 600 pairs: one worker / two", over(1.6), one, two)


def _archive(root: Path, days: int) -> Client:
    """Counts at 20 Hz, as an SDS archive."""
    for day in range(days):
        rows = np.random.default_rng(day).normal(0, 100, (3, 20 * 86400)).astype(np.int32)
        for trace, counts in zip(synthetic.as_stream(rows[:, :1], 20.0), rows):
            trace.data, trace.stats.starttime = counts, synthetic.START + 86400 * day
            path = root / sds.day_file(trace.id.split("."), trace.stats.starttime)
            path.parent.mkdir(parents=True, exist_ok=True)
            trace.write(path, "MSEED")
    return Client(str(root))


def archives() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        client = _archive(Path(folder), 30)

        def run(days: int, workers: int) -> partial:
            end = synthetic.START + 86400 * days
            return partial(
                obspy_tfpol.noise_survey, client, endtime=end, workers=workers, progress=False
            )

        def extra_memory(days: int) -> float:
            sizes = []
            return (peak_memory(lambda: sizes.append(run(days, 1)().nbytes)) - sizes[0]) / 1e6

        run(1, 1)()
        one, two = fastest(run(30, 1), run(30, 2), rounds=2)
        yield row("Noise survey of 30 days: one worker / two", over(1.6), one, two)
        many, few = map(extra_memory, (30, 3))
        yield row("Its peak memory less the result: 30 days / 3", under(1.2), many, few, "MB")


def main() -> None:
    if "--profile" in sys.argv:
        with cProfile.Profile() as profile:
            retrograde(noise(24), workers=1)
        pstats.Stats(profile).strip_dirs().sort_stats("tottime").print_stats(14)
        return
    # Surveys come first: they fork, which is slower from a process that has grown.
    sections = {
        f.__name__: f
        for f in (surveys, archives, day, commands, rotation, literal, transforms, importing)
    }
    rows = (found for name in sys.argv[1:] or sections for found in sections[name]())
    table(("Ratio", "Target", "Measured", "From"), rows)
    finish()


if __name__ == "__main__":
    main()
