import subprocess
import sys

import numpy as np
import obspy
import pytest
import xarray as xr

from obspy_tfpol import TfpolError, inverse, synthetic
from obspy_tfpol.synthetic import sdr
from tests import reference

KINDS = ["morlet", "paul", "stockwell", "synchrosqueezed"]
INVERSES = [(kind, None) for kind in KINDS] + [
    ("stockwell", "local"),
    ("stockwell", "frame"),
    ("morlet", "local"),
]
BANDS = [(18, 22), (27, 32), (55, 105)]


@pytest.fixture
def liu():
    parts = synthetic.three_tones()
    return obspy.Trace(sum(part.data for part in parts), parts[0].stats)


@pytest.mark.parametrize(("kind", "width"), [("morlet", 1.5), ("paul", 8), ("stockwell", 1)])
def test_voices_are_the_literal_ones(kono, kind, width):
    tf = kono[0].tfpol.transform(kind, frequencies=[0.003, 0.02, 0.1])
    expected = reference.voices(kono[0].data, 1.0, tf.frequency.values, kind, width)[0]
    if kind == "stockwell":
        expected *= np.exp(-2j * np.pi * np.outer(tf.frequency, tf.time))
    assert np.abs(tf.values - expected).max() < 2e-5 * np.abs(expected).max()


def test_a_stockwell_voice_sums_to_the_fourier_coefficient():
    pulse = synthetic.puzyrev_pulse(phase=1.0)
    tf = pulse.tfpol.transform("stockwell", freqmin=30, freqmax=60)
    spectrum = np.fft.rfft(pulse.data)[np.rint(tf.frequency.values * 0.512).astype(int)]
    assert np.allclose(tf.sum("time") / 2, spectrum, atol=2e-3)


@pytest.mark.parametrize(("kind", "method"), INVERSES)
def test_the_round_trip_is_exact_with_an_offset(liu, kind, method):
    liu.data += 1e6
    back = inverse(liu.tfpol.transform(kind), method=method)
    assert np.mean((back.data - liu.data) ** 2) <= 1e-10
    assert (back.id, back.stats.starttime, back.stats.delta) == (liu.id, liu.stats.starttime, 0.001)


@pytest.mark.parametrize(("kind", "method"), INVERSES)
def test_the_voices_alone_carry_what_lies_in_the_band(kind, method):
    wave = synthetic.rayleigh_packet()[0]
    tf = wave.tfpol.transform(kind)
    assert sdr(wave, inverse(tf, method=method, residual=False)) > 60
    assert sdr(3 * wave.data, inverse(tf * 3, method=method)) > 60


@pytest.mark.parametrize(("kind", "method"), INVERSES)
def test_a_mask_takes_one_packet_and_leaves_the_other(kind, method):
    low, high = (
        synthetic.rayleigh_packet(frequency=f, time=t)[0] for f, t in ((0.04, 300), (0.15, 800))
    )
    tf = obspy.Trace(low.data + high.data).tfpol.transform(kind)
    assert sdr(high, inverse(tf.where(tf.time > 650), method=method)) > 40
    assert sdr(low, inverse(xr.where(tf.time < 650, tf, 0), method=method)) > 40


@pytest.mark.parametrize(("kind", "method"), INVERSES)
def test_a_muted_tone_is_gone_up_to_the_ends(kind, method):
    tone = obspy.Trace(np.cos(2 * np.pi * 0.05 * np.arange(1000) + 1))
    left = inverse(tone.tfpol.transform(kind) * 0, method=method).data
    assert np.sqrt(np.mean(left**2)) < 0.04


def test_the_local_inverse_keeps_an_edit_where_it_was_made(liu):
    tf = liu.tfpol.transform("stockwell")
    edited = tf.where(tf.time < 0.5, 0)
    assert np.array_equal(inverse(edited, method="local").data[:500], liu.data[:500])
    assert sdr(liu.data[:500], inverse(edited, method="sum").data[:500]) < 30


def test_squeezing_puts_a_tone_into_one_bin():
    tf = obspy.Trace(np.cos(2 * np.pi * 0.05 * np.arange(2000))).tfpol.transform("synchrosqueezed")
    column = np.abs(tf.sel(time=1000))
    assert column.idxmax().item() == pytest.approx(0.05, rel=0.011)
    assert column.max().item() == pytest.approx(1, abs=1e-3) == column.sum().item()


def test_lius_three_tones_come_apart(liu):
    tf = liu.tfpol.transform("synchrosqueezed")
    for part, (low, high) in zip(synthetic.three_tones(), BANDS):
        assert sdr(part, liu.copy().tfpol.mute(frequency=(low, high), keep=True)) > 16
        assert sdr(part, inverse(tf.where((tf.frequency >= low) & (tf.frequency <= high), 0))) > 15


@pytest.mark.parametrize("kind", KINDS)
def test_mute_takes_out_a_box_and_keep_gives_it(kind):
    places = ((0.04, 250), (0.04, 750), (0.3, 250))
    box, later, higher = (
        synthetic.rayleigh_packet(frequency=f, time=t, cycles=2)[0] for f, t in places
    )
    trace = obspy.Trace(box.data + later.data + higher.data + 5)
    options = {"time": (0, 500), "frequency": (0, 0.11), "transform": kind}
    assert sdr(box, trace.copy().tfpol.mute(keep=True, **options)) > 25
    stream = obspy.Stream([trace])
    assert stream.tfpol.mute(**options) is stream and len(trace.stats.processing) == 1
    assert sdr(later.data + higher.data, trace.data - 5) > 25


def test_obspy_finds_the_filter_without_an_import():
    code = """if True:
        import numpy as np, obspy
        tone = np.cos(2 * np.pi * 5 * np.arange(1000) / 100)
        st = obspy.Stream([obspy.Trace(tone, {"sampling_rate": 100})])
        data = st.filter("tf_mute", time=(0, 5), frequency=(0, 15))[0].data
        print(abs(data[100:400]).max().round(2), abs(data[600:]).max().round(2))
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "0.0",
        "1.0",
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda tr: tr.tfpol.transform("stockwell", max_bytes=1e5), "at most 12 frequencies"),
        (lambda tr: tr.tfpol.transform("hilbert"), "Choose from"),
        (lambda tr: obspy.Trace(np.r_[tr.data, np.nan]).tfpol.transform(), "NaN"),
        (lambda tr: inverse(tr.tfpol.transform()[3:]), "tf.where"),
        (lambda tr: inverse(abs(tr.tfpol.transform())), "phase"),
        (lambda tr: inverse(tr.tfpol.transform(), method="sum"), "frame, local"),
        (lambda tr: inverse(tr.data), "not a result"),
        (lambda tr: tr.tfpol.mute(), "no box"),
        (lambda tr: tr.tfpol.mute(time=(2, 3)), "outside the record"),
        (lambda tr: tr.tfpol.mute(frequency=(600, 700)), "Nyquist"),
    ],
)
def test_mistakes_are_named(liu, call, message):
    before = liu.copy()
    with pytest.raises(TfpolError, match=message):
        call(liu)
    assert liu == before
