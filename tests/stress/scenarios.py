"""Random networks with random histories."""

import math
import random
from dataclasses import dataclass, replace

import networkx as nx

from sale_sim import simulate
from sale_sim.engine.events import Event
from sale_sim.topology.geometry import PAPER_RANGE, from_positions

FIRST_EVENT_FRAME = 40
WATCHED_FRAMES = 60


@dataclass(frozen=True)
class Scenario:
    seed: int
    positions: dict[int, tuple[float, float]]
    loss: float
    events: tuple[Event, ...]
    allowed_frames: int
    frame_slots: int = 100
    bad_links: bool = False
    """One-way or flickering links last to the end, so there is no steady state to reach."""

    @property
    def last_event_frame(self):
        return max((event.frame for event in self.events), default=1)

    def graph(self) -> nx.Graph:
        return from_positions(self.positions, PAPER_RANGE)

    def play(self, frames):
        history = []
        simulate(
            self.graph(),
            on_frame=history.append,
            frames=frames,
            frame_slots=self.frame_slots,
            seed=self.seed,
            loss=self.loss,
            events=[str(event) for event in self.events],
        )
        return history


def make_scenario(seed, density=None):
    """At the paper's density of 0.1 to 0.2, unless told otherwise."""
    dice = random.Random(seed)
    users = dice.randint(2, 100) if density is None else 100
    side = math.sqrt(users / (density or dice.uniform(0.1, 0.2)))
    addresses = dice.sample(range(65535), users)
    loss = dice.choice([0.0, 0.0, 0.3])
    scenario = Scenario(
        seed,
        {address: _place(dice, side) for address in addresses},
        loss,
        events=(),
        allowed_frames=80 if loss or density else 50,
        frame_slots=200 if (density or 0) >= 1.6 else 100,
        bad_links=density is None and dice.random() < 0.15,
    )
    frame = FIRST_EVENT_FRAME
    for _ in range(dice.randint(1, 6)):
        events = dice.choice(_MISHAPS)(dice, scenario, frame, side)
        scenario = replace(scenario, events=scenario.events + tuple(events))
        frame = max(frame, scenario.last_event_frame) + dice.choice([1, 3, 10, 30])
    if scenario.bad_links:
        scenario = replace(scenario, events=scenario.events + _bad_links(dice, scenario, frame))
    return scenario


def _place(dice, side):
    return round(dice.uniform(0, side), 2), round(dice.uniform(0, side), 2)


def _some_nodes(dice, scenario):
    nodes = list(scenario.positions)
    return tuple(dice.sample(nodes, dice.choice([1, 1, 2, max(1, len(nodes) // 3)])))


def _some_links(dice, scenario, most):
    links = list(scenario.graph().edges) or [tuple(scenario.positions)[:2]]
    chosen = dice.sample(links, dice.randint(1, min(most, len(links))))
    return [tuple(dice.sample(link, 2)) for link in chosen]


def _turnover(dice, scenario, frame, side):
    return [Event(frame, dice.choice(["leave", "join", "restart"]), _some_nodes(dice, scenario))]


def _outage(dice, scenario, frame, side):
    nodes = _some_nodes(dice, scenario)
    return [Event(frame, "leave", nodes), Event(frame + dice.randint(1, 40), "join", nodes)]


def _lose_all_leaders(dice, scenario, frame, side):
    state = scenario.play(frame)[-1]
    leaders = tuple(node for node, parent in state.parents.items() if parent is None)
    return [Event(frame, "leave", leaders)] if leaders else []


def _new_link(dice, scenario, frame, side):
    return [Event(frame, "link", tuple(dice.sample(list(scenario.positions), 2)))]


def _broken_links(dice, scenario, frame, side):
    return [Event(frame, "unlink", link) for link in _some_links(dice, scenario, 5)]


def _lossy_links(dice, scenario, frame, side):
    return [Event(frame, "loss", link, (0.3,)) for link in _some_links(dice, scenario, 5)]


def _passing_one_way_links(dice, scenario, frame, side):
    links, mended = _some_links(dice, scenario, 5), frame + dice.randint(1, 40)
    return [
        Event(when, kind, link)
        for when, kind in [(frame, "oneway"), (mended, "link")]
        for link in links
    ]


def _moves(dice, scenario, frame, side):
    nodes, frames = _some_nodes(dice, scenario), dice.choice([1, 20])
    goals = {node: _place(dice, side) for node in nodes}
    # The second event marks the arrival, which is when the time to recover begins.
    return [Event(frame, "move", (node,), (*goal, frames)) for node, goal in goals.items()] + [
        Event(frame + frames, "move", (node,), goal) for node, goal in goals.items()
    ]


def _bad_links(dice, scenario, frame):
    events = [Event(frame, "oneway", link) for link in _some_links(dice, scenario, 40)]
    for link in _some_links(dice, scenario, 5):
        period = dice.choice([1, 4, 15])
        flips = range(frame, frame + 2 * WATCHED_FRAMES, period)
        events += [Event(when, ("unlink", "link")[n % 2], link) for n, when in enumerate(flips)]
    return tuple(events)


_MISHAPS = [
    _turnover,
    _outage,
    _lose_all_leaders,
    _new_link,
    _broken_links,
    _lossy_links,
    _passing_one_way_links,
    _moves,
]
