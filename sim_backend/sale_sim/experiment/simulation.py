"""Runs every node's part in this process, on the simulator's channel."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx

from sale_mac.errors import SaleError
from sale_mac.node import Node
from sale_mac.packet import MIN_KEY_BYTES
from sale_mac.policies.interface import slot_chooser
from sale_mac.settings import SeededSettings
from sale_sim.engine.cue import Cue
from sale_sim.engine.lock_step import LockStep
from sale_sim.engine.run import make_world
from sale_sim.engine.settings import RunSettings
from sale_sim.experiment.part import NodePart
from sale_sim.experiment.script import Script
from sale_sim.trace import Row
from sale_sim.user_policies import load_policy

# A signature takes the same room whatever the key, and no secret should travel to a cluster.
_STAND_IN_KEY = bytes(MIN_KEY_BYTES)


class SimulatedRun(NamedTuple):
    """All that a worker needs. Each config is a node's, as its log will give it."""

    script: Script
    graph: nx.Graph
    air: RunSettings
    configs: Mapping[int, Mapping[str, Any]]


class _Station:
    """A node, its policy and its part, driven in the order in which the MAC block drives them."""

    def __init__(self, script: Script, config: Mapping[str, Any]) -> None:
        address, settings = config["address"], SeededSettings.among(config)
        key = _STAND_IN_KEY if settings.key_file else None
        self.log: list[Row] = []
        self.part = NodePart(script, config, self.log.append)
        self._node = Node.from_settings(address, settings, seed=settings.seed, epoch=1, key=key)
        self._policy = load_policy(settings.policy).make(address, settings)
        self._node.choose_slots = slot_chooser(self._policy)
        self._node.transport.watch_drops(self.part.note_drop)

    def hear(self, cue: Cue, now: int) -> None:
        snrs_db = cue.snrs_db or itertools.repeat(None)
        for (slot, packet), snr_db in zip(cue.bursts, snrs_db, strict=False):
            for delivery in self._node.receive(packet, slot, snr_db):
                self.part.take(delivery, now)
        self._node.sense(cue.listened, cue.idle)

    def plan(self, now: int, first_slot: int, count: int) -> list[tuple[int, bytes]]:
        if self._node.frame_is_over:
            self._node.decision = self._policy.update(self._node.end_frame())
        self.part.before_slots(self._node, now, count, {})
        return self._node.plan(first_slot, count)


def try_to_simulate(run: SimulatedRun) -> dict[int, list[Row]] | str:
    """For a worker: a policy's fault comes back as its message, and costs no other run."""
    try:
        return simulate_run(run)
    except SaleError as error:
        return str(error)


def simulate_run(run: SimulatedRun) -> dict[int, list[Row]]:
    """Each node's log. Nodes plan as far ahead of what they have heard as on the run's radio."""
    timing = run.script.timing
    frame_slots = min(config["frame_slots"] for config in run.configs.values())
    world = make_world(run.graph, replace(run.air, frame_slots=frame_slots))
    step = LockStep(
        world, frame_slots, run.air.seed, timing.tick_slots, lead_slots=timing.lead_slots
    )
    stations = {address: _Station(run.script, config) for address, config in run.configs.items()}
    parts = [station.part for station in stations.values()]
    cues: dict[int, Cue] = {}
    has_start = False
    while not all(part.is_over for part in parts):
        world.advance()
        for first_slot, count in step.exchanges():
            now = first_slot - timing.lead_slots
            for address, cue in cues.items():
                stations[address].hear(cue, now)
            sent = {key: each.plan(now, first_slot, count) for key, each in stations.items()}
            cues = step.carry(sent)
            if not has_start and (has_start := all(part.is_ready for part in parts)):
                for part in parts:
                    part.start_at(now + timing.start_notice_slots)
    return {address: station.log for address, station in stations.items()}
