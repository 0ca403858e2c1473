import numpy as np
import obspy
import pytest
from obspy.io.segy.segy import SEGYTraceHeader

from obspy_tfpol import synthetic
from obspy_tfpol.cli.main import main
from obspy_tfpol.recordings.gathers import OFFSET, delay_of, offsets_of
from tests.helpers import samples

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:obspy")
FAN = {"velocity": (180, 900), "frequency": (0, 15)}
FLAGS = ["--velocity", "180", "900", "--frequency", "0", "15"]


def write_shots(path, dtype=np.float32, format="SEGY", offsets=True, **options):
    """Two shots of twelve traces, one of them dead."""
    stream = obspy.Stream()
    for shot in (1, 2):
        for trace in synthetic.shot_gather(seed=shot)["total"][44:56]:
            header = SEGYTraceHeader()
            setattr(header, OFFSET, trace.stats.segy.trace_header[OFFSET] * offsets)
            header.original_field_record_number, header.ensemble_number = shot, 77
            trace.stats[format.lower()] = {"trace_header": header}
            trace.data = (trace.data * 1000).astype(dtype)
            stream.append(trace)
    stream[3].data[:] = 0
    stream.write(str(path), format=format, **options)
    return path


@pytest.mark.parametrize(
    ("dtype", "encoding", "order"),
    [(np.float32, 1, ">"), (np.float32, 5, "<"), (np.int32, 2, ">"), (np.int16, 3, ">")],
)
def test_every_header_and_every_sample_outside_the_fan_keeps_its_bytes(
    tmp_path, dtype, encoding, order
):
    source = write_shots(tmp_path / "in.sgy", dtype, data_encoding=encoding, byteorder=order)
    assert main(["ground-roll", str(source), *FLAGS, "-o", str(tmp_path / "out")]) == 0
    old, new = (np.fromfile(path, np.uint8) for path in (source, tmp_path / "out" / "in.sgy"))
    assert np.array_equal(old[:3600], new[:3600])
    same = (old == new)[3600:].reshape(24, -1)
    assert same[:, :240].all() and same[:, -same.shape[1] // 2 :].all() and same[3].all()
    expected = obspy.read(source).tfpol.suppress_ground_roll(**FAN)
    assert np.abs(samples(obspy.read(tmp_path / "out" / "in.sgy")) - samples(expected)).max() < 0.6
    assert (tmp_path / "out" / "in.png").stat().st_size > 10_000


def test_su_comes_out_as_segy(tmp_path):
    source = write_shots(tmp_path / "in.su", format="SU")
    assert main(["ground-roll", str(source), *FLAGS, "-o", str(tmp_path / "clean.sgy")]) == 0
    found, expected = (
        obspy.read(tmp_path / "clean.sgy"),
        obspy.read(source).tfpol.suppress_ground_roll(**FAN),
    )
    assert synthetic.sdr(expected, found) > 80 and found[0].stats.delta == 0.004
    assert np.array_equal(offsets_of(found), offsets_of(expected))
    assert found[-1].stats.segy.trace_header.ensemble_number == 77


def test_seg2_keeps_its_offsets_and_delay(records, tmp_path):
    flags = ["--velocity", "80", "400", "--frequency", "0", "60", "-o", str(tmp_path)]
    assert main(["ground-roll", str(records / "masw_shot.dat"), *flags]) == 0
    found = obspy.read(tmp_path / "masw_shot.sgy")
    assert offsets_of(found).tolist() == list(range(10, 58, 2)) and delay_of(found[0]) == -0.5


def test_a_spread_stands_in_for_missing_offsets(tmp_path, capsys):
    bare, whole = (
        write_shots(tmp_path / "bare.sgy", offsets=False),
        write_shots(tmp_path / "whole.sgy"),
    )
    flags = [*FLAGS, "-o", str(tmp_path / "out")]
    assert main(["ground-roll", str(bare), str(whole), *flags]) == 1
    assert "--spread" in capsys.readouterr().err
    assert main(["ground-roll", str(bare), "--spread", "-275", "50", *flags]) == 0
    assert np.array_equal(*(samples(obspy.read(path)) for path in (tmp_path / "out").glob("*.sgy")))


@pytest.mark.parametrize("format", ["SEGY", "SU"])
@pytest.mark.parametrize("lost", [100, 5100])
def test_a_cut_file_is_refused_and_leaves_nothing(tmp_path, capsys, format, lost):
    source = write_shots(tmp_path / "in.dat", format=format)
    source.write_bytes(source.read_bytes()[:-lost])
    assert main(["ground-roll", str(source), *FLAGS, "-o", str(tmp_path / "out.sgy")]) == 2
    assert "truncated" in capsys.readouterr().err and list(tmp_path.iterdir()) == [source]


def test_unequal_lengths_and_overwriting_are_refused(tmp_path, capsys):
    source = write_shots(tmp_path / "in.sgy")
    assert main(["ground-roll", str(source), *FLAGS, "-o", str(tmp_path)]) == 2
    assert "is an input" in capsys.readouterr().err
    stream = obspy.read(source)
    stream[5].data = stream[5].data[:1000]
    stream.write(str(source), format="SEGY")
    assert main(["ground-roll", str(source), *FLAGS, "-o", str(tmp_path / "out")]) == 2
    assert "unequal lengths" in capsys.readouterr().err
