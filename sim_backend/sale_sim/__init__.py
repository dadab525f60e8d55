"""Topologies, the collision channel, the simulator and the theory of SALE."""

from sale_sim.engine.snapshot import Snapshot
from sale_sim.simulator import simulate

__all__ = ["Snapshot", "simulate"]
