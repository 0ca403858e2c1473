"""Fits the constants in obspy_tfpol/kernel/fitted.py.

    python -m benchmarks.constants [NAME ...]

Each constant is tried at several values, with the others held, on the training models of `earth`.
The table gives how much the score changes from today's value, and the best value. A constant is
changed when that gains more than `TOLERANCE`. It needs the `bench` extra and TFPOL_RECORDS, and
takes about half an hour. Run `benchmarks.calibration` again after any change.
"""

import functools
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import obspy
from scipy import stats

import obspy_tfpol
from benchmarks import earthquakes, noise, seams, sites, six_component
from benchmarks.common import RECORDS, table
from benchmarks.corpus import pairs
from benchmarks.earth import KINDS, TRAINING, Scene, cached_seam, scenes
from benchmarks.stations import LEVELS, NOISES, buried, measured, shifted
from obspy_tfpol import synthetic
from obspy_tfpol.kernel import fitted
from obspy_tfpol.kernel.direction.path_deviation import PATH_DEVIATION, deviation_patterns
from obspy_tfpol.kernel.numerics.quality import error_probability_of
from obspy_tfpol.kernel.wavefield.noise_model import noise_spectra
from obspy_tfpol.network.orientation import usable_directions
from obspy_tfpol.pipeline.direction.measurement import measure
from obspy_tfpol.pipeline.direction.windows import SURFACE_WIDTH
from obspy_tfpol.pipeline.options.transform_options import TransformOptions
from obspy_tfpol.pipeline.sensor_spectra import sensor_spectra
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.sensor import only_sensor
from tests.helpers import noisy, read_set, turn

#: In dB for the separation, and in tenths of a natural logarithm for the directions.
TOLERANCE = 0.2


@functools.cache
def training_scenes(deep: bool) -> list[Scene]:
    kinds, noises = KINDS if deep else KINDS[:2], ("white", RECORDS, "swelling")
    return [
        scene
        for at, added in enumerate(noises)
        for kind in kinds
        for scene in scenes(kind, TRAINING[at :: len(noises)], 2, added)
    ]


def separation() -> float:
    """The mean SDR of the waves: on full-wave scenes, and on those with strong body waves."""
    full_wave, overlap = [], []
    for scene in training_scenes(False):
        waves = scene.stream.tfpol.separate(back_azimuth=scene.directions["body"], workers=1)
        full_wave += [synthetic.sdr(truth, waves[name]) for name, truth in scene.waves.items()]
    for parts in map(synthetic.overlap_scene, range(16)):
        waves = parts["total"].tfpol.separate(
            back_azimuth=parts["total"][0].stats.true_back_azimuth, workers=1
        )
        overlap += [
            synthetic.sdr(parts[name], waves[name]) for name in ("rayleigh", "love", "body")
        ]
    return float(np.mean(full_wave + overlap))


def channel_waves() -> float:
    """The mean SDR of the two waves of coal seams."""
    shots = [seams.Shot.of(cached_seam(seed), seed, bool(seed % 3)) for seed in TRAINING]
    return float(np.mean([shot.split(by="direction", workers=1) for shot in shots]))


def _log_score(error: float, sigma: float, quality: float) -> float:
    """Ten times the log of the density that an estimate gives the truth, over that of a guess.

    An estimate does best by stating its uncertainty and quality honestly.
    """
    gross = error_probability_of(quality)
    density = np.nan_to_num(stats.t.pdf(error, 5, scale=sigma))
    return 10 * np.log((1 - gross) * density * 360 + gross + 1e-3)


def _surveyed(names: list[str], waves: list[str]) -> list[float]:
    """Real records, whose truth is the great circle give or take the waves' deviation."""
    scores = []
    for name in names:
        for row in (
            obspy_tfpol.survey(*read_set(name), workers=1)
            .query("status == 'ok'")
            .to_dict("records")
        ):
            for wave in waves:
                error = turn(row[f"{wave}_back_azimuth"], row["back_azimuth"])
                sigma = np.hypot(row[f"{wave}_uncertainty"], np.sqrt(2) * PATH_DEVIATION)
                scores.append(_log_score(error, sigma, row[f"{wave}_quality"]))
    return scores


