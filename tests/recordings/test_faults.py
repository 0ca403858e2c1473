"""Records that are handled with a warning, or refused by name."""

import re

import numpy as np
import obspy
import pytest

import obspy_tfpol
from obspy_tfpol import RecordingError, TfpolError, TfpolWarning, synthetic
from tests.helpers import heard, inventory_for, project, samples, turn

BAND = {"freqmin": 0.02, "freqmax": 0.1}
Z12 = [("Z", 0, -90), ("1", 40, 0), ("2", 130, 0)]


@pytest.fixture
def gappy(kono):
    """A gap in Z, masked samples in N and NaN in E, each at its own time."""
    start = kono[0].stats.starttime
    z, north, east = kono.copy()
    north.data = np.ma.masked_array(north.data, (north.times() >= 1200) & (north.times() < 1250))
    east.data = np.where((east.times() >= 3000) & (east.times() < 3003), np.nan, east.data)
    return obspy.Stream([z.slice(endtime=start + 499), z.slice(start + 600), north, east])


def test_gaps_are_nan_and_the_rest_is_as_without_them(gappy, kono):
    with pytest.warns(TfpolWarning, match="gaps. Using the 4 segment"):
        pol = gappy.tfpol.attributes(step=7, **BAND)
    whole, t = kono.tfpol.attributes(step=7, **BAND), pol.time.values
    gaps = ((t >= 500) & (t < 600)) | ((t >= 1200) & (t < 1250)) | ((t >= 3000) & (t < 3003))
    assert np.array_equal(t, whole.time) and np.array_equal(
        pol.major.isnull().all("frequency"), gaps
    )
    assert np.abs(pol.major - whole.major).values[~pol.edge.values].max() < 2e-3 * whole.major.max()


def test_a_filter_makes_up_no_samples(gappy, kono):
    with pytest.warns(TfpolWarning, match="left out"):
        parts = [gappy.copy().tfpol.filter("linear", reject=r, **BAND) for r in (False, True)]
    assert [len(t) for t in parts[0].select(component="N")] == [500, 600, 1750, 539]
    for kept, rest in zip(*parts):
        original = kono.select(id=kept.id)[0].slice(kept.stats.starttime, kept.stats.endtime)
        assert np.allclose(kept.data + rest.data, original.data)


def test_a_segment_too_short_for_the_band_is_left_out_and_said(gappy):
    with pytest.warns(TfpolWarning) as caught:
        gappy.tfpol.filter("linear", freqmin=0.0038, freqmax=0.1)
    assert any("1 segment(s)" in str(w.message) and "too short" in str(w.message) for w in caught)
    assert len(gappy) == 9


def test_events_days_apart_keep_their_own_direction_and_need_no_array_between():
    first, second = synthetic.rayleigh_packet(60), synthetic.rayleigh_packet(250)
    for stream, back_azimuth, delay in ((first, 60, 0), (second, 250, 400 * 86400 + 0.3)):
        for trace in stream:
            trace.stats.back_azimuth = back_azimuth
            trace.stats.starttime += delay
    with pytest.warns(TfpolWarning, match="gaps"):
        pol = (first + second).tfpol.attributes(frequencies=[0.05], step=1)
        kept = (first + second).copy().tfpol.filter("retrograde")
    assert pol.sizes["time"] < 2010
    assert np.allclose(pol.signed_ellipticity.where(pol.major > 0.5, drop=True), -0.7, atol=1e-3)
    assert synthetic.sdr(first + second, kept) > 50


def test_other_kinds_of_channel_are_passed_over_and_left_alone(kono):
    others = obspy.Stream([kono[0].copy() for _ in range(8)])
    for trace, code in zip(others, ["LJZ", "LJN", "LJE", "LDF", "VM1", "LPL", "GPS", "LOG"]):
        trace.stats.channel = code
    others[-1].data, others[-1].stats.sampling_rate = np.frombuffer(b"a log", "S1"), 0
    stream = others.copy() + kono
    assert list(stream.tfpol.sensors()) == ["IU.KONO..LH"]
    with pytest.warns(TfpolWarning, match="LDF.*passed over"):
        stream.tfpol.filter("linear")
    assert stream[:8] == others and stream[8].stats.processing


def test_many_sensors_are_kept_apart_and_attributes_asks_for_one(kono):
    stream = kono.copy()
    for change in ({"location": "10"}, {"station": "OTHER"}):
        stream.extend([obspy.Trace(-t.data, {**t.stats, **change}) for t in kono])
    with pytest.raises(TfpolError, match=r"3 sensors.*sensors\(\)\["):
        stream.tfpol.attributes()
    kept = samples(stream.tfpol.filter("linear"))
    assert np.allclose(kept[:3], -kept[3:6], atol=1) and np.array_equal(kept[3:6], kept[6:])


@pytest.mark.parametrize("level", [0.3, 0.8])
def test_a_clipped_channel_gets_a_warning(kono, level):
    rail = int(level * np.abs(kono[2].data).max())
    kono[2].data = kono[2].data.clip(-rail, rail)
    with pytest.warns(TfpolWarning, match="LHE is clipped"):
        kono.tfpol.attributes(**BAND)


