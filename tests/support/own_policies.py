"""Policies as users write them, for tests to name by file or by module."""

from __future__ import annotations

import random
from dataclasses import dataclass

import numpy as np

from sale_mac.policies import Decision
from sale_mac.policies.real_air.layer import RealAirSale


@dataclass
class Memory:
    """A dataclass, since one with postponed annotations needs its module to be registered."""

    slot: int = 0


class Restless:
    """Depends on all that could differ between runs: seeds, order, rounding and every count."""

    def __init__(self, address, settings):
        self.dice = random.Random(f"{settings.seed} {address}")
        self.scale = settings.policy_options["scale"] * 100 / settings.frame_slots

    def update(self, report):
        first = next(iter(report.heard.values()), None)
        counts = report.sent + report.listened + report.idle + report.received + report.slots
        own_map = self.scale * self.dice.random() + (first.access_probability / 3 if first else 0)
        parent = next(iter(report.heard), None)
        return Decision(np.float32(own_map), np.int64(len(report.heard)), parent, rim=counts)


class Hopper:
    """Holds one slot of a cycle, and hops to another while it misses any neighbour."""

    def __init__(self, address, settings):
        self.dice, self.memory = random.Random(f"{settings.seed} {address}"), Memory()

    def choose_slots(self, first_slot, count):
        return np.arange(first_slot, first_slot + count) % 5 == self.memory.slot

    def update(self, report):
        if len(report.heard) < 3:
            self.memory.slot = self.dice.randrange(5)
        return Decision(0.2, len(report.heard))


class FailsLater:
    def __init__(self, address, settings):
        self.frames_left = settings.policy_options.get("frames", 3)

    def update(self, report):
        self.frames_left -= 1
        return Decision(0.4 * self.frames_left / self.frames_left)  # the fault


class Talkative:
    def __init__(self, address, settings):
        print("starting")

    def update(self, report):
        print("updating")
        return Decision(0.1)


class SameAsSale(RealAirSale):
    pass
