"""`check` names each fault, and every method acts on what it finds."""

import numpy as np
import obspy
import pandas as pd
import pytest

import obspy_tfpol
from obspy_tfpol import OptionError, synthetic
from tests.helpers import heard, inventory_for, noisy, read_set, samples, turn

ZNE = [("Z", 0, -90), ("N", 0, 0), ("E", 90, 0)]
BAND = {"freqmin": 0.02, "freqmax": 0.1}


def sound():
    """Counts of a P wave at 1000 s and a Rayleigh wave at 2500 s, from 60 degrees."""
    p_wave = synthetic.packet((0.3, 0.2, 0), back_azimuth=60, time=1000, duration=4000, cycles=1)
    rayleigh = synthetic.rayleigh_packet(60, time=2500, duration=4000)
    stream = noisy(synthetic.add(p_wave, rayleigh), 25)
    for trace in stream:
        trace.data = np.rint(1e5 * trace.data).astype("i4")
    return stream


def weak(stream):
    stream[2].data //= 20


def weak_vertical(stream):
    stream[0].data //= 100


def dead(stream):
    stream[1].data[:] = 411


def flickering(stream):
    stream[0].data = np.random.default_rng(0).integers(7, 9, len(stream[0]), "i4")


def copied(stream):
    stream[2].data = -stream[1].data // 2


def clipped(stream):
    stream[2].data = stream[2].data.clip(-20_000, 20_000)
    stream.detrend("linear")


def glitched(stream):
    stream[1].data[300:305] += 900_000


SPOILING = {
    weak: [("BHE", "weak")],
    weak_vertical: [("BHZ", "weak")],
    dead: [("BHN", "dead")],
    flickering: [("BHZ", "dead")],
    copied: [("BHN", "copied"), ("BHE", "copied")],
    clipped: [("BHE", "clipped")],
}


def with_fault(fault):
    fault(stream := sound())
    return stream


def listed(stream, inventory=None):
    table = stream.tfpol.check(inventory)
    return list(dict.fromkeys(zip(table.channel, table.fault)))


def test_sound_records_give_an_empty_table(kono):
    for stream, inventory in (
        (sound(), None),
        (kono, None),
        read_set("pb01")[:2],
        read_set("gr")[:2],
    ):
        table = stream.tfpol.check(inventory=inventory)
        assert table.empty
        assert list(table) == ["sensor", "channel", "fault", "start", "end", "detail"]


@pytest.mark.parametrize("fault", SPOILING)
def test_a_fault_is_named_and_makes_the_direction_unusable(fault):
    stream = with_fault(fault)
    before = stream.copy()
    assert listed(stream) == SPOILING[fault] and stream == before
    table, said = heard(stream.tfpol.back_azimuth, **BAND)
    assert table.quality[0] < 0.5 and table.uncertainty[0] > 30
    assert SPOILING[fault][-1][0] in said


@pytest.mark.parametrize(
    "method", ["attributes", "separate", "rotate", "ellipticity_curve", "noise_polarization"]
)
def test_every_method_warns_of_it(method):
    options = {"rotate": {"frame": "ZNE"}}.get(method, BAND)
    assert "times weaker than BHN" in heard(getattr(with_fault(weak).tfpol, method), **options)[1]


def test_clipping_spoils_only_the_wave_that_is_clipped():
    stream = with_fault(clipped)
    (row,) = stream.tfpol.check().itertuples()
    assert 2400 < row.start - synthetic.START < 2500 < row.end - synthetic.START < 2600
    p_wave = heard(stream.tfpol.back_azimuth, wave="p", time=(950, 1050))[0].iloc[0]
    assert p_wave.quality > 0.5 and abs(turn(p_wave.back_azimuth, 60)) < 5


def test_a_glitch_is_dated_and_bridged_for_a_measurement_but_a_filter_keeps_it():
    stream = with_fault(glitched)
    stream[0].data[3333:] += 500_000
    times = [
        (r.channel, r.start - synthetic.START, r.end - synthetic.START)
        for r in stream.tfpol.check().itertuples()
    ]
    assert times == [("BHN", 299, 305), ("BHZ", 3332, 3333)]
    table, said = heard(stream.tfpol.back_azimuth, wave="p")
    expected = sound().tfpol.back_azimuth(wave="p")
    assert "glitch" in said and table.back_azimuth[0] == pytest.approx(
        expected.back_azimuth[0], abs=0.5
    )
    parts = [heard(stream.copy().tfpol.filter, "linear", reject=r)[0] for r in (False, True)]
    assert np.allclose(samples(parts[0]) + samples(parts[1]), samples(stream))


def test_the_decay_after_a_jump_is_no_p_wave():
    stream = sound()
    for trace, size in zip(stream, (9e5, 4e5, -6e5)):
        trace.data[400:460] += np.rint(size * np.exp(-np.arange(60) / 6)).astype("i4")
    table, said = heard(stream.tfpol.back_azimuth, wave="p", time=(350, 480))
    assert table.quality[0] < 0.5 and "glitch" in said


def test_a_separated_love_wave_has_no_dead_vertical(kono):
    love = kono.tfpol.separate(back_azimuth=284, **BAND)["love"]
    assert not love[0].data.any() and love.tfpol.check().empty


def test_a_glitch_is_no_arrival():
    trace = noisy(synthetic.packet((1, 0, 0), cycles=1), 15)[0]
    trace.data[200:203] += 30
    arrival, said = heard(trace.tfpol.arrival_time, freqmin=0.02, freqmax=0.1)
    assert arrival.offset == pytest.approx(500, abs=3) and "glitch" in said


