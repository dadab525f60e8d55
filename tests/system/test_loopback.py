import json
import os
import signal
from contextlib import contextmanager

import psutil
import pytest

from tests.support.paper_state import check_handover, check_ten_users
from tests.support.processes import refusal, sale_json, started, wait_until


def test_ten_flowgraphs_reach_the_papers_state(tmp_path):
    check_ten_users(sale_json("loopback", "ten-users", "--seed", 7, "--trace", tmp_path / "trace"))
    parents = [{} for _ in range(200)]
    for row in map(json.loads, (tmp_path / "trace").read_text().splitlines()[1:]):
        parents[row["frame"] - 1][row["id"]] = row["parent"]
    check_handover(parents)


@pytest.mark.parametrize(
    "options",
    [
        "--loss 0.3 --event 20:leave:0 --event 30:restart:9 --event 40:join:0",
        "--event 25:oneway:9,0 --event 30:loss:9,12,0.5",
        "--policy proportional-fair --frame-slots 1500 --frames 12",
        "--policy heuristic",
    ],
)
def test_loopback_and_sim_write_the_same_trace(tmp_path, options):
    (tmp_path / "graph").write_text("0 65534\n0 9\n9 65534\n9 12\n")
    common = [tmp_path / "graph", "--frames", 60, "--seed", 3, *options.split(), "--trace"]
    summaries = [sale_json(command, *common, tmp_path / command) for command in ("sim", "loopback")]
    assert summaries[0] == summaries[1]
    assert (tmp_path / "sim").read_bytes() == (tmp_path / "loopback").read_bytes()


@contextmanager
def endless_run(tmp_path):
    """A pair that is past its first frame, and its node processes by ID."""
    (tmp_path / "pair").write_text("3 4\n")
    (tmp_path / "tmp").mkdir()
    trace, environment = tmp_path / "trace", os.environ | {"TMPDIR": str(tmp_path / "tmp")}
    arguments = ("loopback", tmp_path / "pair", "--frames", 10**8, "--trace", trace)
    with started(*arguments, env=environment, start_new_session=True) as run:
        wait_until(lambda: trace.exists() and trace.read_text().count("\n") > 3)
        children = psutil.Process(run.pid).children()
        yield (
            run,
            {int(each.cmdline()[each.cmdline().index("--id") + 1]): each for each in children},
        )


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_node_that_dies_is_named(tmp_path):
    with endless_run(tmp_path) as (run, nodes):
        nodes[4].kill()
        assert run.communicate() == ("", "Error: node 4 died (Killed)\n")
        assert run.returncode == 1
        assert has_ended(nodes[3])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_nothing_behind(tmp_path, number):
    with endless_run(tmp_path) as (run, nodes):
        os.killpg(run.pid, number)
        assert run.communicate() == ("", "")
        assert run.returncode == 128 + number
        assert list(map(has_ended, nodes.values())) == [True, True]
        assert not list((tmp_path / "tmp").iterdir())


def test_nodes_do_not_outlive_a_killed_supervisor(tmp_path):
    with endless_run(tmp_path) as (run, nodes):
        run.kill()
        assert wait_until(lambda: all(map(has_ended, nodes.values())))


def test_too_many_processes_are_refused(tmp_path):
    (tmp_path / "line").write_text("".join(f"{node} {node + 1}\n" for node in range(200)))
    assert "at most 128 nodes" in refusal("loopback", tmp_path / "line")
