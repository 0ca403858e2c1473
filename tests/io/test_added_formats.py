"""The entry points by which ``obspy.read`` takes the added formats, and nothing else."""

import io
import tomllib
from importlib.metadata import EntryPoint

import numpy as np
import pytest

from tests.helpers import DATA, ROOT, counts
from tests.io.test_mseed3 import version_3
from tests.text_files import peer, saf

GROUPS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"]


def entry_point(format, name):
    group = f"obspy.plugin.waveform.{format}"
    return EntryPoint(name, GROUPS[group][name], group).load()


@pytest.mark.parametrize("format", GROUPS["obspy.plugin.waveform"])
def test_an_entry_point_takes_its_own_format_and_no_other(tmp_path, format):
    wave = counts()
    paths = {"SAF": saf(tmp_path / "a", wave), "PEER": peer(tmp_path / "b", wave[0].data, "A, UP")}
    paths |= {"MSEED3": tmp_path / "c", "MSEED": DATA / "kono.mseed", "text": ROOT / "README.md"}
    paths["MSEED3"].write_bytes(version_3(wave))
    is_format, read = entry_point(format, "isFormat"), entry_point(format, "readFormat")
    assert [name for name, path in paths.items() if is_format(str(path))] == [format]
    for other in (tmp_path, tmp_path / "absent", io.BytesIO(), io.StringIO("text"), None):
        assert not is_format(other)
    for source in (str(paths[format]), io.BytesIO(paths[format].read_bytes())):
        assert np.array_equal(read(source, nearest_sample=True)[0].data, wave[0].data)
        header = read(source, headonly=True)[0]
        assert (header.stats.npts, header.data.size) == (len(wave[0]), 0)
