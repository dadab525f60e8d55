"""`sale loopback ten-users --phy iq`, beside the collision channel with the same seeds.

Slots per second are over the whole command, start-up included. "Paper's state" is the first frame
from which the leaders are 1 and 8 and every MAP is within 0.002 of 0.2 or 0.25.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sale_cli.output.printing import print_table

FRAMES = 80
FRAME_SLOTS = 100
SEEDS = (0, 1, 2)


def is_as_in_paper(row):
    expected = 0.2 if row["id"] <= 6 else 0.25
    return abs(row["map"] - expected) <= 0.002 and (row["parent"] is None) == (row["id"] in (1, 8))


def run(phy, seed, trace):
    words = f"loopback ten-users --phy {phy} --seed {seed} --frames {FRAMES} --json".split()
    began_s = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-m", "sale_cli", *words, "--trace", trace])
    rate = FRAMES * FRAME_SLOTS / (time.perf_counter() - began_s)
    summary, rows = json.loads(output), map(json.loads, trace.read_text().splitlines()[1:])
    air = summary.get("air", {})
    return [
        phy,
        seed,
        air.get("synced_frame"),
        f"{air['sync_error_s'] * 1e6:.1f}" if air.get("synced_frame") else None,
        max(row["frame"] for row in rows if not is_as_in_paper(row)) + 1,
        f"{summary['total_throughput']:.3f}",
        f"{sum(node['measured_throughput'] for node in summary['nodes']):.3f}",
        f"{rate:.0f}",
    ]


def main():
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.jsonl")
        rows = [run(phy, seed, trace) for phy in ("iq", "packet") for seed in SEEDS]
    sync = [
        "in step from",
        "worst µs",
    ]
    print_table(["phy", "seed", *sync, "paper's state", "model", "measured", "slots/s"], rows)


if __name__ == "__main__":
    main()
