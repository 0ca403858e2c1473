"""The tables of docs/validation.md: python -m benchmarks.validation

Rows on recordings that the project may not ship need their folder in TFPOL_RECORDS.
"""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np
import obspy
from obspy.core.event import Origin

import obspy_tfpol
from benchmarks.common import RECORDS, table
from obspy_tfpol import synthetic
from obspy_tfpol.synthetic import add, sdr
from tests import reference
from tests.helpers import DATA, KONO_ORIGIN, noisy, read_set, rms_difference, samples, turn, turned

Row = tuple[str, ...]


def listed(values: Iterable[float], digits: int = 1) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)


def against_literal(stream: obspy.Stream, back_azimuth: float, low: float, high: float) -> str:
    """The worst 99th percentiles over three scales of the data."""
    data, rate, worst = samples(stream), stream[0].stats.sampling_rate, np.zeros(3)
    for scale in (1, 1e-15, 1e6):
        scaled = synthetic.as_stream(data * scale, rate)
        pol = scaled.tfpol.attributes(freqmin=low, freqmax=high, step=1 / rate)
        if scale == 1:
            slow = reference.attributes(data, rate, pol.frequency.values, back_azimuth)
        strong = slow["major"] > 0.01 * slow["major"].max()
        defined = strong & (slow["ellipticity"] < 0.95) & (slow["incidence"] > 5)
        errors = (
            100 * (pol.major.values / scale / slow["major"] - 1)[strong],
            (pol.ellipticity.values - slow["ellipticity"])[strong],
            turn(pol.azimuth.values, slow["azimuth"], 180)[defined],
        )
        worst = np.maximum(worst, [np.quantile(np.abs(error), 0.99) for error in errors])
    return f"{worst[0]:.1g} %, {worst[1]:.1g}, {worst[2]:.1g}°"


def kulesh() -> Iterator[Row]:
    limits = "≤ 0.2 %, 0.002, 0.5°"
    found = against_literal(obspy.read(DATA / "kono.mseed"), 283.8, 0.005, 0.1)
    yield "KONO against the literal formula: major axis, ellipticity, azimuth", limits, found
    kept, leaked = [], []
    for bearing in range(5, 360, 20):
        wave = synthetic.rayleigh_packet(bearing)
        kept.append(sdr(wave, wave.copy().tfpol.filter("retrograde", back_azimuth=bearing)))
        other = wave.copy().tfpol.filter("prograde", back_azimuth=bearing)
        leaked.append(100 * np.linalg.norm(samples(other)) / np.linalg.norm(samples(wave)))
    yield (
        "A Rayleigh packet passes `retrograde`, worst of 18 directions",
        "≥ 50 dB",
        f"{min(kept):.0f} dB",
    )
    yield "Its rms that `prograde` keeps", "< 0.3 %", f"{max(leaked):.1g} %"
    kono = obspy.read(DATA / "kono.mseed")
    before, after = (
        np.sum(samples(stream)[0, 1850:2200] ** 2.0)
        for stream in (kono, kono.copy().tfpol.filter("radial", back_azimuth=283.8))
    )
    yield (
        "KONO's Rayleigh wave, 1850-2200 s: the vertical energy that `radial` keeps",
        "≥ 85 %",
        f"{100 * after / before:.0f} %",
    )
    train = synthetic.surface_wave()
    scores = [
        sdr(train, noisy(train, 20, seed).tfpol.filter("radial", back_azimuth=60))
        for seed in range(16)
    ]
    yield (
        "A Rayleigh train in noise at 20 dB passes `radial`, worst of 16",
        "≥ 20 dB",
        f"{min(scores):.1f} dB",
    )
    if not RECORDS:
        return
    gra1, options = (
        obspy.read(RECORDS / "gra1_1989.mseed"),
        {"back_azimuth": 321.2, "freqmin": 0.05, "freqmax": 2},
    )
    yield "GRA1 against the literal formula", limits, against_literal(gra1, 321.2, 0.05, 2)
    pol = gra1.tfpol.attributes(**options)
    dense = reference.retrograde(samples(gra1), 20.0, pol.frequency.values, 321.2)
    out = samples(gra1.tfpol.filter("retrograde", **options))
    yield (
        "GRA1: the filter against the dense one, rms",
        "≤ 2 %",
        f"{100 * rms_difference(out, dense):.1f} %",
    )
    yield (
        "GRA1: retrograde energy in 180-240 s",
        "≥ 95 %",
        f"{100 * (out[:, 3600:4800] ** 2).sum() / (out**2).sum():.1f} %",
    )
    ridge = pol.major.where(pol.signed_ellipticity < -0.15, 0).idxmax("time")
    yield (
        "GRA1: the retrograde ridge at 0.15 and 0.6 Hz",
        "near 190 and 240 s",
        listed(ridge.sel(frequency=[0.15, 0.6], method="nearest").values, 0) + " s",
    )


