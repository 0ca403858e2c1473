import os
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from distributed import Client as DaskClient
from distributed import LocalCluster
from obspy import Trace
from obspy.clients.fdsn import Client
from obspy.clients.filesystem.sds import Client as SdsClient

import obspy_tfpol
from obspy_tfpol import FileError, read_survey, survey
from obspy_tfpol.cli.main import main
from tests.helpers import DATA, read_set, turn, turned

FILES = [
    "--inventory",
    str(DATA / "pb01" / "stations.xml"),
    "--events",
    str(DATA / "pb01" / "events.xml"),
]


def assert_same(a, b):
    """Readers differ in how they word a time, and in rounding."""
    pd.testing.assert_frame_equal(a.drop(columns="note"), b.drop(columns="note"), rtol=1e-6)


def errors(table, wave):
    usable = table[table[f"{wave}_quality"] >= 0.5]
    return np.abs(turn(usable[f"{wave}_back_azimuth"], usable.back_azimuth))


def test_pb01s_p_waves_point_at_their_events(pb01_survey):
    assert np.median(np.abs(turn(pb01_survey.p_back_azimuth, pb01_survey.back_azimuth))) <= 5
    assert errors(pb01_survey, "p").max() < 15
    assert pb01_survey.p_incidence[pb01_survey.p_quality > 0.9].between(10, 45).all()
    assert (
        pb01_survey.rayleigh_quality.max() < 0.1
        and "misses the event's Rayleigh" in pb01_survey.note[0]
    )


def test_regional_events(gr_survey):
    assert gr_survey.status.value_counts().to_dict() == {"ok": 24, "no data": 1}
    assert len(errors(gr_survey, "p")) >= 13 and np.median(errors(gr_survey, "p")) <= 15
    assert len(errors(gr_survey, "rayleigh")) >= 8 and errors(gr_survey, "rayleigh").max() < 30
    assert len(errors(gr_survey, "love")) >= 8 and errors(gr_survey, "love").max() < 30
    assert gr_survey.rayleigh_hv[gr_survey.rayleigh_quality > 0.8].between(0.5, 2).all()


def test_every_source_gives_the_same_table(pb01, pb01_survey, server, tmp_path):
    stream, inventory, catalog = pb01
    for trace in stream:
        day = trace.stats.starttime.strftime("%Y.%j")
        path = tmp_path / f"2011/CX/PB01/{trace.stats.channel}.D/{trace.id}.D.{day}"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            trace.write(file, format="MSEED")
    server.faults["dataselect"] += [503, "cut"]
    for source in (DATA / "pb01", SdsClient(str(tmp_path)), Client(server.url)):
        assert_same(survey(source, inventory, catalog, workers=2), pb01_survey)
    (tmp_path / "empty").mkdir()
    for root, status in ((tmp_path, "ok"), (tmp_path / "empty", "no data")):
        assert (
            survey(SdsClient(str(root)), inventory, catalog[:1], tmp_path / "db").status[0]
            == status
        )
    with ThreadPoolExecutor(2) as threads:
        assert_same(survey(stream, inventory, catalog, executor=threads), pb01_survey)


def test_a_bad_pair_is_a_row_with_its_reason(pb01):
    stream, inventory, catalog = pb01
    stream.sort(["starttime", "channel"]).pop(0)
    stream[3].stats.sampling_rate = 7
    stream.append(Trace(np.ones(9), {"station": "LOST", "channel": "BHZ"}))
    catalog[0].origins = []
    before = stream.copy()
    table = survey(stream, inventory, catalog)
    assert stream == before and len(table) == 26
    assert (
        table.status[table.sensor == ".LOST..BH"][1:] == "not in the inventory at this time"
    ).all()
    statuses = table.status[table.sensor == "CX.PB01..BH"].tolist()
    assert (
        "no origin" in statuses[0] and "rates differ" in statuses[-2] and "missing" in statuses[-1]
    )
    assert statuses.count("ok") == 10


def test_removing_the_response_undoes_an_unequal_gain():
    stream, inventory, catalog = read_set("gr")
    options = {
        "inventory": inventory.select(station="BFO"),
        "catalog": catalog[2:3],
        "remove_response": True,
    }
    expected = survey(stream.select(station="BFO"), **options)
    response = options["inventory"].select(channel="HHN")[0][0][0].response
    response.response_stages[0].stage_gain *= 3
    response.instrument_sensitivity.value *= 3
    for trace in stream.select(component="N"):
        trace.data *= 3
    assert_same(survey(stream.select(station="BFO"), **options), expected)
    raw = survey(stream.select(station="BFO"), **options | {"remove_response": False})
    assert not raw.note[0] and abs(raw.p_back_azimuth - expected.p_back_azimuth)[0] < 1


def test_a_sensitivity_alone_is_removed_and_noted(pb01):
    table = survey(pb01[0], pb01[1], pb01[2][:1], remove_response="DISP")
    assert table.status[0] == "ok" and "only the sensitivity" in table.note[0]