def _blind(stream: obspy.Stream, wave: str) -> dict:
    return measure(only_sensor(stream, Geometry()), wave, TransformOptions(workers=1)).estimates


def surface_waves() -> float:
    """The mean log score on full-wave scenes, single modes of any H/V, and regional records."""
    cases = [(scene.stream, scene.directions) for scene in training_scenes(True)]
    for seed, hv in enumerate(np.geomspace(0.3, 3, 24)):
        cases.append((noisy(synthetic.surface_wave(hv=hv), 10, seed), {"rayleigh": 60}))
    scores = [
        _log_score(turn(found.back_azimuth, truth[wave]), found.axis_uncertainty, found.quality)
        for stream, truth in cases
        for wave, found in _blind(stream, "rayleigh").items()
        if wave in truth
    ]
    return float(np.mean(scores + _surveyed(["gr"], ["rayleigh", "love"])))


def poor_stations() -> float:
    """The mean log score of the chosen band: earthquakes in heavy noise, and regional records."""
    cases = (c for kind in NOISES for level in (0, *LEVELS) for c in buried(kind, level, range(2)))
    scores = [
        _log_score(e, np.hypot(s, np.sqrt(2) * PATH_DEVIATION), q) for e, s, q in measured(cases)
    ]
    return float(np.mean([np.mean(scores), np.mean(_surveyed(["gr"], ["rayleigh", "love"]))]))


def poor_origins() -> float:
    """The same of near P waves whose origin times are off."""
    found = np.vstack([measured(shifted(seconds), wave="p") for seconds in (-5, -1, 3)])
    return float(np.mean([_log_score(e, np.hypot(s, PATH_DEVIATION), q) for e, s, q in found]))


@functools.cache
def _real_surveys() -> list:
    return [obspy_tfpol.survey(*read_set(name), workers=1) for name in ("gr", "pb01")]


def deviation() -> float:
    """Ten times the mean log density of the residuals of real sensors, which point north."""
    logs, count = 0.0, 0
    for _, rows in (group for found in _real_surveys() for group in found.groupby("sensor")):
        _, true, seen, sigmas, kilometres = usable_directions(rows, ["p", "rayleigh", "love"])
        patterns = deviation_patterns(true, kilometres)
        covariance = patterns @ patterns.T + np.diag(sigmas**2)
        logs += stats.multivariate_normal.logpdf(turn(true, seen), cov=covariance)
        count += len(true)
    return 10 * logs / count


def real_directions() -> float:
    """The mean log score of P and of all waves, on every third pair of the real corpus."""
    found = earthquakes.scored(earthquakes.directions, pairs()[::3])
    found = found[found.wave.isin(["p", "all"])].dropna(subset="quality")
    return float(np.mean([_log_score(x.error, x.sigma, x.quality) for x in found.itertuples()]))


def p_pulses() -> float:
    """The mean log score of synthetic P waves in noise, which no structure turns."""
    pulse = synthetic.packet((0.85, 0.5, 0), frequency=0.1, cycles=0.7)
    found = [_blind(noisy(pulse, seed % 20 - 3, seed), "p")["p"] for seed in range(500, 700)]
    scores = (_log_score(turn(x.back_azimuth, 60), x.uncertainty, x.quality) for x in found)
    return float(np.mean(list(scores)))


def real_separation() -> float:
    """Minus the mean per cent of a regional record's waves or noise that goes to the wrong side."""
    found = earthquakes.scored(earthquakes.separation, pairs()[::2])
    return -100 * float((found.lost.clip(0, 1) + (1 - found.noise).clip(0, 1)).mean() / 2)


def _hv_curves() -> np.ndarray:
    cases = [noise.full_wave(seed, field) for seed in sites.TRAINING for field in sites.FIELDS]
    cases += [noise.diffuse(seed, love) for seed in range(3) for love in (0, 0.4, 1)]
    return np.log(noise.curves(cases + noise.sesame()))