def feng() -> Iterator[Row]:
    options = {"transform": "stockwell", "cycles": 1}
    pol = add(*synthetic.damped_waves()).tfpol.attributes(frequencies=[30, 80], step=0.1, **options)
    cells = [
        pol.sel(frequency=f, time=t, method="nearest")
        for f, t in ((30, 0.2), (80, 0.6), (30, 1), (80, 1))
    ]
    yield (
        "Table 1: ellipticities",
        "0.667, 0, 0.6, 0 ± 0.01",
        listed((c.ellipticity.item() for c in cells), 3),
    )
    yield (
        "Table 1: azimuths",
        "30, 60, 90, 120 ± 0.5°",
        listed((c.azimuth.item() for c in cells), 2),
    )
    for smooth, onsets, floor in ((False, "sharp", 12), (True, "smooth", 40)):
        waves = synthetic.damped_waves(smooth)
        scores = [
            sdr(
                wave,
                add(*waves).tfpol.filter(preset, azimuth=(azimuth - 15, azimuth + 15), **options),
            )
            for wave, preset, azimuth in zip(waves, ["elliptical", "linear"] * 2, (30, 60, 90, 120))
        ]
        yield (
            f"Its four waves by ellipticity and azimuth ± 15°, {onsets} onsets",
            f"≥ {floor} dB",
            listed(scores) + " dB",
        )


def liu() -> Iterator[Row]:
    parts, bands = synthetic.three_tones(), [(18, 22), (27, 32), (55, 105)]
    trace = obspy.Trace(sum(part.data for part in parts), parts[0].stats)
    raised = obspy.Trace(trace.data + 1e6, trace.stats)
    kinds = ("morlet", "paul", "stockwell", "synchrosqueezed")
    worst = max(
        np.mean((obspy_tfpol.inverse(raised.tfpol.transform(k)).data - raised.data) ** 2)
        for k in kinds
    )
    yield (
        "Round trip with an offset of 1e6, worst transform: MSE",
        "≤ 1e-10 (paper: 5.84e-6)",
        f"{worst:.1g}",
    )
    for name, signal, target in (
        ("", trace, "≥ 15 dB"),
        (", in noise at 3 dB", noisy(obspy.Stream([trace]), 3)[0], ""),
    ):
        scores = [
            sdr(p, signal.copy().tfpol.mute(frequency=b, keep=True)) for p, b in zip(parts, bands)
        ]
        yield f"Three tones by `mute`{name}", target, listed(scores) + " dB"
    tf = trace.tfpol.transform("synchrosqueezed")
    scores = [
        sdr(p, obspy_tfpol.inverse(tf.where((tf.frequency >= a) & (tf.frequency <= b), 0)))
        for p, (a, b) in zip(parts, bands)
    ]
    yield "Three tones from the squeezed array", "≥ 15 dB", listed(scores) + " dB"


