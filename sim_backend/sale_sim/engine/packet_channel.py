"""Carries whole packets between nodes, wherever those run."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sale_sim.engine.sinr_channel import open_channel
from sale_sim.engine.world import World

Bursts = Sequence[tuple[int, bytes]]
"""Packets, each with its slot number."""


class Reception(NamedTuple):
    """What one node's receiver made of some slots."""

    bursts: Bursts
    listened: int
    idle: int
    snrs_db: Sequence[float] = ()
    """The SINR of each packet, on a channel that knows powers."""


class PacketChannel:
    """Carries bytes over the world's channel, and never looks inside them."""

    def __init__(self, world: World, frame_slots: int, seed: int) -> None:
        self._world = world
        self._channel = open_channel(world, world.addresses, frame_slots, seed)

    def carry(
        self, first_slot: int, count: int, sent: Mapping[int, Bursts]
    ) -> tuple[dict[int, Reception], NDArray[np.intp]]:
        """The reception at each address in `sent`, and `Outcome.alone`."""
        world = self._world
        sending = np.zeros((len(world.addresses), count), dtype=bool)
        on_air = {}
        for address, bursts in sent.items():
            index = world.index[address]
            for slot, packet in bursts:
                if 0 <= slot - first_slot < count:
                    sending[index, slot - first_slot] = True
                    on_air[index, slot - first_slot] = (slot, packet)
        outcome = self._channel.resolve(world.links, first_slot, sending)
        world.received += world.links.by_sender(outcome.links)
        senders = world.links.matrix.indices[outcome.links].tolist()
        cells = zip(senders, outcome.offsets.tolist(), strict=True)
        arrivals = [on_air[cell] for cell in cells]
        bounds = np.searchsorted(outcome.receivers, np.arange(len(sending) + 1)).tolist()
        listened, idle = outcome.listened.tolist(), outcome.idle.tolist()
        sinrs_db = [] if outcome.sinrs_db is None else outcome.sinrs_db.tolist()
        receptions = {}
        for address in sent:
            index = world.index[address]
            heard = slice(bounds[index], bounds[index + 1])
            receptions[address] = Reception(
                arrivals[heard], listened[index], idle[index], sinrs_db[heard]
            )
        return receptions, outcome.alone
