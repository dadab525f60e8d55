"""The SINR channel's speed beside the collision channel's, and how it grows with the users.

The graphs are the paper's random ones at a density of 0.1, run for 100 frames. Each run has a
process of its own. Times are the processor's, from the graph to the summary. A machine's speed
wanders, so the large run is set against the mean of small ones just before and after it.
"""

import multiprocessing
import os
import resource
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import psutil

from sale_cli.output.printing import print_table
from sale_sim import simulate
from sale_sim.topology import random_graph

AIRS = {
    "sinr": {"air": "sinr"},
    "sinr, 4 dB of fading and shadowing": {"air": "sinr", "fading_db": 4, "shadowing_db": 4},
}


def measure(users, options):
    """Seconds, and the megabytes by which the peak grew, the graph's included."""
    before = psutil.Process().memory_info().rss
    graph = random_graph(users, 10 * users, seed=1)
    began_s = time.process_time()
    simulate(graph, frames=100, **options)
    seconds = time.process_time() - began_s
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 - before) / 1e6


def main():
    rows = []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:

        def small_runs(options):
            return [pool.apply(measure, (1000, options)) for _ in range(2)]

        for name, options in AIRS.items():
            baseline, small = small_runs({}), small_runs(options)
            large = pool.apply(measure, (10_000, options))
            seconds, megabytes = np.mean(small + small_runs(options), axis=0)
            speed = np.mean(baseline, axis=0)[0] / np.mean(small, axis=0)[0]
            figures = [seconds, speed, megabytes, large[0] / seconds, large[1] / megabytes]
            rows.append([name, *(f"{each:.2f}" for each in figures)])
    headings = ["air", "1,000 users: s", "speed", "MB", "10,000: times the time", "the memory"]
    print_table(headings, rows)


if __name__ == "__main__":
    main()
