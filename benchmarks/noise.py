"""The tables on ambient noise in docs/validation.md: ``python -m benchmarks.noise``.

It needs the `bench` extra, whose first run takes about five minutes. The rows on real records need
TFPOL_RECORDS.
"""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import numpy as np
import obspy

import obspy_tfpol
from benchmarks import sites
from benchmarks.common import (
    RECORDS,
    Check,
    Figure,
    at_least,
    at_most,
    check_table,
    finish,
    held,
    table,
)
from obspy_tfpol import synthetic
from obspy_tfpol.synthetic import add, microseisms
from tests.helpers import SESAME, noisy, turn, two_storms

#: A record, and the true back-azimuth in each hour for some frequencies.
Case = tuple[obspy.Stream, dict[float, np.ndarray]]
HOURS = 24


def _steady(love: float, seed: int) -> Case:
    stream = microseisms(70, (0.05, 0.3), hours=HOURS, love=love, sampling_rate=1, seed=seed)
    return noisy(stream, 10, seed), dict.fromkeys((0.08, 0.2), np.full(HOURS, 70))


def _spread(seed: int) -> Case:
    """Love waves come from elsewhere than Rayleigh waves, and each from a sector of 60 degrees."""
    make = partial(microseisms, band=(0.05, 0.3), hours=HOURS, sampling_rate=1)
    parts = [make(70 + off, love=0, seed=[seed, k]) for k, off in enumerate(range(-30, 31, 10))]
    parts += [make(130 + 10 * k, hv=0, seed=[seed, 9 + k]) for k in range(7)]
    for love in parts[7:]:
        love[0].data[:] = 0
    return add(*parts), dict.fromkeys((0.08, 0.2), np.full(HOURS, 70))


def _in_turns(apart: float, seed: int) -> Case:
    """One source for twelve minutes, and another for eight."""
    moving = microseisms(
        lambda t: 70 + apart * (t % 1200 > 720), (0.05, 0.3), hours=HOURS, love=0.3, seed=seed
    )
    return noisy(moving, 10, seed), dict.fromkeys((0.12, 0.2), np.full(HOURS, 70))


SCENES: dict[str, Callable[[int], Case]] = {
    "Two storms, one moving, with Love waves and an earthquake": two_storms,
    "One source, Love waves of four times its power": partial(_steady, 4),
    "A sector of 60°, Love waves from another": _spread,
    "Two sources in turns, 70° apart": partial(_in_turns, 70),
    "Two sources in turns, 130° apart": partial(_in_turns, 130),
}


@cache
def scene(name: str, seed: int) -> Case:
    return SCENES[name](seed)


def directions(cases: Iterable[Case]) -> np.ndarray:
    """The error, sigma and quality of each hour and frequency; shape (3, all of them)."""
    rows = []
    for stream, truths in cases:
        noise = stream.tfpol.noise_polarization(freqmin=0.04, freqmax=0.45, workers=1)
        for frequency, truth in truths.items():
            at = noise.sel(frequency=frequency, method="nearest")
            rows.append([turn(at.back_azimuth.values, truth), at.uncertainty, at.quality])
    return np.concatenate(rows, axis=-1)


def _direction_rows() -> Iterator[list[str]]:
    for name in SCENES:
        errors, sigmas, quality = np.abs(directions(scene(name, s) for s in range(200, 208)))
        usable = quality >= 0.5
        figures = (
            at_most(np.median(errors), 8, "°"),
            at_most(errors.max(), 45 if "70°" in name else 25, "°", ".0f"),
            at_least(100 * usable.mean(), 90, " %", ".0f"),
            Figure(100 * (errors < sigmas)[usable].mean(), 45, 88, " %", ".0f"),
            at_most(100 * (errors > 30)[usable].mean(), 2, " %"),
        )
        yield [name, *(held(name, figure) for figure in figures)]
    white = synthetic.as_stream(np.random.default_rng(0).normal(size=(3, 400 * 3600)), 1)
    usable = (white.tfpol.noise_polarization(freqmin=0.04).quality >= 0.5).values
    yield [
        "White noise",
        "",
        "",
        held("White noise", at_most(100 * usable.mean(), 1, " %")),
        "",
        "",
    ]


#: A record, some frequencies, and the true H/V at them.
Site = tuple[obspy.Stream, np.ndarray, np.ndarray]


@cache
def full_wave(seed: int, field: str) -> Site:
    """Less the frequencies at the peak and the trough, where H/V runs to infinity and to zero."""
    noise = sites.Noise.at(seed, field)
    finite = (noise.hv > 0.3) & (noise.hv < 4)
    return noise.stream, sites.FREQUENCIES[finite], noise.hv[finite]


