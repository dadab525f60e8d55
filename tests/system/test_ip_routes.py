"""The TUN block follows the routes of a real kernel, in network namespaces."""

import subprocess
import sys
from contextlib import ExitStack

import pytest

from sale_mac.packet import BROADCAST
from tests.support.processes import SALE, wait_until
from tests.support.testbed import Host
from tests.support.tun_probe import Probe

pytestmark = pytest.mark.realtime

FORWARD = ["sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward"]
FILLS_THE_CACHE = """
import subprocess
from ipaddress import IPv4Address, IPv4Interface
from gnuradio.sale.host import routes
from gnuradio.sale.host.interface import Interface

device = Interface("sale0", IPv4Interface("10.0.0.1/24")).open()
subprocess.run("ip route add 10.9.0.0/16 via 10.0.0.2".split(), check=True)
table = routes.Routes("sale0")
for host in range(2 * routes.MAX_FLOWS):
    packet = bytes([0x45, *bytes(11), 10, 0, 0, 1, 10, 9, *divmod(host, 256)])
    assert table.gateway_for(packet) == IPv4Address("10.0.0.2")
    assert len(table._hops) <= routes.MAX_FLOWS
for length in range(20, 65):  # A header that claims more than the packet has
    table.gateway_for(bytes([0x4F, *bytes(8), 17, *bytes(length - 10)]))
"""


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def probe(stack):
    return Probe(stack)


def test_the_best_route_wins_and_each_change_holds_for_the_next_packet(probe):
    for change, node in [
        ("route add default via 10.0.0.2", 2),
        ("route add 10.9.0.0/16 via 10.0.0.3 metric 20", 3),
        ("route add 10.9.0.0/16 via 10.0.0.4 metric 10", 4),
        ("route add 10.9.0.0/24 via 10.0.0.5 metric 30", 5),
        ("route change 10.9.0.0/24 via 10.0.0.6 metric 30", 6),
        ("route del 10.9.0.0/24", 4),
        ("route flush 10.9.0.0/16", 2),
        ("nexthop add id 1 via 10.0.0.7 dev sale0", 2),
        ("route add 10.9.0.0/24 nhid 1", 7),
        ("nexthop replace id 1 via 10.0.0.8 dev sale0", 8),
        ("nexthop del id 1", 2),
    ]:
        probe.ip(change)
        assert probe.nodes_for("10.9.0.1") == [node], change
    assert probe.nodes_for("10.0.0.9") == [9]
    probe.ip("route add 10.0.0.9 via 10.0.0.3")
    assert probe.nodes_for("10.0.0.9") == [3]
    for everyone in ("10.0.0.255", "224.0.0.251", "255.255.255.255"):
        assert probe.nodes_for(everyone) == [BROADCAST]
    probe.ip("route add 10.8.0.0/16 nexthop via 10.0.0.4 nexthop via 10.0.0.5")
    assert {probe.nodes_for(f"10.8.0.{host}")[0] for host in range(1, 41)} == {4, 5}
    assert probe.warnings() == ""


def test_rules_choose_the_table_for_own_and_forwarded_packets(probe):
    probe.host.run(*FORWARD)
    probe.ip("route add default via 10.0.0.2", "route add default via 10.0.0.3 table 1000")
    for rule, packet in [
        ("from 192.168.1.1", {"source": "192.168.1.1"}),
        ("ipproto udp dport 5001", {"port": 5001}),
        ("tos 0x10", {"tos": 0x11}),
        ("from 192.168.1.7", {"source": "192.168.1.7", "arrives_by": "lan0"}),
        ("iif lan0", {"source": "192.168.1.8", "arrives_by": "lan0"}),
        # The one node shows that the relay also sends no ICMP redirect.
        ("iif sale0", {"source": "10.0.0.9", "arrives_by": "sale0"}),
    ]:
        assert probe.nodes_for("10.9.0.1", **packet) == [2], rule
        probe.ip(f"rule add {rule} to 10.9.0.0/24 table 1000")
        assert probe.nodes_for("10.9.0.1", **packet) == [3], rule
        assert probe.nodes_for("10.9.0.1") == [2], rule
    probe.ip("route add 10.7.0.0/24 via 192.168.1.2", "route add 10.7.0.0/16 via 10.0.0.4")
    assert probe.nodes_for("10.7.0.1", device="sale0") == [4]


