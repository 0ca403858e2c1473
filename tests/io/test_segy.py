"""Shot files as they are really written. segyio is the independent writer and reader."""

import bz2
import gzip
import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from obspy.core.util import get_example_file

import obspy_tfpol
from obspy_tfpol import read_waveforms, synthetic
from obspy_tfpol.io.segy.samples import FORMATS, decode, encode
from obspy_tfpol.recordings.gathers import delay_of, offsets_of, shot_factor, shot_of
from tests.helpers import HV, SOURCE, ZNE, at_peak, counts, heard, samples
from tests.shot_files import FAN, FLAGS, OFFSETS, PAGE, block, removed, scene, seg2, segy

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:obspy")
PARTS = scene()
TWO = {3501: ("2s", b"\2\0")}
EXTENSION = block(240, {137: ("I", 900), 145: ("d", 2000.0), 157: 1, 233: ("8s", b"SEG00001")})
VARIANTS = {
    "interval in the file's header alone": {"trace": {117: 0}},
    "interval in the traces' alone": {"file": {3217: 0}},
    "length in the file's header alone": {"trace": {115: 0}},
    "length in the traces' alone": {"file": {3221: 0}},
    "a stale length in the file's header": {"file": {3221: 3000, 3503: 1}},
    "a stale length in the traces'": {"trace": {115: 3000}},
    "milliseconds in the traces'": {"trace": {117: 2}},
    "little-endian": {"endian": "<"},
    "revision 0 with junk": {"file": {3501: 0, 3505: 2, 3507: 9, 3269: 7, 3273: 99}},
    "junk for a revision": {"file": {3501: 0x4040, 3505: 0x4040}},
    "extended text": {"file": {3505: 2}, "pages": PAGE.lower() + PAGE},
    "extended text, counted as revision 0": {"file": {3501: 0, 3505: 1}, "pages": PAGE},
    "extended text of no stated length": {"file": {3505: 65535}, "pages": b" " * 3200 + PAGE},
    "extended text that is empty": {"file": {3505: 1}, "pages": bytes(3200)},
    "revision 2, little-endian": {"file": TWO | {3297: ("I", 0x01020304)}, "endian": "<"},
    "revision 2's own fields alone": {
        "file": TWO | {3217: 0, 3221: 0, 3269: ("I", 900), 3273: ("d", 2000.0)},
        "trace": {115: 0, 117: 0},
    },
    "extended trace headers": {
        "file": TWO | {3217: 0, 3507: ("i", 1)},
        "trace": {117: 0},
        "extras": EXTENSION,
    },
    "proprietary trace headers, 2.1": {"file": {3501: 0x201, 3507: 2}, "extras": b"\7" * 480},
    "a stated first trace": {"file": TWO | {3521: ("Q", 3700)}, "pages": b"\1" * 100},
    "a trailer": {"file": TWO | {3529: ("i", 1), 3513: ("Q", 4)}, "tail": PAGE},
    "a trailer of no stated length": {"file": TWO | {3529: ("i", -1)}, "tail": PAGE},
    "a tape label": {"file": TWO, "label": b"   1SY2.0RECORD".ljust(128)},
    "padding": {"tail": bytes(5000)},
    "a newline": {"tail": b"\n"},
    "a year without a day": {"trace": {157: 2015, 161: 13}},
    "no date at all": {"trace": {157: 9, 159: 999, 163: 77}},
}


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    """They would take most of the time, and the command's own tests draw them."""
    monkeypatch.setattr(obspy_tfpol, "plot_gather", lambda *_, outfile, **__: outfile.touch())


