import networkx as nx
import pytest

from sale_mac.errors import InputError
from sale_sim import simulate
from sale_sim.engine.event_file import read_event_file
from sale_sim.topology import load_topology
from sale_sim.topology.geometry import from_positions
from tests.support.paper_state import check_ten_users

TEN_USERS = load_topology("ten-users")


def by_id(summary):
    return {node["id"]: node for node in summary["nodes"]}


def test_the_network_outlives_all_its_leaders_and_takes_them_back():
    summary = simulate(TEN_USERS, frames=400, events=["50:leave:1,8", "120:join:1,8"])
    assert [8 < event["recovery_frames"] <= 50 for event in summary["events"]] == [True, True]
    assert 120 < summary["converged_frame"] <= 170
    check_ten_users(summary | {"converged_frame": 0})


def test_the_summary_lists_only_those_present():
    summary = simulate(TEN_USERS, events=["50:leave:1,8"])
    assert list(by_id(summary)) == [2, 3, 4, 5, 6, 7, 9, 10]
    assert (by_id(summary)[10]["degree"], by_id(summary)[10]["map"]) == (0, 0.5)


def test_everyone_may_leave():
    summary = simulate(nx.path_graph(2), frames=30, events=["10:leave:0,1"])
    assert (summary["nodes"], summary["total_throughput"], summary["jain"]) == ([], 0, None)


def test_a_node_that_joins_first_starts_absent_and_a_restart_forgets():
    history = []
    simulate(TEN_USERS, frames=60, on_frame=history.append, events=["30:join:3", "50:restart:1"])
    assert [3 in state.addresses for state in history[28:30]] == [False, True]
    assert [state.decisions[0].degree for state in history[48:50]] == [4, 0]


def test_a_recovery_that_the_run_does_not_show_is_null():
    summary = simulate(TEN_USERS, frames=60, events=["55:leave:1"])
    assert (summary["events"][0]["recovery_frames"], summary["converged_frame"]) == (None, None)


def test_links_come_and_go():
    nodes = by_id(simulate(nx.path_graph(3), events=["40:link:0,2", "60:unlink:0,1"]))
    assert [nodes[node]["parent"] for node in range(3)] == [2, 2, None]


def test_a_node_that_nobody_hears_is_not_starved():
    events = [f"1:oneway:{leaf},0" for leaf in range(1, 5)]
    nodes = by_id(simulate(nx.star_graph(4), events=events))
    assert [node["degree"] for node in nodes.values()] == [4, 0, 0, 0, 0]
    assert nodes[0]["map"] == pytest.approx(0.2 / 5, abs=1e-4)


def test_a_moving_node_changes_neighbours_on_its_way():
    graph, history = from_positions({1: (0, 0), 2: (20, 0), 3: (1, 0)}, 5), []
    nodes = by_id(simulate(graph, events=["51:move:3,21,0,20"], on_frame=history.append))
    assert [history[frame - 1].matrix.nnz for frame in (54, 55, 63, 64)] == [2, 0, 0, 2]
    assert [nodes[node]["degree"] for node in (1, 2, 3)] == [0, 1, 1]


def test_events_may_use_names():
    summary = simulate(nx.Graph([("roof", "lab")]), frames=20, events=["5:leave:lab"])
    assert [node["name"] for node in summary["nodes"]] == ["roof"]


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("leave:1", "FRAME:KIND"),
        ("5:vanish:1", "kind must be"),
        ("5:leave:11", "no node '11'"),
        ("5:leave:", "FRAME:leave"),
        ("5:link:1", "A,B"),
        ("5:link:1,1", "twice"),
        ("5:loss:1,2,1.5", "from 0 to 1"),
        ("5:loss:1,2,nan", "not a number"),
        ("5:move:1,2,3", "--range"),
        ("201:leave:1", "--frames"),
    ],
)
def test_a_bad_event_is_named_with_its_cause(event, cause):
    with pytest.raises(InputError, match=f"{event}.*{cause}"):
        simulate(TEN_USERS, events=[event])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_event_file_reads_however_it_was_saved(tmp_path, encoding):
    text = 'format 1\r\n# A power cut\r\n\r\n"50:leave:1,8";;\r\n 90:join:1  # back\r\n'
    (tmp_path / "cut").write_bytes(text.encode(encoding))
    assert read_event_file(tmp_path / "cut", TEN_USERS) == ["50:leave:1,8", "90:join:1"]


@pytest.mark.parametrize("text", ["\n5:leave:99\n", "\nformat 2\n"])
def test_a_bad_line_in_an_event_file_is_numbered(tmp_path, text):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(InputError, match="line 2"):
        read_event_file(tmp_path / "bad", TEN_USERS)
