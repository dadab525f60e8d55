"""Small random networks that carry payloads in whole packets, through random mishaps."""

import random
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from sale_mac.transport import BROADCAST, MAX_PAYLOAD_BYTES
from sale_mac.transport.wire import NUMBERS
from sale_sim.engine.events import Event
from sale_sim.engine.packet_network import PacketNetwork
from sale_sim.engine.run import make_world
from sale_sim.engine.settings import RunSettings
from sale_sim.topology.geometry import PAPER_RANGE, from_positions
from tests.mac.transport.air import start_numbers_at
from tests.stress.ledger import Ledger

BUSY_FRAMES = 120
MOST_DRAINING_FRAMES = 500
_LONG_FRAMES = 70
"""Longer than a sender's patience."""


@dataclass(frozen=True)
class TrafficScenario:
    seed: int
    positions: dict[int, tuple[float, float]]
    loss: float
    events: tuple[Event, ...]
    rate: float
    """The payloads offered to each node in a slot."""
    planned_slots: int


class TrafficVerdict(NamedTuple):
    problem: str | None
    counts: Counter[str]
    """The transports' statistics, summed over every life of every node."""


def make_traffic_scenario(seed):
    dice = random.Random(f"traffic {seed}")
    addresses = dice.sample(range(BROADCAST), dice.randint(2, 6))
    # Some pairs lie out of range, which makes hidden terminals.
    positions = {each: (round(dice.uniform(0, 1.5 * PAPER_RANGE), 2), 0.0) for each in addresses}
    links = list(from_positions(positions, PAPER_RANGE).edges)
    events = [] if links else [Event(1, "link", tuple(addresses))]
    for _ in range(dice.randint(3, 10)):
        events += mishap(dice, dice.sample(dice.choice(links or [addresses]), 2))
    return TrafficScenario(
        seed,
        positions,
        loss=dice.choice([0.0, 0.3, 0.6]),
        events=tuple(sorted(events, key=lambda event: event.frame)),
        rate=dice.choice([0.005, 0.02, 0.1]),
        planned_slots=dice.choice([20, 50, 100]),
    )


def mishap(dice, link):
    link, frames = tuple(link), dice.choice([1, 5, 20, _LONG_FRAMES])
    start = dice.randint(2, BUSY_FRAMES - frames)
    end = start + frames
    return dice.choice(
        [
            [Event(start, "restart", link[:1])],
            [Event(start, "restart", link[:1]), Event(end, "restart", link)],
            [Event(start, "leave", link[:1]), Event(end, "join", link[:1])],
            [Event(start, "unlink", link), Event(end, "link", link)],
            [Event(start, "oneway", link), Event(end, "link", link)],
            [Event(start, "oneway", link), Event(end, "restart", link[:1])],
            [Event(start, "loss", link, (0.9,)), Event(end, "loss", link, (0.3,))],
        ]
    )


def judge_traffic(scenario, network_type=None):
    """Offer payloads for a while, let the queues empty, and check what became of each."""
    settings = RunSettings(
        frames=BUSY_FRAMES + MOST_DRAINING_FRAMES,
        seed=scenario.seed,
        loss=scenario.loss,
        events=[str(event) for event in scenario.events],
    )
    world = make_world(from_positions(scenario.positions, PAPER_RANGE), settings)
    with Ledger().watching() as ledger:
        network = (network_type or BusyNetwork)(world, settings, scenario, ledger)
        while world.frame < BUSY_FRAMES or (network.pending and world.frame < settings.frames):
            network.run_frame(world.advance())
    counts = Counter()
    for life in network.lives:
        counts.update(life.transport.statistics())
    problem = next(ledger.problems(counts["acknowledged"]), None) or network.problem_at_end(counts)
    return TrafficVerdict(problem, counts)


class BusyNetwork(PacketNetwork):
    """Every life of a node begins with its segment numbers a little short of their wrap."""

    def __init__(self, world, settings, scenario, ledger):
        super().__init__(world, settings, scenario.planned_slots)
        self.lives = []
        self._scenario = scenario
        self._ledger = ledger
        self._dice = random.Random(scenario.seed)

    @property
    def pending(self):
        figures = [node.transport.statistics() for node in self.nodes.values()]
        return sum(each["queue"] + each["under_way"] for each in figures)

    def problem_at_end(self, counts):
        return f"{self.pending} payloads were never settled" if self.pending else None

    def make_node(self, address, epoch):
        node = super().make_node(address, self._dice.getrandbits(32))
        for destination in (*self._world.addresses, BROADCAST):
            start_numbers_at(node.transport, destination, NUMBERS - self._dice.randint(1, 500))
        self._ledger.note_restart(address)
        self.lives.append(node)
        return node

    def before_slots(self, first_slot, count):
        if self._world.frame > BUSY_FRAMES:
            return
        for address, node in self.nodes.items():
            for rate, destinations in self.loads(address):
                if node.transport.statistics()["queue"] > 20:
                    continue
                for _ in range(int(rate * count + self._dice.random())):
                    destination = self._dice.choice(destinations)
                    size = self._dice.randint(0, self._dice.choice([20, 300, MAX_PAYLOAD_BYTES]))
                    payload = self._ledger.new_payload(address, destination, size)
                    node.transport.offer(destination, payload)

    def loads(self, address):
        """Each rate at which a node is now offered payloads, and the destinations to draw from."""
        return [(self._scenario.rate, [BROADCAST, *list(self._world.graph[address]) * 10])]

    def delivered(self, address, slot, delivery):
        self._ledger.note_delivery(address, delivery)
