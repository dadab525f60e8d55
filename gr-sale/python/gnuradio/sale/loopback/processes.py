"""Starts, watches and ends the node processes of a loopback run."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

from sale_mac.errors import SaleError
from sale_mac.policies.interface import Decision, Role

NODE_TIMEOUT_S = 30.0
"""How long a node may be silent before it counts as hung. It is generous to a busy machine."""

_EXIT_WAIT_S = 2.0


class _Child(NamedTuple):
    """A node's process, and the line on which it reports."""

    process: "subprocess.Popen[bytes]"
    connection: socket.socket
    unread: bytearray
    heard: dict[int, int]
    """Its last count of the packets from each source."""


class NodeProcesses:
    """Runs a process for each node, and reads its decisions."""

    def __init__(self) -> None:
        self._children: dict[int, _Child] = {}

    def start(self, address: int, options: Mapping[str, Any]) -> None:
        ours, theirs = socket.socketpair()
        ours.settimeout(NODE_TIMEOUT_S)
        # -P keeps the user's working folder, and any gnuradio.py in it, off the import path.
        command = [sys.executable, "-P", "-m", "gnuradio.sale.loopback.node", "--id", str(address)]
        with theirs:
            process = subprocess.Popen(
                [*command, "--descriptor", str(theirs.fileno()), "--options", json.dumps(options)],
                stdin=subprocess.DEVNULL,
                stdout=sys.__stderr__,
                pass_fds=[theirs.fileno()],
                # Ctrl-C is for the supervisor, which then ends the nodes itself.
                process_group=0,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            )
        self._children[address] = _Child(process, ours, bytearray(), {})

    def end_of_frame(self, address: int) -> tuple[Decision, dict[int, int]]:
        """Wait for what the node decides next. On samples, also its packets from each source."""
        child = self._children[address]
        while b"\n" not in child.unread:
            try:
                received = child.connection.recv(1 << 16)
            except TimeoutError:
                raise self.failure(address) from None
            except ConnectionError:
                received = b""
            if not received:
                raise self.failure(address)
            child.unread.extend(received)
        line, _, child.unread[:] = child.unread.partition(b"\n")
        if isinstance(news := json.loads(line), dict):
            raise _last_words(address, news)
        fields, *links = news
        decision = Decision(*fields)
        counts = dict(zip(*links, strict=True))
        # A node that has forgotten a source counts its packets from 0 again.
        heard = {source: count - child.heard.get(source, 0) for source, count in counts.items()}
        child.heard.clear()
        child.heard.update(counts)
        return decision._replace(role=Role(decision.role)), heard

    def check_alive(self) -> None:
        for address, child in self._children.items():
            if child.process.poll() is not None:
                raise self.failure(address)

    def failure(self, address: int) -> SaleError:
        """The error for a node that has gone silent."""
        child = self._children[address]
        try:
            status = child.process.wait(_EXIT_WAIT_S)
        except subprocess.TimeoutExpired:
            status = None
        child.connection.setblocking(False)
        with contextlib.suppress(OSError):
            while received := child.connection.recv(1 << 16):
                child.unread.extend(received)
        for line in child.unread.split(b"\n")[:-1]:
            if isinstance(news := json.loads(line), dict):
                return _last_words(address, news)
        if status is None:
            return SaleError(f"node {address} stopped answering")
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return SaleError(f"node {address} died ({cause})")

    def stop(self, address: int) -> None:
        """A node has nothing to save, so it is killed, just as a crash would."""
        child = self._children.pop(address)
        child.process.kill()
        child.process.wait()
        child.connection.close()

    def close(self) -> None:
        for child in self._children.values():
            child.process.kill()
        for address in list(self._children):
            self.stop(address)


def _last_words(address: int, news: Mapping[str, str]) -> SaleError:
    error = news["error"]
    return SaleError(error if f"node {address}" in error else f"node {address}: {error}")
