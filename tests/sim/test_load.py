"""Offered loads in the simulator."""

import networkx as nx
import pytest

from sale_mac.errors import InputError
from sale_sim import simulate
from sale_sim.load import Load, simulate_load
from tests.support.in_process import invoke, invoke_json
from tests.support.processes import refusal, sale, sale_json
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


def test_each_flow_has_its_own_rate():
    command = ["sim", "ten-users", "--frames", 100, "--load", 0.06, "--flow", "1,2"]
    command += ["--load", 0.01, "--flow", "1,3", "--load", 0.03, "--flow", "7,8"]
    command += ["--load", 0, "--flow", "9,7", "--payload-bytes", 50]
    summary = invoke_json(*command)
    flows = summary["traffic"]["flows"]
    asked = [(1, 2, 0.06), (1, 3, 0.01), (7, 8, 0.03), (9, 7, 0)]
    assert [(flow["sender"], flow["destination"], flow["rate"]) for flow in flows] == asked
    goodputs = [flow["goodput_bytes_per_slot"] for flow in flows]
    assert goodputs == pytest.approx([3, 0.5, 1.5, 0], rel=0.3)
    assert summary["nodes"][0]["goodput_bytes_per_slot"] == pytest.approx(sum(goodputs[:2]))
    assert summary["config"]["load"]["flow_rates"] == [0.06, 0.01, 0.03, 0]
    assert summary["config"]["load"]["rate"] == pytest.approx(0.1 / 3)
    assert is_accounted_for(summary["traffic"])
    rows = [line.split()[:3] for line in invoke(*command).splitlines()]
    assert ["1,3", "0.01", f"{goodputs[1]:.2f}"] in rows


def test_one_rate_is_shared_by_a_senders_flows():
    summary = simulate_load(nx.star_graph(2), Load(0.05, flows=[(0, 1), (0, 2)]), frames=40)
    assert summary["traffic"]["offered"] == pytest.approx(200, rel=0.2)
    assert "flows" not in summary["traffic"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--load 0.1 --load 0.2", "once for each --flow"),
        ("--load 0.1 --load 0.2 --flow 1,2", "once for each --flow"),
        ("--load 0.1 --load 0.2 --flow 1,2 --flow 2,1 --flow 1,3", "once for each --flow"),
        ("--load 0.1 --payload-bytes 50 --payload-bytes 60", "--payload-bytes once"),
        ("--load 0.1 --flow 1,2 --load 0.2 --flow 1,2", "1,2 is given more than once"),
        ("--load -1 --flow 1,2 --load 2 --flow 1,3", "from 0 to 100"),
        ("--load nan --flow 1,2 --load 2 --flow 1,3", "from 0 to 100"),
        ("--load 60 --flow 1,2 --load 60 --flow 1,3", "load of node 1"),
        ("--load 1 --flow 1,2 --load 1 --flow 1,99", "two nodes of the topology"),
    ],
)
def test_repeated_options_that_cannot_all_hold_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        invoke("sim", "ten-users", *options.split())


def test_the_refusal_shows_how_to_write_it():
    message = refusal("sim", "ten-users", "--load", 0.1, "--load", 0.2)
    assert "--load 0.15 --flow 1,2 --load 0.04 --flow 3,4" in message
