"""Offered loads in the simulator."""

import networkx as nx
import pytest

from sale_mac.errors import InputError
from sale_sim import simulate
from sale_sim.load import Load, simulate_load
from tests.support.processes import sale, sale_json
from tests.support.sites import table

PAIR = nx.path_graph([1, 2])
PAIR_BYTES_PER_SLOT = 0.25 * 220


def is_accounted_for(traffic):
    reasons = sum(count for name, count in traffic.items() if name.startswith("dropped_"))
    fates = traffic["acknowledged"] + traffic["dropped"] + traffic["pending"]
    return reasons == traffic["dropped"] and fates == traffic["offered"]


def test_a_light_load_all_arrives_and_soon():
    summary = simulate_load(PAIR, Load(0.05, 100, [(1, 2)]))
    sender, receiver = summary["nodes"]
    assert sender["goodput_bytes_per_slot"] == pytest.approx(5, rel=0.15)
    assert 5 < sender["median_delay_slots"] < sender["p95_delay_slots"] < 60
    assert (receiver["goodput_bytes_per_slot"], receiver["median_delay_slots"]) == (0, None)
    assert summary["traffic"]["dropped"] == 0
    assert is_accounted_for(summary["traffic"])


def test_a_hundred_times_capacity_is_dropped_and_moves_no_map():
    def maps(simulator, *load):
        history = []
        summary = simulator(PAIR, *load, frames=100, on_frame=history.append)
        return [snapshot.maps.tolist() for snapshot in history], summary

    loaded, summary = maps(simulate_load, Load(100 * PAIR_BYTES_PER_SLOT / 1500, 1500))
    assert loaded == maps(simulate)[0]
    traffic = summary["traffic"]
    assert traffic["dropped_queue_full"] > 0.98 * traffic["offered"]
    assert 0.8 < traffic["goodput_bytes_per_slot"] / (2 * PAIR_BYTES_PER_SLOT) < 1
    assert is_accounted_for(traffic)


def test_every_payload_is_accounted_for_through_churn():
    events = ["20:restart:1", "30:leave:3", "120:join:3", "130:oneway:1,2"]
    summary = simulate_load(nx.complete_graph([1, 2, 3]), Load(0.1), events=events, loss=0.3)
    traffic = summary["traffic"]
    for reason in ("node_stopped", "peer_restarted", "retry_limit", "unreachable"):
        assert traffic[f"dropped_{reason}"] > 0
    assert is_accounted_for(traffic)


@pytest.mark.parametrize(
    "load", [(-1,), (float("nan"),), (1, 7), (1, 1501), (1, 200, [(1, 1)]), (1, 200, [(1, 9)])]
)
def test_an_impossible_load_is_refused(load):
    with pytest.raises(InputError):
        simulate_load(PAIR, Load(*load))


def test_the_command_reports_the_load():
    command = ["sim", "ten-users", "--frames", "40", "--load", "0.02", "--flow", "7,8"]
    summary = sale_json(*command)
    assert summary["config"]["load"] == {"rate": 0.02, "payload_bytes": 200, "flows": [[7, 8]]}
    assert [node["id"] for node in summary["nodes"] if node["goodput_bytes_per_slot"]] == [7]
    assert f"{summary['traffic']['offered']} offered" in sale(*command).stdout


def test_on_sinr_air_payloads_go_only_where_they_can_be_acknowledged():
    graph = table({(1, 2): 25, (2, 1): 25, (1, 3): 25, (3, 1): 0})
    summary = simulate_load(graph, Load(0.01), air="sinr", policy="sale-demand", frames=40)
    assert [row["goodput_bytes_per_slot"] > 0 for row in summary["nodes"]] == [True, True, False]
    assert summary["traffic"]["pending"] < 5
