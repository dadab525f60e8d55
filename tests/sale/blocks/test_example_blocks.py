"""The blocks that put a whole network and its plots in one flowgraph."""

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


@pytest.mark.parametrize("link", [(0, 3), (1, 1), (0, 1, 2)])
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
        for address, value in [(7, 1), (7, 2), (9, 8), (7, None), (7, 3), (7, 4), (4, 0.5)]:
            post(history, "stats", pmt.to_pmt({"id": address, "map": value}))
        wait_until(lambda: [probe.level() for probe in probes] == [[2, 3, 4], [0, 0, 0.5]])
    assert history.malformed == 2
