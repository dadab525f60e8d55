"""iperf3 and ping between two network namespaces, over `sale channel --realtime`.

The baseline is what the link can carry: q(1 − q) times the body of a packet in each slot. Under
1,000 slots/s means that the machine was too busy to keep time. This needs iperf3, ping, and
either root or user namespaces, and takes under two minutes.
"""

import json
import re
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from sale_cli.output.printing import print_table
from sale_mac.packet import PacketCodec
from sale_mac.policies.interface import MAX_MAP
from sale_mac.settings import MacSettings
from sale_sim.trace import read_trace
from tests.support.processes import SALE, wait_until
from tests.support.testbed import Pair, pair_in

SLOTS_PER_S = 1000
CAPACITY_BIT_S = round(8 * MAX_MAP * (1 - MAX_MAP) * PacketCodec().body_bytes * SLOTS_PER_S)
PINGS_PER_S = 2
SERVER = "10.0.0.2"
HEADINGS = ["load", "kbit/s", "of capacity", "pings", "median ms", "longest ms"]
HEADINGS += ["drops", "MAP", "MB", "slots/s"]


class Bench:
    """Node 1 sends. Its drops, MAP and memory are read after each load."""

    def __init__(self, pair: Pair, folder: Path) -> None:
        self._client, server = pair.hosts.values()
        self._trace, monitor = folder / "trace.jsonl", f"ipc://{folder}/monitor"
        server.start(*SALE, "monitor", "--bind", monitor, "--trace", self._trace)
        sender, _ = pair.start_ip_nodes(1, 2, options=["--monitor", monitor])
        self._sender = psutil.Process(sender.pid)
        server.start("iperf3", "--server", "--bind", SERVER)
        wait_until(lambda: SERVER in server.run("ss", "-ltn").stdout)
        self._ping(seconds=4, size=56)  # while the MAPs settle

    def measure(self, name: str, seconds: int, *iperf3: object, size: int = 56) -> list[object]:
        before, started_s = self._last_report(), time.monotonic()
        if iperf3:
            client = self._client.start("iperf3", "-c", SERVER, "-t", seconds, "--json", *iperf3)
        pings = self._ping(seconds, size)
        goodput = _goodput(client.communicate(timeout=60)[0]) if iperf3 else [None, None]
        after, elapsed_s = self._last_report(), time.monotonic() - started_s
        return [
            *(name, *goodput, *pings),
            after["dropped"] - before["dropped"],
            f"{after['map']:.4f}",
            f"{self._sender.memory_info().rss / 1e6:.1f}",
            round((after["frame"] - before["frame"]) * MacSettings.frame_slots / elapsed_s),
        ]

    def _ping(self, seconds: int, size: int) -> list[object]:
        count = seconds * PINGS_PER_S
        options = ["-c", count, "-i", 1 / PINGS_PER_S, "-s", size]
        output = self._client.run("ping", *options, SERVER, check=False).stdout
        times_ms = [round(float(text)) for text in re.findall(r"time=([\d.]+)", output)]
        median_ms = statistics.median_high(times_ms) if times_ms else None
        return [f"{len(times_ms)}/{count}", median_ms, max(times_ms, default=None)]

    def _last_report(self) -> dict:
        return [row for row in read_trace(self._trace).rows if row["id"] == 1][-1]


def _goodput(iperf3_output: str) -> list[object]:
    """As the receiver counts it."""
    result = json.loads(iperf3_output)
    if "error" in result:
        return [result["error"][:40], None]
    bit_s = result["end"]["sum_received"]["bits_per_second"]
    return [round(bit_s / 1000), f"{bit_s / CAPACITY_BIT_S:.0%}"]


def main() -> None:
    if not shutil.which("iperf3"):
        sys.exit("This needs iperf3, which `make bench` installs.")
    with tempfile.TemporaryDirectory() as folder, pair_in(Path(folder)) as pair:
        bench = Bench(pair, Path(folder))
        rows = [
            bench.measure("none", 10),
            bench.measure("none, 1,200-byte pings", 10, size=1200),
            bench.measure("TCP CUBIC", 25, "--congestion", "cubic"),
            bench.measure("TCP BBR", 25, "--congestion", "bbr"),
            bench.measure("UDP at 100 × capacity", 15, "--udp", "--bitrate", 100 * CAPACITY_BIT_S),
        ]
    print(f"The link can carry {CAPACITY_BIT_S // 1000} kbit/s.")
    print_table(HEADINGS, rows)


if __name__ == "__main__":
    main()
