"""The inventory is heeded in full: unlike responses, overlapping epochs and unknown angles."""

import copy

import numpy as np
import pytest
from obspy.core.inventory import CoefficientsTypeResponseStage, InstrumentSensitivity
from obspy.core.inventory.util import Azimuth

import obspy_tfpol
from obspy_tfpol import synthetic
from tests.helpers import (
    SOURCE,
    ZNE,
    heard,
    inventory_for,
    noisy,
    project,
    recorded,
    rms_difference,
    samples,
    seismometer,
    turn,
)

BAND = {"freqmin": 0.02, "freqmax": 0.1}


def ground():
    stream = noisy(synthetic.rayleigh_packet(SOURCE, time=1000, duration=2000), 30)
    for trace in stream:
        trace.data = trace.data * 1e-4
    return stream


def direction(stream, inventory=None):
    table, said = heard(stream.tfpol.back_azimuth, inventory=inventory, **BAND)
    return abs(turn(table.back_azimuth[0], SOURCE)), table.iloc[0], said


def faults(stream, inventory):
    table = stream.tfpol.check(inventory)
    return list(zip(table.channel, table.fault)), " ".join(table.detail)


@pytest.mark.parametrize("periods", [(5, 120, 120), (120, 10, 10), (120, 30, 12), (None, 120, 15)])
@pytest.mark.parametrize("given", ["inventory", "attached", "sensitivity removed"])
def test_unlike_responses_are_brought_to_one(periods, given):
    stream, inventory = recorded(ground(), map(seismometer, periods, (1e9, -3e9, 2e9)))
    if given == "sensitivity removed":
        stream.remove_sensitivity(inventory)
    for trace, channel in zip(stream, inventory[0][0]) if given == "attached" else ():
        trace.stats.response, inventory = channel.response, None
    error, row, said = direction(stream, inventory)
    assert error < 1 and row.quality > 0.8 and not said
    cell = stream.tfpol.attributes(frequencies=[0.05], inventory=inventory).sel(time=1000)
    assert cell.ellipticity.item() == pytest.approx(0.7, abs=0.02)
    assert {fault for _, fault in faults(stream, inventory)[0]} == {"response"}


def test_a_filter_returns_each_channel_in_its_own_response_and_rotate_in_the_narrowest():
    stream, inventory = recorded(ground())
    kept = stream.copy().tfpol.filter("retrograde", back_azimuth=SOURCE, inventory=inventory)
    assert synthetic.sdr(samples(stream) - 500, kept) > 20
    expected = recorded(ground(), [seismometer(15)] * 3)[0]
    rotated = stream.tfpol.rotate("ZNE", inventory=inventory)
    assert (
        rms_difference(*(samples(x.detrend("linear"))[:, 200:-200] for x in (rotated, expected)))
        < 0.01
    )
    assert direction(rotated, inventory)[0] < 1


def test_a_digital_filter_on_one_channel_is_allowed_for():
    """The mean of two samples halves a wave at a third of the sampling rate."""
    wave = noisy(synthetic.rayleigh_packet(SOURCE, frequency=1 / 3, cycles=20), 30)
    stream, inventory = recorded(wave, [seismometer(None, 1e5) for _ in range(3)])
    stream[2].data = np.rint(np.convolve(stream[2].data, [0.25, 0.5, 0.25], "same")).astype("i4")
    decimation = dict(
        zip(("input_sample_rate", "factor", "offset", "delay", "correction"), (1, 1, 0, 1, 1))
    )
    stage = CoefficientsTypeResponseStage(
        *(2, 1.0, 0.0, "COUNTS", "COUNTS", "DIGITAL"),
        numerator=[0.25, 0.5, 0.25],
        denominator=[],
        **{f"decimation_{name}": value for name, value in decimation.items()},
    )
    inventory[0][0][2].response.response_stages.append(stage)
    for channel in inventory[0][0]:
        first = channel.response.response_stages[0]
        channel.response.instrument_sensitivity.frequency = 0.01
        first.stage_gain_frequency = first.normalization_frequency = 0.01
    table = stream.tfpol.back_azimuth(inventory=inventory, freqmin=0.25, freqmax=0.4)
    assert abs(turn(table.back_azimuth[0], SOURCE)) < 1.5


def restated(channel, frequency, transfer):
    channel.response.instrument_sensitivity = InstrumentSensitivity(
        abs(transfer(frequency)), frequency, "M/S", "COUNTS"
    )


def test_sensitivities_at_different_frequencies_need_the_stages():
    stream, inventory = recorded(ground(), [seismometer(10) for _ in range(3)])
    restated(inventory[0][0][2], 0.04, seismometer(10)[1])
    error, row, said = direction(stream, inventory)
    assert error < 1 and not said and "different frequencies" in faults(stream, inventory)[1]
    for channel in inventory[0][0]:
        channel.response.response_stages = []
    error, row, said = direction(stream, inventory)
    assert error > 15 and row.quality < 0.5 and "different frequencies" in said


@pytest.mark.parametrize("step", ["remove_response", "remove_sensitivity"])
@pytest.mark.parametrize("scale", [1, 1e9])
def test_without_a_history_the_spectra_tell_whether_the_responses_were_removed(step, scale):
    stream, inventory = recorded(ground(), map(seismometer, (4, 120, 120)))
    getattr(stream, step)(inventory)
    error, _, said = direction(stream, inventory)
    assert error < 1 and not said
    for trace in stream:
        trace.data, trace.stats.processing = trace.data * scale, []
    error, _, said = direction(stream, inventory)
    assert error < 1 and "nothing tells" in said


