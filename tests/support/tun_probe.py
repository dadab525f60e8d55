"""A TUN block alone in a network namespace, which tells the node that it gives each packet to."""

import json
import os
import queue
import socket
import struct
import subprocess
import sys
from ipaddress import IPv4Interface, ip_address

from gnuradio import sale
from gnuradio.sale import messages
from gnuradio.sale.host.interface import Interface

from tests.support.flowgraphs import Answerer, Bench, pdu, post
from tests.support.processes import PATIENCE_S, ROOT
from tests.support.testbed import Host

_LAST = b"the last packet"


class Probe:
    """The host is 10.0.0.1/24 on sale0, and 192.168.1.1/24 on the make-believe wire lan0."""

    def __init__(self, stack, **block_options):
        self.host = Host(stack, PYTHONPATH=os.pathsep.join([str(ROOT), *sys.path]))
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
        self._process = self.host.start(
            sys.executable, "-m", __name__, json.dumps(block_options), **pipes
        )
        assert self._process.stdout.readline() == "ready\n", self._process.stderr.read()

    def ip(self, *commands):
        for command in commands:
            self.host.run("ip", *command.split())

    def nodes_for(self, to, **how):
        """Send a datagram, or with `arrives_by` have one arrive. Returns the nodes sent to."""
        print(json.dumps({"to": to, **how}), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def warnings(self):
        """Ends the block."""
        return self._process.communicate(timeout=PATIENCE_S)[1]


def _send(to, source="", port=9, tos=0, device="", data=b""):
    family = socket.AF_INET6 if ":" in to else socket.AF_INET
    with socket.socket(family, socket.SOCK_DGRAM) as udp:
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
        udp.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, tos)
        udp.bind((source, 0))
        udp.sendto(data, (to, port))


def _datagram(to, source):
    ends = ip_address(source).packed + ip_address(to).packed
    header = struct.pack("!BxH4xBB2x8s", 0x45, 28, 64, socket.IPPROTO_UDP, ends)
    checksum = -int.from_bytes(header, "big") % 0xFFFF
    return header[:10] + checksum.to_bytes(2, "big") + ends + struct.pack("!4H", 9, 9, 8, 0)


def _serve(block_options):
    bench, sent = Bench(), queue.Queue()
    block = sale.tun_interface(ip="10.0.0.1/24", **block_options)
    lan = Interface("lan0", IPv4Interface("192.168.1.1/24")).open()
    bench.wire(block, "out", Answerer(lambda each: sent.put(messages.read_payload(each))), "in")
    with lan, bench.running():
        print("ready", flush=True)
        for request in map(json.loads, sys.stdin):
            arrives_by, nodes = request.pop("arrives_by", None), []
            if arrives_by == "sale0":
                post(block, "in", pdu(_datagram(**request)))
                nodes.append(sent.get(timeout=PATIENCE_S)[1]["destination"])
            elif arrives_by == "lan0":
                lan.write(_datagram(**request))
            else:
                _send(**request)
            # The interface keeps the order, so whatever has not come before this was dropped.
            _send("255.255.255.255", device="sale0", data=_LAST)
            while not (packet := sent.get(timeout=PATIENCE_S))[0].endswith(_LAST):
                nodes.append(packet[1]["destination"])
            print(nodes, flush=True)


if __name__ == "__main__":
    _serve(json.loads(sys.argv[1]))
