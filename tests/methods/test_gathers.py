import numpy as np
import obspy
import pytest

from obspy_tfpol import TfpolError, TfpolWarning, synthetic
from obspy_tfpol.recordings.gathers import OFFSET
from obspy_tfpol.synthetic import sdr
from tests.helpers import samples

FAN = {"velocity": (180, 900), "frequency": (0, 15)}
OFFSETS = (np.arange(101) - 50) * 50.0 + 25


@pytest.fixture(scope="module")
def gather():
    return synthetic.shot_gather()


def test_reflections_come_out_and_samples_outside_the_fan_stay_bit_for_bit(gather):
    total = gather["total"].copy()
    total[48].data[:] = 0
    clean = total.copy().tfpol.suppress_ground_roll(**FAN)
    assert (
        sdr(np.delete(samples(gather["reflections"]), 48, 0), np.delete(samples(clean), 48, 0)) > 19
    )
    t, x = np.arange(1250) * 0.004, np.abs(OFFSETS)[:, None]
    outside = (t < x / 900 - 0.2) | (t > x / 180 + 0.2)
    assert np.array_equal(samples(clean)[outside], samples(total)[outside])
    assert not clean[48].data.any()
    removed = total.copy().tfpol.suppress_ground_roll(keep=True, **FAN)
    assert np.allclose(samples(clean) + samples(removed), samples(total), rtol=0, atol=1e-12)


@pytest.mark.parametrize("headers", ["given", "coordinates", "su", "seg2"])
def test_offsets_and_the_recording_delay_come_from_any_header(gather, headers):
    near = gather["total"][52:58]
    expected = samples(near.copy().tfpol.suppress_ground_roll(**FAN))
    early = obspy.Stream(
        [obspy.Trace(np.r_[np.zeros(125), t.data], {"delta": 0.004}) for t in near]
    )
    for trace, x in zip(early, OFFSETS[52:]):
        fields = {"delay_recording_time": -500}
        if headers == "coordinates":
            fields |= {"group_coordinate_x": 6 * x, "group_coordinate_y": 8 * x}
            trace.stats.segy = {
                "trace_header": fields | {"scalar_to_be_applied_to_all_coordinates": -10}
            }
        elif headers == "su":
            trace.stats.su = {"trace_header": fields | {OFFSET: -x}}
        elif headers == "seg2":
            trace.stats.seg2 = {
                "DELAY": "-0.5",
                "SOURCE_LOCATION": "-10",
                "RECEIVER_LOCATION": f"{x - 10}",
            }
    given = {"offsets": OFFSETS[52:58], "delay": -0.5} if headers == "given" else {}
    found = samples(early.tfpol.suppress_ground_roll(**FAN, **given))[:, 125:]
    assert np.abs(found - expected).max() < 0.05 * np.abs(samples(near)).max()


def test_ellipticity_spares_a_linear_wave_in_the_band():
    shape = {
        "frequency": 8,
        "cycles": 1.5,
        "duration": 4,
        "sampling_rate": 250,
        "back_azimuth": 180,
    }
    roll, line = (
        samples(synthetic.packet(m, time=t, **shape))[:2]
        for m, t in (((1, 0.7j, 0), 2.6), ((1, 0.4, 0), 1))
    )
    stream = synthetic.as_stream(roll + line, 250.0, "ZR")
    fan = {"velocity": (100, 2000), "frequency": (0, 15), "offsets": [400, 400]}
    assert sdr(line, stream.copy().tfpol.suppress_ground_roll(ellipticity=(0.2, 1), **fan)) > 30
    assert sdr(line, stream.tfpol.suppress_ground_roll(**fan)) < 3


