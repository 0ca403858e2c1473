"""Programs written against a release keep working.

Each line of stored/names_*.txt is a released module with its names, and their arguments.
"""

import functools
import importlib
import inspect
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import obspy_tfpol
from obspy_tfpol import synthetic
from obspy_tfpol.compat.moved_names import MOVED
from obspy_tfpol.kernel.filterbank.wavelets import Morlet
from tests.helpers import FUNCTIONS, samples, turn

RELEASED = [
    line.split()
    for path in (Path(__file__).parent / "stored").glob("names_*.txt")
    for line in path.read_text(encoding="utf-8").splitlines()
]

pytestmark = pytest.mark.filterwarnings("ignore:obspy_tfpol:DeprecationWarning")


@pytest.mark.parametrize("words", RELEASED, ids=lambda words: words[0])
def test_every_released_name_imports_and_takes_its_arguments(words):
    module = importlib.import_module(words[0])
    for word in words[1:]:
        name, _, listed = word.rstrip(")").partition("(")
        found = functools.reduce(getattr, name.split("."), module)
        if listed:
            released, now = listed.split(","), dict(inspect.signature(found).parameters)
            if released[0] == "self":
                del released[0], now[next(iter(now))]
            assert set(released) <= set(now), word
            positional = [n for n, p in now.items() if p.kind == p.POSITIONAL_OR_KEYWORD]
            assert all(old == new for old, new in zip(released, positional)), word
            added = [p for n, p in now.items() if n not in released and p.kind != p.VAR_KEYWORD]
            assert all(p.default is not p.empty or p.kind == p.VAR_POSITIONAL for p in added), word


def warnings_of(code):
    command = [sys.executable, "-W", "default", "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return [line for line in done.stderr.splitlines() if "Warning: obspy_tfpol" in line]


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("import obspy_tfpol.kernel.bank", "has moved to obspy_tfpol.kernel.filterbank.bank"),
        (
            "from obspy_tfpol.kernel import octaves",
            "has moved to obspy_tfpol.kernel.filterbank.block_processor",
        ),
        (
            "from obspy_tfpol.kernel.tiles import *; moving_average",
            "numerics.smoothing.moving_average",
        ),
        ("from obspy_tfpol.kernel.polarization import Polarization", "analysis.Polarization"),
        ("from obspy_tfpol.network.survey import Effort", "running.RunOptions"),
    ],
)
def test_an_old_path_warns_at_the_users_line_and_names_the_new_one(code, advice):
    (line,) = [line for line in warnings_of(code) if f"{advice}." in line]
    assert line.startswith("<string>:1: DeprecationWarning")


def test_each_public_function_is_still_in_the_module_where_version_0_2_has_it():
    found = {
        name
        for module, *names in RELEASED
        for name in names
        if getattr(importlib.import_module(module), name, 0) is getattr(obspy_tfpol, name, 1)
    }
    added = {"check", "read_events", "read_inventory"}
    assert {function.__name__ for function in FUNCTIONS} - added <= found


def test_the_package_itself_uses_no_old_path():
    code = """if True:
        import importlib, pkgutil, obspy_tfpol
        for module in pkgutil.walk_packages(obspy_tfpol.__path__, "obspy_tfpol."):
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)
    """
    assert warnings_of(code) == []


def test_the_table_holds_only_released_modules_and_unknown_names_stay_errors():
    assert {f"obspy_tfpol.{name}" for name in MOVED} <= {words[0] for words in RELEASED}
    with pytest.raises(AttributeError, match="FliterBank"):
        _ = importlib.import_module("obspy_tfpol.kernel.bank").FliterBank
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("obspy_tfpol.kernel.bnak")


def test_a_location_saved_by_version_0_2_loads_though_its_file_names_a_class(tmp_path):
    path = Path(__file__).parent / "stored" / "location_v1.nc"
    stored = obspy_tfpol.load(path)
    fresh = obspy_tfpol.locate(stored.bearings[["latitude", "longitude", "back_azimuth"]])
    assert (stored.latitude, stored.longitude) == pytest.approx((fresh.latitude, fresh.longitude))
    assert stored.confidence(2, 3) == pytest.approx(fresh.confidence(2, 3), abs=1e-6)
    obspy_tfpol.save(fresh, tmp_path / "new.nc")
    for name in (b'"Crossing"', b'"doubts"'):  # so that version 0.2 reads today's files too
        assert name in path.read_bytes() and name in (tmp_path / "new.nc").read_bytes()


