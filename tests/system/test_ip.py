"""IP and UDP through real nodes, each in a network namespace."""

import json
import shutil
import sys
from contextlib import ExitStack

import pytest

from gnuradio.sale.host.subnet import Subnet, destination_of
from gnuradio.sale.node.settings import NodeSettings

from sale_mac.errors import InputError
from sale_mac.packet import BROADCAST
from tests.support.processes import ROOT, SALE, wait_until
from tests.support.testbed import Host, pair_in

pytestmark = pytest.mark.realtime

UDP_SEND = """
import socket, sys
udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
for size in map(int, sys.argv[2:]):
    udp.sendto((bytes(range(256)) * 6)[:size], ("127.0.0.1", int(sys.argv[1])))
"""
UDP_RECEIVE = """
import socket, sys
udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
udp.bind(("127.0.0.1", 7000))
udp.sendto(b"here", ("127.0.0.1", int(sys.argv[1])))
print("ready", flush=True)
while True:
    data = udp.recv(9000)
    print(len(data) if (bytes(range(256)) * 6).startswith(data) else "other", flush=True)
"""


def replies(host, destination, count=5, size=1200):
    """One at a time, since ping waits only briefly for the last reply of a series."""
    ping = ["ping", "-c", 1, "-s", size, "-W", 30, destination]
    return sum(f"bytes from {destination}" in host.run(*ping).stdout for _ in range(count))


def wait_for_reply(host, destination):
    wait_until(lambda: host.run("ping", "-c1", "-W1", destination, check=False).returncode == 0)


def listen(host, greet_port=9):
    listener = host.start(sys.executable, "-c", UDP_RECEIVE, greet_port)
    assert listener.stdout.readline() == "ready\n"
    return listener.stdout


def wait_for_port(host, port):
    wait_until(lambda: f"127.0.0.1:{port}" in host.run("ss", "-lun").stdout)


def test_ping_needs_no_routes_and_resumes_after_a_restart(tmp_path):
    with pair_in(tmp_path) as pair:
        one, two = pair.hosts.values()
        _, node = pair.start_ip_nodes(1, 2)
        assert replies(one, "10.0.0.2", count=10) == 10
        assert replies(two, "10.0.0.1", count=2, size=1472) == 2
        node.terminate()
        node.wait()
        assert not two.has_interface("sale0")
        pair.start_ip_nodes(2)
        wait_for_reply(one, "10.0.0.2")
        assert replies(one, "10.0.0.2") == 5


def test_without_the_privilege_the_error_names_a_fix_that_works(tmp_path):
    with ExitStack() as stack:
        host = Host(stack)
        node = ["setpriv", "--bounding-set=-net_admin", *SALE, "node", "--id", 1, "--radio", "zmq"]
        node += ["--args", f"ipc://{tmp_path}/air", "--tun", "sale0", "--ip", "10.0.0.1/24"]
        refused = host.run(*node, check=False)
        assert refused.returncode == 1
        assert "CAP_NET_ADMIN" in refused.stderr
        assert "Traceback" not in refused.stderr
        fix = [line for line in refused.stderr.splitlines() if line.startswith("  sudo ")]
        for line in fix:
            host.run("env", "USER=root", "sh", "-c", line.removeprefix("  sudo "))
        channel = [*SALE, "channel", "nine-users", "--wait", 0, "--bind", f"ipc://{tmp_path}/air"]
        host.start(*channel)
        assert json.loads(host.run(*node, "--frames", 2, "--json").stdout)["frames"] == 2


def test_udp_carries_each_size_to_its_documented_end(tmp_path):
    with pair_in(tmp_path) as pair:
        one, two = pair.hosts.values()
        sender = pair.start_node(1, "--udp-in", 6000, "--destination", 2, "--json")
        pair.start_node(2, "--udp-out", 7000)
        arrivals = listen(two)
        wait_for_port(one, 6000)
        one.run(sys.executable, "-c", UDP_SEND, 6000, 0, 1, 1501, 1500)
        assert [arrivals.readline() for _ in range(3)] == ["0\n", "1\n", "1500\n"]
        sender.terminate()
        assert json.loads(sender.stdout.read())["nodes"][0]["dropped_too_long"] == 1


def test_gnu_radios_own_tun_and_socket_blocks_work_on_the_app_ports(tmp_path):
    with pair_in(tmp_path) as pair:
        one, two = pair.hosts.values()
        environment = ["env", f"HOME={tmp_path}", f"GRC_BLOCKS_PATH={ROOT}/gr-sale/grc"]
        grc = ROOT / "flowgraphs/stock_tun_and_socket.grc"
        one.run(*environment, sys.executable, shutil.which("grcc"), "-o", tmp_path, grc)
        for address, host in pair.hosts.items():
            options = ["--node-id", address, "--peer", 3 - address, "--channel", pair.endpoint]
            host.start(*environment, sys.executable, tmp_path / f"{grc.stem}.py", *options)
        for address, host in pair.hosts.items():
            wait_for_port(host, 52001)
            wait_until(lambda host=host: "tun0" in host.run("ip", "link").stdout)
            host.run("ip", "address", "add", f"10.0.0.{address}/24", "dev", "tun0")
            host.run("ip", "link", "set", "tun0", "up")
        wait_for_reply(one, "10.0.0.2")  # The stock block loses what comes before the start.
        assert replies(one, "10.0.0.2", count=3) == 3
        arrivals = listen(two, greet_port=52001)
        one.run(sys.executable, "-c", UDP_SEND, 52001, 1000)
        assert "1000\n" in iter(arrivals.readline, "")


@pytest.mark.parametrize(
    ("ip", "destination", "node"),
    [
        ("10.0.0.1/24", "10.0.0.254", 254),
        ("10.0.0.1/24", "10.0.0.255", BROADCAST),
        ("10.0.0.1/24", "255.255.255.255", BROADCAST),
        ("10.0.0.1/24", "224.0.0.251", BROADCAST),
        ("10.0.0.1/24", "10.0.1.2", None),
        ("10.0.0.130/25", "10.0.0.131", 3),
        ("10.7.0.1/16", "10.7.1.2", 258),
        ("10.0.0.1/8", "10.0.255.255", None),
        ("10.0.0.1/8", "10.1.0.2", None),
    ],
)
def test_the_host_part_is_the_node(ip, destination, node):
    packet = b"\x45" + bytes(15) + bytes(map(int, destination.split(".")))
    assert Subnet(ip).node_for(destination_of(packet)) == node


@pytest.mark.parametrize("packet", [b"", b"\x45" + bytes(18), b"\x60" + b"\xff" * 39])
def test_only_ipv4_is_carried(packet):
    assert destination_of(packet) is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tun": "sale0"}, "go together"),
        ({"ip": "10.0.0.1/24"}, "go together"),
        ({"tun": "sale0", "ip": "10.0.0.2/24"}, "must be --id 1"),
        ({"tun": "sale0", "ip": "10.0.0.1"}, "add a prefix"),
        ({"tun": "sale0", "ip": "10.0.0.255/24"}, "unicast"),
        ({"tun": "sale0", "ip": "fd00::1/64"}, "IPv4"),
        ({"tun": "sale0", "ip": "10.0.0.1/24", "udp_in": 6000}, "--tun or the UDP"),
        ({"destination": 1}, "itself"),
    ],
)
def test_settings_that_cannot_work_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        NodeSettings.from_options({"address": 1, "radio": "zmq", **options})
