"""Topologies, the collision channel, the simulator and the theory of SALE."""

from sale_sim.simulator import simulate
from sale_sim.snapshot import Snapshot

__all__ = ["Snapshot", "simulate"]