def ground_roll() -> Iterator[Row]:
    gather = synthetic.shot_gather()
    truth, total = gather["reflections"], gather["total"]
    yield "None", f"{sdr(truth, total):.1f}", ""
    for kind in ("synchrosqueezed", "morlet", "stockwell"):
        fan = {"velocity": (180, 900), "frequency": (0, 15), "transform": kind}
        yield (
            f"`{kind}` mute in the fan",
            *(
                f"{sdr(truth, total.copy().tfpol.suppress_ground_roll(spare=s, **fan)):.1f}"
                for s in (0.1, 0)
            ),
        )
    corners = {
        f: sdr(truth, total.copy().filter("highpass", freq=f, corners=8, zerophase=True))
        for f in range(10, 20)
    }
    best = max(corners, key=corners.get)
    yield f"High-pass at its best corner, {best} Hz", "", f"{corners[best]:.1f}"
    f, k = np.fft.rfftfreq(2500, 0.004), np.fft.fftfreq(256, 50)[:, None]
    spectrum = np.fft.rfft2(samples(total), (256, 2500)) * np.clip(
        (f / (np.abs(k) + 1e-9) - 900) / 300, 0, 1
    )
    yield "f-k filter, below 900 m/s", "", f"{sdr(truth, np.fft.irfft2(spectrum)[:101, :1250]):.1f}"


def serdyukov() -> Iterator[Row]:
    truth = synthetic.band_pulse((25, 65), 0.4)
    for apart, floor in ((0.15, 30), (0.1, 17)):
        trace = obspy.Trace(
            truth.data + synthetic.band_pulse((10, 50), 0.4 + apart).data, truth.stats
        )
        pulse = trace.tfpol.recover_pulse(time=(0.39, 0.41), freqmin=25, freqmax=65)
        yield (
            f"A pulse from 20 samples of its ridge, another {apart} s behind",
            f"≥ {floor} dB",
            f"{sdr(truth, pulse):.1f} dB",
        )
    tf = trace.tfpol.transform("stockwell")
    box = (tf.time >= 0.39) & (tf.time <= 0.41) & (tf.frequency >= 25) & (tf.frequency <= 65)
    yield (
        "The plain S-transform mask of that window",
        "poor",
        f"{sdr(truth, obspy_tfpol.inverse(tf.where(box, 0), residual=False)):.1f} dB",
    )


def kochegurov() -> Iterator[Row]:
    t = np.arange(-128, 128) / 500
    bound = (((2 * 60**2 * t * np.exp(-((60 * t) ** 2))) ** 2).sum() / 2) ** -0.5
    for method in ("correlated", "weighted", "likelihood"):
        cells = []
        for ratio in (10, 3):
            rng, errors, stated = np.random.default_rng(0), [], []
            for _ in range(400):
                at = rng.uniform(0.2, 0.3)
                trace = synthetic.puzyrev_pulse(at, rng.uniform(0, 2 * np.pi))
                trace.data += rng.normal(size=256) / ratio
                arrival = trace.tfpol.arrival_time(freqmin=14, freqmax=54, method=method)
                errors.append(arrival.offset - at)
                stated.append(arrival.uncertainty)
            scatter = np.sqrt(np.mean(np.square(errors)))
            cells += [
                f"{scatter * ratio / bound:.2f}",
                f"{np.median(stated) / scatter:.2f}, {np.mean(stated) / scatter:.2f}",
            ]
        yield f"`{method}`", *cells


def dispersion() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    picks = [
        obspy.Trace(rng.normal(size=256), {"delta": 0.002}).tfpol.arrival_time(
            freqmin=14, freqmax=54
        )
        for _ in range(2000)
    ]
    yield (
        "Pure noise: usable picks in 2,000",
        "≤ 1 %",
        str(sum(pick.quality >= 0.5 for pick in picks)),
    )
    trace = noisy(synthetic.surface_wave(), 30)[0]
    curve = trace.tfpol.group_velocity(distance=2.5e6, origin_time=0, freqmin=0.022, freqmax=0.09)
    error = np.abs(curve.velocity / synthetic.falling(3900, 2900)(curve.frequency) - 1).max().item()
    yield (
        "Group velocity of a synthetic train, noise at 30 dB: worst error",
        "≤ 1 %",
        f"{100 * error:.2f} %",
    )
    kono = obspy.read(DATA / "kono.mseed")[0]
    speeds = (
        kono.tfpol.group_velocity(
            distance=9223e3, origin_time=KONO_ORIGIN, freqmin=0.01, freqmax=0.05
        ).velocity
        / 1000
    )
    yield (
        "KONO's Rayleigh wave at 20-100 s",
        "smooth, 2.7-4.1 km/s",
        f"{speeds.min():.2f}-{speeds.max():.2f} km/s, steps ≤ {np.abs(np.diff(speeds)).max():.2f}",
    )


