"""The checks of docs/validation.md: python -m benchmarks.validation [SECTION ...]

It exits with an error if any figure misses what is expected of it. Rows on recordings that the
project may not ship need their folder in TFPOL_RECORDS.
"""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import obspy
from obspy.core.event import Origin
from threadpoolctl import threadpool_limits

import obspy_tfpol
from benchmarks.common import RECORDS, Check, Figure, at_least, at_most, check_table, finish
from benchmarks.earthquakes import earthquakes
from benchmarks.faults import faults
from benchmarks.papers import feng, kochegurov, kulesh, liu, serdyukov
from obspy_tfpol import checks, synthetic
from obspy_tfpol.synthetic import add, sdr
from tests.helpers import DATA, noisy, read_set, turn, turned


def separation() -> Iterator[Check]:
    cases = [
        ("given", False, {}, (25, 25, 17)),
        ("estimated", True, {}, (25, 25, 17)),
        ("given, noise at 0 dB", False, {"snr": 0}, (17, 18, 11)),
        ("given, noise at 20 dB", False, {"snr": 20}, (32, 35, 25)),
        ("given, surface waves 10° off", False, {"off_path": 10}, (25, 25, 17)),
        ("given, surface waves 20° off", False, {"off_path": -20}, (25, 25, 17)),
    ]
    for name, blind, scene, floors in cases:
        scores = []
        for seed in range(200, 232):
            parts = synthetic.overlap_scene(seed, **scene)
            bearing = None if blind else parts["total"][0].stats.true_back_azimuth
            waves = parts["total"].tfpol.separate(back_azimuth=bearing)
            scores.append([sdr(parts[wave], waves[wave]) for wave in ("rayleigh", "love", "body")])
        yield (
            f"Rayleigh, Love, body; back-azimuth {name}",
            at_least(np.median(scores, axis=0), floors, " dB"),
        )
    hv = synthetic.falling(1.1, 0.5)
    train = synthetic.surface_wave(hv=hv)
    for name, stream in (
        ("alone", train),
        ("under a Love wave", add(train, synthetic.surface_wave("love"))),
    ):
        curves = [
            noisy(stream, 30, seed).tfpol.ellipticity_curve(freqmin=0.025, freqmax=0.08)
            for seed in range(16)
        ]
        worst = np.max([np.abs(c.hv / hv(c.frequency) - 1).values for c in curves])
        name = f"H/V of a train {name}, noise at 30 dB: worst error in 16, 0.025-0.08 Hz"
        yield name, at_most(100 * worst, 5, " %")


def sigmas() -> Iterator[Check]:
    rayleigh, love = synthetic.surface_wave(), synthetic.surface_wave("love")
    pulse = synthetic.packet((0.85, 0.5, 0), frequency=0.1, cycles=0.7)
    for name, wave, scene, shares in (
        ("Rayleigh", "rayleigh", rayleigh, (55, 80)),
        ("Rayleigh under Love", "rayleigh", add(rayleigh, love), (55, 88)),
        ("Love under Rayleigh", "love", add(rayleigh, love), (55, 80)),
        ("P", "p", pulse, (55, 80)),
    ):
        found = [noisy(scene, 5, k).tfpol.back_azimuth(wave=wave).iloc[0] for k in range(200)]
        held = np.mean([abs(turn(f.back_azimuth, 60)) < f.uncertainty for f in found])
        usable = np.mean([f.quality >= 0.5 for f in found])
        yield (
            f"{name}, noise at 5 dB: within one sigma; usable",
            Figure(100 * held, *shares, " %", ".0f"),
            at_least(100 * usable, 90, " %", ".0f"),
        )
    streams = [
        s for seed in range(50) for s in (synthetic.noise(love, 0, seed), noisy(love, 20, seed))
    ]
    best = max(s.tfpol.back_azimuth(wave=w).quality[0] for s in streams for w in ("rayleigh", "p"))
    yield (
        "Noise or a Love wave as Rayleigh or P: best quality in 200",
        at_most(best, 0.49, form=".2f"),
    )
    best = max(s.tfpol.back_azimuth(wave="love").quality[0] for s in streams[::2])
    yield "Noise as a Love wave: best quality in 50", at_most(best, 0.49, form=".2f")


def calibration() -> Iterator[Check]:
    """Sigmas in heavy and light noise, where the waves' phases vary too."""
    band = {"freqmin": 0.02, "freqmax": 0.1}
    pulse = synthetic.packet((0.85, 0.5, 0), frequency=0.1, cycles=0.7)

    def trains(seed: int) -> obspy.Stream:
        return add(synthetic.surface_wave(), synthetic.surface_wave("love", phase=seed))

    def misses(make: Callable, snr: float, count: int, **options: object) -> np.ndarray:
        rows = (noisy(make(k), snr, k).tfpol.back_azimuth(**options).iloc[0] for k in range(count))
        return np.array([abs(turn(row.back_azimuth, 60)) / row.uncertainty for row in rows])

    for name, make, options in (
        ("A Rayleigh packet", lambda _: synthetic.rayleigh_packet(), band),
        ("Love under Rayleigh", trains, band | {"wave": "love"}),
        ("P in a window", lambda _: pulse, {"wave": "p", "time": (470, 540)}),
    ):
        held = [100 * np.mean(misses(make, snr, 150, **options) < 1) for snr in (-3, 12)]
        yield f"{name}, at -3 and 12 dB: within one sigma", Figure(held, 55, 80, " %", ".0f")
    sigmas = [np.quantile(misses(trains, snr, 80, **band), 0.68) for snr in (-3, 12)]
    yield "Rayleigh under Love, the same: sigmas that hold 68 %", Figure(sigmas, 0.4, 1, form=".2f")


