"""One record in the forms that people hold it in. Each must give the clean record's answer."""

import os
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from obspy_tfpol import synthetic
from tests.helpers import DATA, inventory_for, project, samples

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*unequal starts:obspy_tfpol.errors.TfpolWarning",
    # GRA1's record ends in zeros, and a disguise can make the jump to them look like a glitch.
    "ignore:GR.GRA1.* has a glitch at 1989-03-13T13.06.[34]",
)

if folder := os.environ.get("TFPOL_RECORDS"):
    CLEAN = obspy.read(Path(folder) / "gra1_1989.mseed")
    OPTIONS, TRAIN = {"back_azimuth": 321.2, "freqmin": 0.1, "freqmax": 1.0}, (180, 240)
else:
    CLEAN = obspy.read(DATA / "kono.mseed")
    OPTIONS, TRAIN = {"back_azimuth": 283.8, "freqmin": 0.01, "freqmax": 0.05}, (1600, 2400)
for clean in CLEAN:
    clean.data = clean.data.astype(float)
START, DELTA = CLEAN[0].stats.starttime, CLEAN[0].stats.delta
EXPECTED = CLEAN.tfpol.attributes(step=DELTA, variables="signed_ellipticity", **OPTIONS)

TILT = -np.degrees(np.arctan(2**-0.5))
AXES = {
    "Z12": [("Z", 0, -90), ("1", 112.8, 0), ("2", 202.8, 0)],
    "left-handed": [("Z", 0, -90), ("1", 90, 0), ("2", 0, 0)],
    "123": [("1", 10, 0), ("2", 100, 0), ("3", 0, -90)],
    "UVW": [("U", 90, TILT), ("V", 330, TILT), ("W", 210, TILT)],
    "north at 31": [("Z", 0, -90), ("N", 31, 0), ("E", 121, 0)],
    "Z down": [("Z", 0, 90), ("N", 0, 0), ("E", 90, 0)],
    "oblique": [("Z", 0, -90), ("1", 358.6, 0), ("2", 82, 0)],
}


def oriented(stream, name):
    """The stream in a frame, and a function that gives the options once the codes are final."""
    if name in ("ZRT", "LQT"):
        how = "NE->RT" if name == "ZRT" else "ZNE->LQT"
        stream.rotate(how, back_azimuth=OPTIONS["back_azimuth"], inclination=25)
        return stream, lambda _: {}
    if name == "ZNE":
        return stream, lambda _: {}
    axes, place = name.split(" in ")
    angles = AXES[axes]
    stream = project(stream, angles)
    if place == "SAC":
        for trace, (_, azimuth, dip) in zip(stream, angles):
            trace.stats.sac = {"cmpaz": azimuth, "cmpinc": dip + 90}
        return stream, lambda _: {}

    def options(coded):
        inventory = inventory_for(coded, angles, start_date=START - 1000)
        wrong = [(letter, azimuth + 50, dip) for letter, azimuth, dip in angles]
        earlier = inventory_for(coded, wrong, start_date=START - 1e8, end_date=START - 1000)
        return {"inventory": earlier + inventory}

    return stream, options


def coded(stream, band):
    for trace in stream:
        code = band + trace.stats.channel[-1]
        trace.stats.channel = code.lower() if band.islower() else code
    return stream


def late(stream, fraction):
    trace = stream[2]
    f = np.fft.rfftfreq(4 * len(trace))
    shifted = np.fft.rfft(trace.data - trace.data.mean(), 4 * len(trace)) * np.exp(
        2j * np.pi * f * fraction
    )
    trace.data = np.fft.irfft(shifted)[: len(trace)]
    trace.stats.starttime += fraction * DELTA


def microsecond(stream):
    stream[1].stats.starttime += 1e-6


def counts(stream):
    for index, trace in enumerate(stream):
        trace.data = np.rint(trace.data + 3e7 + 40 * index * np.arange(len(trace))).astype(np.int32)


def big_endian(stream):
    for trace in stream:
        trace.data = trace.data.astype(trace.data.dtype.newbyteorder(">"))


def unequal_ends(stream):
    stream[0].trim(starttime=START + 37 * DELTA)
    stream[1].trim(endtime=stream[1].stats.endtime - 90 * DELTA)