@pytest.mark.parametrize("name", VARIANTS)
def test_segy_as_it_is_written(tfpol, name):
    source = segy("in.sgy", sum(PARTS), **VARIANTS[name])
    assert np.allclose(samples(read_waveforms(source)), sum(PARTS), atol=1e-6)
    assert tfpol("ground-roll", source, *FLAGS, "-o", "out.sgy")[::2] == (0, "")
    found = read_waveforms("out.sgy")
    assert removed(samples(found), PARTS) > 20 and found[0].stats.delta == 0.002
    # With the new samples, the builder makes the same file: nothing else has changed.
    same = segy("same.sgy", samples(found), **VARIANTS[name])
    assert same.read_bytes() == Path("out.sgy").read_bytes()


@pytest.mark.parametrize(("count", "micros", "more"), [(40_000, 50, {}), (70_000, 25, TWO)])
def test_long_traces(tfpol, count, micros, more):
    parts = scene(OFFSETS[:2], micros * 1e-6, count)
    file = more | {3217: micros, 3269: ("I", count if more else 0)}
    segy("in.sgy", sum(parts), file, {117: micros})
    assert tfpol("ground-roll", "in.sgy", *FLAGS, "-o", "out.sgy")[0] == 0
    assert removed(samples(read_waveforms("out.sgy")), parts) > 20


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("format", [1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16])
def test_every_sample_format_that_segyio_writes(tfpol, format, endian):
    spec = segyio.spec()
    spec.format, spec.endian, spec.tracecount, spec.ext_headers = format, endian, 4, 1
    spec.samples = np.arange(900) * 2.0
    scale, level = 25, 128 * (FORMATS[format][0] == "u")
    with segyio.create("in.sgy", spec) as file:
        for index, row in enumerate(sum(PARTS)):
            file.header[index] = {segyio.su.offset: OFFSETS[index]}
            file.trace[index] = np.rint(scale * row + level).astype(file.dtype)
    assert tfpol("ground-roll", "in.sgy", *FLAGS, "-o", "out.sgy")[::2] == (0, "")
    with segyio.open("out.sgy", ignore_geometry=True, endian=endian) as file:
        assert removed(file.trace.raw[:].astype(float) - level, PARTS, scale) > 20


@pytest.mark.parametrize(
    ("format", "raw", "values"),
    [
        (7, "000001 ffffff 800000 7fffff", [1, -1, -(2**23), 2**23 - 1]),
        (15, "000001 ffffff", [1, 2**24 - 1]),
        (4, "00000003 00020003 0001fffd", [3, 0.75, -1.5]),
        (1, "c276a000", [-118.625]),
    ],
)
def test_the_formats_that_numpy_lacks(format, raw, values):
    words = [bytes.fromhex(word) for word in raw.split()]
    assert decode(b"".join(words), format, ">").tolist() == values
    assert decode(b"".join(word[::-1] for word in words), format, "<").tolist() == values


@given(
    st.sampled_from(list(FORMATS)), st.sampled_from("<>"), st.lists(st.integers(0, 127), min_size=1)
)
def test_samples_survive_their_encoding(format, endian, values):
    values = np.array(values) * (1 if FORMATS[format][0] == "u" else -1)
    assert np.array_equal(decode(encode(values, format, endian), format, endian), values)


@pytest.mark.parametrize("format", [4, 7, 15])
def test_the_rare_formats_are_written_back_as_they_are(tfpol, format):
    level = 2**23 * (format == 15)
    segy("in.sgy", 1000 * sum(PARTS) + level, {3225: format}, pack=lambda x: encode(x, format, ">"))
    assert tfpol("ground-roll", "in.sgy", *FLAGS, "-o", "out.sgy")[0] == 0
    found, said = heard(read_waveforms, "out.sgy")
    assert removed(samples(found) - level, PARTS, 1000) > 20 and bool(said) == (format == 4)