@cache
def diffuse(seed: int, love: float) -> Site:
    """Steady Gaussian waves from all sides, where a coherent window is mere chance."""
    make = partial(microseisms, band=(0.05, 0.9), hours=1.5, love=love)
    stream = add(*(make(15 * k, seed=[seed, k]) for k in range(24)))
    return stream, np.geomspace(0.1, 0.6, 8), np.full(8, 0.8)


@cache
def sesame() -> list[Site]:
    sensors = obspy.read(RECORDS / "sesame_m21.mseed").tfpol.sensors().values()
    return [(stream, *np.array(list(SESAME.items())).T) for stream in sensors]


def curves(cases: Iterable[Site]) -> np.ndarray:
    """`hv`, `hv_low`, `hv_high` and `spectral_ratio` over the truth; shape (4, all points)."""
    names = ["hv", "hv_low", "hv_high", "spectral_ratio"]
    found = (
        stream.tfpol.ellipticity_curve(frequencies=f, workers=1)[names].to_array().values / truth
        for stream, f, truth in cases
    )
    return np.concatenate(list(found), axis=-1)


def _hv_rows() -> Iterator[list[str]]:
    cases = {f.capitalize(): [full_wave(s, f) for s in sites.TESTING] for f in sites.FIELDS}
    for share in (0, 0.4, 1):
        name = f"Diffuse, Love waves of {share:g} times the power"
        cases[name] = [diffuse(seed, share) for seed in range(200, 204)]
    if RECORDS:
        cases |= {f"SESAME M2.1, {site[0][0].stats.station}": [site] for site in sesame()}
    for name, some in cases.items():
        hv, low, high, classical = curves(some)
        error, width = {"SESAME": (22, 2.5), "Diffuse,": (50, 4)}.get(name.split()[0], (30, 2.5))
        yield [
            name,
            held(name, at_most(100 * np.nanmedian(np.abs(hv - 1)), error, " %", ".0f")),
            f"{100 * np.nanmedian(hv - 1):+.0f} %",
            held(name, at_least(100 * np.mean((low < 1) & (high > 1)), 75, " %", ".0f")),
            held(name, at_most(np.nanmedian(high / low), width)),
            f"{100 * np.median(np.abs(classical - 1)):.0f} %",
        ]


def _real_rows() -> Iterator[Check]:
    curve = obspy.read(RECORDS / "noise_stn11.mseed").tfpol.ellipticity_curve(freqmin=0.3)
    yield (
        "UT.STN11: the classical ratio's peak, within 5 % of Geopsy's",
        Figure(curve.spectral_ratio_peak_frequency, 0.675, 0.745, " Hz", ".3f"),
        Figure(curve.spectral_ratio_peak, 4.1, 4.5, form=".2f"),
    )
    folder = RECORDS / "ccd_week"
    inventory = obspy.read_inventory(folder / "stations.xml")
    week = obspy_tfpol.noise_survey(folder, inventory, freqmin=0.1, freqmax=0.5).isel(sensor=0)
    hours = int((week.back_azimuth.notnull().all("frequency") & (week.coverage > 0.9)).sum())
    yield "G.CCD: hours measured, of 168", at_least(hours, 160, form="d")
    rows = obspy.read(RECORDS / "illapel_2015" / "*").tfpol.back_azimuth(freqmin=0.01, freqmax=0.04)
    place = obspy_tfpol.locate(rows)
    metres = obspy.geodetics.gps2dist_azimuth(place.latitude, place.longitude, -31.57, -71.67)[0]
    yield (
        "Illapel from its Rayleigh waves at four stations: error; in sigmas",
        at_most(metres / 1000, 600, " km", ".0f"),
        at_most(metres / 1000 / place.uncertainty_km, 3),
    )
    low, high = np.quantile(week.hv.median("time"), [0, 1])
    print(f"G.CCD's median H/V at 2-10 s: {low:.2f} to {high:.2f}", file=sys.stderr)


def main() -> None:
    warnings.simplefilter("ignore", obspy_tfpol.TfpolWarning)
    header = ("Scene", "Median error", "Worst", "Usable", "Within 1 sigma", "Over 30° off")
    table(header, _direction_rows())
    header = ("Noise", "Error", "Bias", "In the band", "Its width", "Spectral ratio's error")
    table(header, _hv_rows())
    if RECORDS:
        check_table(_real_rows())
    finish()


if __name__ == "__main__":
    main()
