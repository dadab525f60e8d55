"""The host's blocks in real flowgraphs."""

import socket
import sys
from contextlib import ExitStack, closing

import pytest
import zmq

import pmt
from gnuradio import sale
from gnuradio.sale import messages
from gnuradio.sale.net.sockets import Connection

from sale_mac.errors import InputError, SaleError
from tests.support.flowgraphs import Bench, pdu, post
from tests.support.processes import wait_until
from tests.support.testbed import Host

STARTS_AND_STOPS = """
import sys, threading, time, psutil
from gnuradio import gr, sale

def resources():
    return psutil.Process().num_threads(), psutil.Process().num_fds(), threading.active_count()

mac, folder = sale.sale_mac(1), sys.argv[1]
flowgraph = gr.top_block()
before = resources()
ends = [sale.tun_interface(ip="10.0.0.1/24"), sale.udp_port(in_port=6000)]
ends.append(sale.tap_interface(1, name="sale1"))
for end in ends:
    flowgraph.msg_connect(end, "out", mac, "app_in")
publisher = sale.stats_publisher(endpoint=f"ipc://{folder}/monitor")
writer = sale.pcap_writer(f"{folder}/out.pcap")
flowgraph.msg_connect(mac, "stats", publisher, "stats")
flowgraph.msg_connect(mac, "phy_out", writer, "in")
opened = resources()
for _ in range(20):
    flowgraph.start()
    flowgraph.stop()
    flowgraph.wait()
assert not any(block.failure for block in [*ends, publisher, writer])
while resources() != before:  # A joined thread takes a moment to leave the kernel's count.
    time.sleep(0.01)
assert opened > before
"""


@pytest.fixture
def udp():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(60)
        yield udp


def test_stopping_leaves_no_thread_or_descriptor(tmp_path):
    with ExitStack() as stack:
        result = Host(stack).run("timeout", 60, sys.executable, "-c", STARTS_AND_STOPS, tmp_path)
    assert result.stderr == ""


def test_the_udp_block_outlives_a_malformed_message_and_a_restart(udp):
    bench, port = Bench(), sale.udp_port(out_port=udp.getsockname()[1])
    bench.record(port, "out")
    for run in (1, 2):
        with bench.running():
            post(port, "in", pmt.from_long(3))
            post(port, "in", pdu(b"still here"))
            assert udp.recv(100) == b"still here"
        assert port.malformed == run


def test_what_cannot_be_opened_is_named(udp, tmp_path):
    with pytest.raises(SaleError, match="in use"):
        sale.udp_port(in_port=udp.getsockname()[1])
    with pytest.raises(InputError, match="must differ"):
        sale.udp_port(in_port=6000, out_port=6000)
    with pytest.raises(InputError, match="no name for an interface"):
        sale.tun_interface(name="a name; with spaces", ip="10.0.0.1/24")
    with pytest.raises(InputError, match="does not exist"):
        sale.pcap_writer(str(tmp_path / "missing" / "out.pcap"))


def test_a_monitor_that_never_reads_holds_nothing_up(tmp_path):
    endpoint = f"ipc://{tmp_path}/monitor"
    bench, publisher = Bench(), sale.stats_publisher(endpoint=endpoint)
    bench.wire(sale.sale_mac(1), "stats", publisher, "stats")
    statistics = messages.to_pmt({"filler": "x" * 4000})
    with closing(Connection(zmq.SUB, endpoint, bind=True)) as monitor, bench.running():
        monitor.socket.subscribe(b"")
        wait_until(lambda: post(publisher, "stats", statistics) or monitor.socket.poll(0))
        for _ in range(5000):  # far more than every buffer on the way holds
            post(publisher, "stats", statistics)
        post(publisher, "stats", pmt.from_long(3))
        wait_until(lambda: publisher.malformed == 1)
    assert publisher.failure is None
