import json
import os
from contextlib import ExitStack

import psutil
import pytest
import sigmf

from sale_mac.packet import PacketCodec
from tests.support.paper_state import check_handover, check_ten_users
from tests.support.processes import PATIENCE_S, refusal, sale, sale_json, started, wait_until


@pytest.fixture
def line(tmp_path):
    (tmp_path / "line.edges").write_text("1 2\n2 3\n")
    return tmp_path / "line.edges"


def test_ten_users_sync_by_air_and_reach_the_papers_state(tmp_path):
    trace = tmp_path / "trace"
    summary = sale_json("loopback", "ten-users", "--phy", "iq", "--frames", 60, "--trace", trace)
    check_ten_users(summary)
    parents = [{} for _ in range(60)]
    for row in map(json.loads, trace.read_text().splitlines()[1:]):
        parents[row["frame"] - 1][row["id"]] = row["parent"]
    check_handover(parents)
    assert 1 < summary["air"]["synced_frame"] <= 20
    assert summary["air"]["sync_error_s"] < summary["config"]["guard_time_s"] / 2
    assert summary["air"]["refused_bursts"] == 0


def test_one_seed_gives_the_same_samples_on_any_cores_through_a_restart(line, tmp_path):
    def run(name, seed, cores):
        words = f"--phy iq --frames 6 --frame-slots 40 --event 3:restart:1 --json --seed {seed}"
        record = "--record", f"2:{tmp_path / name}"
        pin = {"preexec_fn": lambda: os.sched_setaffinity(0, cores)}
        result = sale("loopback", line, *words.split(), *record, **pin)
        return result.stdout, (tmp_path / f"{name}.sigmf-data").read_bytes()

    cores = sorted(os.sched_getaffinity(0))
    first = run("a", 5, cores)
    assert json.loads(first[0])["frames"] == 6
    assert first == run("b", 5, cores[:1])
    assert first[1] != run("c", 6, cores)[1]

    recording = sigmf.fromfile(tmp_path / "a.sigmf-meta")
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 2e6
    lines = sale("demodulate", tmp_path / "a.sigmf-meta").stdout.split()
    assert {PacketCodec().decode(bytes.fromhex(each)).source for each in lines} == {1, 3}


def test_coding_holds_a_network_that_is_too_weak_without_it(line):
    words = (
        "--phy iq --sync device --snr 7 --snr-spread 0 --frames 4 --frame-slots 50 --start-map 0.2"
    )
    plain, coded = (sale_json("loopback", line, *words.split(), *fec) for fec in ([], ["--fec"]))
    assert [node["degree"] for node in plain["nodes"]] == [0, 0, 0]
    assert [node["degree"] for node in coded["nodes"]] == [1, 2, 1]
    assert coded["air"]["sync_error_s"] < 1e-9


def test_a_dead_node_ends_the_run_by_name_and_nothing_is_left(line, tmp_path):
    trace, scratch = tmp_path / "trace", tmp_path / "scratch"
    scratch.mkdir()
    words = "loopback", line, "--phy", "iq", "--frames", 10**6, "--trace", trace
    with started(*words, env=os.environ | {"TMPDIR": str(scratch)}) as run:
        wait_until(lambda: trace.exists() and '"frame"' in trace.read_text())
        nodes = psutil.Process(run.pid).children()
        next(node for node in nodes if "--id 2 " in " ".join(node.cmdline())).kill()
        _, errors = run.communicate(timeout=PATIENCE_S)
    assert (run.returncode, errors) == (1, "Error: node 2 died (Killed)\n")
    assert not any(node.is_running() for node in nodes)
    assert not list(scratch.iterdir())


def test_nodes_started_by_hand_join_the_channel(line, tmp_path):
    endpoint, shared = f"ipc://{tmp_path}/c", ("--phy", "iq", "--frame-slots", 50, "--json")
    with ExitStack() as stack:
        for address in (1, 2):
            node = "node", "--id", address, "--radio", "zmq", "--args", endpoint, "--seed", 1
            stack.enter_context(started(*node, *shared))
        last = stack.enter_context(started(*node[:2], 3, *node[3:], *shared, "--frames", 12))
        words = "--bind", endpoint, "--frames", 14, "--timeout", 100, "--wait", 100
        result = sale("channel", line, *words, *shared)
        (end,) = json.loads(last.communicate(timeout=PATIENCE_S)[0])["nodes"]
    assert (end["parent"], end["sync"], end["missed_slots"]) == (2, "locked", 0)
    assert json.loads(result.stdout)["air"]["synced_frame"] <= 10


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--fec", "--fec needs --phy iq"),
        ("--phy iq --slot-time 0.001", "0.00125 would do"),
        ("--phy iq --snr nan", "SNR"),
        ("--phy iq --record 11:x", "a node of the topology"),
        ("--phy iq --record 1:x --record 2:./x", "will not write"),
    ],
)
def test_impossible_settings_are_refused_before_any_file_is_made(tmp_path, words, cause):
    assert cause in refusal("loopback", "ten-users", *words.split(), cwd=tmp_path)
    assert not list(tmp_path.iterdir())