class Counting:
    def __init__(self, stream, failing=()):
        self.stream, self.calls, self.failing = stream, 0, failing

    def get_waveforms(self, network, station, location, channel, start, end):
        self.calls += 1
        if self.calls in self.failing:
            raise ConnectionError("the line is down")
        return self.stream.slice(start, end)


def test_stored_rows_are_reused_unless_they_failed_or_are_stale(pb01, pb01_survey, tmp_path):
    (stream, *known), store = pb01, tmp_path / "s.sqlite"
    first = survey(Counting(stream, failing=[2]), *known, store)
    assert "the line is down" in first.status[1]
    client = Counting(stream)
    assert_same(survey(client, *known, store), pb01_survey)
    assert client.calls == 1
    other = survey(client, *known, store, p_band=(0.1, 1))
    assert client.calls == 14 and not np.allclose(other.p_back_azimuth, pb01_survey.p_back_azimuth)
    assert read_survey(store).equals(other) and len(read_survey(store, all_runs=True)) == 26

    survey(stream, *known, store)
    moved = survey(turned(stream, 20), *known, store).p_back_azimuth
    assert np.allclose(turn(moved, pb01_survey.p_back_azimuth), -20, atol=1)
    for channel in known[0].select(channel="BH[NE]")[0][0]:
        channel.azimuth = channel.azimuth + 20
    assert np.allclose(
        survey(turned(stream, 20), *known, store).p_back_azimuth,
        pb01_survey.p_back_azimuth,
        atol=0.1,
    )


def test_a_file_that_is_no_store_of_ours_is_left_alone(pb01, tmp_path):
    (tmp_path / "text").write_text("my notes, and nothing like a database")
    survey(pb01[0], pb01[1], pb01[2][:1], tmp_path / "newer")
    for name, statement in (("other", "CREATE TABLE t (x)"), ("newer", "PRAGMA user_version = 99")):
        database = sqlite3.connect(tmp_path / name)
        database.execute(statement)
        database.close()
    for name, message in (
        ("text", "not a database"),
        ("other", "not a survey store"),
        ("newer", "Upgrade"),
    ):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(FileError, match=message):
            survey(*pb01, tmp_path / name)
        assert (tmp_path / name).read_bytes() == before


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_survey_that_is_killed_resumes_to_the_same_table(server, pb01_survey, tmp_path, how):
    command = ["survey", "--fdsn", server.url, *FILES, "--workers", "2", "-o", str(tmp_path)]
    server.delay = 0.3
    process = subprocess.Popen(
        [sys.executable, "-m", "obspy_tfpol", *command], stderr=subprocess.PIPE
    )
    wait_for(lambda: server.count("dataselect") >= 6)
    process.send_signal(how)
    assert b"Traceback" not in process.communicate(timeout=30)[1]  # returns once no worker is left
    stored = len(read_survey(tmp_path / "survey.sqlite"))
    assert 0 < stored < 13
    server.delay, server.queries = 0, []
    assert main(command) == 0
    assert server.count("dataselect") == 13 - stored
    assert_same(read_survey(tmp_path / "survey.sqlite"), pb01_survey)


def test_dask_gives_the_same_table_also_when_a_worker_is_killed(
    server, pb01, pb01_survey, tmp_path
):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, DaskClient(cluster) as client:
        assert_same(survey(*pb01, executor=client.get_executor()), pb01_survey)
        victim = next(iter(cluster.workers.values())).process.process
        server.delay = 0.3

        def kill():
            wait_for(lambda: server.count("dataselect") >= 4)
            os.kill(victim.pid, signal.SIGKILL)

        killer = threading.Thread(target=kill)
        killer.start()
        command = ["survey", "--fdsn", server.url, *FILES, "--scheduler", cluster.scheduler_address]
        assert main([*command, "-o", str(tmp_path)]) == 0
        killer.join()
        wait_for(lambda: not victim.is_alive())
    assert_same(obspy_tfpol.read_survey(tmp_path / "survey.sqlite"), pb01_survey)


@pytest.mark.parametrize("band", [None, (0.05, 0.2)])
def test_two_runs_on_one_store_see_only_their_own_rows(pb01, pb01_survey, tmp_path, band):
    (stream, inventory, catalog), store, inner = pb01, tmp_path / "s.sqlite", []

    class Interrupted(Counting):
        def get_waveforms(self, *arguments):
            if self.calls == 1:
                inner.append(survey(Counting(stream), inventory, catalog[1:5], store, p_band=band))
            return super().get_waveforms(*arguments)

    assert_same(survey(Interrupted(stream), inventory, catalog[:3], store), pb01_survey[:3])
    assert inner[0].event.tolist() == pb01_survey.event[1:5].tolist()
    assert read_survey(store).equals(inner[0])
    assert len(read_survey(store, all_runs=True)) == (7 if band else 5)


def test_runs_that_start_at_once_on_a_new_store(pb01, tmp_path):
    stream, inventory, catalog = pb01

    def run(first):
        return survey(stream, inventory, catalog[first : first + 2], tmp_path / "s").event.tolist()

    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(run, range(4)))
    assert found == [[str(e.resource_id) for e in catalog[n : n + 2]] for n in range(4)]
