"""Topologies, the collision channel, the simulator and the theory of SALE.

`simulate` runs a network, and shows each frame as a `Snapshot`. Also public are `load`, which adds
traffic, `trace`, `topology` and `analysis`.
"""

from typing import TYPE_CHECKING

from sale_mac.lazy import on_first_use

if TYPE_CHECKING:
    from sale_sim.engine.snapshot import Snapshot
    from sale_sim.simulator import simulate

__all__ = ["Snapshot", "simulate"]
# A node wants only `formats` and `engine.cue`, and should not wait for networkx and scipy.
__getattr__ = on_first_use(__name__, {"Snapshot": "engine.snapshot", "simulate": "simulator"})
