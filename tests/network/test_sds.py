"""SDS archives as people keep them: odd roots, endings, empty codes, and wrong folders."""

import gzip
import re
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy import Stream, Trace, UTCDateTime
from obspy.clients.filesystem.sds import Client
from pymseed import MS3Record

from obspy_tfpol import FileError, TfpolWarning
from obspy_tfpol.network import sds
from obspy_tfpol.network.pairs import Pair, Site
from obspy_tfpol.network.sources import source_of

MIDNIGHT = UTCDateTime(2020, 3, 1)
PLAIN = "{year}/XX/A/{channel}.D/XX.A..{channel}.D.{year}.{day:03d}"
SAMPLES = np.random.default_rng(0).integers(-9999, 9999, 2000, np.int32)
FILTER = ["--preset", "linear", "--freqmin", 0.05, "--back-azimuth", 60]


def write(root, layout=PLAIN, format="MSEED", **codes):
    """The 1000 s before and the 1000 s after midnight. The first file reaches 20 s past that."""
    paths = []
    for shift, channel in enumerate(("BHZ", "BHN", "BHE")):
        for first, stop in ((0, 1020), (1020, 2000)):
            start = MIDNIGHT - 1000 + first
            header = {"network": "XX", "station": "A", "channel": channel, "starttime": start}
            path = Path(root, layout.format(year=2020, day=start.julday, channel=channel))
            path.parent.mkdir(parents=True, exist_ok=True)
            trace = Trace(np.roll(SAMPLES, 300 * shift)[first:stop], header | codes)
            trace.write(str(path), format, **({"reclen": 512} if format == "MSEED" else {}))
            paths.append(path)
    return paths


def vertical(client, start=-1000, end=999, codes=("XX", "A", "")):
    request = source_of(client).order(
        Pair(Site(codes, "BH"), {}), (MIDNIGHT + start, MIDNIGHT + end)
    )
    (trace,) = request.load().select(channel="BHZ")
    return trace.data.tolist()


def listed(client):
    return {(header.id, header.stats.npts / sds.DAY) for header in sds.listing(client)}


def assert_reads_whole(root, codes=("XX", "A", "")):
    client = Client(str(root))
    assert vertical(client, codes=codes) == SAMPLES.tolist()
    assert listed(client) == {(".".join([*codes, f"BH{letter}"]), 2) for letter in "ZNE"}


@pytest.mark.parametrize("name", ["archive [2020]", "[a]", "{year}", "données"])
def test_a_root_is_no_pattern(tmp_path, name):
    write(tmp_path / name / "sds")
    assert_reads_whole(tmp_path / name / "sds")


@pytest.mark.parametrize("ending", [".mseed", ".ms", ".MSEED", ".miniseed", ".dat", "_raw.msd"])
def test_day_files_may_have_an_ending(tmp_path, ending):
    write(tmp_path, PLAIN + ending)
    assert_reads_whole(tmp_path)


def test_day_files_may_be_compressed_or_of_another_format(tmp_path):
    for path in write(tmp_path / "packed", PLAIN + ".mseed.gz"):
        path.write_bytes(gzip.compress(path.read_bytes()))
    write(tmp_path / "sac", PLAIN + ".sac", "SAC")
    assert_reads_whole(tmp_path / "packed")
    assert_reads_whole(tmp_path / "sac")


def test_backups_and_checksums_beside_the_day_files_are_passed_over(tmp_path):
    for path in write(tmp_path):
        for ending in (".bak", ".md5", "~", "0"):
            Path(f"{path}{ending}").write_text("not waveforms " * 20)
    assert_reads_whole(tmp_path)
    assert (
        len(sds.day_files(Client(str(tmp_path)), ("XX", "A", "", "BH?"), MIDNIGHT, MIDNIGHT + 1))
        == 3
    )


def test_an_empty_location_may_be_two_dashes(tmp_path):
    write(tmp_path, PLAIN.replace("..", ".--."))
    assert_reads_whole(tmp_path)


def test_a_tree_whose_empty_network_has_no_folder_is_read(tmp_path):
    write(tmp_path, PLAIN.replace("XX", ""), network="")
    assert_reads_whole(tmp_path, ("", "A", ""))