def _usable_within(rows: Sequence, truth: float, degrees: float) -> list[Figure]:
    errors = [abs(turn(row.back_azimuth, truth)) for row in rows]
    return [at_most(errors, degrees, "°"), at_least([row.quality for row in rows], 0.5, form=".2f")]


def directions() -> Iterator[Check]:
    places = {"KONO": (DATA / "kono.mseed", 283.8)}
    if RECORDS:
        places["ROMY"] = RECORDS / "six_component" / "romy_2023.mseed", 228.4
        places["Piñon Flat"] = RECORDS / "six_component" / "bspf_2022.mseed", 178.9
    for name, (path, truth) in places.items():
        stream = obspy.read(path)
        rows = [stream.tfpol.back_azimuth(wave=wave).iloc[0] for wave in ("rayleigh", "love")]
        yield f"{name}, Rayleigh and Love: error; quality", *_usable_within(rows, truth, 12)
    if not RECORDS:
        return
    p = obspy.read(RECORDS / "gra1_1989.mseed").tfpol.back_azimuth(wave="p", time=(160, 175))
    yield "GRA1's P wave, 160-175 s: error; quality", *_usable_within([p.iloc[0]], 321.2, 20)
    stream, truth = obspy.read(RECORDS / "illapel_2015" / "*"), [205.2, 241.5, 228.0, 168.9, 168.9]
    origin = obspy.UTCDateTime("2015-09-16T22:54:32.9")
    event = Origin(time=origin, latitude=-31.57, longitude=-71.67, depth=22e3)
    for name, options, limit in (
        ("Rayleigh, 0.01-0.04 Hz", {"freqmin": 0.01, "freqmax": 0.04}, 8),
        ("Love, the same", {"wave": "love", "freqmin": 0.01, "freqmax": 0.04}, 8),
        ("P", {"wave": "p", "event": event}, 5),
    ):
        found = stream.tfpol.back_azimuth(**options)
        errors, usable = np.abs(turn(found.back_azimuth, np.array(truth))), found.quality >= 0.5
        yield (
            f"Illapel, {name}: median error; usable of 5; their worst",
            at_most(np.median(errors), limit, "°"),
            at_least(usable.sum(), 4, form="d"),
            at_most(errors[usable].max(), 12, "°"),
        )
    qualities = [
        half_hour.tfpol.back_azimuth(wave=wave).quality[0]
        for half_hour in obspy.read(RECORDS / "cop_day" / "*").slide(1800, 1800)
        for wave in ("rayleigh", "love")
    ]
    false = 100 * np.greater_equal(qualities, 0.5).mean()
    yield (
        f"Half hours of real noise, both waves: usable of {len(qualities)}",
        at_most(false, 5, " %"),
    )


def networks() -> Iterator[Check]:
    stream, *known = read_set("pb01")
    pb01 = obspy_tfpol.survey(stream, *known)
    errors = np.abs(turn(pb01.p_back_azimuth, pb01.back_azimuth))
    yield "PB01's 13 P waves: median error", at_most(np.median(errors), 5, "°")
    row = obspy_tfpol.orientation(pb01).iloc[0]
    name = "PB01's misorientation; its sigma"
    yield name, Figure(row.misorientation, -6, 6, "°"), at_most(row.uncertainty, 6, "°")
    angles = np.array([17, 90, 133.3, 180, -61])
    surveys = (obspy_tfpol.survey(turned(stream, angle), *known) for angle in angles)
    moved = [obspy_tfpol.orientation(table).misorientation[0] for table in surveys]
    worst = np.abs(turn(moved - row.misorientation, angles)).max()
    yield "Turned by five angles, it follows to", at_most(worst, 2, "°", ".2f")
    gr = obspy_tfpol.survey(*read_set("gr")).query("status == 'ok'")
    for wave, fewest in (("p", 12), ("rayleigh", 8), ("love", 12)):
        usable = gr[gr[f"{wave}_quality"] >= 0.5]
        errors = np.abs(turn(usable[f"{wave}_back_azimuth"], usable.back_azimuth))
        yield (
            f"GR, {wave.capitalize()} waves: usable of {len(gr)}; their median error; their worst",
            at_least(len(usable), fewest, form="d"),
            at_most(np.median(errors), 15, "°"),
            at_most(errors.max(), 30, "°", ".0f"),
        )


SECTIONS = {
    section.__name__: section
    for section in (
        earthquakes,
        faults,
        kulesh,
        feng,
        liu,
        serdyukov,
        kochegurov,
        separation,
        sigmas,
        calibration,
        directions,
        networks,
    )
}


def measured(name: str) -> list[Check]:
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", obspy_tfpol.TfpolWarning)
        return list(SECTIONS[name]())


def main(names: Sequence[str] = ()) -> None:
    names = [checks.choice("section", name, SECTIONS) for name in names or SECTIONS]
    with ProcessPoolExecutor() as pool:
        for name, found in zip(names, (pool.map if names[1:] else map)(measured, names)):
            print(f"## {name}\n")
            check_table(found)
    finish()


if __name__ == "__main__":
    main(sys.argv[1:])
