"""--remove-response: a known ground motion through known instruments, and back again."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
import xarray as xr

import obspy_tfpol
from obspy_tfpol import synthetic
from obspy_tfpol.cli.main import build_parser
from obspy_tfpol.errors import OptionError, RecordingError
from obspy_tfpol.recordings.response import in_ground_units
from tests.helpers import (
    PERIODS,
    SOURCE,
    heard,
    miss,
    noisy,
    read_set,
    recorded,
    rms_difference,
    samples,
    seismometer,
    turn,
)

BAND = ("--freqmin", 0.03, "--freqmax", 0.08)
#: A filter that keeps every cell of its band.
ALL = ("--ellipticity", 0, 1)


def scaled(stream, size=1e-4):
    for trace in stream:
        trace.data = trace.data * size
    return stream


def wave():
    return scaled(noisy(synthetic.rayleigh_packet(SOURCE), 40))


def save(stream, inventory, folder="in"):
    Path(folder).mkdir(exist_ok=True)
    stream.write(f"{folder}/a.mseed")
    inventory.write(f"{folder}/stations.xml", "STATIONXML")


def in_band(traces, band=(0.03, 0.08)):
    stream = obspy.Stream(sorted(traces, key=lambda t: "ZNE".index(t.id[-1]))).copy()
    stream.detrend().taper(0.05)
    return samples(stream.filter("bandpass", freqmin=band[0], freqmax=band[1], zerophase=True))


def test_every_command_with_an_inventory_has_the_flag():
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    flags = [set(command._option_string_actions) for command in commands]
    assert sum("--inventory" in own for own in flags) >= 10
    assert all(("--inventory" in own) == ("--remove-response" in own) for own in flags)


def test_unlike_components_bend_the_direction_unless_their_responses_are_known(tfpol):
    stream, inventory = recorded(wave())
    save(stream, inventory)
    before = Path("in/a.mseed").read_bytes()

    def error(*words):
        assert tfpol("back-azimuth", *words, *BAND, "-o", "found.csv")[0] == 0
        return abs(turn(pd.read_csv("found.csv").back_azimuth[0], SOURCE))

    assert error("in/a.mseed") > 20 and error("in") < 1
    assert error("in", "--remove-response") < 1
    assert error("--remove-response", "in") < 1
    assert error("--remove-response", "acc", "in/a.mseed", "--inventory", "in/stations.xml") < 1
    assert Path("in/a.mseed").read_bytes() == before
    assert miss(stream.remove_response(inventory), inventory=inventory) < 1


@pytest.mark.parametrize("sign_in", ["stage", "overall", "both", "no stages", "header too"])
def test_gains_and_a_reversal_are_applied_once(sign_in):
    ground = wave()
    stream, inventory = recorded(ground, [seismometer(None, g) for g in (1e9, 3e9, -2e9)])
    east = inventory[0][0][2].response
    if sign_in == "stage":
        east.instrument_sensitivity.value *= -1
    elif sign_in == "overall":
        east.response_stages[0].stage_gain *= -1
    elif sign_in == "no stages":
        east.response_stages = []
    elif sign_in == "header too":
        stream[1].stats.calib, stream[2].stats.calib = 1 / 3, -1 / 2
    raw, listed = stream.copy(), inventory.copy()
    corrected, said = heard(in_ground_units, stream, inventory, "VEL")
    assert ("only the sensitivity" in said) == (sign_in == "no stages")
    assert rms_difference(in_band(corrected), in_band(ground)) < 0.01
    assert miss(obspy.Stream(corrected), inventory=inventory) < 1
    assert stream == raw and inventory == listed


@pytest.mark.parametrize(("units", "size"), [("M/S**2", 1), ("nm/s**2", 1e-9), ("um/s/s", 1e-6)])
def test_an_accelerometer_gives_displacement_far_below_its_nyquist_frequency(units, size):
    ground = scaled(synthetic.rayleigh_packet(SOURCE, sampling_rate=20), 1e-2)
    response = seismometer(None, 1e9 * size, units)[0]
    stream, inventory = recorded(ground, [(response, lambda f: -1e9 * (2 * np.pi * f) ** 2)] * 3)
    corrected = in_ground_units(stream, inventory, "DISP")
    assert rms_difference(in_band(corrected), in_band(ground)) < 0.01


def test_a_gap_in_one_channel_and_a_new_instrument_cut_all_channels_alike():
    ground = scaled(synthetic.microseisms(SOURCE, (0.03, 0.08), hours=3, sampling_rate=1))
    (old, inventory), (new, later) = recorded(ground), recorded(ground, [seismometer(30)] * 3)
    start = ground[0].stats.starttime
    for early, late in zip(inventory[0][0], later[0][0]):
        early.end_date, late.start_date = start + 7199, start + 7200
    inventory[0][0].channels += later[0][0].channels
    stream = old.slice(None, start + 7199) + new.slice(start + 7200)
    stream[:1] = stream[:1].cutout(start + 3000, start + 3100)
    corrected = obspy.Stream(heard(in_ground_units, stream, inventory, "VEL")[0])
    assert [len(trace) for trace in corrected] == [3001] * 3 + [4099] * 3 + [3600] * 3
    for first in (500, 4000, 8000):
        found, true = (s.slice(start + first, start + first + 2000) for s in (corrected, ground))
        assert rms_difference(in_band(found), in_band(true)) < 0.01


def test_files_carry_the_units_and_are_not_corrected_again(tfpol):
    ground = wave()
    stream, inventory = recorded(ground, [seismometer(120, g) for g in (1e9, 3e9, -2e9)])
    Path("in").mkdir()
    inventory.write("in/stations.xml", "STATIONXML")
    for trace, gain in zip(stream, (1e9, 3e9, -2e9)):
        trace.stats.calib = gain
        trace.write(f"in/{trace.id}.sac", "SAC")
    flags = ("--remove-response", "Disp", "--back-azimuth", SOURCE, "--format", "sac", *BAND)
    assert tfpol("analyze", "in", *flags, "-o", "all")[::2] == (0, "")
    assert xr.load_dataset(next(Path("all").glob("*.nc"))).major.units == "m"
    assert tfpol("filter", "in", *flags, *ALL, "-o", "out")[::2] == (0, "")
    written = obspy.read("out/*.sac")
    assert {(t.stats.sac.idep, t.stats.sac.kuser0, t.stats.calib) for t in written} == {(6, "m", 1)}
    assert rms_difference(in_band(written), in_band(ground.integrate())) < 0.05
    assert miss(written, inventory=inventory) < 1
    status, _, err = tfpol("back-azimuth", "out", "in/stations.xml", "--remove-response")
    assert status == 2 and "ground units already" in err and "Leave out --remove-response" in err


def test_only_the_sensor_without_a_response_is_skipped(tfpol):
    stream, inventory = recorded(wave())
    other, pressure = stream.copy(), stream[0].copy()
    for trace in other:
        trace.stats.station = "BARE"
    pressure.stats.channel = "BDF"
    save(stream + other + pressure, inventory)
    log = obspy.Trace(np.frombuffer(b"all is well", "S1"), {"channel": "LOG", "sampling_rate": 0})
    log.write("in/log.mseed")
    status, _, err = tfpol("analyze", "in", "--remove-response", *BAND, "-o", "out")
    assert status == 1 and "no response for" in err and "Pass an --inventory" in err
    table = pd.read_csv("out/summary.csv")
    assert table.status[0] == "ok" and "BARE" in table.status[1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("separate in/a.mseed --remove-response", "Pass --inventory"),
        ("separate --waveforms in/a.mseed --remove-response", "Pass --inventory"),
        ("noise in/a.mseed --remove-response", "Pass --inventory"),
        ("separate in --remove-response velocity", "Choose from DISP, VEL, ACC"),
        ("locate survey.csv --remove-response", "no waveforms"),
        ("phase-velocity in --remove-response --translation acceleration", "--translation"),
    ],
)
def test_what_cannot_be_done_is_refused(tfpol, words, cause):
    save(*recorded(wave()))
    status, _, err = tfpol(*words.split(), "-o", "out")
    assert status == 2 and cause in err and not Path("out").exists()


def test_stages_that_contradict_the_sensitivity_get_a_warning():
    stream, inventory = recorded(wave())
    inventory[0][0][1].response.instrument_sensitivity.value *= 2
    assert "BHN: the response stages give" in heard(in_ground_units, stream, inventory, "VEL")[1]


def test_a_response_that_is_not_to_ground_motion_is_refused():
    stream, inventory = recorded(wave(), [seismometer(None, units="V")] * 3)
    with pytest.raises(RecordingError, match="starts from V"):
        in_ground_units(stream, inventory, "VEL")


@pytest.mark.parametrize(
    ("unit", "ring"), [("DISP", "counts"), ("VEL", "rad/s"), ("ACC", "counts")]
)
def test_rotation_stays_a_rate_so_phase_velocities_hold_in_any_unit(tfpol, unit, ring):
    ground = synthetic.six_component_wave("love", SOURCE, 3000)
    ground = scaled(ground, 1e-4 / np.abs(samples(ground)).max())
    instruments = [seismometer(period, units="M/S**2") for period in PERIODS]
    instruments += [(seismometer(None, 1e4, "NRAD/S")[0], lambda f: 1e13)] * 3
    stream, inventory = recorded(ground, instruments)
    save(stream[:3], inventory)
    (stream if ring == "counts" else ground)[3:].write("in/ring.mseed")
    flags = ("--remove-response", unit, "--wave", "love", *BAND)
    assert tfpol("phase-velocity", "in", *flags, "-o", "out")[0] == 0
    curve = pd.read_csv(next(Path("out").glob("*.csv")))
    assert curve.velocity.median() == pytest.approx(3000, rel=0.02)


@pytest.fixture
def storm():
    """Six hours of microseisms around a midnight."""
    ground = scaled(synthetic.microseisms(SOURCE, (0.04, 0.07), love=0, sampling_rate=1))
    for trace in ground:
        trace.stats.starttime = obspy.UTCDateTime("2020-01-01T21:00")
    return ground


def test_the_days_of_an_archive_join_without_a_dip(tfpol, storm):
    save(*recorded(storm))
    command = ("filter", "--waveforms", "in", *ALL, "--freqmin", 0.02, "-o", "out")
    assert tfpol(*command, "--remove-response")[::2] == (0, "")
    days = obspy.read("out/2020/*/*/*/*")
    assert len(days) == 6 and {trace.data.dtype.name for trace in days} == {"float32"}
    midnight = obspy.UTCDateTime(2020, 1, 2)
    found, true = (s.merge().sort().slice(midnight - 900, midnight + 900) for s in (days, storm))
    assert np.abs(samples(found) - samples(true)).max() < 0.01 * samples(true).std()
    for other in ((), ("--remove-response", "ACC")):
        status, _, err = tfpol(*command, *other)
        assert status == 2 and "made with --remove-response VEL" in err


def test_noise_is_in_ground_units_and_stored_apart_from_counts(tfpol, storm):
    stream, inventory = recorded(storm)
    save(stream, inventory)
    options = {"freqmin": 0.05, "freqmax": 0.06, "window": 1800}
    true = obspy_tfpol.noise_survey(storm, **options)

    def pieces(**more):
        found = obspy_tfpol.noise_survey(stream, inventory, store="a.sqlite", **options, **more)
        with closing(sqlite3.connect("a.sqlite")) as store:
            return found, store.execute("SELECT COUNT(*) FROM pieces").fetchone()[0]

    (raw, first), (found, second) = pieces(), pieces(remove_response=True)
    assert (first, second, pieces(remove_response="VEL")[1], pieces()[1]) == (2, 4, 4, 4)
    unaware = obspy_tfpol.noise_survey(stream, **options)
    assert np.abs(turn(unaware.back_azimuth, SOURCE)).min() > 20
    assert np.abs(turn([raw.back_azimuth, found.back_azimuth], SOURCE)).max() < 1
    assert np.allclose(found.power[:, 1:-1], true.power[:, 1:-1], rtol=0.01, atol=0)
    inventory[0][0][2].response = seismometer(20)[0]
    assert (pieces(remove_response=True)[1], pieces()[1]) == (6, 8)
    with pytest.raises(OptionError, match="DISP"):
        pieces(remove_response="metres")
    assert tfpol("noise", "in", *BAND, "--remove-response", "acc", "-o", "out")[::2] == (0, "")
    assert xr.load_dataset("out/noise.nc").power.units == "(m/s^2)^2/Hz"


def test_a_service_gives_the_responses_for_an_archive(tfpol, server, storm):
    server.stream, server.inventory = recorded(storm)
    times = ("--starttime", "2020-01-01T22:00", "--endtime", "2020-01-01T23:00")
    source = ("--fdsn", server.url, "--select", storm[0].id[:-1] + "?", *times)
    assert tfpol("noise", *source, *BAND, "--remove-response", "-o", "out")[::2] == (0, "")
    found = xr.load_dataset("out/noise.nc").back_azimuth.sel(frequency=0.05, method="nearest")
    assert np.abs(turn(found, SOURCE)).max() < 1
    assert [q["level"] for name, q in server.queries if name == "station"] == ["response"]


def test_fetch_keeps_the_counts_and_writes_copies_that_are_corrected_once(tfpol, server):
    stream, inventory, catalog = read_set("pb01")
    expected = obspy_tfpol.survey(stream, inventory, catalog[:1]).p_back_azimuth[0]
    for trace in server.stream.select(component="E"):
        trace.data = trace.data * -4
    east = next(c for c in server.inventory[0][0] if c.code == "BHE")
    east.response.instrument_sensitivity.value *= -4
    catalog[:1].write("one.xml", "QUAKEML")
    command = ("fetch", "--fdsn", server.url, "--events", "one.xml", "--network", "CX", "-o", "set")
    assert tfpol(*command)[0] == 0
    (raw,), asked = Path("set/waveforms").rglob("*.mseed"), server.count("dataselect")
    counts = raw.read_bytes()
    status, out, _ = tfpol(*command, "--remove-response")
    assert status == 0 and "ground_velocity: 1 in m/s" in out
    (copy,) = Path("set/ground_velocity").rglob("*.mseed")
    written = copy.stat().st_mtime_ns
    assert tfpol(*command, "--remove-response")[0] == 0 and copy.stat().st_mtime_ns == written
    assert raw.read_bytes() == counts and server.count("dataselect") == asked
    assert 1e-9 < np.abs(obspy.read(copy)[0].data).max() < 1e-3
    for folder in ("set", "set/ground_velocity"):
        for flag in ((), ("--remove-response",)):
            assert tfpol("back-azimuth", folder, "--wave", "p", *flag, "-o", "p.csv")[0] == 0
            assert pd.read_csv("p.csv").back_azimuth.item() == pytest.approx(expected, abs=1)
    assert "must not be mixed" in tfpol(*command[:-1], "set/ground_velocity")[2]

    east.response = None
    server.inventory.write("bare.xml", "STATIONXML")
    status, _, err = tfpol(*command, "--inventory", "bare.xml", "--remove-response")
    assert status == 2 and "only the counts" in err and raw.exists() and not copy.exists()
