import csv
import os
import signal
import socket
from contextlib import closing

import psutil
import pytest
from distributed import LocalCluster
from pytest import approx

from sale_mac.errors import InputError, SaleError
from sale_sim import simulate
from sale_sim.engine.settings import RunSettings
from sale_sim.sweep import workers
from sale_sim.sweep.results import ResultsFile
from sale_sim.topology import random_graph
from tests.support.in_process import invoke, invoke_json
from tests.support.processes import started, wait_until

GRID = "ten-users --random 12:100 --graphs 2 --seeds 2"
GRID += " --policy sale --policy fixed --frames 40 --loss 0.1"


def sweep(path, *more):
    return invoke_json("sweep", *GRID.split(), "-o", path, *more)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "whole.csv"
    sweep(path, "--jobs", 1)
    return path.read_bytes()


def test_a_row_per_run_with_that_runs_figures(whole):
    rows = list(csv.DictReader(whole.decode().splitlines()))
    by_run = {(row["topology"], row["policy"], row["seed"]): row for row in rows}
    assert len(rows) == len(by_run) == 12
    row = by_run["random-12-100-1", "sale", "1"]
    summary = simulate(random_graph(12, 100, 1), seed=1, frames=40, loss=0.1)
    assert float(row["total_throughput"]) == approx(summary["total_throughput"])
    assert int(row["converged_frame"]) == summary["converged_frame"]
    assert by_run["ten-users", "sale", "0"]["leaders"] == "2"
    assert by_run["ten-users", "fixed", "0"]["leaders"] == ""


def test_processes_and_a_dask_cluster_write_the_same_file(whole, tmp_path):
    sweep(tmp_path / "local.csv", "--jobs", 2)
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
    ) as cluster:
        sweep(tmp_path / "dask.csv", "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 12
        for process in [psutil.Process(), *psutil.Process().children()]:
            listening = [each for each in process.net_connections() if each.status == "LISTEN"]
            assert {each.laddr.ip for each in listening} <= {"127.0.0.1"}
    assert (tmp_path / "local.csv").read_bytes() == (tmp_path / "dask.csv").read_bytes() == whole


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CLUSTER_TIMEOUT_S", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(SaleError, match="no Dask scheduler answers"):
            sweep(tmp_path / "out.csv", "--scheduler", f"127.0.0.1:{unanswered.getsockname()[1]}")


@pytest.mark.parametrize(("cut_bytes", "added"), [(0, 0), (1, 0), (2, 1), (60, 1), (250, 2)])
def test_a_cut_off_file_resumes_to_the_same_file(whole, tmp_path, cut_bytes, added):
    path = tmp_path / "out.csv"
    path.write_bytes(whole[: len(whole) - cut_bytes])
    assert sweep(path, "--jobs", 1)["added"] == added
    assert path.read_bytes() == whole


def test_a_changed_graph_or_setting_is_a_new_run(tmp_path):
    graph, out = tmp_path / "graph.txt", tmp_path / "out.csv"
    added = []
    for links, frames in [("1 2", 5), ("1 2", 5), ("1 3", 5), ("1 3", 6)]:
        graph.write_text(links)
        added.append(
            invoke_json("sweep", graph, "--frames", frames, "--jobs", 1, "-o", out)["added"]
        )
    assert added == [1, 0, 1, 1]


@pytest.mark.parametrize("victim", ["group", "parent", "worker"])
def test_an_interrupted_sweep_leaves_whole_rows_and_no_process(tmp_path, victim):
    path = tmp_path / "out.csv"
    arguments = "sweep", "ten-users", "--seeds", 99999, "--jobs", 2, "-o", path
    with started(*arguments, start_new_session=True) as process:
        wait_until(lambda: path.exists() and path.read_text().count("\n") > 2)
        children = psutil.Process(process.pid).children()
        if victim == "group":
            os.killpg(process.pid, signal.SIGINT)
        elif victim == "parent":
            process.kill()
        else:
            next(each for each in children if "spawn_main" in str(each.cmdline())).kill()
        errors = process.communicate()[1]  # This returns once no child holds the pipe.
    assert process.returncode == {"group": 130, "parent": -9, "worker": 1}[victim]
    assert "Traceback" not in errors
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["seed"] for row in rows] == [str(seed) for seed in range(len(rows))]
    assert all(len(row["run"]) == 17 for row in rows)


def test_another_file_or_a_busy_one_is_left_alone(tmp_path):
    (tmp_path / "notes.csv").write_text("my,notes")
    with pytest.raises(InputError, match="choose another file"):
        sweep(tmp_path / "notes.csv", "--jobs", 1)
    assert (tmp_path / "notes.csv").read_text() == "my,notes"
    with (
        closing(ResultsFile(tmp_path / "busy.csv")),
        pytest.raises(InputError, match="another sweep"),
    ):
        sweep(tmp_path / "busy.csv", "--jobs", 1)


def test_a_files_name_is_no_formula(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "=1+1").write_text("1 2")
    invoke("sweep", "=1+1", "--frames", 5, "--jobs", 1, "-o", "out.csv")
    assert "\n1,'=1+1,2,1," in (tmp_path / "out.csv").read_text()


def test_a_sweep_on_sinr_air_records_it_and_runs_again_when_a_level_changes(tmp_path):
    table, output = tmp_path / "links.csv", tmp_path / "out.csv"
    arguments = ("sweep", table, "--air", "sinr", "--fading", 2, "--frames", 9, "--jobs", 1)
    added = []
    for rssi_dbm in (-70, -70, -71):
        table.write_text(f"source,target,rssi_dbm\n1,2,{rssi_dbm}\n2,1,-75\n")
        added.append(invoke_json(*arguments, "-o", output)["added"])
    assert added == [1, 0, 1]
    row = list(csv.DictReader(output.read_text().splitlines()))[-1]
    summary = invoke_json("sim", *arguments[1:-2])
    assert (row["format"], row["air"], row["fading_db"]) == ("2", "sinr", "2.0")
    assert float(row["link_throughput"]) == approx(summary["link_throughput"])


def test_sinr_rows_are_not_added_to_a_file_without_their_columns(whole, tmp_path):
    (tmp_path / "old.csv").write_bytes(whole)
    with pytest.raises(InputError, match="no columns for --air sinr"):
        ResultsFile(tmp_path / "old.csv", runs=[RunSettings(air="sinr")])
    assert (tmp_path / "old.csv").read_bytes() == whole
