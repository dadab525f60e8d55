"""What the launcher and the report cost.

Launcher: a whole `sale experiment` of one run on ten nodes, each behind a real sshd, with its
report. The baseline is the same ten nodes and their channel started by hand, for as many slots.
Both reach the channel by a socket file, so that both do the same work in each slot.

Report: `sale report` on 50 nodes that all hear each other, each with a flow, in 100 runs of a
minute. The logs are copies of one simulated run, marked as a testbed's so that predictions are
made. The baseline only parses every line of them.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import networkx as nx
import psutil

from sale_cli.output.printing import print_table
from sale_sim.trace import as_lines

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.experiments import flow, rows, table, write
from tests.support.processes import SALE, started
from tests.support.scripts import logs_of
from tests.support.ssh_lab import COMMAND, SshLab

SECONDS, TRIES = 5, 3
NODES, RUNS = 50, 100


def by_hand_s(folder):
    began_s, endpoint, frames = time.monotonic(), f"ipc://{folder}/air", 10 * SECONDS
    with ExitStack() as stack:
        stack.enter_context(started("channel", "ten-users", "--bind", endpoint, "--realtime"))
        flags = "--radio", "zmq", "--args", endpoint, "--frames", frames
        nodes = [stack.enter_context(started("node", "--id", n, *flags)) for n in range(1, 11)]
        assert not any(node.wait() for node in nodes)
        return time.monotonic() - began_s


def launched_s(lab, folder, name):
    hosts = [*(f"node{n}" for n in range(1, 10)), "hidden"]
    nodes = [table(f"node.{n}", host=host) for n, host in enumerate(hosts, 1)]
    experiment = table("experiment", seconds=SECONDS, topology="ten-users", command=COMMAND)
    flows = flow(1, 2, rate=50), flow(10, 8, arrivals="saturated")
    file = write(
        folder, table("", radio="zmq", args=f"ipc://{folder}/air"), experiment, *nodes, *flows
    )
    began_s, launcher = time.monotonic(), lab.experiment(file, folder / name)
    _, errors = launcher.communicate()
    assert launcher.returncode == 0, errors
    return time.monotonic() - began_s


def launcher_rows(folder):
    with ExitStack() as stack:
        lab = SshLab(stack, folder, direct_hosts=9)
        for attempt in range(TRIES):
            baseline_s, whole_s = by_hand_s(folder), launched_s(lab, folder, f"out{attempt}")
            yield [f"{each:.1f}" for each in (baseline_s, whole_s, whole_s - baseline_s)]


def write_logs(folder, logs, variants):
    for number in range(RUNS):
        facts = {"on": "hosts", "variant": {"tx-gain": number % variants}, "planned": RUNS}
        facts |= {"number": number + 1, "repeat": number // variants + 1}
        for node, (opening, body) in logs.items():
            first = opening | {"experiment": opening["experiment"] | facts}
            (folder / f"{number}-{node}.jsonl").write_bytes(as_lines([first]) + body)


def report_row(folder, logs, variants):
    folder.mkdir()
    write_logs(folder, logs, variants)
    began_s, size = time.monotonic(), 0
    for path in folder.iterdir():
        size += path.stat().st_size
        for line in path.read_bytes().splitlines():
            json.loads(line)
    baseline_s, began_s, peak = time.monotonic() - began_s, time.monotonic(), 0
    report = psutil.Popen([*SALE, "report", folder], stdout=subprocess.DEVNULL)
    while report.poll() is None:
        try:
            peak = max(peak, sum(x.memory_info().rss for x in [report, *report.children(True)]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.2)
    whole_s = time.monotonic() - began_s
    assert report.returncode == 0
    predicted = sum(bool(row["goodput_bps_predicted"]) for row in rows(folder, "variants"))
    page_mb = os.path.getsize(folder / "report.html") / 1e6
    figures = size / 1e6, baseline_s, whole_s, peak / 1e6
    return [variants, predicted, *(f"{each:.0f}" for each in figures), f"{page_mb:.1f}"]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print_table(["by hand (s)", "launched (s)", "added (s)"], list(launcher_rows(folder)))
        flows = [
            {"source": n, "destination": (n + 1) % NODES, "rate": 4, "arrivals": "poisson"}
            for n in range(NODES)
        ]
        simulated = logs_of(flows, nx.complete_graph(NODES), seconds=60)
        logs = {node: (log[0], as_lines(log[1:])) for node, log in simulated.items()}
        headings = "variants,predicted,logs (MB),parsing (s),report (s),memory (MB),page (MB)"
        results = [report_row(folder / f"of{count}", logs, count) for count in (2, 20)]
        print_table(headings.split(","), results)


if __name__ == "__main__":
    main()
