"""What a killed process leaves is removed by the next write, and nothing else ever is."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from obspy_tfpol.files import atomic
from obspy_tfpol.scratch_files import scratch_path
from tests.helpers import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="processes cannot be looked for")

HOUR, DAY = 3600, 86400
WRITER = """
import socket, sys
from obspy_tfpol.files import atomic
if sys.argv[2]:
    socket.gethostname = lambda: sys.argv[2]
with atomic(sys.argv[1]) as scratch:
    scratch.write_text("theirs")
    print(scratch.name, flush=True)
    input()
"""


@contextmanager
def writer(target, host=""):
    """Another process in the middle of writing a file, and its scratch file."""
    command, pipe = [sys.executable, "-c", WRITER, target, host], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, cwd=ROOT) as process:
        yield process, target.with_name(process.stdout.readline().strip())


def write(target):
    with atomic(target) as scratch:
        scratch.write_text("ours")


def names_in(folder):
    return [path.name for path in folder.iterdir()]


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


def test_a_rerun_removes_what_a_killed_process_left(tmp_path):
    target = tmp_path / "XX.A..BHZ.D.2020.061"
    with writer(target) as (process, scratch):
        process.kill()
    assert names_in(tmp_path) == [scratch.name]
    write(target)
    assert names_in(tmp_path) == [target.name] and target.read_text() == "ours"


def test_a_living_writer_keeps_its_file_however_long_it_has_paused(tmp_path):
    target = tmp_path / "a.csv"
    with writer(target) as (process, scratch):
        age(scratch, 30 * DAY)
        write(target)
        process.communicate("\n")
    assert process.returncode == 0 and target.read_text() == "theirs"


def test_two_writes_of_one_process_leave_each_other_alone(tmp_path):
    with atomic(tmp_path / "a") as scratch:
        scratch.write_text("first")
        write(tmp_path / "b")
    assert (tmp_path / "a").read_text() == "first"


def test_another_machines_file_is_kept_until_it_has_not_changed_for_a_day(tmp_path):
    with writer(tmp_path / "a.nc", host="node17") as (process, scratch):
        process.kill()  # this machine now has no process of that id, as with a writer elsewhere
    for idle, kept in [(0, True), (23 * HOUR, True), (25 * HOUR, False)]:
        age(scratch, idle)
        write(tmp_path / "a.nc")
        assert scratch.exists() == kept


@pytest.mark.skipif(sys.platform != "linux", reason="start times are known only on Linux")
def test_a_later_process_with_the_writers_id_is_not_taken_for_it(tmp_path):
    fields = scratch_path(tmp_path / "a").name.split("-")
    fields[3] = str(int(fields[3]) - 1)
    (tmp_path / "-".join(fields)).touch()
    write(tmp_path / "a")
    assert names_in(tmp_path) == ["a"]


@pytest.mark.parametrize("suffix", ["", ".061", ".mseed"])
def test_an_earlier_releases_file_is_removed_unless_it_may_still_be_written(tmp_path, suffix):
    scratch = tmp_path / f".3fa85f641b2c.part{suffix}"
    scratch.touch()
    for idle, kept in [(60, True), (2 * HOUR, False)]:
        age(scratch, idle)
        write(tmp_path / "a")
        assert scratch.exists() == kept


def test_a_users_files_stay(tmp_path):
    names = [".notes.part", "a.part", ".a.mseed.part", "3fa85f641b2c.part", ".3fa85f641b2c.partial"]
    names += [".3fa85f641b2c.part.mseed.saved", ".3fa85f64.part", ".tfpol"]
    for name in names:
        (tmp_path / name).touch()
    (tmp_path / ".000000000000.part").mkdir()
    (tmp_path / ".111111111111.part").symlink_to("a.part")
    before = names_in(tmp_path)
    for name in before:
        os.utime(tmp_path / name, (0, 0), follow_symlinks=False)
    write(tmp_path / "a")
    assert set(names_in(tmp_path)) == {*before, "a"}


def test_a_large_folder_is_not_listed_for_every_file(tmp_path, monkeypatch):
    for number in range(600):
        (tmp_path / str(number)).touch()
    listed, iterdir = [], Path.iterdir
    monkeypatch.setattr(Path, "iterdir", lambda folder: listed.append(folder) or iterdir(folder))
    for name in "abc":
        write(tmp_path / name)
    assert listed == [tmp_path]
