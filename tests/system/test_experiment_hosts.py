"""`sale experiment` through the real OpenSSH, on hosts that are network namespaces."""

import shlex
import signal
from contextlib import ExitStack

import numpy as np
import pytest

from sale_sim.experiment.logs import read_runs
from tests.support.experiments import (
    LINE,
    column,
    flow,
    is_under_way,
    mgen_beside,
    rows,
    table,
    usrp_line,
    write,
)
from tests.support.in_process import invoke
from tests.support.processes import ROOT, started, wait_until
from tests.support.ssh_lab import COMMAND, SshLab

pytestmark = pytest.mark.realtime

HOSTS = ("node1", "node2", "hidden")
ROOMY = {"samp-rate": 1e6, "slot-time": 0.0025, "lead-time": 0.15, "frame-slots": 60}
POLICY = (ROOT / "gr-sale/examples/polite.py").read_text()


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with ExitStack() as stack:
        yield SshLab(stack, tmp_path_factory.mktemp("lab"))


def on_channel(folder, *hosts, seconds=1, repeats=1, own=None, **shared):
    """A file whose nodes reach the launcher's channel through their ssh connections."""
    nodes = [table(f"node.{n}", host=x, **(own or {}).get(n, {})) for n, x in enumerate(hosts, 1)]
    experiment = table("experiment", seconds=seconds, repeats=repeats, command=COMMAND)
    shared = table("", radio="zmq", **{"slot-time": 0.002, "frame-slots": 30}, **shared)
    return write(folder, shared, experiment, *nodes, flow(1, 2, rate=20))


def finish(process, status):
    _, errors = process.communicate(timeout=120)
    assert process.returncode == status, errors
    assert "Traceback" not in errors
    return errors


def test_goodput_on_usrps_behind_ssh_is_that_of_flowgraphs_and_the_simulator(lab, air, tmp_path):
    """The heavy load is broadcast, since unicast's needs a longer run to be known within 10%."""
    flows = [flow(node, 2, rate=10, stop=5) for node in (1, 3)]
    flows += [flow(node, "broadcast", arrivals="saturated", start=6) for node in (1, 2, 3)]
    experiment = table("experiment", seconds=10, topology="site.edges")
    file = write(tmp_path, usrp_line(air, HOSTS, **ROOMY), experiment, *flows, topology=LINE)
    on_air, local, sim = (tmp_path / name for name in ("air", "local", "sim"))

    launcher = lab.experiment(file, on_air)
    with started("experiment", file, "-o", local, "--on", "local") as flowgraphs:
        finish(launcher, 0)
        invoke("experiment", file, "-o", sim, "--on", "sim")
        finish(flowgraphs, 0)

    goodputs = [column(folder, "goodput_bps") for folder in (on_air, local, sim)]
    for load in (slice(0, 2), slice(2, 5)):
        totals = [sum(each[load]) for each in goodputs]
        assert max(totals) < 1.1 * min(totals), goodputs
    assert column(on_air, "offered")[:2] == column(on_air, "delivered")[:2] == [50, 50]
    [variant] = rows(on_air, "variants")
    predicted, measured = (float(variant[f"goodput_bps{end}"]) for end in ("_predicted", ""))
    assert predicted == pytest.approx(measured, rel=0.1)
    links = {(row["from"], row["to"]) for row in rows(on_air, "links") if row["snr_db"]}
    assert links == {("1", "2"), ("2", "1"), ("2", "3"), ("3", "2")}
    starts = [log.counts["start_slot"] for log in read_runs(on_air)[0].nodes.values()]
    assert max(starts) - min(starts) < 100


def test_delay_on_usrps_is_what_mgen_measures_and_the_simulator_predicts(lab, air, tmp_path):
    """TDMA needs no resends, which would make the median of so few payloads a matter of luck."""
    udp = {1: {"udp-in": 5001, "destination": 2}, 2: {"udp-out": 5002}}
    radios = usrp_line(air, HOSTS, udp, policy="tdma", **ROOMY)
    file = write(tmp_path, radios, table("experiment", seconds=4), flow(1, 2, rate=17))
    launcher = lab.experiment(file, tmp_path / "out")
    by_mgen = mgen_beside(lab, launcher, tmp_path / "out", 3)
    finish(launcher, 0)
    [variant] = rows(tmp_path / "out", "variants")
    assert len(by_mgen) > 25
    assert float(variant["delay_median_ms"]) == pytest.approx(np.median(by_mgen), rel=0.1)
    # The phase of the receiver's batches is chance, and is worth up to one batch of 40 ms.
    assert float(variant["delay_median_ms_predicted"]) == pytest.approx(np.median(by_mgen), abs=45)


def test_a_dead_link_stops_its_node_and_the_same_command_resumes(lab, tmp_path):
    file, folder = on_channel(tmp_path, "node1", "hidden", seconds=2, repeats=2), tmp_path / "out"
    launcher = lab.experiment(file, folder)
    wait_until(lambda: is_under_way(folder, repeat=2) or launcher.poll() is not None)
    assert lab.nodes_on("hidden")
    lab.set_link("hidden", "down")
    try:
        wait_until(lambda: not lab.nodes_on("hidden"), 15)
        errors = finish(launcher, 1)
    finally:
        lab.set_link("hidden", "up")
    assert "node 2 on hidden" in errors
    assert [(row["status"], row["offered"]) for row in rows(folder)] == [
        ("ok", "40"),
        ("failed", ""),
    ]
    assert [(row["runs"], row["failed"]) for row in rows(folder, "variants")] == [("1", "1")]
    assert "node 2 on hidden" in (folder / "report.html").read_text()

    first = {path: path.read_bytes() for path in folder.glob("runs/*repeat-1/*")}
    assert "Run 1 of" not in finish(lab.experiment(file, folder), 0)
    assert column(folder, "offered") == [40, 40]
    assert first == {path: path.read_bytes() for path in first}
    assert list(folder.glob("set-aside/*/lost.jsonl"))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "sigkill"])