def site_hv() -> float:
    """Minus the mean error of H/V in per cent, over four. Errors count up to a factor of two."""
    return -25 * float(np.fmin(np.abs(_hv_curves()[0]), np.log(2)).mean())


def site_band() -> float:
    """Ten times the mean log density of the true H/V, with the band's sigma and long tails."""
    hv, low, high, _ = _hv_curves()
    return 10 * float(np.nanmean(stats.t.logpdf(hv, 3, scale=(high - low) / 2 / 1.96)))


def noise_directions() -> float:
    """The mean log score of hourly directions."""
    found = noise.directions(noise.scene(name, seed) for name in noise.SCENES for seed in range(4))
    return float(np.mean([_log_score(*row) for row in found.T]))


@functools.cache
def _six_components() -> list:
    """Full waves, and plane ones in heavy noise."""
    found = [
        s for kind in KINDS[:2] for s in six_component.full_waves(kind, six_component.TRAINING)
    ]
    return found + [six_component.trains(seed, 30 * seed, 10 - seed) for seed in range(16)]


def rotation_directions() -> float:
    """The mean log score, also where the rotation has nothing to do with the translation."""
    scenes_, scores = _six_components(), []
    for scene in scenes_ + [six_component.drowned(s, -60, n) for n, s in enumerate(scenes_[::2])]:
        for wave in six_component.SURFACE:
            row = scene.stream.tfpol.back_azimuth(wave=wave, rotation=True, workers=1).iloc[0]
            error = turn(row.back_azimuth, scene.directions[wave])
            scores.append(_log_score(error, row.axis_uncertainty, row.quality))
    return float(np.mean(scores))


def _speeds() -> np.ndarray:
    fields = [(0, 5), (60, 20), (120, 10), (360, 10, True)]
    cases = _six_components() + [six_component.ambient(0, *field) for field in fields]
    cases += [six_component.drowned(six_component.trains(seed), -seed, seed) for seed in range(12)]
    return np.hstack(
        [six_component.speed_scores(s, w) for s in cases for w in six_component.SURFACE]
    )


def speed_errors() -> float:
    """Minus the mean error of the phase velocity in per cent. Errors and gaps count up to 20."""
    return -100 * float(np.fmin(np.abs(_speeds()[0]), 0.2).mean())


def speed_sigmas() -> float:
    """Ten times the mean log density of the true phase velocity."""
    error, sigma = _speeds()
    return 10 * float(np.nanmean(stats.t.logpdf(error, 5, scale=sigma)))


def wave_types() -> float:
    """The per cent of the energy that has the right type."""
    return 100 * float(np.mean([six_component.type_score(s)[0] for s in _six_components()[::2]]))


def purest_noise() -> float:
    """The largest ratio of the first two principal powers in three records of real noise."""
    ratios = []
    for pattern in ("cop_day/*", "noise_stn11.mseed", "ccd_week/*/*/*/*/*.003"):
        sensor, voices = (
            only_sensor(obspy.read(RECORDS / pattern), Geometry()),
            TransformOptions(width=SURFACE_WIDTH),
        )
        band = voices.bank(sensor.sampling_rate, sensor.longest.duration / 20)
        powers = np.linalg.eigvalsh(noise_spectra(sensor_spectra(sensor, voices, band)).matrices.T)
        ratios.append(np.median(powers[..., 2] / powers[..., 1], axis=0).max())
    return float(max(ratios))


