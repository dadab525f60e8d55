"""Simulated runs of an experiment, with no file and no command."""

import networkx as nx

from sale_mac.settings import SeededSettings
from sale_sim.engine.settings import RunSettings
from sale_sim.experiment.logs import run_of
from sale_sim.experiment.script import Flow, Script, Timing
from sale_sim.experiment.simulation import SimulatedRun, simulate_run
from sale_sim.trace import as_lines

PAIR = nx.Graph([(1, 2)])
TDMA = {"policy": "tdma", "policy_options": {"cycle": 2}}


def script_of(flows, nodes=(1, 2), seconds=2, tick=10, lead=0, **facts):
    listed = [Flow(**{"source": 1, "destination": 2, "stop_s": seconds} | each) for each in flows]
    timing = Timing(slot_time_s=0.001, tick_slots=tick, lead_slots=lead)
    facts = {"on": "sim", "variant": {}} | facts
    return Script(seconds=seconds, nodes=list(nodes), flows=listed, timing=timing, **facts)


def config_of(address, **mac):
    return SeededSettings(**mac).values() | {"address": address, "radio": "zmq"}


def logs_of(flows, graph=PAIR, mac=None, loss=0.0, **facts):
    script = script_of(flows, sorted(graph), **facts)
    configs = {node: config_of(node, **mac or {}) for node in graph}
    return simulate_run(SimulatedRun(script, graph, RunSettings(loss=loss), configs))


def simulated(*flows, **options):
    return run_of(logs_of(flows, **options).values())


def store(folder, logs):
    folder.mkdir(parents=True, exist_ok=True)
    for node, rows in logs.items():
        (folder / f"{node}.jsonl").write_bytes(as_lines(rows))
