"""Every public function at its usual size and at ten times that: python -m benchmarks.scaling

Names as arguments run only those. It exits with an error if time or memory grows by over `LINEAR`.
"""

import itertools
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
from obspy.core.event import Event

import obspy_tfpol as tfpol
from benchmarks.common import at_most, fastest, finish, held, peak_memory, table
from benchmarks.seams import Shot, stored_seams
from obspy_tfpol import synthetic
from tests.fdsn_server import serving
from tests.helpers import noisy, read_set

#: Ten times the cost, and half as much again for a longer FFT, a colder cache and a busy machine.
LINEAR = 15
BAND = {"freqmin": 0.02, "freqmax": 5}
KNOWN = BAND | {"back_azimuth": 60}
FAN = {"velocity": (180, 900), "frequency": (0, 15)}
SCRATCH = tempfile.TemporaryDirectory()
_names = itertools.count()


def scratch(suffix: str = "") -> Path:
    return Path(SCRATCH.name, f"{next(_names)}{suffix}")


@cache
def six(times: int) -> obspy.Stream:
    """Hours at 20 Hz, each with a Rayleigh and a Love wave, in noise."""
    shape = {"band": (0.05, 5), "distance": 5e6, "duration": 3600, "sampling_rate": 20}
    waves = synthetic.add(*(synthetic.six_component_wave(w, **shape) for w in ("rayleigh", "love")))
    for trace in waves:
        trace.data = np.tile(trace.data, times)
    return noisy(waves, 20)


def three(times: int) -> obspy.Stream:
    return six(times)[:3]


@cache
def gather(times: int) -> obspy.Stream:
    return obspy.Stream([t.copy() for t in synthetic.shot_gather()["total"].traces * times])


@cache
def pulses(times: int) -> obspy.Trace:
    trace = synthetic.band_pulse((25, 65), 0.4, duration=10 * times)
    trace.data += synthetic.band_pulse((25, 65), 0.9, duration=10 * times).data
    return noisy(obspy.Stream([trace]), 10)[0]