@pytest.mark.parametrize(
    ("name", "pack"), [("a.sgy.gz", gzip), ("a.sgy.bz2", bz2), ("a.sgy", gzip)]
)
def test_compressed_files(tfpol, name, pack):
    Path(name).write_bytes(pack.compress(segy("plain", sum(PARTS), TWO).read_bytes()))
    assert tfpol("ground-roll", name, *FLAGS, "-o", "out")[0] == 0
    assert tfpol("ground-roll", name, *FLAGS, "-o", "b.sgy.gz")[0] == 0
    assert gzip.decompress(Path("b.sgy.gz").read_bytes()) == Path("out/a.sgy").read_bytes()
    assert removed(samples(read_waveforms("b.sgy.gz")), PARTS) > 20 and Path("out/a.png").exists()


@pytest.mark.parametrize("endian", "<>")
@pytest.mark.parametrize("count", [1028, 40_000])  # 1028 reads the same in both byte orders
def test_su_in_either_byte_order(tfpol, endian, count):
    micros = 2000 if count < 2000 else 50
    parts = scene(OFFSETS[:2], micros * 1e-6, count)
    segy("in.su", sum(parts), trace={117: micros}, endian=endian, su=True)
    assert tfpol("ground-roll", "in.su", *FLAGS, "-o", "out.sgy")[0] == 0
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        assert removed(file.trace.raw[:], parts) > 20 and segyio.tools.dt(file) == micros


@pytest.mark.parametrize("code", [2, 4, 6, 9, 20, 65535])
def test_auxiliary_and_dead_traces_pass_through(tfpol, code):
    sweep = np.sin(np.arange(900 if code == 2 else 500) ** 2 / 4000)
    each = [{29: code}, *[{}] * 4]
    segy("in.sgy", [sweep, *sum(PARTS)], each=each, offsets=[0] * 5)
    first = 60 if code == 2 else 120  # a dead receiver still has its place in the spread
    assert tfpol("ground-roll", "in.sgy", *FLAGS, "--spread", first, 60, "-o", "out.sgy")[::2] == (
        0,
        "",
    )
    found = read_waveforms("out.sgy")
    assert (
        np.array_equal(found[0].data, sweep.astype("f4"))
        and removed(samples(found[1:]), PARTS) > 20
    )


def test_auxiliary_traces_join_no_sensor(tmp_path):
    rows = [np.arange(900.0), *np.repeat(sum(PARTS)[:2], 2, axis=0)]
    path = segy(
        tmp_path / "in.sgy", rows, each=[{29: 6}, *[{}] * 4], offsets=[0, 120, 120, 180, 180]
    )
    waves, _ = heard(obspy.read(path).tfpol.channel_waves, "interleaved")
    assert [t.stats.channel for t in waves["love"]] == ["AUX", "GPX", "GPY", "GPX", "GPY"]
    assert np.array_equal(waves["love"][0].data, rows[0])


def keys(interval=0.002, **columns):
    fixed = {"SAMPLE_INTERVAL": interval, "SOURCE_LOCATION": 0}
    return [
        fixed | {"RECEIVER_LOCATION": offset} | {key: values[n] for key, values in columns.items()}
        for n, offset in enumerate(OFFSETS)
    ]


@pytest.mark.parametrize(
    ("gains", "columns"),
    [
        ([1, 16, 4, 1], {"DESCALING_FACTOR": [1, 1 / 16, 1 / 4, ""], "DELAY": [""] * 4}),
        ([1, 2, 8, 1], {"DESCALING_FACTOR": [1, "0,5", 0.5, 1], "STACK": [1, 1, 4, 1]}),
        ([1, -1, 1, 1], {"POLARITY": [1, -1, 1, 1]}),
        ([1, 10, 100, 1], {"FIXED_GAIN": ["0 DB", "20 DB", "40", "0"]}),
    ],
)
def test_seg2_comes_out_in_true_relative_amplitudes(tfpol, gains, columns):
    seg2("in.dat", sum(PARTS) * np.array(gains)[:, None], keys(**columns))
    assert tfpol("ground-roll", "in.dat", *FLAGS, "-o", "out.sgy")[0] == 0
    assert removed(samples(obspy.read("out.sgy")), PARTS) > 20


