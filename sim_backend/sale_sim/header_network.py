"""A network in one process whose packets carry nothing but headers.

Every packet still goes through the channel, in its slot. With no payload there is nothing to
gain from turning it into bytes and back, so each policy is handed the headers that got through.
"""

from itertools import islice

import numpy as np

from sale_mac.draws import SlotDraws
from sale_mac.header import quantise
from sale_mac.policies import make_policy
from sale_mac.policy import Decision, FrameReport, Policy
from sale_sim.channel import CollisionChannel, Outcome
from sale_sim.run import FrameResult
from sale_sim.settings import RunSettings
from sale_sim.world import Turnover, World

_ABSENT = Decision(0.0)


class HeaderNetwork:
    def __init__(self, world: World, settings: RunSettings) -> None:
        self._world = world
        self._settings = settings
        self._channel = CollisionChannel(world, settings.frame_slots, settings.seed)
        self._draws = SlotDraws(settings.seed, world.addresses)
        self._policies: list[Policy | None] = [None] * len(world.addresses)
        self._decisions = [_ABSENT] * len(world.addresses)
        self._packets = [(address, _ABSENT.header()) for address in world.addresses]

    def run_frame(self, turnover: Turnover) -> FrameResult:
        self._stop_and_start(turnover)
        slots = self._settings.frame_slots
        first_slot = (self._world.frame - 1) * slots
        maps = [decision.access_probability for decision in self._decisions]
        outcome = self._channel.resolve(first_slot, self._draws.sending(first_slot, slots, maps))
        self._update_policies(outcome)
        return FrameResult([each for each in self._decisions if each is not _ABSENT], outcome.alone)

    def _update_policies(self, outcome: Outcome) -> None:
        matrix, slots = self._world.links.matrix, self._settings.frame_slots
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
            outcome.idle.tolist(),
            strict=True,
        )
        for index, (policy, old, count, sent, idle) in enumerate(columns):
            if policy:
                report = FrameReport(old, dict(islice(arrivals, count)), sent, slots - sent, idle)
                if (new := policy.update(report)) != old:
                    self._adopt(index, new)

    def _adopt(self, index: int, decision: Decision) -> None:
        self._decisions[index] = decision
        address, header = self._packets[index]
        # Neighbours skip a header that is the very object that they already hold.
        if (new_header := decision.header()) != header:
            self._packets[index] = (address, new_header)

    def _stop_and_start(self, turnover: Turnover) -> None:
        for address in turnover.stopped:
            index = self._world.index[address]
            self._policies[index], self._decisions[index] = None, _ABSENT
        if turnover.started:
            settings = self._settings.policy_settings()
            for address in turnover.started:
                index = self._world.index[address]
                self._policies[index] = make_policy(address, settings)
                self._adopt(index, Decision(quantise(settings.start_map)))
