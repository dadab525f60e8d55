"""Random networks on `sale-demand`, some nodes perhaps on `sale`, whose flows start and stop."""

import random
from dataclasses import dataclass
from typing import NamedTuple

from sale_mac.policies import Role, make_policy
from sale_mac.settings import PolicySettings
from sale_mac.transport import BROADCAST
from sale_sim.engine.events import Event
from sale_sim.topology.geometry import PAPER_RANGE, from_positions
from tests.stress.traffic import BUSY_FRAMES, BusyNetwork, TrafficScenario, judge_traffic, mishap

CALMING_FRAMES = 80
"""Once the queues are empty. A node that has just restarted may need 60 for discovery."""
_GIVEN_UP = ("dropped_retry_limit", "dropped_unreachable", "dropped_peer_restarted")


class Flow(NamedTuple):
    sender: int
    destination: int
    frames: range
    rate: float


@dataclass(frozen=True)
class DemandScenario(TrafficScenario):
    flows: tuple[Flow, ...]
    on_sale: frozenset[int]


def make_demand_scenario(seed):
    dice = random.Random(f"demand {seed}")
    addresses, links = dice.sample(range(BROADCAST), dice.randint(2, 12)), []
    while not links:
        side = dice.uniform(0.5, 3) * PAPER_RANGE
        positions = {
            each: (round(dice.uniform(0, side), 2), round(dice.uniform(0, side), 2))
            for each in addresses
        }
        links = list(from_positions(positions, PAPER_RANGE).edges)
    events: list[Event] = []
    for _ in range(dice.choice([0, 2, 6])):
        events += mishap(dice, dice.sample(dice.choice(links), 2))
    return DemandScenario(
        seed,
        positions,
        loss=dice.choice([0.0, 0.3]),
        events=tuple(sorted(events, key=lambda event: event.frame)),
        rate=0.0,
        planned_slots=dice.choice([20, 50, 100]),
        flows=tuple(_flow(dice, links) for _ in range(dice.randint(1, 3 * len(addresses)))),
        on_sale=frozenset(dice.sample(addresses, dice.choice([0, 0, 1, len(addresses) // 2]))),
    )


def _flow(dice, links):
    sender, destination = dice.sample(dice.choice(links), 2)
    # Flows often start together, which is the hardest case.
    start = dice.choice([30, dice.randint(1, BUSY_FRAMES)])
    return Flow(
        sender,
        BROADCAST if dice.random() < 0.1 else destination,
        range(start, start + dice.choice([1, 3, 10, 40])),
        rate=dice.choice([0.005, 0.05, 0.5]),
    )


def judge_demand(scenario):
    """As `judge_traffic`. Also, only a mishap loses a payload, and the network calms down."""
    return judge_traffic(scenario, _DemandNetwork)


class _DemandNetwork(BusyNetwork):
    def make_policy(self, address):
        name = "sale" if address in self._scenario.on_sale else "sale-demand"
        return make_policy(address, PolicySettings(policy=name))

    def loads(self, address):
        return [
            (flow.rate, [flow.destination])
            for flow in self._scenario.flows
            if flow.sender == address and self._world.frame in flow.frames
        ]

    def problem_at_end(self, counts):
        given_up = sum(counts[reason] for reason in _GIVEN_UP)
        if given_up and not self._scenario.events:
            return f"{given_up} payloads were given up, with no mishap"
        return super().problem_at_end(counts) or self._fails_to_calm()

    def _fails_to_calm(self):
        # Nodes on `sale` never stop contending, and may need referees.
        if self._scenario.on_sale:
            return None
        for _ in range(CALMING_FRAMES):
            self.run_frame(self._world.advance())
            busy = [a for a, node in self.nodes.items() if node.decision.role is not Role.PASSIVE]
            if not busy:
                return None
        return f"nodes {busy} still contend, with no traffic"
