"""The checks of the five papers' methods, which `validation` runs."""

from collections.abc import Iterator

import numpy as np
import obspy
from scipy.signal import detrend

import obspy_tfpol
from benchmarks.common import RECORDS, Check, Figure, at_least, at_most, near
from benchmarks.seams import Shot, stored_seams
from obspy_tfpol import synthetic
from obspy_tfpol.errors import collecting
from obspy_tfpol.synthetic import add, sdr
from tests import reference
from tests.helpers import DATA, KONO_ORIGIN, noisy, rms_difference, samples, turn

PULSE_BAND = {"freqmin": 14, "freqmax": 54}


def energy(rows: np.ndarray) -> float:
    return float(np.square(rows, dtype=float).sum())


def against_literal(
    stream: obspy.Stream, back_azimuth: float, low: float, high: float
) -> list[Figure]:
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
    limits = zip(worst, (0.2, 0.002, 0.5), (" %", "", "°"))
    return [at_most(value, limit, unit, ".1g") for value, limit, unit in limits]


def kulesh() -> Iterator[Check]:
    kono = obspy.read(DATA / "kono.mseed")
    name = "KONO against the literal formula: major axis; ellipticity; azimuth"
    yield name, *against_literal(kono, 283.8, 0.005, 0.1)
    kept, leaked = [], []
    for bearing in range(5, 360, 20):
        wave = synthetic.rayleigh_packet(bearing)
        kept.append(sdr(wave, wave.copy().tfpol.filter("retrograde", back_azimuth=bearing)))
        other = wave.copy().tfpol.filter("prograde", back_azimuth=bearing)
        leaked.append(100 * np.linalg.norm(samples(other)) / np.linalg.norm(samples(wave)))
    name = "A Rayleigh packet, worst of 18 directions: through `retrograde`; rms through `prograde`"
    yield name, at_least(min(kept), 50, " dB", ".0f"), at_most(max(leaked), 0.3, " %", ".1g")
    radial = kono.copy().tfpol.filter("radial", back_azimuth=283.8)
    share = 100 * energy(radial[0].data[1850:2200]) / energy(kono[0].data[1850:2200])
    name = "KONO's Rayleigh wave, 1850-2200 s: the vertical energy that `radial` keeps"
    yield name, at_least(share, 85, " %", ".0f")
    train = synthetic.surface_wave()
    trials = (noisy(train, 20, seed) for seed in range(16))
    worst = min(sdr(train, trial.tfpol.filter("radial", back_azimuth=60)) for trial in trials)
    yield (
        "A Rayleigh train in noise at 20 dB passes `radial`, worst of 16",
        at_least(worst, 20, " dB"),
    )

    plane = synthetic.rayleigh_packet(hv=0.7).tfpol.rotate("ZRT", back_azimuth=60)[:2]
    moduli = abs(plane.tfpol.transform(frequencies=[0.05])).sel(time=500).values
    name = "Its Z + iR, at an H/V of 0.7: progressive over regressive modulus"
    yield name, near(moduli[1] / moduli[0], round(0.3 / 1.7, 3), 0.002, form=".3f")
    angles = [
        noisy(synthetic.packet(motion), 40)
        .tfpol.attributes(back_azimuth=60, frequencies=[0.05])
        .sel(time=500)[variable]
        .item()
        for motion in ((3**0.5, 1, 0), (-1, 3**0.5, 0))
        for variable in ("signed_incidence", "signed_tilt")
    ]
    name = "Signed incidence and tilt of P, and of SV, on a ray 30° from the vertical"
    yield name, near(angles, [30, 60, -60, -30], 1, "°")
    if RECORDS:
        yield from _gra1(obspy.read(RECORDS / "gra1_1989.mseed"))


