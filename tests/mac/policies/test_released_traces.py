"""On a graph, each built-in policy decides just as it did in release 33d1e06."""

import hashlib

import pytest

from sale_sim import simulate
from sale_sim.topology import random_graph

# From that release's own code, by `digest`.
RELEASED = {
    "sale": "0e79766932994e54",
    "fixed": "d451046756c92d1c",
    "proportional-fair": "908f95b3f2b1494d",
    "heuristic": "3c9588ef673390b9",
    "sale-as-printed": "832c7561d1d94a78",
    "sale-demand": "820085b596c683eb",
}
EVENTS = ["30:leave:1,2,3", "45:restart:7", "50:oneway:4,5", "60:join:2", "70:link:4,5"]


def digest(policy):
    """Of every node's decision in every frame: from a jam, and with loss and churn."""
    history = []
    for area, options in ((50, {"start_map": 0.3}), (250, {"loss": 0.3, "events": EVENTS})):
        graph = random_graph(40, area, seed=2)
        simulate(graph, policy=policy, frames=100, on_frame=history.append, **options)
    decisions = [
        (each.access_probability, each.degree, each.parent, round(each.rim, 9), str(each.role))
        for snapshot in history
        for each in snapshot.decisions
    ]
    return hashlib.sha256(repr(decisions).encode()).hexdigest()[:16]


@pytest.mark.parametrize("policy", RELEASED)
def test_the_decisions_are_the_releases(policy):
    assert digest(policy) == RELEASED[policy]