SCORES: dict[Callable[[], float], str] = {
    separation: (
        "LEVEL_PERIODS BODY_ODDS EARLY_RAYLEIGH_SHARE AVERAGE_PERIODS NOISE_LOG_ODDS "
        "SHAPE_MISFIT SHAPE_SAMPLES PHASE_LOCK_PROBABILITY PHASE_LOCK_EXPONENT DIRECT_EXPONENT"
    ),
    surface_waves: (
        "DIRECT_PROBABILITY BAND_SAMPLES FLATTEST_HV NOISE_VARIANCE RAYLEIGH_VARIANCE "
        "LOVE_VARIANCE VARIANCE_FROM_SCATTER UNDECIDED_SAMPLES MISLEADING_SENSE"
    ),
    channel_waves: "SEAM_WIDTH",
    poor_stations: "HALF_WEIGHT_SNR OCTAVE_COST",
    deviation: "REGIONAL_DEVIATION DISTANT_DEVIATION OWN_DEVIATION",
    site_hv: (
        "COHERENCE_EXPONENT STEADY_EXPONENT COHERENCE_SLACK POWER_EXPONENT POWER_CAP HV_OCTAVES"
    ),
    site_band: "BIAS_FROM_COHERENCE BIAS_FROM_IN_PHASE",
    noise_directions: "DIRECTIONS_PER_WINDOW SOURCE_CONCENTRATION",
    rotation_directions: "ROTATION_VARIANCE ROTATION_SCATTER PURITY_EXPONENT",
    speed_errors: "SPEED_SNR_EXPONENT SPEED_SPREAD CELL_SAMPLES",
    speed_sigmas: "SPEED_VARIANCE SPEED_BIAS SPEED_SELECTION SPEED_FLOOR",
    wave_types: "PHASE_LOCK_DAMPING S_PHASE_SAMPLES",
    poor_origins: "FIRST_ONSET_SHARE",
    real_directions: "CODA_PERIODS P_SCATTER P_DIRECT P_LOG_ODDS SURFACE_WEIGHT LEAST_DEVIATION",
    p_pulses: "P_VARIANCE",
    real_separation: "ONSET_RATIO NOISE_RANGE",
}


def neighbours(name: str) -> list[float]:
    """A lower and a higher value: by a factor of 1.5, or of 3 for a small share."""
    value = getattr(fitted, name)
    if name in ("DIRECT_PROBABILITY", "P_DIRECT"):
        return [1 - (1 - value) * 3, 1 - (1 - value) / 3]
    factor = 3 if value < 0.1 else 1.5
    return [value / factor, value * factor]


def trial(score: Callable[[], float], name: str, value: float) -> float:
    warnings.simplefilter("ignore", obspy_tfpol.TfpolWarning)
    today = getattr(fitted, name)
    setattr(fitted, name, value)
    try:
        return score()
    finally:
        setattr(fitted, name, today)


def rows(wanted: list[str]) -> Iterator[list[str]]:
    with ProcessPoolExecutor() as pool:
        for score, listed in SCORES.items():
            names = [name for name in listed.split() if name in wanted or not wanted]
            if not names:
                continue
            today = pool.submit(trial, score, names[0], getattr(fitted, names[0]))
            trials = {n: {v: pool.submit(trial, score, n, v) for v in neighbours(n)} for n in names}
            for name, results in trials.items():
                gains = {value: x.result() - today.result() for value, x in results.items()}
                best = max(gains, key=gains.get)
                best = best if gains[best] > TOLERANCE else getattr(fitted, name)
                tried = [f"{value:.3g}: {gain:+.2f}" for value, gain in gains.items()]
                yield [f"`{name}`", f"{getattr(fitted, name):.3g}", *tried, f"{best:.3g}"]
        if "MAX_NOISE_EIGENVALUE_RATIO" in wanted or not wanted:
            found = pool.submit(trial, purest_noise, "MAX_NOISE_EIGENVALUE_RATIO", np.inf).result()
            yield [
                "`MAX_NOISE_EIGENVALUE_RATIO`",
                f"{fitted.MAX_NOISE_EIGENVALUE_RATIO:.3g}",
                "",
                "",
                f"{found:.3g}",
            ]


if __name__ == "__main__":
    if not RECORDS:
        sys.exit("Set TFPOL_RECORDS: the constants are fitted in real noise too.")
    table(("Constant", "Today", "Lower", "Higher", "Best"), rows(sys.argv[1:]))
