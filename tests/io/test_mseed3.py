"""miniSEED 3, alone and mixed with version 2."""

import gzip
import io
import lzma
import tarfile
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import obspy
import pytest
from pymseed import MS3Record

import obspy_tfpol
from obspy_tfpol import FileError, read_waveforms
from obspy_tfpol.io.read_waveforms import read_records
from obspy_tfpol.recordings.formats import stored_as_integers
from tests.helpers import counts, heard, miss, read_set, samples

WAVE = counts()
START = WAVE[0].stats.starttime
ENCODINGS = {"INT16": 1, "INT32": 3, "FLOAT32": 4, "FLOAT64": 5, "STEIM1": 10, "STEIM2": 11}


def records(trace, encoding="STEIM2", source=None):
    stats, record = trace.stats, MS3Record()
    codes = [stats.network, stats.station, stats.location, *stats.channel]
    record.sourceid, record.starttime = source or "FDSN:" + "_".join(codes), stats.starttime.ns
    record.formatversion, record.reclen, record.samprate = 3, 500, stats.sampling_rate
    record.encoding, record.extra = ENCODINGS.get(encoding, 0), '{"FDSN":{"Time":{"Quality":90}}}'
    kind = {"FLOAT32": "f", "FLOAT64": "d", "ASCII": "t"}.get(encoding, "i")
    data = trace.data.tobytes() if kind == "t" else trace.data.astype(kind)
    return list(record.generate(data, kind))


def version_3(stream, *arguments):
    return b"".join(record for trace in stream for record in records(trace, *arguments))


def version_2(stream, **options):
    stream.copy().write(buffer := io.BytesIO(), "MSEED", reclen=512, **options)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    def of_bytes(content, **options):
        (tmp_path / "file").write_bytes(content)
        return read_waveforms(tmp_path / "file", **options)

    return of_bytes


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_each_encoding_keeps_the_samples_and_the_nanoseconds(read, encoding):
    wave = WAVE.copy()
    for trace in wave:
        trace.data, trace.stats.starttime = trace.data // 9, obspy.UTCDateTime(ns=START.ns + 7)
    stream = read(version_3(wave, encoding))
    assert np.array_equal(samples(stream), samples(wave)) and stream[2].id == wave[2].id
    assert stream[0].stats.starttime.ns == START.ns + 7 and miss(stream) < 1
    assert stream[0].stats.mseed.encoding == encoding
    assert stored_as_integers(stream.detrend()[0]) == ("FLOAT" not in encoding)


def test_records_are_joined_in_any_order_but_not_over_a_gap(read):
    parts = records(WAVE[0])
    lengths = [MS3Record.parse(part).samplecnt for part in parts]
    before, again, after = read(b"".join([*parts[:2:-1], parts[1], parts[0], parts[0]]))
    assert np.array_equal(before.data, WAVE[0].data[: sum(lengths[:2])])
    assert np.array_equal(again.data, WAVE[0].data[: lengths[0]])
    assert after.stats.starttime == START + sum(lengths[:3]) and after.data[-1] == WAVE[0].data[-1]


@pytest.mark.parametrize("order", ["23", "32", "232"])
def test_a_file_that_mixes_the_versions_is_read_whole(read, order):
    edges = np.linspace(0, len(WAVE[0]), len(order) + 1).astype(int)
    parts = [WAVE.slice(START + int(a), START + int(b) - 1) for a, b in pairwise(edges)]
    content = b"".join((version_2 if n == "2" else version_3)(x) for n, x in zip(order, parts))
    assert np.array_equal(samples(read(content)), samples(WAVE))
    assert np.array_equal(samples(read_records(io.BytesIO(content))), samples(WAVE))


def test_compressed_files_and_archives_are_unpacked(read):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as tar:
        for name, content in (("a", version_3(WAVE[:1])), ("b", version_2(WAVE[1:]))):
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    plain = version_3(WAVE)
    for content in (gzip.compress(plain), lzma.compress(plain), buffer.getvalue()):
        assert np.array_equal(samples(read(content)), samples(WAVE))


