"""Processes in network namespaces of their own, joined by nothing but a `sale channel`."""

import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from scripts.mesh.host import Host
from tests.support.processes import SALE, wait_until


class Pair:
    """Hosts 1 and 2, and a channel for a node on each."""

    def __init__(self, stack: ExitStack, folder: Path, *channel_options):
        self.hosts = {1: Host(stack), 2: Host(stack)}
        self.endpoint = f"ipc://{folder}/air"
        topology = folder / "pair.edges"
        topology.write_text("1 2\n")
        channel = ["channel", topology, "--bind", self.endpoint, "--realtime", "--timeout", 60]
        self.hosts[1].start(*SALE, *channel, *channel_options, stderr=subprocess.DEVNULL)

    def start_node(self, address: int, *options, **popen) -> subprocess.Popen:
        node = ["node", "--id", address, "--radio", "zmq", "--args", self.endpoint]
        return self.hosts[address].start(*SALE, *node, "--seed", address, *options, **popen)

    def start_ip_nodes(self, *addresses: int, options=()) -> list[subprocess.Popen]:
        """Returns once each has the interface sale0, at 10.0.0.ADDRESS."""
        nodes = [
            self.start_node(address, "--tun", "sale0", "--ip", f"10.0.0.{address}/24", *options)
            for address in addresses
        ]
        wait_until(lambda: all(self.hosts[each].has_interface("sale0") for each in addresses))
        return nodes


@contextmanager
def pair_in(folder: Path, *channel_options) -> Iterator[Pair]:
    with ExitStack() as stack:
        yield Pair(stack, folder, *channel_options)
