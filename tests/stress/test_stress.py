from dataclasses import replace

import pytest

from sale_sim.engine.events import Event
from tests.stress.invariants import judge, shrink
from tests.stress.scenarios import make_scenario

CREEPING_RIM = 1665
"""A follower's RIM nears 2.02 so slowly that a fixed threshold is crossed after 60 frames."""
FLAPPING_NEIGHBOURS = 345
"""Nodes arrive, leave, return and leave again, and so are heard as seldom as an edge link."""


@pytest.mark.parametrize("seed", [*range(30), CREEPING_RIM, FLAPPING_NEIGHBOURS])
def test_the_network_heals(seed):
    assert judge(make_scenario(seed)).problem is None


def test_a_failure_is_found_and_shrunk_to_a_small_case():
    scenario = make_scenario(1)
    nodes = tuple(scenario.positions)
    events = (Event(50, "restart", nodes[:5]), Event(60, "leave", nodes[5:8]))
    hopeless = replace(scenario, events=events, allowed_frames=5, bad_links=False)
    assert len(nodes) > 10
    assert judge(hopeless).problem
    small = shrink(hopeless, lambda each: judge(each).problem)
    assert judge(small).problem
    assert len(small.positions) + len(small.events) <= 3