def test_seg2_with_one_gain_keeps_its_numbers_and_states_the_gain(tfpol):
    columns = {"DESCALING_FACTOR": [0.0027] * 4, "DELAY": [-0.0005] * 4}
    columns["TRACE_TYPE"] = ["SEISMIC_DATA"] * 3 + ["UPHOLE"]
    seg2(
        "in.dat",
        sum(PARTS),
        keys(**columns),
        ["ACQUISITION_DATE 2021-05-04", "ACQUISITION_TIME 9:30:00"],
    )
    assert tfpol("ground-roll", "in.dat", *FLAGS, "-o", "out.sgy")[0] == 0
    found = obspy.read("out.sgy")
    assert removed(samples(found)[:3], [part[:3] for part in PARTS]) > 20
    assert np.array_equal(found[3].data, sum(PARTS)[3].astype("f4"))
    assert shot_factor(found[0]) == pytest.approx(0.0027) and delay_of(found[0]) == -0.0005
    assert offsets_of(found).tolist() == [*OFFSETS[:3], 0]


@pytest.mark.parametrize(("rate", "count"), [(16_000, 28_800), (48_000, 86_400)])
def test_seg2_at_rates_that_need_revision_2(tfpol, rate, count):
    parts = scene(OFFSETS[:2], 1 / rate, count)
    seg2("in.dat", sum(parts), keys(1 / rate))
    status, _, err = tfpol("ground-roll", "in.dat", *FLAGS, "-o", "out.sgy")
    assert status == 0 and "revision 2" in err
    assert struct.unpack_from(">Id", Path("out.sgy").read_bytes(), 3268) == pytest.approx(
        (count, 1e6 / rate)
    )
    assert read_waveforms("out.sgy")[0].stats.sampling_rate == pytest.approx(rate)
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        assert removed(file.trace.raw[:], parts) > 20


def test_obspy_reads_what_fits_revision_1(tfpol):
    source = get_example_file("20180307_031245000.0.seg2")
    assert (
        tfpol("ground-roll", source, "--velocity", 50, 500, "--frequency", 0, 60, "-o", "out.sgy")[
            0
        ]
        == 0
    )
    before, after = obspy.read(source)[0].stats, obspy.read("out.sgy")[0].stats
    assert (after.starttime, after.delta, after.npts) == (
        before.starttime,
        before.delta,
        before.npts,
    )


@pytest.mark.parametrize(
    "name", ["00001034.sgy", "1.sgy", "example.y", "ld0042_file_00018.sgy", "planes.segy", "1.su"]
)
def test_we_read_obspys_sample_files_as_obspy_does(name):
    path = get_example_file(f"{name}_first_trace")
    ours, theirs = read_waveforms(path)[0], obspy.read(path)[0]
    assert np.array_equal(ours.data, theirs.data) and shot_factor(ours) == 1
    assert (ours.stats.starttime, ours.stats.delta) == (theirs.stats.starttime, theirs.stats.delta)


EDITS = {
    "ground roll": lambda shot: shot.tfpol.suppress_ground_roll(**FAN),
    "mute": lambda shot: shot.tfpol.mute(frequency=(0, 18)),
    "one trace": lambda shot: shot[1].tfpol.mute(frequency=(0, 18)),
    "filter": lambda shot: shot.tfpol.filter("linear"),
}