@pytest.mark.parametrize("pairing", ["halves", "interleaved", "header", "two files"])
def test_a_whole_in_seam_shot_splits_in_one_call(pairing):
    waves = synthetic.damped_waves(smooth=True)
    gains = np.arange(1, 4)[:, None, None]
    total, love = (gains * samples(synthetic.add(*chosen)) for chosen in (waves, waves[1::2]))
    order = (0, 1, 2) if pairing in ("interleaved", "header") else (1, 0, 2)
    total, love = (rows.transpose(order).reshape(6, -1) for rows in (total, love))
    shot = obspy.Stream([obspy.Trace(row, {"delta": 0.001}) for row in total])
    for index, trace in enumerate(shot):
        trace.stats.segy = {"trace_header": {"trace_identification_code": 14 - index % 2}}
    before = shot.copy()
    split = (
        shot[:3].tfpol.channel_waves(shot[3:])
        if pairing == "two files"
        else shot.tfpol.channel_waves(pairing)
    )
    assert sdr(love, split["love"]) > 40 and sdr(total - love, split["rayleigh"]) > 40
    assert shot == before


def test_faulty_gathers_are_named(gather):
    bare = obspy.Stream([obspy.Trace(t.data, {"delta": 0.004}) for t in gather["total"][:5]])
    uneven = gather["total"][:5].copy()
    uneven[3].data = uneven[3].data[:-1]
    cases = {
        "neither offsets nor": lambda: bare.tfpol.suppress_ground_roll(**FAN),
        "2 values for 5 traces": lambda: bare.tfpol.suppress_ground_roll(offsets=[1, 2], **FAN),
        "trace 4 has 1249 samples": lambda: uneven.tfpol.suppress_ground_roll(**FAN),
        "pair_components": lambda: uneven[:3].tfpol.suppress_ground_roll(
            ellipticity=(0.2, 1), **FAN
        ),
        "3 of X, 2 of Y": lambda: bare.tfpol.pair_components("halves"),
        "no component in its header": lambda: bare.tfpol.pair_components("header"),
        "no channel codes": lambda: bare.tfpol.filter("linear"),
    }
    for message, call in cases.items():
        with pytest.raises(TfpolError, match=message):
            call()


def low_energy(data, delta, top):
    return (np.abs(np.fft.rfft(data))[:, np.fft.rfftfreq(data.shape[1], delta) < top] ** 2).sum()


def test_fort_worth_loses_its_ground_roll(records):
    shot = obspy.read(records / "fort_worth_vertical.sgy")
    offsets = (np.arange(147) - 77) * 30.0
    before = samples(shot)[90:130]
    after = samples(
        shot.tfpol.suppress_ground_roll(velocity=(100, 2200), frequency=(0, 22), offsets=offsets)
    )
    assert low_energy(after[90:130], 0.002, 18) < 0.05 * low_energy(before, 0.002, 18)


@pytest.mark.filterwarnings("ignore::UserWarning:obspy")
def test_the_masw_shot_is_untouched_before_the_blow(records):
    shot = obspy.read(records / "masw_shot.dat")
    before = samples(shot)
    after = samples(shot.tfpol.suppress_ground_roll(velocity=(80, 400), frequency=(0, 60)))
    assert np.array_equal(after[:, :470], before[:, :470])
    assert low_energy(after[:, 500:900], 0.001, 50) < 0.02 * low_energy(
        before[:, 500:900], 0.001, 50
    )


@pytest.mark.parametrize(
    "disturbance", [lambda t: 5 * t, lambda t: 2 * np.sin(100 * np.pi * t)], ids=["drift", "hum"]
)
def test_a_drift_or_a_hum_does_not_pass_for_reflections(gather, disturbance):
    total, extra = gather["total"].copy(), disturbance(np.arange(1250) * 0.004)
    for trace in total:
        trace.data += extra
    assert sdr(gather["reflections"], samples(total.tfpol.suppress_ground_roll(**FAN)) - extra) > 19


def test_a_fan_that_misses_the_gather_gets_a_warning(gather):
    with pytest.warns(TfpolWarning, match="same units"):
        gather["total"].copy().tfpol.suppress_ground_roll(velocity=(0.18, 0.9), frequency=(0, 15))
