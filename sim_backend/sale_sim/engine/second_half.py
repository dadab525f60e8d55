"""Measures throughput over the second half of a run, when the start no longer shows."""

import numpy as np
from numpy.typing import NDArray

from sale_sim.engine.settings import RunSettings
from sale_sim.engine.world import World


class SecondHalf:
    """Adds up what each node achieves in each frame. A run that ends early is measured whole."""

    def __init__(self, world: World, settings: RunSettings) -> None:
        self._world = world
        self._settings = settings
        self._counts = np.zeros(len(world.addresses))
        self._slots = np.zeros(len(world.addresses), dtype=np.intp)

    def add(self, counts: NDArray[np.intp] | NDArray[np.float64]) -> None:
        """Take in the world's current frame, with a count for every address."""
        if self._world.frame == self._settings.frames // 2 + 1:
            self._counts[:] = self._slots[:] = 0
        self._counts += counts
        self._slots += self._world.present * self._settings.frame_slots

    def per_slot(self) -> NDArray[np.float64]:
        """For every address, over the slots in which it was present."""
        shares: NDArray[np.float64] = self._counts / np.maximum(self._slots, 1)
        return shares