def test_a_clients_own_layout_is_kept(tmp_path):
    write(tmp_path, "A/{year}{day:03d}.{channel}")
    client = Client(str(tmp_path))
    client.FMTSTR = "{station}/{year}{doy:03d}.{channel}"
    assert vertical(client) == SAMPLES.tolist()


def test_the_first_seconds_of_a_day_come_from_the_file_of_the_day_before(tmp_path):
    write(tmp_path)
    assert vertical(Client(str(tmp_path)), 5, 99) == SAMPLES[1005:1100].tolist()


def test_a_file_that_is_being_written_gives_its_whole_records(tmp_path):
    today = write(tmp_path)[1]
    in_last_record = obspy.read(today, headonly=True)[0].stats.npts
    today.write_bytes(today.read_bytes()[:-100])
    in_last_record -= len(obspy.read(today)[0])
    assert vertical(Client(str(tmp_path))) == SAMPLES[:-in_last_record].tolist()
    today.write_bytes(b"")
    assert vertical(Client(str(tmp_path))) == SAMPLES[:1020].tolist()
    today.write_text("not waveforms " * 20)
    with pytest.warns(TfpolWarning, match=today.name):
        assert vertical(Client(str(tmp_path))) == SAMPLES[:1020].tolist()


@pytest.mark.parametrize(
    "codes",
    [{"network": ""}, {"station": ""}, {"network": "", "station": ""}, {"station": "A+1"}],
    ids=str,
)
def test_a_tree_of_results_reads_back_whatever_its_codes(tfpol, codes):
    paths = write("in", "{channel}.{day}.mseed", **codes)
    assert tfpol("filter", "--waveforms", "in", *FILTER, "-o", "tree")[0] == 0
    assert tfpol("filter", "--sds", "tree", *FILTER, "-o", "again")[0] == 0
    results = Stream([obspy.read(path)[0] for path in Path("again").glob("*/*/*/*/[!.]*")])
    expected = {(obspy.read(path)[0].id, 2000) for path in paths}
    assert {(trace.id, len(trace)) for trace in results.merge()} == expected


@pytest.mark.parametrize(
    ("layout", "example"),
    [
        ("XX/A/A.XX..{channel}.{year}.{day:03d}", "XX/A/A.XX..BHE.2020.060"),
        (PLAIN.replace(":03d", ""), "2020/XX/A/BHE.D/XX.A..BHE.D.2020.60"),
        (PLAIN.replace(".D/", "/"), "2020/XX/A/BHE/XX.A..BHE.D.2020.060"),
        (PLAIN.replace("/A/", "/B/"), "2020/XX/B/BHE.D/XX.A..BHE.D.2020.060"),
    ],
)
def test_a_tree_of_another_layout_is_refused_with_an_example(tfpol, layout, example):
    write("in", layout)
    Path("in/README").write_text("Our data.")
    status, _, errors = tfpol("filter", "--sds", "in", *FILTER, "-o", "out")
    assert status == 2 and f"holds {Path(example)}, for example" in errors
    assert "--waveforms" in errors
    assert tfpol("filter", "--waveforms", "in", *FILTER, "-o", "out")[0] == 0


@pytest.mark.parametrize("given", [".", "sds/2020", "sds/2020/XX/A"])
def test_a_root_that_is_too_high_or_too_low_is_told_the_right_one(tmp_path, given):
    write(tmp_path / "sds")
    with pytest.raises(FileError, match=re.escape(f"Give {tmp_path / 'sds'} as the root")):
        source_of(Client(str(tmp_path / given)))


@pytest.mark.parametrize("version", [2, 3])
def test_a_cut_day_file_gives_its_whole_records(tmp_path, version):
    path = write(tmp_path)[1]
    (trace,) = obspy.read(path)
    record = MS3Record()
    record.sourceid, record.starttime = "FDSN:XX_A__B_H_Z", trace.stats.starttime.ns
    record.formatversion, record.reclen, record.samprate, record.encoding = version, 512, 1, 3
    *whole, last = record.generate(trace.data, "i")
    path.write_bytes(b"".join(whole) + last[:100])
    assert vertical(Client(str(tmp_path))) == SAMPLES[: -MS3Record.parse(last).samplecnt].tolist()