def test_long_codes_and_logs(read):
    log = obspy.Trace(np.frombuffer(b"clock locked", "S1"), {"sampling_rate": 0})
    content = version_3([log], "ASCII", "FDSN:XX2020_LONGNAME__L_O_G")
    for trace in WAVE:
        content += version_3([trace], "INT32", f"FDSN:XX2020_LONGNAME_DEEP_B_HH_{trace.id[-1]}")
    stream = read(content)
    assert stream[0].data.tobytes() == b"clock locked"
    assert stream[1].id == "XX2020.LONGNAME.DEEP.B_HH_Z" and heard(miss, stream)[0] < 1
    assert read(version_3(WAVE[:1], "INT32", "urn:a.b"))[0].id == ".urn:a_b.."


def test_a_window_and_the_headers_are_those_of_version_2(read):
    def described(stream):
        return [(t.id, t.stats.starttime, t.stats.npts, list(t.data)) for t in stream]

    window = {"starttime": START + 100.4, "endtime": START + 700.6}
    for options in (window, {"endtime": START}, {"headonly": True}, {"starttime": START + 1e6}):
        old, new = (read(write(WAVE), **options) for write in (version_2, version_3))
        assert described(new) == described(old)


@pytest.mark.parametrize("kept", [1, 3, 39, 41, 200])
def test_a_cut_file_or_reply_is_truncated(read, kept):
    content = version_3(WAVE) + records(WAVE[0])[0][:kept]
    with pytest.raises(FileError, match="is truncated: it ends inside a record"):
        read(content, headonly=True)
    with pytest.raises(EOFError):
        read_records(io.BytesIO(content))


def test_padding_is_no_damage(read):
    content = b"".join(record + bytes(77) for record in records(WAVE[0])) + b"\n"
    assert np.array_equal(read(content)[0].data, WAVE[0].data)


@pytest.mark.parametrize(
    ("byte", "warning", "n_traces"),
    [(-5, "fail their own check", 1), (0, "cannot be decoded", 2), (15, "cannot be decoded", 2)],
    ids=["a sample", "the mark", "the encoding"],
)
def test_a_damaged_record_is_named_and_costs_no_other(read, byte, warning, n_traces):
    parts = [bytearray(record) for record in records(WAVE[0], "INT32")]
    parts[2][byte] ^= 0x40
    stream, said = heard(read, b"".join(parts))
    assert f"1 record(s) {warning}" in said and len(stream) == n_traces
    assert stream[-1].stats.endtime == WAVE[0].stats.endtime


def test_a_file_of_an_unknown_encoding_is_refused(read):
    record = bytearray(records(WAVE[0])[0])
    record[15] = 19  # Steim 3, which no library decodes
    with pytest.raises(FileError, match="none of its records can be decoded"):
        read(record)


def test_threads_read_side_by_side():
    content = version_3(WAVE)
    with ThreadPoolExecutor(4) as pool:
        streams = list(pool.map(lambda _: read_records(io.BytesIO(content)), range(16)))
    assert all(np.array_equal(samples(stream), samples(WAVE)) for stream in streams)


def test_a_survey_of_the_files_is_that_of_the_stream(tmp_path, pb01_survey):
    stream, inventory, catalog = read_set("pb01")
    (tmp_path / "a.ms3").write_bytes(version_3(stream))
    table = obspy_tfpol.survey(tmp_path / "a.ms3", inventory, catalog[:2], workers=1)
    expected = pb01_survey.set_index("event").p_back_azimuth[table.event]
    assert len(table) == 2 and np.allclose(table.p_back_azimuth, expected)


@pytest.mark.parametrize("window", [{}, {"starttime": START + 100, "endtime": START + 150}])
def test_batches_give_what_single_records_give(read, monkeypatch, window):
    parts = [part for trace in WAVE for part in records(trace)]
    content = b"".join([*parts[:3:-1], parts[0], parts[1], parts[1]])
    monkeypatch.setattr("obspy_tfpol.io.mseed3._BATCH", 1500)
    fast = read(content, **window).sort()
    monkeypatch.setattr("obspy_tfpol.io.mseed3._batch_between", lambda *_: None)
    assert len(fast) >= 3 and fast == read(content, **window).sort()
