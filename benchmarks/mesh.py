"""TCP along a line of nodes with babeld, and how soon a ring gets over the loss of a relay.

The baselines are one hop, and three with routes set by hand, both with no daemon. Under 1,000
slots/s means that the machine was too busy to keep time. This needs what `make mesh` does, and
iperf3. It takes about eight minutes. Arguments such as `sale "3 hops"` choose some of the rows.
"""

import contextlib
import io
import json
import shutil
import statistics
import sys
import tempfile
import time
from functools import partial
from itertools import pairwise, product
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from sale_cli.output.printing import print_table
from sale_mac.settings import MacSettings
from sale_sim.trace import read_trace
from scripts.mesh.__main__ import GOAL, RELAY, RING, SOURCE, show_loss_of_relay
from scripts.mesh.network import INTERFACE, Mesh, ip_of, running_mesh
from tests.support.processes import SALE

POLICIES = ("sale", "sale-demand")
LINE = (1, 2, 3, 4)
FRAME_SLOTS = MacSettings().frame_slots
TCP_S = 20
PINGS = 5
SETTLING_HELLOS = 8
PATIENCE_S = 60
HEADINGS = ["policy", "case", "ping ms", "TCP kbit/s", "slots/s", "outage s"]


def along_line(hops: int, hello_s: float | None, policy: str) -> list[object]:
    """With no `hello_s`, there is no babeld."""
    path = LINE[: hops + 1]
    with tempfile.TemporaryDirectory() as folder:
        trace, monitor = Path(folder, "trace.jsonl"), f"ipc://{folder}/monitor"
        with running_mesh(LINE, "--policy", policy, "--monitor", monitor) as mesh:
            mesh.hosts[1].start(*SALE, "monitor", "--bind", monitor, "--trace", trace)
            if hello_s:
                mesh.start_routing(hello_s)
            else:
                _route_by_hand(mesh, path)
            mesh.wait_for_path(*path)
            mesh.wait_until("an answer", mesh.ping, 1, path[-1])
            replies = [mesh.ping(1, path[-1]) for _ in range(PINGS)]
            ping_ms = statistics.median(each.time_ms if each else float("inf") for each in replies)
            first_frame, started_s = _last_frame(trace), time.monotonic()
            bit_s = _tcp_bit_s(mesh, path[-1])
            frames_per_s = (_last_frame(trace) - first_frame) / (time.monotonic() - started_s)
    return [f"{ping_ms:.0f}", round(bit_s / 1000), round(frames_per_s * FRAME_SLOTS), None]


def around_ring(hello_s: float, policy: str) -> list[object]:
    with running_mesh(RING, "--policy", policy) as mesh, contextlib.redirect_stdout(io.StringIO()):
        mesh.start_routing(hello_s)
        mesh.wait_for_path(SOURCE, RELAY, GOAL)
        # A neighbour that babeld has known for longer takes it longer to give up.
        for _ in range(round(SETTLING_HELLOS * hello_s)):
            mesh.ping(SOURCE, GOAL)
        outage_s = show_loss_of_relay(mesh, 1, PATIENCE_S)
    return [None, None, None, round(outage_s)]


CASES = {
    "line, 1 hop, no daemon": partial(along_line, 1, None),
    "line, 3 hops, no daemon": partial(along_line, 3, None),
    "line, 3 hops, hello 1 s": partial(along_line, 3, 1),
    "line, 3 hops, hello 0.1 s": partial(along_line, 3, 0.1),
    "ring, hello 1 s": partial(around_ring, 1),
    "ring, hello 4 s": partial(around_ring, 4),
}


def _route_by_hand(mesh: Mesh, path: tuple[int, ...]) -> None:
    for way in (path, path[::-1]):
        for node, step in pairwise(way):
            route = [ip_of(way[-1]), "via", ip_of(step), "dev", INTERFACE, "onlink"]
            mesh.hosts[node].run("ip", "route", "add", *route)
            mesh.hosts[node].run("sh", "-c", "echo 1 >/proc/sys/net/ipv4/ip_forward")


def _tcp_bit_s(mesh: Mesh, goal: int) -> float:
    """From node 1, as the receiver counts it."""
    server, address = mesh.hosts[goal], ip_of(goal)
    server.start("iperf3", "--server", "--one-off", "--bind", address)
    mesh.wait_until("iperf3", lambda: address in server.run("ss", "-ltn").stdout)
    client = mesh.hosts[1].run("iperf3", "-c", address, "-t", TCP_S, "-C", "cubic", "--json")
    return json.loads(client.stdout)["end"]["sum_received"]["bits_per_second"]


def _last_frame(trace: Path) -> int:
    return max(row["frame"] for row in read_trace(trace).rows if row["id"] == 1)


def main(words: list[str]) -> None:
    if not shutil.which("iperf3"):
        sys.exit("This needs iperf3, which `make bench` installs.")
    rows = [
        [policy, case, *CASES[case](policy)]
        for policy, case in product(POLICIES, CASES)
        if set(words) <= {policy, *case.split(", ")}
    ]
    print_table(HEADINGS, rows)


if __name__ == "__main__":
    main(sys.argv[1:])