def separation() -> Iterator[Row]:
    cases = [
        ("given", False, {}, "25, 25, 17"),
        ("estimated", True, {}, "25, 25, 17"),
        ("given, noise at 0 dB", False, {"snr": 0}, ""),
        ("given, noise at 20 dB", False, {"snr": 20}, ""),
        ("given, surface waves 10° off", False, {"off_path": 10}, ""),
        ("given, surface waves 20° off", False, {"off_path": -20}, ""),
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
            f"≥ {floors} dB" if floors else "",
            listed(np.median(scores, axis=0)) + " dB",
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
        worst = max(np.abs(c.hv / hv(c.frequency) - 1).max().item() for c in curves)
        yield (
            f"H/V of a train {name}, noise at 30 dB: worst error in 16, 0.025-0.08 Hz",
            "≤ 5 %",
            f"{100 * worst:.1f} %",
        )


def _surface_errors(stream: obspy.Stream, truth: float) -> str:
    rows = [stream.tfpol.back_azimuth(wave=wave).iloc[0] for wave in ("rayleigh", "love")]
    return "; ".join(
        f"{abs(turn(row.back_azimuth, truth)):.1f}° off, quality {row.quality:.2f}" for row in rows
    )


def directions() -> Iterator[Row]:
    love = synthetic.surface_wave("love")
    for name, wave, stream in (
        ("Rayleigh", "rayleigh", synthetic.surface_wave()),
        ("Rayleigh under Love", "rayleigh", add(synthetic.surface_wave(), love)),
        ("Love under Rayleigh", "love", add(synthetic.surface_wave(), love)),
        ("P", "p", synthetic.packet((0.85, 0.5, 0), frequency=0.1, cycles=0.7)),
    ):
        found = [
            noisy(stream, 5, seed).tfpol.back_azimuth(wave=wave).iloc[0] for seed in range(200)
        ]
        held = np.mean([abs(turn(f.back_azimuth, 60)) < f.uncertainty for f in found])
        yield f"One sigma holds the truth: {name}, noise at 5 dB", "55-80 %", f"{100 * held:.0f} %"
    streams = [
        s for seed in range(50) for s in (synthetic.noise(love, 0, seed), noisy(love, 20, seed))
    ]
    best = max(
        s.tfpol.back_azimuth(wave=wave).quality[0] for s in streams for wave in ("rayleigh", "p")
    )
    yield "Noise or a Love wave: best quality in 200", "< 0.5", f"{best:.2f}"
    best = max(s.tfpol.back_azimuth(wave="love").quality[0] for s in streams[::2])
    yield "Noise as a Love wave: best quality in 50", "< 0.5", f"{best:.2f}"
    kono = obspy.read(DATA / "kono.mseed")
    yield "KONO: Rayleigh; Love", "", _surface_errors(kono, 283.8)
    if not RECORDS:
        return
    for name, file, truth in (("ROMY", "romy_2023", 228.4), ("Piñon Flat", "bspf_2022", 178.9)):
        stream = obspy.read(RECORDS / "six_component" / f"{file}.mseed")
        yield f"{name}, mostly Love waves: Rayleigh; Love", "usable", _surface_errors(stream, truth)
    day = obspy.read(RECORDS / "cop_day" / "*")
    qualities = [
        half_hour.tfpol.back_azimuth(wave=wave).quality[0]
        for half_hour in day.slide(1800, 1800)
        for wave in ("rayleigh", "love")
    ]
    usable = np.count_nonzero(np.greater_equal(qualities, 0.5))
    yield "Half hours of real noise, both waves: usable", "", f"{usable} of {len(qualities)}"
    stream, truth = (
        obspy.read(RECORDS / "illapel_2015" / "*"),
        np.array([205.2, 241.5, 228.0, 168.9, 168.9]),
    )
    event = Origin(
        time=obspy.UTCDateTime("2015-09-16T22:54:32.9"),
        latitude=-31.57,
        longitude=-71.67,
        depth=22e3,
    )
    for name, options, limit in (
        ("Rayleigh, 0.01-0.04 Hz, no window", {"freqmin": 0.01, "freqmax": 0.04}, 8),
        ("Love, the same", {"wave": "love", "freqmin": 0.01, "freqmax": 0.04}, 8),
        ("P", {"wave": "p", "event": event}, 5),
    ):
        errors = np.abs(turn(stream.tfpol.back_azimuth(**options).back_azimuth, truth))
        measured = f"{np.median(errors):.1f}° ({errors.min():.1f} to {errors.max():.1f}°)"
        yield f"Illapel, {name}: median error", f"≤ {limit}°", measured
    p = (
        obspy.read(RECORDS / "gra1_1989.mseed")
        .tfpol.back_azimuth(wave="p", time=(160, 175))
        .iloc[0]
    )
    yield (
        "GRA1's P wave, 160-175 s",
        "within 20°, or unusable",
        f"{abs(turn(p.back_azimuth, 321.2)):.1f}° off, quality {p.quality:.2f}",
    )


def networks() -> Iterator[Row]:
    stream, *known = read_set("pb01")
    pb01 = obspy_tfpol.survey(stream, *known)
    errors = np.abs(turn(pb01.p_back_azimuth, pb01.back_azimuth))
    yield "PB01's 13 P waves: median error", "≤ 5°", f"{np.median(errors):.1f}°"
    row = obspy_tfpol.orientation(pb01).iloc[0]
    yield "PB01's misorientation", "within 6°", f"{row.misorientation:.1f} ± {row.uncertainty:.1f}°"
    angles = np.array([17, 90, 133.3, 180, -61])
    moved = [
        obspy_tfpol.orientation(obspy_tfpol.survey(turned(stream, a), *known)).misorientation[0]
        for a in angles
    ]
    yield (
        "Turned by five angles, it follows to",
        "≤ 2°",
        f"{np.abs(turn(moved - row.misorientation, angles)).max():.2f}°",
    )
    gr = obspy_tfpol.survey(*read_set("gr")).query("status == 'ok'")
    for wave, target in (("p", "≥ half; ≤ 15°"), ("rayleigh", ""), ("love", "")):
        usable = gr[gr[f"{wave}_quality"] >= 0.5]
        errors = np.abs(turn(usable[f"{wave}_back_azimuth"], usable.back_azimuth))
        yield (
            f"GR, {wave.capitalize()} waves: usable; their median error",
            target,
            f"{len(usable)} of {len(gr)}; {np.median(errors):.1f}° (worst {errors.max():.0f}°)",
        )


def main() -> None:
    warnings.simplefilter("ignore", obspy_tfpol.TfpolWarning)
    for section in (
        kulesh,
        feng,
        liu,
        ground_roll,
        serdyukov,
        kochegurov,
        dispersion,
        separation,
        directions,
        networks,
    ):
        header = {
            ground_roll: ("Method", "SDR, dB", "With `spare=0`"),
            kochegurov: (
                "Estimator",
                "Error at 10 (≤ 1.25)",
                "Stated",
                "Error at 3 (≤ 1.8)",
                "Stated",
            ),
        }.get(section, ("Check", "Expected", "Measured"))
        table(header, section())


if __name__ == "__main__":
    main()