def test_what_has_no_node_is_dropped_with_its_cause(probe):
    probe.ip("route add 10.9.0.0/24 dev sale0", "address add fd00::1/64 dev sale0 nodad")
    probe.ip("route add 10.8.0.0/24 via 172.16.0.1 dev sale0 onlink")
    # The block warns of the 1st, the 2nd and the 4th.
    for address in ("10.9.0.1", "10.8.0.1", "10.8.0.1", "fd00::2"):
        assert probe.nodes_for(address) == []
    no_gateway, strange_gateway, ipv6 = probe.warnings().splitlines()
    assert "10.9.0.1" in no_gateway and "--destination" in no_gateway
    assert "172.16.0.1" in strange_gateway
    assert "IPv6" in ipv6 and "--tap" in ipv6


def test_the_destination_takes_only_routes_without_a_gateway(stack):
    probe = Probe(stack, destination=7)
    probe.ip("route add default dev sale0", "route add 10.9.0.0/24 via 10.0.0.2")
    probe.ip("route add 10.8.0.0/24 via 172.16.0.1 dev sale0 onlink")
    probe.ip("route add 10.7.0.0/24 via inet6 fe80::2 dev sale0")
    expected = {"10.6.0.1": [7], "10.9.0.1": [2], "10.0.0.3": [3], "10.8.0.1": [], "10.7.0.1": []}
    assert {address: probe.nodes_for(address) for address in expected} == expected


def test_the_cache_is_bounded_and_a_short_packet_does_no_harm(stack):
    Host(stack).run(sys.executable, "-c", FILLS_THE_CACHE)


def test_two_subnets_talk_through_a_middle_node(stack, tmp_path):
    hosts, air = {address: Host(stack) for address in (1, 2, 3)}, f"ipc://{tmp_path}/air"
    (tmp_path / "line.edges").write_text("1 2\n2 3\n")
    channel = ["channel", tmp_path / "line.edges", "--bind", air, "--realtime", "--timeout", 60]
    hosts[1].start(*SALE, *channel, stderr=subprocess.DEVNULL)
    for address, host in hosts.items():
        node = ["node", "--id", address, "--seed", address, "--radio", "zmq", "--args", air]
        node += ["--tun", "sale0", "--ip", f"10.0.0.{address}/24"]
        host.start(*SALE, *node, *["--destination", 2] * (address == 3))
    wait_until(lambda: all(host.has_interface("sale0") for host in hosts.values()))
    hosts[2].run(*FORWARD)
    for address, command in [
        (1, "address add 10.1.0.1/32 dev lo"),
        (1, "route add 10.3.0.0/24 via 10.0.0.2"),
        (1, "route add 10.0.0.3 via 10.0.0.2"),
        (2, "route add 10.1.0.0/24 via 10.0.0.1"),
        (2, "route add 10.3.0.0/24 via 10.0.0.3"),
        (3, "address add 10.3.0.1/32 dev lo"),
        (3, "route add default dev sale0"),
        (3, "route add 10.0.0.1 via 10.0.0.2"),
    ]:
        hosts[address].run("ip", *command.split())
    # An ICMP redirect for the first ping to 10.0.0.3 would make the second skip the relay.
    for source, destination in [("10.1.0.1", "10.3.0.1"), *[("10.0.0.1", "10.0.0.3")] * 2]:
        output = hosts[1].run("ping", "-c1", "-W30", "-I", source, destination).stdout
        assert f"from {destination}: icmp_seq=1 ttl=63" in output
        assert "Redirect" not in output