def rounded_rate(stream):
    stream[1].stats.sampling_rate *= 1 + 2e-7


def pieces(stream, overlap):
    trace = stream.pop(1)
    middle = trace.stats.starttime + round(np.mean(TRAIN) / DELTA) * trace.stats.delta
    stream.extend(
        [trace.slice(starttime=middle + DELTA), trace.slice(endtime=middle + overlap * DELTA)]
    )


def duplicated(stream):
    stream.extend([stream[0].copy(), stream[-1]])


def read_only(stream):
    for trace in stream:
        trace.data.flags.writeable = False


EDITS = {
    "0.4 sample late": lambda s: late(s, 0.4),
    "0.5 sample early": lambda s: late(s, -0.5),
    "a microsecond late": microsecond,
    "counts with offset and drift": counts,
    "big-endian": big_endian,
    "unequal ends": unequal_ends,
    "rounded rate": rounded_rate,
    "adjoining pieces": lambda s: pieces(s, 0),
    "overlapping pieces": lambda s: pieces(s, 50),
    "duplicates": duplicated,
    "read-only": read_only,
    "reversed order": lambda s: s.reverse(),
}
FRAMES = ["ZNE", "ZRT", "LQT", *(f"{axes} in {place}" for axes in AXES for place in ("SAC", "XML"))]
BANDS = ["BH", "bh", "EN", "S ", ""]


def disguise(frame="ZNE", band="BH", edits=()):
    stream, options = oriented(CLEAN.copy(), frame)
    options = options(coded(stream, band)) | OPTIONS
    for name in EDITS:
        if name in edits:
            EDITS[name](stream)
    return stream, options


def assert_same_answer(stream, options):
    before = stream.copy()
    found = stream.tfpol.attributes(variables="signed_ellipticity", **options)
    assert stream == before
    times = found.time.values + (obspy.UTCDateTime(found.attrs["starttime"]) - START)
    train = (times >= TRAIN[0]) & (times <= TRAIN[1])
    expected = EXPECTED.signed_ellipticity.values[:, np.rint(times[train] / DELTA).astype(int)]
    assert np.quantile(np.abs(found.signed_ellipticity.values[:, train] - expected), 0.95) < 0.005


@pytest.mark.parametrize("frame", FRAMES)
def test_any_frame(frame):
    assert_same_answer(*disguise(frame=frame))


@pytest.mark.parametrize("band", BANDS)
def test_any_codes(band):
    assert_same_answer(*disguise(band=band))


@pytest.mark.parametrize("edit", EDITS)
def test_any_form(edit):
    assert_same_answer(*disguise(edits=[edit]))


@settings(max_examples=60)
@given(st.sampled_from(FRAMES), st.sampled_from(BANDS), st.sets(st.sampled_from(list(EDITS))))
def test_any_combination(frame, band, edits):
    assert_same_answer(*disguise(frame, band, edits))


@pytest.mark.parametrize(
    "edit", ["0.4 sample late", "adjoining pieces", "duplicates", "big-endian"]
)
def test_a_filter_returns_each_channel_in_its_own_frame_and_on_its_own_times(edit):
    conditions = {"signed_ellipticity": (-1, -0.15), "taper": 0.2}
    expected = project(CLEAN.copy().tfpol.filter(**conditions, **OPTIONS), AXES["UVW"])
    stream, options = disguise("UVW in XML", edits=[edit])
    if "late" in edit:
        late(expected, 0.4)
    stream.tfpol.filter(**conditions, **options).sort()
    assert [t.stats.starttime for t in stream] == [t.stats.starttime for t in expected]
    assert synthetic.sdr(expected, stream) > 45


def test_rotation_shifts_a_late_channel_onto_the_common_grid():
    stream, _ = disguise(edits=["0.4 sample late"])
    found = stream.tfpol.rotate("ZNE").detrend("demean")
    assert {trace.stats.starttime.ns for trace in found} == {START.ns}
    assert (
        synthetic.sdr(samples(CLEAN.copy().detrend("demean"))[:, 20:-20], samples(found)[:, 20:-20])
        > 70
    )