def test_a_program_with_the_released_names_of_arguments_still_runs(kono):
    from obspy_tfpol.recordings.results import outputs_of
    from obspy_tfpol.recordings.sensors import Recording, only_sensor

    from obspy_tfpol.recordings.geometry import Geometry

    sensor = only_sensor(kono, Geometry())
    (recording,) = sensor.keeping(recordings=sensor.recordings).recordings
    again = Recording(recording.span, recording.frame, recording.mixing, recording.path)
    outputs = outputs_of(span=again.span, rows=again.components())
    assert np.array_equal(outputs[0].data, kono.select(component="Z")[0].data)


def test_a_pickle_with_an_old_path_loads():
    old = pickle.dumps(Morlet(2.0), 0).replace(b"kernel.filterbank.wavelets", b"kernel.wavelets")
    assert pickle.loads(old) == Morlet(2.0)


def test_a_pickled_location_with_the_old_names_of_its_fields_still_works():
    place = obspy_tfpol.load(Path(__file__).parent / "stored" / "location_v1.nc")
    old = pickle.dumps(place, 0)
    for new, released in {
        b"kernel.direction.triangulation\nTriangulation": b"kernel.waves.crossing\nCrossing",
        b"Verror_probabilities": b"Vdoubts",
        b"Voutlier_factor": b"Vsuspicion",
    }.items():
        assert new in old
        old = old.replace(new, released)
    assert pickle.loads(old).confidence(2, 3) == place.confidence(2, 3)


def test_a_star_import_brings_the_public_functions_that_have_left_a_module():
    names = {}
    exec("from obspy_tfpol.network.store import *", names)
    assert names["read_survey"] is obspy_tfpol.read_survey and "open_store" in names


def test_a_program_on_the_released_kernel_still_inverts_a_transform():
    from obspy_tfpol.kernel.bank import FilterBank
    from obspy_tfpol.kernel.dense import Dense
    from obspy_tfpol.kernel.record import Record
    from obspy_tfpol.kernel.runner import Runner

    wave = np.hanning(1000) * np.sin(0.5 * np.arange(1000))
    bank = FilterBank(Morlet(1.5), np.geomspace(0.02, 0.3, 40), 1.0)
    dense = Dense(Record.of([wave], 1.0), bank, Runner())
    assert np.allclose(dense.change_by_frame(2 * dense.voices()), wave, atol=1e-3)
    assert np.allclose(dense.squeezed().real.sum(axis=0), wave, atol=0.02)


def test_a_program_on_the_released_estimators_still_separates_waves():
    from obspy_tfpol.kernel.bank import FilterBank
    from obspy_tfpol.kernel.rayleigh import rayleigh_bearing, rayleigh_misfit
    from obspy_tfpol.kernel.record import Record
    from obspy_tfpol.kernel.runner import Runner
    from obspy_tfpol.kernel.spectra import binned_spectra

    from obspy_tfpol.kernel.direction import Rotated
    from obspy_tfpol.kernel.separation import fit_model, near, split_waves, voice_directions

    scene = synthetic.overlap_scene(1)
    truth, record = (
        scene["total"][0].stats.true_back_azimuth,
        Record.of(list(samples(scene["total"])), 1.0),
    )
    bank = FilterBank(Morlet(0.9), np.geomspace(0.005, 0.4, 52), 1.0)
    spectra = binned_spectra(record, bank, Runner(), 4)
    bearing = rayleigh_bearing(spectra, spectra.noise())
    assert abs(turn(bearing.back_azimuth, truth)) < 3
    assert abs(turn((bearing.values @ rayleigh_misfit(bearing.matrices)).argmin(), truth)) < 3
    assert Rotated.of(bearing.matrices, truth).rz.imag @ bearing.values > 0
    directions = voice_directions(spectra, near(spectra, spectra.noise(), truth), truth)
    waves = split_waves(record, bank, Runner(), fit_model(spectra, directions), float)
    assert min(synthetic.sdr(scene[name], x) for name, x in zip(("rayleigh", "love"), waves)) > 20


def test_a_program_on_the_released_kernel_still_times_a_pulse():
    from obspy_tfpol.kernel.group_delay import time_pulse

    rows = synthetic.puzyrev_pulse(0.2).data[None]
    assert time_pulse(rows, 500, (14, 54), slice(0, 256), "weighted").delay == pytest.approx(
        0.2, 1e-3
    )
