"""Processes in network namespaces of their own, joined by nothing but a `sale channel`."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.processes import PATIENCE_S, SALE, wait_until

_PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"


class Host:
    """A network namespace. Without root it sits in a user namespace."""

    def __init__(self, stack: ExitStack):
        self._stack = stack
        rootless = os.geteuid() != 0
        unshare = ["unshare", "--net", *["--map-root-user"] * rootless]
        holder = self._start([*unshare, "sh", "-c", "echo made; exec cat"], stdin=subprocess.PIPE)
        assert holder.stdout.readline(), "network namespaces are not allowed here"
        self._enter = ["nsenter", f"--target={holder.pid}", "--net"]
        self._enter += ["--user", "--preserve-credentials"] * rootless
        self.run("ip", "link", "set", "lo", "up")

    def start(self, *command, **options) -> subprocess.Popen:
        return self._start([*self._enter, *map(str, command)], **options)

    def run(self, *command, check=True) -> subprocess.CompletedProcess:
        process = self.start(*command, stderr=subprocess.PIPE)
        output, errors = process.communicate(timeout=PATIENCE_S)
        assert process.returncode == 0 or not check, output + errors
        return subprocess.CompletedProcess(command, process.returncode, output, errors)

    def has_interface(self, name: str) -> bool:
        return name in self.run("ip", "-brief", "link", "show", "up").stdout

    def _start(self, command, **options):
        environment = os.environ | {"PATH": _PATH, "LC_ALL": "C.UTF-8"}
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=environment, **options
        )
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process


class Pair:
    """Hosts 1 and 2, and a channel for a node on each."""

    def __init__(self, stack: ExitStack, folder: Path, *channel_options):
        self.hosts = {1: Host(stack), 2: Host(stack)}
        self.endpoint = f"ipc://{folder}/air"
        topology = folder / "pair.edges"
        topology.write_text("1 2\n")
        channel = ["channel", topology, "--bind", self.endpoint, "--realtime", "--timeout", 60]
        self.hosts[1].start(*SALE, *channel, *channel_options, stderr=subprocess.DEVNULL)

    def start_node(self, address: int, *options) -> subprocess.Popen:
        node = ["node", "--id", address, "--radio", "zmq", "--args", self.endpoint]
        return self.hosts[address].start(*SALE, *node, "--seed", address, *options)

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