def test_no_node_outlives_its_launcher(lab, tmp_path, ending):
    launcher = lab.experiment(
        on_channel(tmp_path, "node1", "hidden", seconds=100), tmp_path / "out"
    )
    wait_until(lambda: is_under_way(tmp_path / "out") or launcher.poll() is not None)
    assert lab.nodes_on("node1")
    launcher.send_signal(ending)
    wait_until(lambda: not any(map(lab.nodes_on, HOSTS)), 15)
    finish(launcher, 130 if ending == signal.SIGINT else -ending)


def test_every_host_that_is_unfit_is_named_before_anything_starts(lab, tmp_path):
    older = "echo gr-sale, version 0.0.1; :"
    hosts = {
        "10.99.0.1": "Network is unreachable",
        "10.77.0.1": "Connection refused",
        "-oProxyCommand=touch mark": "cannot be reached",
        "x; touch mark": "cannot be reached",
        "node1": "has gr-sale version 0.0.1",
        "node2": "not found",
    }
    own = {5: {"command": older}, 6: {"command": "no-such-sale"}}
    file = on_channel(tmp_path, *hosts, "hidden", own=own)
    lines = finish(lab.experiment(file, tmp_path / "out", cwd=tmp_path), 1).splitlines()
    assert "nothing was started" in lines[0]
    for line, (node, (host, cause)) in zip(lines[1:], enumerate(hosts.items(), 1), strict=True):
        assert f"node {node} on {host}" in line
        assert cause in line
    assert not (tmp_path / "mark").exists()


def test_a_host_whose_key_is_unknown_is_not_trusted(lab, tmp_path):
    lax = lab.config.read_text().replace("  StrictHostKeyChecking yes\n", "")
    (tmp_path / "config").write_text(f"UserKnownHostsFile {tmp_path}/known\n{lax}")
    flags = "--ssh-config", tmp_path / "config"
    errors = finish(
        lab.experiment(on_channel(tmp_path, "node1", "node2"), tmp_path / "out", *flags), 1
    )
    assert "Host key verification failed" in errors


def test_each_host_must_have_the_same_policy_and_key_and_finds_them_in_its_home(lab, tmp_path):
    here, secret = tmp_path / "it's <here> $HOME", "correct horse battery staple"
    homes = {name: tmp_path / f"home of {name}" for name in HOSTS}
    for folder in (here, *homes.values()):
        folder.mkdir()
        (folder / "-my policy.py").write_text(POLICY)
        (folder / "a key").write_text(secret)
    own = {}
    for node, (host, home) in enumerate(homes.items(), 1):
        lab.laptop.run(*lab.on(host, "mount", "-t", "tmpfs", "none", here))
        own[node] = {"command": str(home / "my sale")}
        (home / "my sale").write_text(
            f'#!/bin/sh\ncd {shlex.quote(str(home))}\nexec {COMMAND} "$@"'
        )
        (home / "my sale").chmod(0o755)
    file = on_channel(here, *HOSTS, own=own, policy="-my policy.py:Polite", key_file="a key")

    (homes["node2"] / "a key").write_text(secret[::-1])
    (homes["node1"] / "-my policy.py").write_text(POLICY + "# edited\n")
    (homes["hidden"] / "-my policy.py").unlink()
    errors = finish(lab.experiment(file, tmp_path / "out"), 1)
    assert "node 1 on node1 has another state of the policy" in errors
    assert "node 2 on node2 has another key" in errors
    assert "cannot read the policy file" in errors.partition("node 3 on hidden")[2]
    assert not list(tmp_path.glob("out/runs/*/*.jsonl"))

    for home in homes.values():
        (home / "-my policy.py").write_text(POLICY)
        (home / "a key").write_text(secret)
    launcher = lab.experiment(file, tmp_path / "out")
    [node] = wait_until(lambda: lab.nodes_on("hidden"))
    assert secret not in str([node.cmdline(), node.environ()])
    finish(launcher, 0)
    assert column(tmp_path / "out", "delivered")[0] >= 17
    assert rows(tmp_path / "out", "variants")[0]["goodput_bps_predicted"]
    assert not any(secret.encode() in x.read_bytes() for x in (tmp_path / "out").rglob("*.*"))


def test_a_radio_that_does_not_open_keeps_every_other_one_silent(lab, air, tmp_path):
    radios = usrp_line(air, HOSTS, {2: {"tx-antenna": "no such port"}})
    file = write(tmp_path, radios, table("experiment", seconds=1), flow(1, 2, rate=1))
    errors = finish(lab.experiment(file, tmp_path / "out"), 1)
    assert "no such port" in errors.partition("node 2 on node2")[2]
    assert "node 1" not in errors
    assert "burst" not in "".join(path.read_text() for path in air.folder.glob("?.log"))
