"""Blocks of one node that were given different settings say so at the start."""

import networkx as nx

import pmt
from gnuradio import sale

from tests.support.flowgraphs import Bench, channel, post
from tests.support.processes import wait_until

KEYS = {"a": "the first secret key", "b": "the second secret key"}
AIR = {"samp_rate": 2e6, "slot_time_s": 0.004}


def test_the_mac_and_its_zmq_link(tmp_path):
    bench, mac, endpoint = Bench(), sale.sale_mac(2), f"ipc://{tmp_path}/c"
    bench.join(mac, 1, endpoint)
    with bench.running(), channel(nx.empty_graph([1]), endpoint, frames=1):
        assert "the node ID is 2 here and 1 there" in str(wait_until(lambda: mac.failure))


def test_the_mac_and_its_election():
    bench, mac, election = Bench(), sale.aloha_mac(1, steered=True), sale.election(2)
    bench.msg_connect(mac, "report", election, "report")
    with bench.running():
        for _ in range(2):
            post(mac, "clock", pmt.PMT_T)
        assert "the node ID is 2 here and 1 there" in str(wait_until(lambda: election.failure))
