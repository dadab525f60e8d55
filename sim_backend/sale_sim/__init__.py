"""Topologies, the collision channel, the simulator and the theory of SALE."""