@pytest.mark.parametrize("edit", ["ground roll", "mute", "filter"])
@pytest.mark.parametrize(
    ("format", "dtype", "scale"), [(3, ">i2", 1e3), (2, ">i4", 1e3), (2, ">i4", 1e8), (5, ">f4", 1)]
)
def test_a_stream_edited_in_place_is_written_without_a_cast(tmp_path, edit, format, dtype, scale):
    rows, each = [np.arange(900) * scale / 900, *scale * sum(PARTS)], [{29: 6}, *[{}] * 4]
    options = {"each": each, "offsets": [0, *OFFSETS], "pack": lambda x: x.astype(dtype).tobytes()}
    shot = obspy.read(segy(tmp_path / "in.sgy", rows, {3225: format}, **options))
    shot = shot.tfpol.pair_components("halves") if edit == "filter" else shot
    heard(EDITS[edit], shot)
    shot.write(tmp_path / "out.sgy", "SEGY")
    assert np.array_equal(samples(obspy.read(tmp_path / "out.sgy")), samples(shot))
    assert edit == "mute" or np.array_equal(shot[0].data, rows[0].astype(dtype))


def test_obspys_stream_gets_the_interval_that_only_the_file_has(tmp_path):
    shot = obspy.read(segy(tmp_path / "in.sgy", sum(PARTS), trace={117: 0}))
    assert shot.tfpol.pair_components("halves")[0].stats.delta == 0.002 and shot[0].stats.delta == 1
    assert removed(samples(shot.tfpol.suppress_ground_roll(**FAN)), PARTS) > 20
    assert shot[0].stats.delta == 0.002


@pytest.mark.parametrize(
    ("gains", "file", "each"),
    [
        ([1, 8], {}, [{}, {169: 3}]),
        ([1, -5], {}, [{205: ("i", 1)}, {205: ("i", -2), 209: ("h", -1)}]),
        ([-1, 1], {3257: 1}, [{}, {}]),
        ([1, 1], {3257: 2}, [{}, {}]),
        ([1, 1], {3501: 0}, [{205: ("i", 51234)}, {205: ("i", 7), 209: 4}]),
    ],
)
@pytest.mark.parametrize("paired", [True, False])
def test_segys_weighting_and_polarity(tmp_path, gains, file, each, paired):
    rows = samples(counts([ZNE[0], ("R", SOURCE + 180, 0)])) * np.array(gains)[:, None]
    shot = obspy.read(segy(tmp_path / "in.sgy", rows, file, each=each))
    for trace, name in zip(shot, ["GPZ", "GPR"]):
        trace.stats.channel, trace.stats.delta = name, 1.0
    shot = shot.tfpol.pair_components("halves", components="ZR")[:] if paired else shot
    signed, said = heard(at_peak, shot, "signed_ellipticity")
    assert signed == pytest.approx(-HV, abs=0.02) and bool(said) == (file == {3257: 1})


def test_a_mute_by_ellipticity_weighs_the_components(tmp_path):
    roll = synthetic.packet((1, 0.7j, 0), 180, 8, 0.32, 1.5, 1.8, 500)
    rows = samples(roll)[:2]
    shots = [
        obspy.read(
            segy(tmp_path / "in.sgy", rows * [[1], [2**n]], each=[{}, {169: n}], offsets=[120, 120])
        )
        for n in (0, 6)
    ]
    plain, weighted = (
        samples(
            obspy_tfpol.pair_components(shot, "halves").tfpol.suppress_ground_roll(
                ellipticity=(0.3, 1), **FAN
            )
        )
        for shot in shots
    )
    assert synthetic.sdr(plain, weighted / [[1], [64]]) > 60 and plain.std() < 0.3 * rows.std()


@pytest.mark.parametrize(
    ("interval", "source", "receiver"), [(0.002, "1000,500", "1000,650"), ("0,002", "0,5", "150,5")]
)
def test_a_comma_in_seg2_is_what_the_rest_of_the_file_makes_it(
    tmp_path, interval, source, receiver
):
    strings = {
        "SAMPLE_INTERVAL": interval,
        "SOURCE_LOCATION": source,
        "RECEIVER_LOCATION": receiver,
    }
    assert offsets_of(read_waveforms(seg2(tmp_path / "a", sum(PARTS), [strings]))).tolist() == [150]


