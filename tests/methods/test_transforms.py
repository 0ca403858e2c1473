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


@pytest.mark.parametrize("kind", ["morlet", "paul", "stockwell"])
def test_the_cells_alone_give_back_all_up_to_the_nyquist_frequency(kind):
    t = np.arange(1000)
    wave = obspy.Trace(np.hanning(1000) * (np.cos(2 * np.pi * 0.49 * t) + np.cos(0.3 * t)))
    tf = wave.tfpol.transform(kind, freqmin=0.01, freqmax=0.5)
    assert sdr(wave, inverse(tf, residual=False)) > 60
    wiped = tf.assign_coords(samples=tf["samples"] * 0)
    assert sdr(wave, inverse(wiped, method="local", residual=False)) > 26


@pytest.mark.parametrize("kind", KINDS)
def test_an_ellipse_is_two_circles_that_turn_against_each_other(kind):
    envelope, turn = np.hanning(1000), np.exp(2j * np.pi * 0.05 * np.arange(1000))
    forward, backward = 3 * envelope * turn, 1j * envelope / turn
    tf = obspy.Trace(forward + backward).tfpol.transform(kind)
    moduli = abs(tf.sel(time=500, frequency=[0.05, -0.05], method="nearest"))
    assert np.allclose(moduli, [3, 1], rtol=0.02)
    assert np.allclose(inverse(tf).data, forward + backward, atol=1e-5)
    for residual in (True, False):
        kept = inverse(tf.where(tf.frequency < 0, 0), residual=residual).data
        assert np.abs(kept - backward).max() < 0.01


def test_both_sides_are_the_literal_transform_of_the_complex_signal():
    z = np.hanning(512) * (np.random.default_rng(0).normal(size=(512, 2)) @ [1, 1j])
    z -= np.polyval(np.polyfit(np.arange(512), z, 1), np.arange(512))
    tf, v = obspy.Trace(z).tfpol.transform(frequencies=[0.05, 0.2]), np.fft.fftfreq(2048)
    gains = np.exp(-2 * (1.5 * np.pi * (v / tf.frequency.values[:, None] - 1)) ** 2)
    assert np.abs(np.fft.ifft(np.fft.fft(z, 2048) * gains)[:, :512] - tf.values).max() < 1e-5


def test_a_rayleigh_wave_on_two_components_is_regressive(tmp_path):
    plane = synthetic.rayleigh_packet(hv=0.7).tfpol.rotate("ZRT", back_azimuth=60)[:2]
    tf = plane.tfpol.transform(frequencies=[0.05])
    regressive, progressive = abs(tf.sel(time=500)).values
    assert (regressive - progressive) / (regressive + progressive) == pytest.approx(0.7, abs=1e-3)
    signal = inverse(tf)
    assert signal.stats.channel == "BHZR" and np.allclose(signal.data.imag, plane[1].data)
    assert len(signal.tfpol.plot(time=(300, 700), outfile=tmp_path / "both.png").axes) == 3
    for call in (lambda: signal.tfpol.mute(time=(0, 1)), obspy.Stream([signal]).tfpol.attributes):
        with pytest.raises(TfpolError, match="samples are complex"):
            call()
    with pytest.raises(TfpolError, match="two components"):
        synthetic.rayleigh_packet().tfpol.transform()


@pytest.mark.parametrize("channels", [("BHN", "BHZ"), ("", "")])
def test_any_two_channels_make_a_complex_signal_with_the_vertical_first(channels):
    rows = np.random.default_rng(0).normal(size=(2, 200))
    stream = obspy.Stream([obspy.Trace(x, {"channel": name}) for x, name in zip(rows, channels)])
    first, second = rows[::-1] if channels[0] else rows
    assert np.array_equal(stream.tfpol.transform()["samples"], first + 1j * second)