def _gra1(gra1: obspy.Stream) -> Iterator[Check]:
    options = {"back_azimuth": 321.2, "freqmin": 0.05, "freqmax": 2}
    yield "GRA1 against the literal formula", *against_literal(gra1, 321.2, 0.05, 2)
    pol = gra1.tfpol.attributes(**options)
    dense = reference.retrograde(samples(gra1), 20.0, pol.frequency.values, 321.2)
    out = samples(gra1.copy().tfpol.filter("retrograde", **options))
    difference = 100 * rms_difference(out, dense)
    yield "GRA1: the filter against the dense one, rms", at_most(difference, 2, " %")
    share = 100 * energy(out[:, 3600:4800]) / energy(out)
    yield "Figure 4: retrograde energy in 180-240 s", at_least(share, 95, " %")
    ridge = pol.major.where(pol.signed_ellipticity < -0.15, 0).idxmax("time")
    times = ridge.sel(frequency=[0.15, 0.6], method="nearest").values
    yield "Figure 4: its ridge at 0.15 and 0.6 Hz", near(times, [190, 240], 10, " s", ".0f")

    def kept(**condition: tuple) -> np.ndarray:
        found = gra1.copy().tfpol.filter(**condition, **options)
        return samples(found.tfpol.rotate("ZRT", back_azimuth=321.2))

    whole, p_wave = kept(time=(0, None)), np.s_[1, 3300:3600]
    along, across = (kept(azimuth_deviation=angles) for angles in ((-20, 20), (70, -70)))
    shares = [100 * energy(rows[p_wave]) / energy(whole[p_wave]) for rows in (along, across)]
    name = "Figure 5: P's radial energy, 165-180 s, within 20° of the path; beyond 70°"
    yield name, at_least(shares[0], 50, " %", ".0f"), at_most(shares[1], 5, " %")
    peak = np.square(across).sum(axis=0).argmax() / 20
    yield "Figure 5: the peak of the motion beyond 70°, the Love wave", Figure(peak, 200, 210, " s")


def feng() -> Iterator[Check]:
    options = {"transform": "stockwell", "cycles": 1}
    pol = add(*synthetic.damped_waves()).tfpol.attributes(frequencies=[30, 80], step=0.1, **options)
    places, azimuths = ((30, 0.2), (80, 0.6), (30, 1), (80, 1)), (30, 60, 90, 120)
    cells = [pol.sel(frequency=f, time=t, method="nearest") for f, t in places]
    misses = [abs(c.ellipticity.item() - true) for c, true in zip(cells, (2 / 3, 0, 0.6, 0))]
    turns = [abs(c.azimuth.item() - true) for c, true in zip(cells, azimuths)]
    name = "Table 1: the worst error of ellipticity; of azimuth"
    yield name, at_most(max(misses), 0.01, form=".3f"), at_most(max(turns), 0.5, "°", ".2f")
    for smooth, onsets, floor in ((False, "sharp", 12), (True, "smooth", 40)):
        waves, scores = synthetic.damped_waves(smooth), []
        for pair in (0, 2):
            rayleigh, love = ((angle - 15, angle + 15) for angle in azimuths[pair : pair + 2])
            split = add(*waves).tfpol.channel_waves(azimuth=love, rayleigh_azimuth=rayleigh)
            scores += [sdr(waves[pair], split["rayleigh"]), sdr(waves[pair + 1], split["love"])]
        name = f"Its four waves by ellipticity and azimuth ± 15°, {onsets} onsets"
        yield name, at_least(scores, floor, " dB")
    shots = [Shot.of(stored_seams(), seed) for seed in range(3)]
    for how, given, floor in (("given", True, 19), ("found", False, 18)):
        scores = np.concatenate([shot.split(given, by="direction") for shot in shots])
        name = f"Coal seams by direction, {how}: Rayleigh and Love type, worst of {len(scores)}"
        yield name, at_least(scores.min(axis=0), floor, " dB")


def _round_trip(trace: obspy.Trace, kind: str, **band: float) -> tuple[float, float]:
    """The mean squared error of the cells' own inverse, in all and inside the band.

    The stored trace is wiped first. No voice holds the mean and the trend, so they lie outside.
    """
    tf = trace.tfpol.transform(kind, **band)
    tf = tf.assign_coords(samples=tf["samples"] * 0)
    error = obspy_tfpol.inverse(tf, method="local", residual=False).data - trace.data
    f, voices = np.fft.rfftfreq(len(trace), trace.stats.delta), tf.frequency.values
    inside = np.fft.irfft(np.fft.rfft(detrend(error)) * ((f >= voices[0]) & (f <= voices[-1])))
    return float(np.mean(error**2)), float(np.mean(inside**2))


