"""Ethernet through real nodes, each in a network namespace."""

import json
import subprocess
import sys
from contextlib import ExitStack

import pytest

from gnuradio.sale.host.settings import TAP_QUEUE_LIMIT
from gnuradio.sale.node.settings import NodeSettings

from sale_mac.errors import InputError
from tests.support.processes import SALE, wait_for_line, wait_until
from tests.support.testbed import Host, pair_in

pytestmark = pytest.mark.realtime

LINK_LOCAL_OF_2 = "fe80::53:41ff:fe4c:2"
RAW_SOCKET = """
import socket
raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
raw.bind(("sale0", 0x88B5))
frame = (bytes.fromhex("01005e000001 001122334455 88b5") + bytes(range(256)) * 6)[:1514]
"""
SEND_TO_PORT = """
import socket
for payload in (b"", b"hello", b"\\x45" + bytes(39), b"\\xe1\\x00" + bytes(60)):
    socket.socket(socket.AF_INET, socket.SOCK_DGRAM).sendto(payload, ("127.0.0.1", 6000))
"""


def start_tap(pair, address, *options, **popen):
    return pair.start_node(address, "--tap", "sale0", "--json", *options, **popen)


def wait_for_interfaces(*hosts):
    wait_until(lambda: all(host.has_interface("sale0") for host in hosts))


def describe(host):
    return json.loads(host.run("ip", "-json", "-stats", "address", "show", "sale0").stdout)[0]


def has_flag(host, address, flag):
    return any(each["local"] == address and flag in each for each in describe(host)["addr_info"])


def answers(host, destination, *options):
    return "bytes from" in host.run("ping", "-c1", "-W30", *options, destination).stdout


def statistics_of(node):
    node.terminate()
    return json.loads(node.stdout.read())["nodes"][0]


@pytest.fixture(scope="module")
def hosts(tmp_path_factory):
    """Node 1 is told its address, which is not its ID. Node 2 is set up by a testbed file."""
    folder = tmp_path_factory.mktemp("tap")
    (folder / "testbed.toml").write_text('tap = "sale0"\n')
    with pair_in(folder) as pair:
        one, two = pair.hosts.values()
        start_tap(pair, 1, "--ip", "10.0.0.77/32")
        pair.start_node(2, "--config", folder / "testbed.toml")
        wait_for_interfaces(one, two)
        one.run("ip", "route", "add", "10.0.0.0/24", "dev", "sale0")
        two.run("ip", "address", "add", "10.0.0.2/24", "dev", "sale0")
        yield one, two


def test_the_interface_has_the_nodes_address_and_a_full_mtu(hosts):
    link = describe(hosts[0])
    assert (link["address"], link["mtu"]) == ("02:53:41:4c:00:01", 1500)
    (ip,) = [each for each in link["addr_info"] if each["family"] == "inet"]
    assert (ip["local"], ip["prefixlen"], ip.get("broadcast")) == ("10.0.0.77", 32, None)


def test_arp_and_a_full_ipv4_packet_cross(hosts):
    assert answers(hosts[0], "10.0.0.2", "-s", 1472, "-M", "do")
    assert "02:53:41:4c:00:02" in hosts[0].run("ip", "neighbour", "show", "10.0.0.2").stdout


def test_ipv6_crosses_and_finds_a_duplicate_address(hosts):
    one, two = hosts
    wait_until(
        lambda: not any(host.run("ip", "-6", "a", "s", "tentative").stdout for host in hosts)
    )
    assert answers(one, f"{LINK_LOCAL_OF_2}%sale0", "-s", 1452, "-M", "do")
    assert LINK_LOCAL_OF_2 in one.run("ping", "-Lc1", "-W30", "ff02::1%sale0").stdout
    one.run("ip", "address", "add", "fd00::1/64", "dev", "sale0", "nodad")
    # Linux asks once and waits a second, which a busy machine could miss.
    two.run("sh", "-c", "echo 60 >/proc/sys/net/ipv6/conf/sale0/dad_transmits")
    two.run("ip", "address", "add", "fd00::1/64", "dev", "sale0")
    wait_until(lambda: has_flag(two, "fd00::1", "dadfailed"))