def test_stages_are_taken_from_wherever_they_are_and_missed_where_they_are_not():
    stream, inventory = recorded(ground())
    stream[2].stats.response = copy.deepcopy(inventory[0][0][2].response)
    inventory[0][0][2].response.response_stages = []
    assert direction(stream, inventory)[0] < 1
    del stream[2].stats.response
    assert "no response stages for channel BHE" in direction(stream, inventory)[2]


def test_responses_to_different_quantities_give_no_usable_direction():
    instruments = [seismometer(None, units=units) for units in ("M/S**2", "M/S", "M/S")]
    _, row, said = direction(*recorded(ground(), instruments))
    assert row.quality == 0 and "different quantities" in said


def test_stages_that_disagree_with_one_sensitivity_widen_the_uncertainty():
    stream, inventory = recorded(ground(), [seismometer(120) for _ in range(3)])
    inventory[0][0][2].response.instrument_sensitivity.value *= 1.5
    error, row, said = direction(stream, inventory)
    assert 8 < error < row.uncertainty < 13 and "BHE multiply to 0.667 times" in said


@pytest.mark.parametrize("order", [1, -1])
def test_of_overlapping_epochs_the_later_is_used_and_of_two_alike_neither_is_trusted(order):
    stream, inventory = recorded(ground(), map(seismometer, [120] * 3, (1e9, 1e9, 2.5e9)))
    station = inventory[0][0]
    old, new = copy.deepcopy(station[2]), station[2]
    old.response = seismometer(120)[0]
    old.start_date, new.start_date = synthetic.START - 2e7, synthetic.START - 1e7
    station.channels = [*station.channels[:3], old][::order]
    error, row, said = direction(stream, inventory)
    assert error < 1 and row.quality > 0.8 and "BHE that overlap" in said
    assert faults(stream, inventory)[0] == [("BHE", "metadata")]
    old.start_date = new.start_date
    assert direction(stream, inventory)[1].quality < 0.5
    old.response = new.response
    assert not direction(stream, inventory)[2]


def with_error(inventory, degrees):
    for channel in inventory[0][0]:
        channel.azimuth = Azimuth(
            channel.azimuth, lower_uncertainty=degrees, upper_uncertainty=degrees
        )
    return inventory


def test_the_stated_error_of_an_azimuth_is_passed_on():
    stream = ground()
    rows = {n: direction(stream, with_error(inventory_for(stream, ZNE), n)) for n in (2, 10, 180)}
    assert rows[2][1].uncertainty < 2 and not rows[2][2]
    assert rows[10][1].uncertainty == pytest.approx(10, abs=0.2) and rows[10][1].quality > 0.5
    assert rows[180][1].quality < 0.1 and "BHN and BHE with an error of 180" in rows[180][2]


@pytest.mark.parametrize("by", ["us", "ObsPy"])
def test_an_unknown_azimuth_stays_unknown_after_a_rotation(by):
    angles = [("Z", 0, -90), ("1", 0, 0), ("2", 90, 0)]
    stream = project(ground(), angles)
    inventory = with_error(inventory_for(stream, angles), 180)
    if by == "us":
        heard(stream.tfpol.rotate, "ZNE", inventory=inventory)
    else:
        stream.rotate("->ZNE", inventory=inventory)
    assert direction(stream, None if by == "us" else inventory)[1].quality < 0.1


def test_a_survey_can_still_orient_a_sensor_whose_azimuths_are_unknown(pb01, pb01_survey):
    stream, inventory, catalog = pb01
    table = obspy_tfpol.survey(stream, with_error(inventory, 180), catalog)
    assert table.status.str.fullmatch("faulty: doubtful metadata of BHN and BHE").all()
    assert (table.p_great_circle_uncertainty.dropna() > 90).all()
    assert obspy_tfpol.orientation(table).equals(obspy_tfpol.orientation(pb01_survey))


def test_a_survey_brings_unlike_responses_to_one(pb01, pb01_survey):
    stream, listed, catalog = pb01
    time = catalog[1].origins[0].time
    stream = stream.slice(time, time + 3000).sort(reverse=True)
    stream, made = recorded(stream.copy().detrend(), map(seismometer, (2, 120, 120), [10] * 3))
    for channel in listed[0][0]:
        channel.response = made.select(channel=channel.code)[0][0][0].response
    found = obspy_tfpol.survey(stream, listed, catalog[1:2]).iloc[0]
    assert (
        found.status == "ok" and abs(turn(found.p_back_azimuth, pb01_survey.p_back_azimuth[1])) < 5
    )


def test_check_lists_disagreements_that_a_rule_settles():
    stream = ground()
    inventory = inventory_for(stream, [("Z", 0, -90), ("N", 0, 0), ("E", 80, 0)])
    inventory[0][0][0].sample_rate = 0.1
    for trace, azimuth, tilt in zip(stream, (0, 30, 80), (0, 90, 90)):
        trace.stats.sac = {"cmpaz": azimuth, "cmpinc": tilt}
    stream[1].stats.sac.update({"stla": 11, "stlo": 20})
    _, detail = faults(stream, inventory)
    for text in (
        "by 30 degrees on the direction of channel BHN",
        "80 degrees apart",
        "111 km apart",
        "says 0.1",
    ):
        assert text in detail
    assert not direction(stream, inventory)[2]


def test_the_axes_of_a_galperin_sensor_are_not_to_be_renamed():
    stream = project(ground(), [(code, 120 * n, -35.26) for n, code in enumerate("UVW")])
    with pytest.raises(obspy_tfpol.RecordingError, match="Galperin") as caught:
        stream.tfpol.back_azimuth()
    assert "set_components" not in str(caught.value)
