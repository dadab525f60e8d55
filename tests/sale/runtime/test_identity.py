"""Blocks of one node that were given different settings say so at the start."""

import networkx as nx
import numpy as np
import pytest

import pmt
from gnuradio import blocks, gr, sale

from tests.support.flowgraphs import Bench, channel, post
from tests.support.processes import wait_until

KEYS = {"a": "the first secret key", "b": "the second secret key"}
AIR = {"samp_rate": 2e6, "slot_time_s": 0.004}


@pytest.mark.parametrize(
    ("of_mac", "of_air", "complaint"),
    [
        ({"network": 3, "key_file": "a"}, {"network": 3, "key_file": "copy of a"}, None),
        ({}, {"address": 2}, "the node ID is 1 here and 2 there"),
        ({"network": 3}, {}, "the network ID is 3 here and 0 there"),
        ({"packet_bytes": 500}, {}, "the packet size is 500 here and 250 there"),
        ({"key_file": "a"}, {"key_file": "b"}, "the keys differ"),
        ({}, {"key_file": "b"}, "a key file only there"),
    ],
)
def test_the_mac_and_its_air_interface(of_mac, of_air, complaint, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    for name in ("a", "b", "copy of a"):
        (tmp_path / name).write_text(KEYS[name[-1]])
    bench, mac = Bench(), sale.sale_mac(1, start_map=1, **of_mac)
    air = sale.air_interface(**{"address": 1} | AIR | of_air)
    bench.connect(blocks.vector_source_c(np.zeros(50_000)), air)
    bench.msg_connect(air, "rx", mac, "phy_in")
    ticks, answers = bench.record(air, "rx"), bench.record(mac, "phy_out")
    with bench.running():
        wait_until(lambda: len(answers))
        assert "secret" not in str(ticks.first(1))
    if complaint:
        assert complaint in str(mac.failure)
        assert "air_interface must be given the same" in caplog.text
    else:
        assert mac.failure is None


def test_the_mac_and_its_zmq_link(tmp_path):
    bench, mac, endpoint = Bench(), sale.sale_mac(2), f"ipc://{tmp_path}/c"
    bench.join(mac, 1, endpoint)
    with bench.running(), channel(nx.empty_graph([1]), endpoint, frames=1):
        assert "the node ID is 2 here and 1 there" in str(wait_until(lambda: mac.failure))


def test_the_air_interface_and_its_zmq_iq_link(tmp_path):
    bench, air = Bench(), sale.air_interface(1, **AIR)
    link = sale.zmq_iq_link(2, samp_rate=2e6, endpoint=f"ipc://{tmp_path}/c")
    cue = gr.tag_utils.python_to_tag((0, pmt.intern("turn_samples"), pmt.from_long(9000)))
    mac = sale.sale_mac(1)
    bench.connect(blocks.vector_source_c(np.zeros(9000), tags=[cue]), air)
    bench.connect(link, blocks.null_sink(8))
    bench.msg_connect(air, "rx", mac, "phy_in")
    bench.msg_connect(mac, "phy_out", air, "tx")
    bench.msg_connect(air, "bursts", link, "tx")
    with bench.running():
        assert "the node ID is 2 here and 1 there" in str(wait_until(lambda: link.failure))


def test_the_mac_and_its_election():
    bench, mac, election = Bench(), sale.aloha_mac(1, steered=True), sale.election(2)
    bench.msg_connect(mac, "report", election, "report")
    with bench.running():
        for _ in range(2):
            post(mac, "clock", pmt.PMT_T)
        assert "the node ID is 2 here and 1 there" in str(wait_until(lambda: election.failure))