def test_a_full_multicast_frame_of_any_type_and_source_arrives_unchanged(hosts):
    receive = RAW_SOCKET + "print(flush=True); print(raw.recv(9000) == frame)"
    receiver = hosts[1].start(sys.executable, "-c", receive)
    receiver.stdout.readline()
    # A broadcast may be lost, so it is sent again after each ping, until it has come.
    wait_until(
        lambda: (
            hosts[0].run(sys.executable, "-c", RAW_SOCKET + "raw.send(frame)")
            and answers(hosts[0], "10.0.0.2", "-s", 1472)
            and receiver.poll() is not None
        )
    )
    assert receiver.stdout.read() == "True\n"


def test_a_bridged_host_is_reached_with_acknowledgements_and_strays_do_no_harm(tmp_path):
    with pair_in(tmp_path) as pair:
        one, two = pair.hosts.values()
        node = start_tap(pair, 1, "--ip", "10.0.0.1/24", stderr=subprocess.PIPE)
        stranger = pair.start_node(2, "--udp-in", 6000, "--destination", 1)
        wait_until(lambda: "127.0.0.1:6000" in two.run("ss", "-lun").stdout)
        two.run(sys.executable, "-c", SEND_TO_PORT)
        wait_for_line(node.stderr, "dropped a payload (4 so far)")
        assert describe(one)["stats64"]["rx"]["packets"] == 0
        stranger.terminate()
        stranger.wait()

        start_tap(pair, 2)
        wait_for_interfaces(two)
        two.run("ip", "link", "add", "br0", "address", "00:11:22:33:44:55", "up", "type", "bridge")
        two.run("ip", "link", "set", "sale0", "master", "br0")
        two.run("ip", "address", "add", "10.0.0.2/24", "dev", "br0")
        wait_until(lambda: one.run("ping", "-c1", "-W1", "10.0.0.2", check=False).returncode == 0)
        assert all(answers(one, "10.0.0.2") for _ in range(8))
        # Statistics are of the last whole frame, which the last few pings may not be in.
        assert statistics_of(node)["acknowledged"] >= 4


def test_without_the_privilege_the_error_names_a_fix_that_works(tmp_path):
    with ExitStack() as stack:
        host, air = Host(stack), f"ipc://{tmp_path}/air"
        node = ["setpriv", "--bounding-set=-net_admin", *SALE, "node", "--id", 1, "--radio", "zmq"]
        node += ["--args", air, "--tap", "sale0", "--ip", "10.0.0.9/32"]
        refused = host.run(*node, check=False)
        assert refused.returncode == 1
        for line in refused.stderr.splitlines():
            if line.startswith("  sudo "):
                host.run("env", "USER=root", "sh", "-c", line.removeprefix("  sudo "))
        host.start(*SALE, "channel", "nine-users", "--wait", 0, "--bind", air)
        assert json.loads(host.run(*node, "--frames", 2, "--json").stdout)["frames"] == 2


def settings_with(**options):
    return NodeSettings.from_options({"address": 1, "radio": "zmq", "tap": "sale0", **options})


@pytest.mark.parametrize("ip", [None, "10.0.0.9", "10.0.0.255/32", "10.0.0.1/31", "10.9.0.0/8"])
def test_the_ip_address_is_free_and_the_queue_short(ip):
    assert settings_with(ip=ip).mac.queue_limit == TAP_QUEUE_LIMIT


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tun": "sale1", "ip": "10.0.0.1/24"}, "one kind of traffic"),
        ({"udp_out": 7000}, "one kind of traffic"),
        ({"queue_limit": 1}, "at least 2"),
        ({"ip": "fd00::1/64"}, "IPv4"),
        ({"ip": "10.0.0.255/24"}, "unicast"),
        ({"ip": "224.0.0.1/32"}, "unicast"),
        ({"ip": "0.0.0.0/32"}, "unicast"),
    ],
)
def test_settings_that_cannot_work_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        settings_with(**options)
