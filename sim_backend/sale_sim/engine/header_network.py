"""A network in one process whose packets carry nothing but headers.

Every packet still goes through the channel, in its slot. With no payload there is nothing to
gain from turning it into bytes and back, so each policy is handed the headers that got through.
"""

from collections.abc import Iterator
from itertools import count, islice, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from sale_mac.draws import SlotDraws, chosen_slots
from sale_mac.header import Header, quantise
from sale_mac.policies.interface import Decision, FrameReport, Policy, slot_chooser
from sale_sim.analysis import interference_matrix
from sale_sim.engine.link_counts import CollisionCounter, LinkCounts
from sale_sim.engine.run import FrameResult
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.sinr_channel import open_channel
from sale_sim.engine.world import Turnover, World
from sale_sim.user_policies import load_policy

_ABSENT = Decision(0.0)


class HeaderNetwork:
    """Runs policies in this process, on the headers that get through.

    Keeps neighbours close in memory, or a large network would spend its time on cache misses.
    """

    def __init__(self, world: World, settings: RunSettings) -> None:
        self._world = world
        self._settings = settings
        self._loaded = load_policy(settings.policy)
        self._order = reverse_cuthill_mckee(interference_matrix(world.graph), symmetric_mode=True)
        self._places = np.argsort(self._order)
        addresses = np.array(world.addresses)[self._order].tolist()
        self._place_of = {address: place for place, address in enumerate(addresses)}
        self._world_links = self._links = world.links
        self._channel = open_channel(world, addresses, settings.frame_slots, settings.seed)
        self._counter = CollisionCounter(self._links)
        self._draws = SlotDraws(settings.seed, addresses)
        self._policies: list[Policy | None] = [None] * len(addresses)
        self._decisions = [_ABSENT] * len(addresses)
        self._packets = [(address, _ABSENT.header()) for address in addresses]

    def run_frame(self, turnover: Turnover) -> FrameResult:
        world, slots = self._world, self._settings.frame_slots
        if world.links is not self._world_links:
            self._world_links, self._links = world.links, world.links.reordered(self._order)
            self._counter = CollisionCounter(self._links)
        self._stop_and_start(turnover)
        first_slot = (world.frame - 1) * slots
        links, sending = self._links, self._sending(first_slot, slots)
        if self._counter.applies:
            counts = self._counter.count(sending)
        else:
            counts = LinkCounts.of(self._channel.resolve(links, first_slot, sending), links)
        by_sender = np.bincount(links.matrix.indices, counts.packets * links.usable, len(sending))
        world.received += by_sender.astype(np.intp)[self._places]
        self._update_policies(counts)
        decisions = list(map(self._decisions.__getitem__, self._places[world.present].tolist()))
        return FrameResult(decisions, counts.alone[self._places])

    def _sending(self, first_slot: int, slots: int) -> NDArray[np.bool_]:
        maps = [decision.access_probability for decision in self._decisions]
        sending = self._draws.sending(first_slot, slots, maps)
        for place, policy in enumerate(self._policies if self._loaded.chooses_slots else ()):
            if policy and (choose := slot_chooser(policy)):
                sending[place] = chosen_slots(choose, first_slot, slots)
        return sending

    def _hear(self, packets: NDArray[np.intp]) -> Iterator[dict[int, Header]]:
        """Each node's headers, given how many packets came over each link."""
        matrix = self._links.matrix
        heard = np.flatnonzero((packets > 0) | self._settings.perfect_exchange)
        # A copy, because each node's packet is replaced with the next frame's meanwhile.
        arrivals = map(self._packets.copy().__getitem__, memoryview(matrix.indices[heard]))
        counts = np.diff(np.searchsorted(heard, matrix.indptr)).tolist()
        return map(dict, map(islice, repeat(arrivals), counts))

    def _update_policies(self, counts: LinkCounts) -> None:
        fields = zip(
            self._decisions,
            self._hear(counts.packets),
            counts.sent.tolist(),
            counts.listened.tolist(),
            counts.idle.tolist(),
            repeat(0.0),
            _row_sums(self._links.matrix, counts.packets).tolist(),
            repeat(self._settings.frame_slots),
        )
        # As `FrameReport(*each)`, but with no call of Python.
        reports = map(tuple.__new__, repeat(FrameReport), fields)
        packets = self._packets
        for place, policy, report in zip(count(), self._policies, reports):
            if policy and (decision := policy.update(report)) is not report.decision:
                self._decisions[place] = decision
                address, header = packets[place]
                # Neighbours skip a header that is the very object that they already hold.
                if (new_header := decision.header()) != header:
                    packets[place] = (address, new_header)

    def _stop_and_start(self, turnover: Turnover) -> None:
        for address in turnover.stopped:
            place = self._place_of[address]
            self._policies[place], self._decisions[place] = None, _ABSENT
        if turnover.started:
            settings = self._settings
            for address in sorted(turnover.started, key=self._place_of.__getitem__):
                place = self._place_of[address]
                self._policies[place] = self._loaded.make(address, settings)
                self._decisions[place] = first = Decision(quantise(settings.start_map))
                self._packets[place] = (address, first.header())


def _row_sums(matrix: sparse.csr_matrix, values: NDArray[Any]) -> NDArray[np.intp]:
    """For each receiver, the sum of the values of its links."""
    totals = np.concatenate(([0], np.cumsum(values)))
    return np.diff(totals[matrix.indptr])
