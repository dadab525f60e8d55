"""The simulator's speed and memory for 100 frames at the paper's density of 0.1.

Each run has a process of its own, and counts everything from the graph to the summary. The
baseline is a plain loop over slots and nodes, with the same policies and the same draws. A shared
machine's speed drifts, so each row is set against 1,000-user runs made just before and after it.
"""

import multiprocessing
import resource
import statistics
import time

import networkx as nx
import psutil

from sale_cli.output.printing import print_table
from sale_mac.draws import SlotDraws
from sale_mac.header import quantise
from sale_mac.policies import make_policy
from sale_mac.policies.interface import Decision, FrameReport
from sale_mac.settings import PolicySettings
from sale_sim import simulate
from sale_sim.topology import random_graph

FRAMES = FRAME_SLOTS = 100
UNIT_RUNS = 4


def plain_loop(graph: nx.Graph) -> list[float]:
    neighbours = {node: list(graph[node]) for node in graph}
    policies = {node: make_policy(node, PolicySettings()) for node in graph}
    decisions = dict.fromkeys(graph, Decision(quantise(PolicySettings.start_map)))
    draws = SlotDraws(0, graph)
    for frame in range(FRAMES):
        maps = [decision.access_probability for decision in decisions.values()]
        heard: dict[int, dict] = {node: {} for node in graph}
        sent, idle = dict.fromkeys(graph, 0), dict.fromkeys(graph, 0)
        for slot in range(frame * FRAME_SLOTS, (frame + 1) * FRAME_SLOTS):
            sending = dict(zip(graph, draws.sending(slot, 1, maps)[:, 0].tolist(), strict=True))
            for node, others in neighbours.items():
                if sending[node]:
                    sent[node] += 1
                elif not (senders := [other for other in others if sending[other]]):
                    idle[node] += 1
                elif len(senders) == 1:
                    heard[node][senders[0]] = decisions[senders[0]].header()
        for node, policy in policies.items():
            counts = (sent[node], FRAME_SLOTS - sent[node], idle[node])
            decisions[node] = policy.update(FrameReport(decisions[node], heard[node], *counts))
    return [decision.access_probability for decision in decisions.values()]


def simulator(graph: nx.Graph) -> list[float]:
    return [node["map"] for node in simulate(graph, frames=FRAMES)["nodes"]]


def measure(engine, users: int) -> tuple[float, float, list[float]]:
    """Seconds, the megabytes by which the peak grew (the graph's included), and the MAPs."""
    before = psutil.Process().memory_info().rss
    graph = random_graph(users, 10 * users, seed=1)
    began_s = time.perf_counter()
    maps = engine(graph)
    seconds = time.perf_counter() - began_s
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 - before) / 1e6, maps


def row(name: str, users: int, run: tuple, unit_runs: list[tuple]) -> list[object]:
    seconds, megabytes, _ = run
    unit_s, unit_mb = (statistics.mean(each[column] for each in unit_runs) for column in (0, 1))
    return [
        *(name, f"{users:,}", f"{seconds:.2f}"),
        f"{users * FRAMES * FRAME_SLOTS / seconds / 1e6:.1f}",
        f"{seconds / unit_s * 1000 / users:.2f}",
        f"{megabytes:.0f}",
        f"{megabytes / unit_mb * 1000 / users:.2f}",
    ]


def main() -> None:
    cases = [("plain loop", plain_loop, 1000)] + [
        ("sale sim", simulator, n) for n in (10_000, 60_000)
    ]
    rows = []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        units = [pool.apply(measure, (simulator, 1000)) for _ in range(UNIT_RUNS)]
        for name, engine, users in cases:
            run = pool.apply(measure, (engine, users))
            if engine is plain_loop and run[2] != units[0][2]:
                raise SystemExit("the plain loop and the simulator disagree")
            units += [pool.apply(measure, (simulator, 1000)) for _ in range(UNIT_RUNS)]
            rows.append(row(name, users, run, units[-2 * UNIT_RUNS :]))
    median = sorted(units)[len(units) // 2]
    rows.insert(1, row("sale sim", 1000, median, [median]))
    headings = ["engine", "users", "s", "M user-slots/s", "time / linear", "MB", "memory / linear"]
    print_table(headings, rows)


if __name__ == "__main__":
    main()