def liu() -> Iterator[Check]:
    parts, bands = synthetic.three_tones(), [(18, 22), (27, 32), (55, 105)]
    trace = obspy.Trace(sum(part.data for part in parts), parts[0].stats)
    for kind, paper in (("synchrosqueezed", 5.84), ("morlet", 6.62), ("stockwell", 9.38)):
        whole, inside = 1e6 * np.array(_round_trip(trace, kind, freqmin=2, freqmax=500))
        name = f"`{kind}` round trip at 2-500 Hz: MSE in the band; in all"
        yield (
            name,
            at_most(inside, paper, "e-6"),
            at_most(whole, paper if kind == "synchrosqueezed" else 30, "e-6"),
        )
    whole, inside = 1e6 * np.array(_round_trip(trace, "synchrosqueezed"))
    name = "`synchrosqueezed` at its default 9-400 Hz"
    yield name, at_most(inside, 5.84, "e-6"), at_most(whole, 200, "e-6", ".0f")
    in_noise = noisy(obspy.Stream([trace]), 3)[0]
    for name, signal, floor in (("", trace, 15), (", in noise at 3 dB", in_noise, 7)):
        kept = [signal.copy().tfpol.mute(frequency=band, keep=True) for band in bands]
        yield f"Three tones by `mute`{name}", at_least(list(map(sdr, parts, kept)), floor, " dB")
    tf = trace.tfpol.transform("synchrosqueezed")
    boxes = (tf.where((tf.frequency >= a) & (tf.frequency <= b), 0) for a, b in bands)
    scores = [sdr(p, obspy_tfpol.inverse(box, residual=False)) for p, box in zip(parts, boxes)]
    yield "Three tones from the squeezed array", at_least(scores, 15, " dB")
    yield from _ground_roll()


def _ground_roll() -> Iterator[Check]:
    gather = synthetic.shot_gather()
    truth, total = gather["reflections"], gather["total"]
    fan, scores = {"velocity": (180, 900), "frequency": (0, 15)}, {}
    for kind, floor in (("synchrosqueezed", 19), ("morlet", 19), ("stockwell", 15)):
        muted = (
            total.copy().tfpol.suppress_ground_roll(spare=s, transform=kind, **fan)
            for s in (0.1, 0)
        )
        scores[kind] = [sdr(truth, one) for one in muted]
        name = f"Reflections after a `{kind}` mute; with `spare=0`"
        yield name, at_least(scores[kind][0], floor, " dB"), at_least(scores[kind][1], 14, " dB")
    passed = (
        total.copy().filter("highpass", freq=f, corners=8, zerophase=True) for f in range(10, 20)
    )
    f, k = np.fft.rfftfreq(2500, 0.004), np.fft.fftfreq(256, 50)[:, None]
    fast = np.clip((f / (np.abs(k) + 1e-9) - 900) / 300, 0, 1)
    f_k = np.fft.irfft2(np.fft.rfft2(samples(total), (256, 2500)) * fast)[:101, :1250]
    others = np.array([max(sdr(truth, one) for one in passed), sdr(truth, f_k)])
    name = "The first one's lead over the best high-pass, and over an f-k filter"
    yield name, at_least(scores["synchrosqueezed"][0] - others, 3, " dB")


def serdyukov() -> Iterator[Check]:
    truth, ridge = (
        synthetic.band_pulse((25, 65), 0.4),
        {"time": (0.39, 0.41), "freqmin": 25, "freqmax": 65},
    )
    for apart, floor in ((0.15, 30), (0.1, 17)):
        behind = synthetic.band_pulse((10, 50), 0.4 + apart)
        trace = obspy.Trace(truth.data + behind.data, truth.stats)
        score = sdr(truth, trace.tfpol.recover_pulse(**ridge))
        name = f"A pulse from 20 samples of its ridge, another {apart} s behind"
        yield name, at_least(score, floor, " dB")
    tf = trace.tfpol.transform("stockwell")
    box = (tf.time >= 0.39) & (tf.time <= 0.41) & (tf.frequency >= 25) & (tf.frequency <= 65)
    plain = sdr(truth, obspy_tfpol.inverse(tf.where(box, 0), residual=False))
    yield (
        "Its lead over a plain S-transform mask of that window",
        at_least(score - plain, 10, " dB"),
    )
    rng, found = np.random.default_rng(0), []
    for level in (0, 0.01, 0.1, 0.5, 2):
        for rank in (None, 6, 7, 8, 9, 10, 12, 20) * 2:
            hissing = obspy.Trace(trace.data + level * rng.normal(size=len(trace)), truth.stats)
            with collecting() as notes:
                found.append(
                    (sdr(truth, hissing.tfpol.recover_pulse(rank=rank, **ridge)), len(notes))
                )
    scores, warned = np.transpose(found)
    bad, good = 100 * warned[scores < -3].mean(), 100 * warned[scores > 10].mean()
    name = "Ranks up to 20, in five levels of noise: warnings under -3 dB; over 10 dB"
    yield name, at_least(bad, 95, " %", ".0f"), at_most(good, 5, " %", ".0f")


