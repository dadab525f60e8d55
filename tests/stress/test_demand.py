import pytest

from sale_mac.policies.demand import policy
from tests.stress.demand import judge_demand, make_demand_scenario

SEEDS = [0, 1, 2, 3]


def test_the_seeds_have_both_kinds_of_network():
    assert {bool(make_demand_scenario(seed).on_sale) for seed in SEEDS} == {False, True}


@pytest.mark.parametrize("seed", SEEDS)
def test_flows_that_start_and_stop_lose_no_acknowledged_payload(seed):
    problem, counts = judge_demand(make_demand_scenario(seed))
    assert problem is None
    assert counts["acknowledged"] > 20


def test_a_referee_that_never_steps_down_is_found(monkeypatch):
    monkeypatch.setattr(policy, "must_referee", lambda *_: True)
    scenario = next(each for each in map(make_demand_scenario, SEEDS) if not each.on_sale)
    assert judge_demand(scenario).problem.endswith("still contend, with no traffic")