def test_unoriented_horizontals_give_shape_and_incidence_but_no_direction():
    stream = project(synthetic.packet((1, 0.5, 0.2j)), Z12)
    pol = stream.tfpol.attributes(frequencies=[0.05])
    cell = pol.sel(time=500).squeeze()
    assert cell.ellipticity == pytest.approx(0.2 / 1.25**0.5, abs=1e-3)
    assert cell.incidence == pytest.approx(np.degrees(np.arctan(0.5)), abs=0.05)
    assert "azimuth" not in pol
    calls = [
        lambda: stream.tfpol.attributes(back_azimuth=60),
        lambda: stream.tfpol.filter(azimuth=(0, 20)),
        lambda: stream.tfpol.rotate("ZNE"),
        lambda: stream.tfpol.separate(back_azimuth=60),
        lambda: stream.tfpol.back_azimuth(),
    ]
    for call in calls:
        with pytest.raises(
            RecordingError, match="orientation of channels BHZ, BH1, BH2.*inventory"
        ):
            call()


def test_stale_sac_angles_are_not_applied_after_obspy_has_rotated():
    wave = synthetic.packet((0.2, 1, 0))
    for trace, (letter, azimuth, dip) in zip(wave, Z12):
        trace.stats.sac = {"cmpaz": azimuth, "cmpinc": dip + 90, "kcmpnm": f"BH{letter}"}
    assert np.allclose(samples(wave.copy().tfpol.rotate("ZNE")), samples(wave))


def disagreeing(stream):
    stream.append(stream[0].slice(stream[0].stats.starttime + 100).copy())
    stream[-1].data[50] += 1


def other_rate(stream):
    stream[1].stats.sampling_rate = 1.001


def other_station(stream):
    stream[0].stats.station = "KONZ"


def parallel(stream):
    for trace, (azimuth, tilt) in zip(stream, [(0, 0), (20, 90), (25, 90)]):
        trace.stats.sac = {"cmpaz": azimuth, "cmpinc": tilt}


def apart(stream):
    stream[0].stats.starttime += 1e5


def short(stream):
    stream.trim(endtime=stream[0].stats.starttime + 60)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (disagreeing, "LHZ has traces that overlap.*merge"),
        (other_rate, "rates differ.*interpolate"),
        (other_station, "different station codes.*tr.stats.station ="),
        (parallel, "independent directions"),
        (apart, "no time at which all components"),
        (short, "too short for the band"),
        (lambda stream: stream.pop(), "component E is missing"),
        (lambda stream: stream.clear(), "empty"),
    ],
)
def test_an_ambiguous_record_is_refused_by_name(kono, damage, message):
    damage(kono)
    before = kono.copy()
    for call in (kono.tfpol.attributes, lambda **band: kono.tfpol.filter("linear", **band)):
        with pytest.raises(RecordingError, match=message):
            call(**BAND)
    assert kono == before


def test_the_alaska_records(records):
    folder = records / "alaska_gaps"
    stream = obspy.read(folder / "waveforms.mseed")
    geometry = {
        "event": obspy.read_events(folder / "event.xml"),
        "inventory": obspy.read_inventory(folder / "stations.xml"),
    }
    north = stream.select(station="BESE", component="N")[0].data.copy()
    said = heard(stream.tfpol.rotate, "ZNE", **geometry)[1]
    assert re.search("ATKA.*gaps", said) and re.search("BESE..BH: .*BHE is .* weaker", said)
    assert len(stream.select(station="ATKA")) == 6
    _, n, e = samples(obspy.Stream([stream.select(station="BESE", component=c)[0] for c in "ZNE"]))
    assert np.allclose(n * np.cos(np.radians(10)) + e * np.sin(np.radians(10)), north)


def test_the_illapel_headers_give_the_great_circles(records):
    stream = obspy.read(records / "illapel_2015" / "*")
    with pytest.warns(TfpolWarning, match="skipped US.GOGA.10.BH.*no back-azimuth"):
        stream.tfpol.rotate("ZRT", errors="skip")
    found = {trace.stats.station: trace.stats.back_azimuth for trace in stream}
    for station, expected in {"MPG": 205.2, "SUR": 241.5, "RCBR": 228.0, "GOGA": 168.9}.items():
        assert abs(turn(found[station], expected)) < 0.1


def test_a_real_day_keeps_its_late_channel_late(records):
    stream = obspy.read(records / "cop_day" / "*")
    starts = [trace.stats.starttime for trace in stream]
    stream.tfpol.filter("elliptical", freqmin=0.05, freqmax=0.5)
    assert [trace.stats.starttime for trace in stream] == starts
    assert {len(trace) for trace in stream} == {1_728_000}


def test_what_obspy_has_turned_upright_is_not_turned_again():
    wave, angles = synthetic.packet((1, 0.7j, 0.1)), [("Z", 0, 90), *Z12[1:]]
    stream = project(wave, angles)
    inventory = inventory_for(stream, angles)
    stream.rotate("->ZNE", inventory=inventory).sort(reverse=True)
    with pytest.warns(
        TfpolWarning, match="lists the components Z12, so ZNE is taken to be rotated"
    ):
        turned = stream.copy().tfpol.rotate("ZNE", inventory=inventory)
    assert np.allclose(samples(turned), samples(wave))
    with pytest.warns(TfpolWarning, match="Z at 90 degrees.*R and T"):
        stream.rotate("NE->RT", back_azimuth=60).tfpol.attributes(inventory=inventory, **BAND)


def test_a_list_of_traces_is_refused_before_it_is_changed(kono):
    before = kono.copy()
    with pytest.raises(TfpolError, match="Pass an ObsPy Stream"):
        obspy_tfpol.filter(list(kono), "linear")
    assert kono == before
