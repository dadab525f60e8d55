"""What a slider changes takes effect while the flowgraph runs, and a bad value harms nothing."""

import numpy as np
import pytest

import pmt
from gnuradio import sale

from tests.support.flowgraphs import Bench, pdu, post
from tests.support.processes import wait_until


class Network:
    """Nodes 0, 1 and so on, which all hear each other."""

    def __init__(self, *macs, bench=None):
        self.bench, self.macs = bench or Bench(), macs
        pairs = [(one, other) for one in range(len(macs)) for other in range(one)]
        self.channel = sale.collision_channel(len(macs), pairs, slot_time_s=1e-5)
        for node, mac in enumerate(macs):
            self.bench.msg_connect(mac, "phy_out", self.channel, f"tx{node}")
            self.bench.msg_connect(self.channel, f"rx{node}", mac, "phy_in")
        self._statistics = self.bench.record(macs[0], "stats")

    def later(self, frames=3):
        """Node 0's statistics, so many frames from now."""
        return self._statistics.first(len(self._statistics) + frames)[-1]


@pytest.mark.parametrize("kind", ["aloha", "fixed"])
def test_the_map(kind, caplog):
    mac = sale.aloha_mac(0) if kind == "aloha" else sale.sale_mac(0, policy="fixed")
    set_map = mac.set_access_probability if kind == "aloha" else mac.set_start_map
    network = Network(mac, sale.aloha_mac(1))
    with network.bench.running():
        network.later()
        assert set_map(np.float32(1))
        wait_until(lambda: network.later()["map"] > 0.99)
        before = network.later()
        assert not any(set_map(bad) for bad in (1.5, "high", None, float("nan")))
        after = network.later()
    assert after["map"] == pytest.approx(1, abs=1e-4)
    assert after["packets_sent"] - before["packets_sent"] == after["slots"] - before["slots"]
    assert "stays as it was" in caplog.text
    assert mac.failure is None


def sale_node(kind, bench):
    """A MAC, and the blocks that have its set point and its gain scale."""
    if kind == "whole":
        return (mac := sale.sale_mac(0, seed=1)), [mac], mac
    mac, election, pi = (
        sale.aloha_mac(0, steered=True, seed=1),
        sale.election(0),
        sale.pi_controller(),
    )
    loop = [mac, election, sale.rim(), pi, mac]
    for place, port in enumerate(["report", "standing", "measurement", "decision"]):
        bench.msg_connect(loop[place], port, loop[place + 1], port)
    return mac, [election, pi], pi


@pytest.mark.parametrize("kind", ["whole", "modular"])
def test_the_set_point_and_the_gain_scale(kind):
    bench = Bench()
    mac, with_set_point, with_gain = sale_node(kind, bench)
    network = Network(mac, sale.sale_mac(1, seed=1), sale.sale_mac(2, seed=1), bench=bench)
    with bench.running():
        wait_until(lambda: network.later(10)["rim"] == pytest.approx(2, abs=0.02))
        with_gain.set_gain_scale(0.001)
        for block in with_set_point:
            block.set_set_point(1.5)
        assert network.later(15)["rim"] > 1.9
        with_gain.set_gain_scale(1)
        wait_until(lambda: network.later(10)["rim"] == pytest.approx(1.5, abs=0.02))


def test_the_destination_and_a_string_as_payload():
    network = Network(*(sale.aloha_mac(node, access_probability=0.3, seed=1) for node in range(3)))
    payloads = network.bench.record(network.macs[2], "app_out")
    with network.bench.running():
        network.macs[0].set_destination(2.0)
        post(network.macs[0], "app_in", pmt.intern("grüß"))
        post(network.macs[0], "app_in", pdu(b"bytes"))
        [(meta, text), (_, data)] = payloads.first(2)
    assert (meta["destination"], bytes(text), bytes(data)) == (2, "grüß".encode(), b"bytes")


def test_the_channels_loss():
    network = Network(*(sale.aloha_mac(node, access_probability=0.5, seed=1) for node in (0, 1)))
    with network.bench.running():
        assert network.later()["packets_heard"] > 0
        network.channel.set_loss(1)
        wait_until(lambda: network.later()["packets_heard"] == network.later()["packets_heard"])
        heard = network.later()["packets_heard"]
        assert network.later()["packets_heard"] == heard
        network.channel.set_loss(0)
        wait_until(lambda: network.later()["packets_heard"] > heard)
