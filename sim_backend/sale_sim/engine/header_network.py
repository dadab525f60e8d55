"""A network in one process whose packets carry nothing but headers.

Every packet still goes through the channel, in its slot. With no payload there is nothing to
gain from turning it into bytes and back, so each policy is handed the headers that got through.
"""

from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import reverse_cuthill_mckee

from sale_mac.draws import SlotDraws, chosen_slots
from sale_mac.header import quantise
from sale_mac.policies.interface import Decision, FrameReport, Policy, slot_chooser
from sale_sim.analysis import interference_matrix
from sale_sim.engine.channel import Outcome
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
        self._draws = SlotDraws(settings.seed, addresses)
        self._policies: list[Policy | None] = [None] * len(addresses)
        self._decisions = [_ABSENT] * len(addresses)
        self._packets = [(address, _ABSENT.header()) for address in addresses]

    def run_frame(self, turnover: Turnover) -> FrameResult:
        world, slots = self._world, self._settings.frame_slots
        if world.links is not self._world_links:
            self._world_links, self._links = world.links, world.links.reordered(self._order)
        self._stop_and_start(turnover)
        first_slot = (world.frame - 1) * slots
        outcome = self._channel.resolve(self._links, first_slot, self._sending(first_slot, slots))
        world.received += self._links.by_sender(outcome.links)[self._places]
        self._update_policies(outcome)
        decisions = [self._decisions[place] for place in self._places[world.present].tolist()]
        return FrameResult(decisions, outcome.alone[self._places])

    def _sending(self, first_slot: int, slots: int) -> NDArray[np.bool_]:
        maps = [decision.access_probability for decision in self._decisions]
        sending = self._draws.sending(first_slot, slots, maps)
        for place, policy in enumerate(self._policies if self._loaded.chooses_slots else ()):
            if policy and (choose := slot_chooser(policy)):
                sending[place] = chosen_slots(choose, first_slot, slots)
        return sending

    def _update_policies(self, outcome: Outcome) -> None:
        matrix, slots = self._links.matrix, self._settings.frame_slots
        heard = np.full(matrix.nnz, self._settings.perfect_exchange)
        heard[outcome.links] = True
        heard_links = np.flatnonzero(heard)
        counts = np.diff(np.searchsorted(heard_links, matrix.indptr))
        # A copy, because the loop replaces each node's packet with the next frame's.
        arrivals = map(self._packets.copy().__getitem__, memoryview(matrix.indices[heard_links]))
        columns = zip(
            self._policies,
            self._decisions,
            counts.tolist(),
            outcome.sent.tolist(),
            outcome.listened.tolist(),
            outcome.idle.tolist(),
            np.bincount(outcome.receivers, minlength=len(counts)).tolist(),
            strict=True,
        )
        for place, (policy, old, count, sent, listened, idle, received) in enumerate(columns):
            if policy:
                headers = dict(islice(arrivals, count))
                report = FrameReport(old, headers, sent, listened, idle, 0.0, received, slots)
                if (new := policy.update(report)) != old:
                    self._adopt(place, new)

    def _adopt(self, place: int, decision: Decision) -> None:
        self._decisions[place] = decision
        address, header = self._packets[place]
        # Neighbours skip a header that is the very object that they already hold.
        if (new_header := decision.header()) != header:
            self._packets[place] = (address, new_header)

    def _stop_and_start(self, turnover: Turnover) -> None:
        for address in turnover.stopped:
            place = self._place_of[address]
            self._policies[place], self._decisions[place] = None, _ABSENT
        if turnover.started:
            settings = self._settings
            for address in sorted(turnover.started, key=self._place_of.__getitem__):
                place = self._place_of[address]
                self._policies[place] = self._loaded.make(address, settings)
                self._adopt(place, Decision(quantise(settings.start_map)))
