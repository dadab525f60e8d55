"""How fast and how tightly slots align by air, beside clocks that are left to run free.

This drives the sync core with arrival times, so it can afford large graphs. Slots are 1.25 ms
with a guard of 117 µs, clocks are within ±40 ppm, and each link delays by 1 µs.
"""

import statistics
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import networkx as nx

from sale_cli.output.printing import print_table
from sale_sim.topology import load_topology
from tests.support.sync_network import SLOT_NS, SyncNetwork

SEEDS = range(5)
FRAME_SLOTS = 100
HELD_FRAMES = 50
GRAPHS = {
    "ten-users": load_topology("ten-users"),
    "line of 30": nx.path_graph(30),
    "ring of 30": nx.cycle_graph(30),
    "grid of 7 by 7": nx.grid_2d_graph(7, 7),
    "clique of 30": nx.complete_graph(30),
}


def measure(graph, seed):
    network = SyncNetwork(graph, seed, clock_ppm=40)
    frames = network.slots_to_sync(100 * FRAME_SLOTS) / FRAME_SLOTS
    network.run(FRAME_SLOTS)
    errors_ns = []
    for _ in range(HELD_FRAMES * FRAME_SLOTS // 10):
        network.run(10)
        errors_ns.append(network.worst_error_ns())
    rates = {node: station.rate for node, station in network.stations.items()}
    drift = max(abs(rates[one] - rates[other]) for one, other in graph.edges)
    return frames, max(errors_ns) / 1000, drift * HELD_FRAMES * FRAME_SLOTS * SLOT_NS / 1000


def main():
    rows = []
    for name, graph in GRAPHS.items():
        frames, held_us, free_us = zip(*(measure(graph, seed) for seed in SEEDS), strict=True)
        figures = statistics.median(frames), max(frames), max(held_us), max(free_us)
        rows.append([name, *(f"{figure:.1f}" for figure in figures)])
    headings = ["frames to sync", "slowest", f"worst µs in {HELD_FRAMES} frames", "running free"]
    print_table(["graph", *headings], rows)


if __name__ == "__main__":
    main()