def _picks(ratio: float, method: str) -> Iterator[tuple[float, float, bool]]:
    rng = np.random.default_rng(0)
    for _ in range(400):
        at = rng.uniform(0.2, 0.3)
        trace = synthetic.puzyrev_pulse(at, rng.uniform(0, 2 * np.pi))
        trace.data += rng.normal(size=256) / ratio
        arrival = trace.tfpol.arrival_time(method=method, **PULSE_BAND)
        yield arrival.offset - at, arrival.uncertainty, arrival.quality >= 0.5


def kochegurov() -> Iterator[Check]:
    t = np.arange(-128, 128) / 500
    bound = (((2 * 60**2 * t * np.exp(-((60 * t) ** 2))) ** 2).sum() / 2) ** -0.5
    for method in ("correlated", "weighted", "likelihood"):
        for ratio, limit, share in ((10, 1.25, 99), (3, 1.8, 80)):
            errors, stated, usable = np.transpose(list(_picks(ratio, method)))
            scatter = np.sqrt(np.mean(errors**2))
            yield (
                f"`{method}` at {ratio}: error; stated; usable",
                at_most(scatter * ratio / bound, limit, form=".2f"),
                Figure(stated.mean() / scatter, 0.67, 1.5, form=".2f"),
                at_least(100 * usable.mean(), share, " %", ".0f"),
            )
    noises = (
        obspy.Trace(row, {"delta": 0.002})
        for row in np.random.default_rng(0).normal(size=(2000, 256))
    )
    false = 100 * np.mean([one.tfpol.arrival_time(**PULSE_BAND).quality >= 0.5 for one in noises])
    yield "Pure noise: usable picks in 2,000", at_most(false, 1, " %")
    arrival = synthetic.puzyrev_pulse().tfpol.arrival_time(freqmin=5, freqmax=80)
    envelope = np.exp(-((60 * (arrival.likelihood_times - 0.25)) ** 2))
    miss = np.abs(arrival.likelihood - envelope).max()
    yield "The likelihood less the pulse's envelope, at worst", at_most(miss, 0.01, form=".3f")
    times, trace = np.array([0.3, 0.4, 0.7]), synthetic.puzyrev_pulse(duration=1)
    pulses = [synthetic.puzyrev_pulse(at, 9 * at, duration=1).data for at in times]
    trace.data = [1, 0.3, 0.6] @ np.array(pulses) + np.random.default_rng(0).normal(size=500) / 100
    found = [one.offset for one in trace.tfpol.arrival_times(3, **PULSE_BAND)]
    miss = 1000 * np.abs(found - times).max()
    yield (
        "Three pulses, the weakest 0.1 s behind another: worst error",
        at_most(miss, 1, " ms", ".2f"),
    )
    yield from _dispersion()


def _dispersion() -> Iterator[Check]:
    band, true = {"freqmin": 0.022, "freqmax": 0.09}, synthetic.falling(3900, 2900)

    def train(metres: float, snr: float, seed: int) -> obspy.Trace:
        return noisy(synthetic.surface_wave(distance=metres, phase=1.0), snr, seed)[0]

    def worst(curve: object) -> Figure:
        errors = np.abs(curve.velocity / true(curve.frequency) - 1).values
        return at_most(100 * errors.max(), 1, " %", ".2f")

    curve = train(2.5e6, 30, 0).tfpol.group_velocity(distance=2.5e6, origin_time=0, **band)
    yield "Group velocity of a dispersed train, noise at 30 dB: worst error", worst(curve)
    for apart, snr in ((2e6, 30), (1e5, 60)):
        nearer, further = train(2e6, snr, 1), train(2e6 + apart, snr, 2)
        curve = further.tfpol.group_velocity(reference=nearer, distance=apart, **band)
        yield f"The same between stations {apart / 1000:,.0f} km apart, at {snr} dB", worst(curve)
    source = {"distance": 9223e3, "origin_time": KONO_ORIGIN, "freqmin": 0.01, "freqmax": 0.05}
    speeds = (
        obspy.read(DATA / "kono.mseed")[0].tfpol.group_velocity(**source).velocity.values / 1000
    )
    yield (
        "KONO's Rayleigh wave at 20-100 s: slowest and fastest; largest step",
        Figure([speeds.min(), speeds.max()], 2.7, 4.1, " km/s", ".2f"),
        at_most(np.abs(np.diff(speeds)).max(), 0.12, " km/s", ".2f"),
    )