@cache
def network(times: int) -> tuple:
    """PB01 with its events again and again, each far enough off to be another earthquake."""
    stream, inventory, catalog = read_set("pb01")
    events = [Event(origins=[event.origins[0].copy()]) for event in catalog.events * times]
    for index, event in enumerate(events):
        event.origins[0].latitude += 0.6 * (index // len(catalog))
    return stream, inventory, obspy.Catalog(events)


@cache
def listed(times: int) -> Path:
    """A table that can be read as events and as stations."""
    rows = (f"S{n},{obspy.UTCDateTime(100 * n)},{n % 90},{n % 180}" for n in range(1000 * times))
    (path := scratch(".csv")).write_text("\n".join(["station,time,lat,lon", *rows]), "utf-8")
    return path


@cache
def store(times: int) -> Path:
    tfpol.survey(*network(times), store=(path := scratch(".sqlite")))
    return path


@cache
def sensors(times: int) -> pd.DataFrame:
    """A survey of ten sensors, or more."""
    rows = tfpol.read_survey(store(1))
    copies = [rows.assign(sensor=f"XX.{n}..BH", latitude=n / 10) for n in range(10 * times)]
    return pd.concat(copies, ignore_index=True)


@cache
def bearings(times: int) -> dict[str, np.ndarray]:
    north, east = np.random.default_rng(0).uniform(-9, 9, (2, 10 * times))
    toward = np.degrees(np.arctan2(-east, -north)) % 360
    return {"latitude": north, "longitude": east, "back_azimuth": toward}


@cache
def storm(times: int) -> obspy.Stream:
    stream = noisy(synthetic.microseisms(hours=24 * times, sampling_rate=1), 10)
    for trace in stream:
        trace.stats.coordinates = {"latitude": 50.0, "longitude": 5.0}
    return stream


def written(write: Callable[[Path], object], suffix: str) -> Path:
    write(path := scratch(suffix))
    return path


def fetched(times: int) -> None:
    stream, inventory, catalog = network(times)
    with serving(stream, inventory, catalog) as server:
        tfpol.fetch(server.url, scratch(), catalog=catalog, inventory=inventory)


def on_copy(function: Callable, **options: object) -> Callable:
    return lambda data: function(data.copy(), **options)


def drawn(function: Callable, **options: object) -> Callable:
    return lambda *data: function(*data, outfile=scratch(".png"), **options)


def cases() -> Iterator[tuple[str, str, Callable, Callable]]:
    """A function's name, its usual input, what makes that input, and the call."""
    hour = "an hour of three components at 20 Hz"
    for name, call in {
        "sensors": tfpol.sensors,
        "check": tfpol.check,
        "set_components": on_copy(lambda stream: tfpol.set_components(stream, "Z12")),
        "rotate": on_copy(tfpol.rotate, frame="ZRT", back_azimuth=60),
        "attributes": partial(tfpol.attributes, step=1, **KNOWN),
        "covariance": partial(tfpol.covariance, step=1, **BAND),
        "filter": on_copy(tfpol.filter, preset="retrograde", **KNOWN),
        "separate": partial(tfpol.separate, **BAND),
        "back_azimuth": partial(tfpol.back_azimuth, **BAND),
        "ellipticity_curve": partial(tfpol.ellipticity_curve, **BAND),
        "mute": on_copy(tfpol.mute, frequency=(1, 2)),
        "plot": drawn(tfpol.plot, **KNOWN),
        "plot_back_azimuth": drawn(tfpol.plot_back_azimuth, **BAND),
        "plot_filter": lambda stream: drawn(tfpol.plot_filter)(stream, stream),
    }.items():
        yield name, hour, three, call

    def of_hours(function: Callable, **options: object) -> Callable:
        return lambda times: function(three(times), **options)

    def mseed(times: int) -> Path:
        return written(three(times).write, ".mseed")

    pol, curve = (
        of_hours(tfpol.attributes, step=4, **KNOWN),
        of_hours(tfpol.ellipticity_curve, **BAND),
    )
    yield "read_waveforms", hour, mseed, tfpol.read_waveforms
    yield "save", "its attributes", pol, lambda result: tfpol.save(result, scratch(".nc"))
    yield (
        "load",
        "its attributes",
        lambda n: written(partial(tfpol.save, pol(n)), ".nc"),
        tfpol.load,
    )
    yield "plot_attributes", "its attributes", pol, drawn(tfpol.plot_attributes)
    yield (
        "plot_separation",
        "its waves",
        of_hours(tfpol.separate, **KNOWN),
        drawn(tfpol.plot_separation),
    )
    yield "plot_ellipticity_curve", "its H/V", curve, drawn(tfpol.plot_ellipticity_curve)
    yield "write_geopsy", "its H/V", curve, lambda found: tfpol.write_geopsy(found, scratch(".hv"))
    speeds = partial(tfpol.phase_velocity, **BAND)
    yield "phase_velocity", "that hour with rotation", six, speeds
    yield (
        "plot_phase_velocity",
        "its curve",
        lambda n: speeds(six(n)),
        drawn(tfpol.plot_phase_velocity),
    )

    def vertical(times: int) -> obspy.Trace:
        return six(times)[0]

    dense = partial(tfpol.transform, **BAND)
    group = partial(tfpol.group_velocity, distance=5e6, origin_time=0, freqmin=0.05, freqmax=1)
    yield "transform", "its vertical", vertical, dense
    yield "inverse", "its transform", lambda n: dense(vertical(n)), tfpol.inverse
    yield (
        "plot_transform",
        "its transform",
        lambda n: dense(vertical(n)),
        drawn(tfpol.plot_transform),
    )
    yield "group_velocity", "its vertical", vertical, group
    yield (
        "plot_group_velocity",
        "its curve",
        lambda n: group(vertical(n)),
        drawn(tfpol.plot_group_velocity),
    )

    band, trace = {"freqmin": 25, "freqmax": 65}, "10 s at 1 kHz"
    recover = partial(tfpol.recover_pulse, time=(0.39, 0.41), **band)
    pick = partial(tfpol.arrival_time, **band)
    yield "recover_pulse", trace, pulses, recover
    yield "arrival_time", trace, pulses, pick
    yield "arrival_times", trace, pulses, partial(tfpol.arrival_times, count=2, **band)
    for name, find in (("plot_pulse", recover), ("plot_arrival", pick)):
        draw = drawn(getattr(tfpol, name))
        yield (
            name,
            trace,
            lambda n, find=find: (pulses(n), find(pulses(n))),
            lambda x, d=draw: d(*x),
        )

    def seam(times: int) -> obspy.Stream:
        return Shot.of(np.tile(stored_seams(), (times, 1, 1)), 0).stream

    yield "suppress_ground_roll", "101 traces", gather, on_copy(tfpol.suppress_ground_roll, **FAN)
    yield "plot_gather", "101 traces", gather, lambda shot: drawn(tfpol.plot_gather)(shot, shot)
    yield "pair_components", "17 receivers", seam, partial(tfpol.pair_components, pairing="halves")
    split = partial(tfpol.channel_waves, pairing="interleaved", by="direction")
    yield "channel_waves", "17 receivers", seam, split

    day, directions = "a day at 1 Hz", partial(tfpol.noise_polarization, freqmin=0.05)
    study = partial(tfpol.noise_survey, freqmin=0.05, workers=1)
    yield "noise_polarization", day, storm, directions
    yield "noise_survey", day, storm, study
    yield "plot_noise", day, lambda n: directions(storm(n)), drawn(tfpol.plot_noise)
    yield "plot_noise_map", day, lambda n: study(storm(n)), drawn(tfpol.plot_noise_map)
    yield "locate", "10 bearings", bearings, tfpol.locate
    yield (
        "plot_location",
        "10 bearings",
        lambda n: tfpol.locate(bearings(n)),
        drawn(tfpol.plot_location),
    )

    def misoriented(times: int) -> pd.DataFrame:
        return tfpol.orientation(sensors(times))

    yield "fetch", "13 events", int, fetched
    yield "survey", "13 events", network, lambda data: tfpol.survey(*data, workers=1)
    yield "read_events", "1,000 rows", listed, tfpol.read_events
    yield "read_inventory", "1,000 rows", listed, tfpol.read_inventory
    yield "read_survey", "13 events", store, tfpol.read_survey
    yield "plot_survey", "10 sensors", sensors, drawn(tfpol.plot_survey)
    yield "orientation", "10 sensors", sensors, tfpol.orientation
    yield (
        "plot_orientation",
        "10 sensors",
        lambda n: (sensors(n), misoriented(n)),
        lambda pair: drawn(tfpol.plot_orientation, sensor="XX.0..BH")(*pair),
    )
    yield (
        "correct_inventory",
        "10 sensors",
        misoriented,
        partial(tfpol.correct_inventory, network(1)[1]),
    )


def rows(names: list[str]) -> Iterator[list[str]]:
    for name, usual, make, call in cases():
        if names and name not in names:
            continue
        jobs = [partial(call, make(times)) for times in (1, 10)]
        jobs[0]()
        small, large = fastest(*jobs)
        few, many = map(peak_memory, jobs)
        growth = (at_most(large / small, LINEAR), at_most(many / few, LINEAR))
        cost = f"{1000 * small:.0f} ms, {few / 1e6:.0f} MB"
        yield [f"`{name}`", usual, cost, *(held(name, figure) for figure in growth)]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    table(("Function", "Usual size", "Its cost", "Time at 10 times", "Memory"), rows(sys.argv[1:]))
    finish()
