"""Runs a network frame by frame, wherever its nodes live, and sums the run up."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, NamedTuple, Protocol

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from sale_mac.policies.interface import Decision
from sale_mac.version import __version__
from sale_sim import analysis
from sale_sim.analysis.model import jain_of_throughputs
from sale_sim.engine.events import parse_events
from sale_sim.engine.link_throughput import LinkThroughput, overall
from sale_sim.engine.second_half import SecondHalf
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.settling import Settling
from sale_sim.engine.site import Site
from sale_sim.engine.snapshot import Snapshot
from sale_sim.engine.world import Turnover, World
from sale_sim.user_policies import load_policy

SUMMARY_FORMAT = 1
_COLLECT_EVERY_FRAMES = 100
_KEPT_BYTES = 8 << 20

Summary = dict[str, Any]
Observer = Callable[[Snapshot], None]


class FrameResult(NamedTuple):
    """What a network did in one frame."""

    decisions: Sequence[Decision]
    """Of the nodes present, in the order of `World.addresses`."""
    alone: NDArray[np.intp]
    """For every address, the slots in which it sent and no neighbour did."""


class FrameRunner(Protocol):
    """Nodes and their channel: objects in this process, or flowgraphs in others."""

    def run_frame(self, turnover: Turnover) -> FrameResult: ...


def make_world(topology: nx.Graph, settings: RunSettings) -> World:
    events = parse_events(settings.events, topology, settings.frames)
    site = Site(topology, settings) if settings.air == "sinr" else None
    return World(topology, events, settings.loss, site)


def run(
    world: World, network: FrameRunner, settings: RunSettings, on_frame: Observer | None = None
) -> Summary:
    alone, carried = SecondHalf(world, settings), LinkThroughput(world, settings)
    chooses_slots = load_policy(settings.policy).chooses_slots
    # Once glibc has freed a block this large, it keeps that much for reuse. Otherwise it gives each
    # frame's arrays back to the system, and every page has to be fetched again.
    np.empty(_KEPT_BYTES, dtype=np.uint8)
    with closing(Settling(world, settings)) as settling, _collector_paused():
        while True:
            result = network.run_frame(world.advance())
            in_frame = result.alone / settings.frame_slots if chooses_slots else None
            snapshot = Snapshot(world, result.decisions, in_frame)
            settling.observe(snapshot)
            alone.add(result.alone)
            carried.add_frame()
            if on_frame:
                on_frame(snapshot)
            if world.frame == settings.frames:
                break
            if world.frame % _COLLECT_EVERY_FRAMES == 0:
                gc.collect(0)
        if chooses_slots:
            snapshot = Snapshot(world, result.decisions, alone.per_slot())
        measured = alone.per_slot()[snapshot.indices]
        nodes = _describe_nodes(world, snapshot, measured, carried.per_node())
        return {
            "format": SUMMARY_FORMAT,
            "version": __version__,
            "config": settings.as_config(),
            "frames": settings.frames,
            "converged_frame": settling.converged_frame(),
            "chooses_slots": chooses_slots,
            "total_throughput": float(snapshot.throughputs.sum()),
            **overall(node["link_throughput"] for node in nodes),
            "jain": jain_of_throughputs(snapshot.matrix, snapshot.throughputs),
            "pareto_distance": (
                None if chooses_slots else analysis.pareto_distance(snapshot.matrix, snapshot.maps)
            ),
            "events": settling.recoveries(),
            "nodes": nodes,
        }


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Left to itself, it walks every node several times a frame, and finds nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def node_rows(snapshot: Snapshot) -> list[dict[str, Any]]:
    """What a trace and a summary both say of each node."""
    columns = zip(
        snapshot.addresses, snapshot.decisions, snapshot.throughputs.tolist(), strict=True
    )
    return [
        {
            "id": address,
            "role": decision.role.value,
            "degree": decision.degree,
            "parent": decision.parent,
            "map": decision.access_probability,
            "rim": decision.rim,
            "throughput": throughput,
        }
        for address, decision, throughput in columns
    ]


def _describe_nodes(
    world: World, snapshot: Snapshot, measured: NDArray[np.float64], carried: list[float | None]
) -> list[dict[str, Any]]:
    graph, rows = world.graph, node_rows(snapshot)
    for row, measured_throughput in zip(rows, measured.tolist(), strict=True):
        row["measured_throughput"] = measured_throughput
        row["link_throughput"] = carried[world.index[row["id"]]]
        if "name" in graph.nodes[row["id"]]:
            row["name"] = graph.nodes[row["id"]]["name"]
    return rows
