"""Link throughput: a sender's packets received per slot, averaged over its usable links."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sale_sim.engine.second_half import SecondHalf
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.world import World


class LinkThroughput:
    """Measures it over the second half of a run, in the frames in which a node has such a link."""

    def __init__(self, world: World, settings: RunSettings) -> None:
        self._world = world
        self._received = SecondHalf(world, settings)
        self._linked = SecondHalf(world, settings)
        self._frame_slots = settings.frame_slots

    def add_frame(self) -> None:
        """Take in the world's current frame."""
        usable = self._world.usable_links
        self._received.add(self._world.received / np.maximum(usable, 1))
        self._linked.add((usable > 0) * self._frame_slots)

    def per_node(self) -> list[float | None]:
        """For every address. None for a node that had no usable link."""
        shares = zip(
            self._received.per_slot().tolist(), self._linked.per_slot().tolist(), strict=True
        )
        return [received / linked if linked else None for received, linked in shares]


def overall(throughputs: Iterable[float | None]) -> dict[str, Any]:
    """A summary's figures for the nodes that have one. A starved node makes the mean 0."""
    known = np.array([each for each in throughputs if each is not None])
    if not len(known):
        return {"link_throughput": None, "total_link_throughput": None}
    mean = float(np.exp(np.log(known).mean())) if known.all() else 0.0
    return {"link_throughput": mean, "total_link_throughput": float(known.sum())}
