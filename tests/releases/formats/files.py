"""Samples of the files that commands write or users type, and how commands read them."""

import csv
import xml.etree.ElementTree as ElementTree
from collections import Counter
from pathlib import Path

from sale_sim.trace import read_trace
from tests.releases.product import CHANNEL, PAIR, run, run_json, run_node

_PLACES = "name,x,y\nmast,0,0\nbarn,3,0\ngate,6,1.5\npump,3,4\n"
_PLACED = "places.csv --range 5"
_TOPOLOGIES = {
    "edges": "edges.edges",
    "adjlist": "adjacency.adjlist",
    "matrix": "matrix.csv",
    "positions": "positions.tsv",
    "graphml": "graph.graphml",
    "gml": "graph.gml",
}
_SWEEP = f"sweep {PAIR} --random 5:20 --policy sale --policy fixed --frames 30 --jobs 1"
_EVENTS = """\
format 1
# One of each kind.
2:leave:mast,barn
3:join:mast,barn
4:restart:gate
5:link:mast,gate
6:unlink:mast,gate
7:oneway:barn,pump
8:loss:mast,barn,0.25  # in both directions
9:move:pump,3,3,2
"""
_TESTBED = f"""\
format = 1
radio = "zmq"
args = "{CHANNEL}"
freq = 915e6
tx-gain = 10
network = 7
packet_bytes = 100
key-file = "network.key"

[node.1]
policy = "fixed"
start-map = 0.25
seed = 3
network = 8
queue-limit = 9
pcap = "air.pcap"

[node.2]
radio = "hackrf"
lna-gain = 24
rx-amp = true
receive-only = true
monitor = true
"""


def write():
    Path("places.csv").write_text(_PLACES)
    Path("scenario.events").write_text(_EVENTS)
    Path("testbed.toml").write_text(_TESTBED)
    for kind, name in _TOPOLOGIES.items():
        run(f"topology convert {_PLACED} --to {kind} -o {name}")
    run(f"sim {_PLACED} --frames 4 --event 3:leave:pump --trace sim.jsonl")
    Path("summary.json").write_text(run(f"sim {_PLACED} --frames 40 --json"))
    run(f"{_SWEEP} -o sweep.csv")
    run_node(f"--id 1 --radio zmq --args {CHANNEL} --seed 1")


def read_topologies():
    graphs = {}
    for kind, name in _TOPOLOGIES.items():
        run(f"sim {name} {'--range 5' * (kind == 'positions')} --frames 1 --trace graph.jsonl")
        graph = read_trace("graph.jsonl").opening["graph"]
        graphs[name] = graph | {"edges": sorted(map(sorted, graph["edges"]))}
    return graphs


def read_traces():
    traces = {name: read_trace(name) for name in ("sim.jsonl", "node.jsonl", "monitor.jsonl")}
    read = {name: {"opening": each.opening, "rows": [*each.rows]} for name, each in traces.items()}
    run(f"plot trace {' '.join(traces)} -o traces.svg")
    legend = " ".join(ElementTree.parse("traces.svg").getroot().itertext())
    return read | {"plotted": {name for name in traces if name in legend}}


def read_summary():
    nodes = run_json(f"analyze {_PLACED} --map summary.json")["nodes"]
    return [{key: node[key] for key in ("id", "map", "parent")} for node in nodes]


def read_sweep():
    return resume_sweep(_SWEEP, "sweep.csv")


def resume_sweep(command, path):
    """Resumes it with one more seed. Only another version may do a stored run again."""
    stored = len(_rows(path))
    run(f"{command} --seeds 2 -o {path}")
    rows = _rows(path)
    runs = Counter((row["version"], row["topology"], row["policy"], row["seed"]) for row in rows)
    return {
        "rows kept": rows[:stored],
        "runs added": {f"{row['topology']} {row['policy']}" for row in rows if row["seed"] == "1"},
        "runs done twice": len(rows) - len(runs),
        "ragged rows": sum(None in row or None in row.values() for row in rows),
    }


def read_events():
    return run_json(f"sim {_PLACED} --frames 12 --events scenario.events")["config"]["events"]


def read_testbed():
    Path("node.jsonl").unlink()
    node, _ = run_node("--config testbed.toml --id 1")
    return _without_nulls(node["config"])


def _rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def _without_nulls(config):
    return {
        key: _without_nulls(value) if isinstance(value, dict) else value
        for key, value in config.items()
        if value is not None
    }