def test_fill_and_a_channel_that_sticks_are_listed_with_their_times():
    stream = sound()
    for trace in stream:
        trace.data += 10**6
    stream[0].data[500:502] = -1
    stream[1].data[2800:] = 8388607
    table = stream.tfpol.check()
    assert list(zip(table.channel, table.fault)) == [("BHZ", "fill"), ("BHN", "dead")]
    assert [time - synthetic.START for time in table.start] == [500, 2800]


@pytest.mark.parametrize("step", ["filter", "rotate"])
def test_a_result_keeps_the_faults_that_it_hides(step):
    stream = with_fault(clipped)
    call = {"filter": ("elliptical",), "rotate": ("ZRT",)}[step]
    heard(getattr(stream.tfpol, step), *call, back_azimuth=25)
    table, said = heard(stream.copy().tfpol.back_azimuth, **BAND)
    assert table.quality[0] < 0.5 and "clipped" in said and stream == stream.copy()
    assert stream.slice(endtime=synthetic.START + 2000).tfpol.check().empty


def test_a_gap_before_the_event_does_not_make_it_another_day_s():
    stream, start = sound(), synthetic.START
    stream = stream.slice(endtime=start + 300) + stream.slice(start + 400)
    event = obspy.core.event.Origin(time=start + 900, latitude=20, longitude=40)
    said = heard(stream.tfpol.rotate, "ZRT", event=event, inventory=inventory_for(sound(), ZNE))[1]
    assert "gaps" in said and "the event of" not in said


def test_the_user_can_overrule_the_check(tfpol):
    stream = with_fault(weak)
    stream.write("in.mseed")
    assert "--ignore-faults" in tfpol("back-azimuth", "in.mseed")[2]
    status, out, err = tfpol("back-azimuth", "in.mseed", "--ignore-faults")
    assert (status, err) == (0, "") and "unusable" not in out
    stream[0].stats.faults = "none"
    with pytest.raises(OptionError, match="stats.faults.*ignore"):
        stream.tfpol.back_azimuth()


def test_a_sensor_that_the_methods_refuse_is_a_row_and_its_channels_are_still_checked():
    other = with_fault(glitched)[1:2]
    other[0].stats.station = "ONE"
    unoriented = sound()
    inventory = inventory_for(unoriented, [("Z", 0, -90), ("N", 0, 0), ("E", 0, 0)])
    table = (unoriented + other).tfpol.check(inventory)
    assert set(zip(table.sensor, table.fault)) == {
        ("XX.SYN..BH", "metadata"),
        ("XX.ONE..BH", "metadata"),
        ("XX.ONE..BH", "glitch"),
    }
    assert "independent directions" in " ".join(table.detail)


def test_noise_windows_with_a_faulty_channel_have_no_direction():
    stream = noisy(synthetic.microseisms(300, hours=8), 15)
    stream[0].data[len(stream[0]) // 2 :] /= 300
    noise, said = heard(stream.tfpol.noise_polarization, freqmin=0.15, freqmax=0.25)
    assert "BHZ is" in said and (noise.quality[:4] > 0.5).all()
    assert (noise.quality[4:] == 0).all() and noise.hv[4:].isnull().all()


def test_a_fault_reaches_a_survey_s_status_and_its_store(pb01, tmp_path):
    stream, inventory, catalog = pb01
    for trace in stream.select(component="E"):
        trace.data = trace.data / 30
    table = obspy_tfpol.survey(stream, inventory, catalog[:4], store=tmp_path / "s", workers=1)
    assert set(table.status) == {"faulty: BHE weak"} and (table.all_quality == 0).all()
    assert obspy_tfpol.read_survey(tmp_path / "s").equals(table)
    sensors = obspy_tfpol.orientation(table)
    assert sensors.flag.tolist() == ["too few events (faulty: BHE weak)"]
    assert obspy_tfpol.correct_inventory(inventory, sensors) == inventory


def test_a_pair_that_ran_out_of_memory_is_measured_again(pb01, tmp_path, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    inputs = *pb01[:2], pb01[2][:1]
    with monkeypatch.context() as patch:
        patch.setattr("scipy.fft.rfft", exhausted)
        assert "out of memory" in obspy_tfpol.survey(*inputs, store=tmp_path / "s").status[0]
    assert obspy_tfpol.survey(*inputs, store=tmp_path / "s").status[0] == "ok"


def test_the_command_prints_and_writes_the_faults(tfpol):
    other = sound()
    for trace in other:
        trace.stats.station = "GOOD"
    (with_fault(copied) + other).write("in.mseed")
    status, out, err = tfpol("check", "in.mseed", "-o", "out")
    assert (status, err) == (0, "")
    assert [line.split(":")[0] for line in out.splitlines()] == [
        "XX.GOOD..BH  no fault found",
        "XX.SYN..BH  copied",
    ]
    table = pd.read_csv("out/faults.csv")
    assert table.channel.tolist() == ["BHN", "BHE"] and "times -0.5" in table.detail[0]
    assert obspy.UTCDateTime(table.start[0]) == synthetic.START


def test_the_faults_of_the_alaska_records(records):
    """BESE's east channel stands at 5 million counts, and ALPI reaches its limit in the S wave."""
    table = obspy.read(records / "alaska_gaps" / "waveforms.mseed").tfpol.check()
    found = set(zip(table.sensor, table.channel, table.fault))
    assert {("AK.BESE..BH", "BHE", "weak"), ("YV.ALPI..BH", "BHN", "clipped")} <= found
    assert "AK.ATKA..BH" not in set(table.sensor)
