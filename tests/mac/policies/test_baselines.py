"""The heuristic, and Algorithm 1 as printed."""

from pytest import approx

from sale_mac.header import Header
from sale_mac.policies import make_policy
from sale_mac.policies.interface import Decision, FrameReport
from sale_mac.settings import PolicySettings
from sale_sim import simulate
from sale_sim.topology import load_topology, random_graph, shape


def heuristic_maps(idle_rates, heard=None):
    """The MAP after each period of ten frames with the given share of idle slots."""
    policy, decision, maps = make_policy(1, PolicySettings(policy="heuristic")), Decision(0.05), []
    for idle_rate in idle_rates:
        before = decision.access_probability
        for _ in range(10):
            assert decision.access_probability == before
            decision = policy.update(FrameReport(decision, heard or {}, 0, 100, 100 * idle_rate))
        maps.append(decision.access_probability)
    return maps


def test_the_heuristic_raises_its_target_and_backs_off_on_collapse():
    maps = heuristic_maps([0.8] * 7 + [0.1])
    assert maps[4:7] == approx([0.055, 0.0605, 0.0666], abs=2e-4)
    assert maps[7] == approx(0.8 * (0.8 * maps[6]), abs=2e-4)


def test_the_heuristic_takes_nothing_from_headers():
    rates = [0.8, 0.7, 0.9, 0.6, 0.0, 0.8, 0.2, 0.8]
    assert heuristic_maps(rates) == heuristic_maps(rates, {2: Header(9, 0.4, True)})


def test_the_heuristic_ends_near_the_front_even_from_a_jam():
    for graph in (load_topology("ten-users"), shape("clique", 40)):
        summary = simulate(graph, policy="heuristic", frames=250, frame_slots=1000, start_map=0.3)
        assert summary["pareto_distance"] < 1.15
        assert min(node["throughput"] for node in summary["nodes"]) > 0.1 / len(graph)


def test_the_printed_rules_follow_the_papers_equations():
    history = []
    simulate(
        shape("star", 4),
        policy="sale-as-printed",
        perfect_exchange=True,
        frames=20,
        on_frame=history.append,
    )
    leader = follower = 0.05
    error, gain = 0.0, 0.2 * 3 / 16
    for snapshot in history[10:]:
        previous, error = error, 2 - 3 * (leader / (1 - follower) + follower / (1 - leader))
        leader, follower = leader + gain * (error - previous) + gain / 1.7 * error, leader
        assert snapshot.maps == approx([leader] + [follower] * 3, abs=1e-4)


def test_the_printed_rules_fail_in_a_dense_network_where_ours_do_not():
    def faults(policy):
        history = []
        simulate(
            random_graph(100, 62.5),
            policy=policy,
            frames=60,
            frame_slots=200,
            on_frame=history.append,
        )
        return history[-1].faults()

    assert faults("sale-as-printed")
    assert not faults("sale")