def extended(path, fields, **parts):
    """A file of revision 2 with no offsets, whose extensions have each trace's `fields`."""
    data = bytearray(
        segy(path, sum(PARTS), TWO | {3507: ("i", 1)}, extras=EXTENSION, **parts).read_bytes()
    )
    for number, own in enumerate(fields):
        for byte, (code, value) in own.items():
            struct.pack_into(f">{code}", data, 3840 + number * (480 + 3600) + byte - 1, value)
    path.write_bytes(data)
    return path


def test_coordinates_in_the_extension_overrule_those_of_the_header_unscaled(tmp_path):
    # The source's x is in the header alone, in decimetres, and the header's group x is stale.
    header = {71: ("h", -10), 73: ("i", 5_000_000), 81: ("i", 7)}
    fields = [
        {105: ("d", 6e6), 113: ("d", 5e5 + 0.6 * x), 121: ("d", 6e6 + 0.8 * x)} for x in OFFSETS
    ]
    path = extended(tmp_path / "a.sgy", fields, trace=header, offsets=[0] * 4)
    assert offsets_of(read_waveforms(path)) == pytest.approx(OFFSETS)


def test_the_extension_has_the_shots_number_and_the_fraction_of_its_second(tmp_path):
    fields = [{17: ("q", 2**40 + n // 2), 141: ("i", 250_000_000)} for n in range(4)]
    stream = read_waveforms(extended(tmp_path / "a.sgy", fields))
    assert [shot_of(trace) - 2**40 for trace in stream] == [0, 0, 1, 1]
    assert stream[0].stats.starttime == obspy.UTCDateTime(0.25)


def test_a_given_interval_replaces_that_in_the_extension(tfpol):
    path = extended(Path("a.sgy"), [{145: ("d", 500.0)}] * 4)
    assert tfpol("ground-roll", path, *FLAGS, "--sample-interval", 0.002, "-o", "b.sgy")[0] == 0
    assert read_waveforms("b.sgy")[3].stats.delta == 0.002


@pytest.mark.parametrize("endian", "<>")
def test_su_without_an_interval_asks_for_it_and_comes_out_with_ebcdic_text(tfpol, endian):
    path = segy("a.su", sum(PARTS), trace={117: 0}, su=True, endian=endian)
    status, _, err = tfpol("ground-roll", path, *FLAGS, "-o", "b.sgy")
    assert status and "--sample-interval" in err
    assert tfpol("ground-roll", path, *FLAGS, "--sample-interval", 0.002, "-o", "b.sgy")[0] == 0
    read_waveforms("b.sgy").write("c.sgy", "SEGY")
    for name in ("b.sgy", "c.sgy"):
        with segyio.open(name, ignore_geometry=True) as file:
            assert file.text[0].startswith(b"C 1 CONVERTED") and segyio.dt(file) == 2000
            assert removed(file.trace.raw[:], PARTS) > 10


@pytest.mark.parametrize(
    "parts",
    [{}, {"su": True}, {"trace": {117: 2}}, {"file": {3505: 1}, "pages": PAGE}],
    ids=["SEG-Y", "SU", "an interval that ObsPy misreads", "a file that ObsPy refuses"],
)
def test_obspys_keywords_are_heeded(tmp_path, parts):
    path, start = segy(tmp_path / "a", sum(PARTS), **parts), obspy.UTCDateTime(0)
    window = {"starttime": start + 0.5, "endtime": start + 1}
    cut = read_waveforms(path, **window, dtype=float)
    assert np.array_equal(samples(cut), sum(PARTS).astype("f4")[:, 250:501])
    assert cut[0].data.dtype == float and cut[0].stats.starttime == start + 0.5
    for options, npts in (({}, 900), (window, 251)):
        headers = heard(read_waveforms, path, headonly=True, **options)[0]
        assert [(t.stats.npts, t.data.size) for t in headers] == [(npts, 0)] * 4
        assert list(offsets_of(headers)) == OFFSETS
    assert not read_waveforms(path, starttime=start + 60)
