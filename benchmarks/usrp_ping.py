"""The round trip of a ping between two whole nodes on USRP stand-ins, beside the last release's.

Both have settled at a MAP of 0.5, so half of the packets meet the other node's own, and are sent
again. `first` is the ping that finds them idle, and the rest follow it at ten a second. CPU time is
one node's during those. One row has a node of each release, which must share a network.

With no arguments, the cases of the manual. Or: usrp_ping.py SECONDS [FLAG...]
"""

import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from sale_cli.output.printing import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.earlier_trees import LAST_RELEASE, environment_for, unpack
from tests.support.processes import ROOT
from tests.support.radios.air import airs_in_memory

SECONDS = 30
OURS = "this tree"
CASES = [
    ((OURS, OURS), ""),
    ((LAST_RELEASE, LAST_RELEASE), ""),
    ((OURS, LAST_RELEASE), ""),
    ((OURS, OURS), "--lead-time 0.004"),
    ((OURS, OURS), "--lead-time 0.002"),
    ((OURS, OURS), "--lead-time 0.007 --samp-rate 5e6 --slot-time 0.0006"),
]
PING_EVERY_S = 0.107  # out of step with the frames and the batches
FAULTS = ("missed_slots", "late_bursts", "underflows", "overflows")


def ping_ms(node, count):
    said = node.run("ping", "-c", count, "-i", PING_EVERY_S, "-W", 5, "10.0.0.2")
    return [float(each) for each in re.findall(r"time=([\d.]+)", said)]


def measure(air, seconds, trees, flags):
    def start(address, other):
        host = ["--tun", "sale0", "--ip", f"10.0.0.{address}/24"]
        tree, ppm = environment_for(trees[address - 1]), 2 * (address - other)
        return air.start_node(address, "usrp", *flags, *host, env=tree, hears=[other], ppm=ppm)

    nodes = start(1, 2), start(2, 1)
    air.wait_until(lambda: all(node.latest["map"] > 0.45 for node in nodes))
    time.sleep(5)
    first_ms = ping_ms(nodes[0], 1)
    assert first_ms, "the nodes do not reach each other"
    before, pings = [node.latest for node in nodes], round(seconds / PING_EVERY_S)
    process = psutil.Process(nodes[0].process.pid)
    process.cpu_percent()
    trips_ms = ping_ms(nodes[0], pings)
    after, cpu = [node.latest for node in nodes], process.cpu_percent()

    def count(*names):
        return sum(b[name] - a[name] for a, b in zip(before, after, strict=True) for name in names)

    return [
        f"{len(trips_ms)}/{pings}",
        *(f"{each:.0f}" for each in [*first_ms, *np.percentile(trips_ms, [50, 95])]),
        f"{count(*FAULTS) / count('slots', 'missed_slots'):.2%}",
        f"{cpu:.0f}%",
    ]


def main():
    seconds, cases, rows = SECONDS, CASES, []
    if arguments := sys.argv[1:]:
        seconds, cases = float(arguments[0]), [((OURS, OURS), " ".join(arguments[1:]))]
    with tempfile.TemporaryDirectory() as folder, airs_in_memory() as new_air:
        trees = {OURS: ROOT}
        if not arguments:
            trees[LAST_RELEASE] = unpack(LAST_RELEASE, Path(folder, "release"))
        for names, flags in cases:
            with new_air() as air:
                figures = measure(air, seconds, [trees[name] for name in names], flags.split())
            rows.append([" and ".join(dict.fromkeys(names)), flags or "-", *figures])
    headings = "nodes,flags,answered,first (ms),median,95%,slots missed,CPU"
    print_table(headings.split(","), rows)


if __name__ == "__main__":
    main()
