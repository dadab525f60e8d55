"""The blocks that put a whole network and its plots in one flowgraph."""

import networkx as nx
import numpy as np
import pytest

import pmt
from gnuradio import blocks, sale

from sale_mac.errors import InputError
from tests.support.flowgraphs import Bench, pdu, post
from tests.support.processes import wait_until


def test_only_linked_nodes_hear_each_other():
    bench, channel = Bench(), sale.collision_channel(3, [(0, 1)], slot_time_s=1e-5)
    macs = [sale.aloha_mac(node, access_probability=0.3, seed=1) for node in range(3)]
    for node, mac in enumerate(macs):
        bench.wire(mac, "phy_out", channel, f"tx{node}")
        bench.wire(channel, f"rx{node}", mac, "phy_in")
    statistics = [bench.record(mac, "stats") for mac in macs]
    payloads = bench.record(macs[1], "app_out")
    with bench.running():
        post(macs[0], "app_in", pdu(b"hello", destination=1))
        assert bytes(payloads.first(1)[0][1]) == b"hello"
        assert [each.first(3)[-1]["degree"] for each in statistics] == [1, 1, 0]


@pytest.mark.parametrize("link", [(0, 3), (1, 1), (0, 1, 2), 1, "01", ([0], [1]), (0, 0.5)])
def test_a_link_must_join_two_nodes(link):
    with pytest.raises(InputError, match="a link joins two nodes from 0 to 2"):
        sale.collision_channel(3, [link])


def test_the_history_scrolls_and_outlives_bad_messages():
    bench, history = Bench(), sale.stats_history("map", [7, 4], frames=3)
    probes = [blocks.probe_signal_vf(3) for _ in range(2)]
    for port, probe in enumerate(probes):
        bench.connect((history, port), probe)
    with bench.running():
        post(history, "stats", pmt.intern("junk"))
        for address, value in [(7, 1), (7, 2), (9, 8), (7, "x"), (7, 3), (7, 4), (4, 0.5)]:
            post(history, "stats", pmt.to_pmt({"id": address, "map": value}))
        wait_until(lambda: [probe.level() for probe in probes] == [[2, 3, 4], [0, 0, 0.5]])
    assert history.malformed == 2


@pytest.mark.parametrize(
    "links", [np.array([[0, 1]]), [[0.0, 1.0]], nx.path_graph(2), nx.path_graph(2).edges, {(1, 0)}]
)
def test_links_come_in_any_form(links):
    bench, channel = Bench(), sale.collision_channel(2, links, slot_time_s=1e-5)
    for node in (0, 1):
        mac = sale.aloha_mac(node, access_probability=0.3, seed=1)
        bench.wire(mac, "phy_out", channel, f"tx{node}")
        bench.wire(channel, f"rx{node}", mac, "phy_in")
    statistics = bench.record(mac, "stats")
    with bench.running():
        assert statistics.first(2)[-1]["degree"] == 1


@pytest.mark.parametrize("addresses", [np.array([7]), 7, range(7, 8), [7.0, 7]])
def test_the_history_takes_ids_in_any_form_and_draws_flags(addresses):
    bench, history = Bench(), sale.stats_history("declaring", addresses, frames=2)
    probes = [blocks.probe_signal_vf(2) for _ in range(np.size(addresses))]
    for port, probe in enumerate(probes):
        bench.connect((history, port), probe)
    with bench.running():
        for value in (True, None):
            post(history, "stats", pmt.to_pmt({"id": 7, "declaring": value}))
        wait_until(lambda: all(probe.level() == [1, 0] for probe in probes))


@pytest.mark.parametrize(
    ("key", "addresses"), [("role", [1]), ("", [1]), ("map", "12"), ("map", [-1]), ("map", [])]
)
def test_a_history_that_could_draw_nothing_is_refused(key, addresses):
    with pytest.raises(InputError):
        sale.stats_history(key, addresses)
