"""Nodes with TAP interfaces and babeld, each on a `Host`, joined by nothing but a channel."""

import json
import os
import re
import shutil
import site
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from sale_mac.errors import SaleError
from scripts.mesh.host import PATH, PATIENCE_S, Host, Process

INTERFACE = "sale0"
HELLO_S = 1.0
"""How often babeld greets its neighbours. It takes several missed greetings to give one up."""

_SALE = (sys.executable, "-m", "sale_cli")
_PACKAGES = {"babeld": "babeld", "ip": "iproute2", "ping": "iputils-ping"}
_TUN = "/dev/net/tun"
_FIRST_TTL = 64
_POLL_S = 0.25


class Reply(NamedTuple):
    """The answer to a ping, and the hops of its way back."""

    hops: int
    time_ms: float


def ip_of(node: int) -> str:
    return f"10.0.0.{node}"


class Mesh:
    """A running network. Its nodes are numbered from 1 to 254."""

    def __init__(self, stack: ExitStack, folder: Path, walk: Sequence[int], *options: str) -> None:
        """Each node of `walk` hears the next: 1, 2, 3 is a line, and 1, 2, 3, 1 a ring.

        Every `sale node` is given `options`.
        """
        self._folder = folder
        self._endpoint = f"ipc://{folder}/air"
        self._running: dict[str, Process] = {}
        # Nothing is to be written outside the folder, but the user's own libraries must be found.
        environment = {
            "HOME": str(folder),
            "PYTHONDONTWRITEBYTECODE": "1",
            "PYTHONUSERBASE": site.getuserbase(),
        }
        self.hosts = {node: Host(stack, **environment) for node in sorted(set(walk))}
        self._start_channel(Host(stack, **environment), walk)
        for node in self.hosts:
            self._start_node(node, options)
        for node, host in self.hosts.items():
            self.wait_until(f"node {node} to start", host.has_interface, INTERFACE)

    def start_routing(self, hello_s: float = HELLO_S) -> None:
        configuration = self._folder / "babeld.conf"
        configuration.write_text(f"interface {INTERFACE} type wireless hello-interval {hello_s}\n")
        for node, host in self.hosts.items():
            # Left to itself, babeld would use the machine's files in /etc and /var.
            files = ["-c", configuration, "-S", self._folder / f"babel-state-{node}", "-I", ""]
            self._start(f"babeld {node}", host, "babeld", *files)

    def lose(self, node: int) -> None:
        """Take a node off the air with no word to its neighbours, as a power cut would."""
        self._running.pop(f"babeld {node}").kill()
        # This tells only the channel, which would otherwise hold every slot up for the node.
        self._running.pop(f"node {node}").terminate()

    def next_hop(self, node: int, goal: int) -> int | None:
        """Where a node's kernel sends packets for `goal`, if it has a route."""
        routes = json.loads(self.hosts[node].run("ip", "-json", "route").stdout or "[]")
        ids = {ip_of(each): each for each in self.hosts}
        gateways = [route.get("gateway") for route in routes if route["dst"] == ip_of(goal)]
        return ids.get(gateways[0]) if gateways else None

    def path(self, source: int, goal: int) -> list[int] | None:
        """The nodes that a packet would pass, if the routes lead it to `goal`."""
        path = [source]
        while path[-1] != goal:
            step = self.next_hop(path[-1], goal)
            if step is None or step in path:
                return None
            path.append(step)
        return path

    def wait_for_path(self, *path: int) -> None:
        """Return when packets take this path, there and back."""
        for way in (list(path), list(reversed(path))):
            goal = f"a route along {', '.join(map(str, way))}"
            self.wait_until(goal, lambda way: self.path(way[0], way[-1]) == way, way)

    def ping(self, source: int, goal: int) -> Reply | None:
        """Send one ping. This takes a second, whether or not an answer comes."""
        self._check_running()
        due_s = time.monotonic() + 1
        output = self.hosts[source].run("ping", "-nc1", "-W1", ip_of(goal), check=False).stdout
        time.sleep(max(0, due_s - time.monotonic()))
        found = re.search(r"ttl=(\d+) time=([\d.]+)", output)
        return Reply(_FIRST_TTL + 1 - int(found[1]), float(found[2])) if found else None

    def wait_until(self, goal: str, condition: Callable[..., object], *arguments: object) -> None:
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition(*arguments):
            self._check_running()
            if time.monotonic() > deadline_s:
                raise SaleError(f"waited {PATIENCE_S} s in vain for {goal}")
            time.sleep(_POLL_S)

    def _start_channel(self, host: Host, walk: Sequence[int]) -> None:
        topology = self._folder / "mesh.edges"
        topology.write_text("".join(f"{one} {other}\n" for one, other in pairwise(walk)))
        options = ["--bind", self._endpoint, "--realtime", "--timeout", PATIENCE_S]
        self._start("the channel", host, *_SALE, "channel", topology, *options)

    def _start_node(self, node: int, shared_options: Sequence[str]) -> None:
        host = self.hosts[node]
        # A relay sends a packet out by the interface that it came in by. Linux takes that for a
        # detour, and would spend airtime on telling the sender so.
        for scope in ("all", "default"):
            host.run("sh", "-c", f"echo 0 >/proc/sys/net/ipv4/conf/{scope}/send_redirects")
        options = ["--id", node, "--seed", node, "--radio", "zmq", "--args", self._endpoint]
        options += ["--tap", INTERFACE, "--ip", f"{ip_of(node)}/32"]
        self._start(f"node {node}", host, *_SALE, "node", *options, *shared_options)

    def _start(self, name: str, host: Host, *command: object) -> None:
        with (self._folder / f"{name}.log").open("w") as log:
            self._running[name] = host.start(*command, stdout=log, stderr=log)

    def _check_running(self) -> None:
        for name, process in self._running.items():
            if process.poll() is not None:
                log = (self._folder / f"{name}.log").read_text(errors="replace").splitlines()
                last_words = "".join(f"\n  {line}" for line in log[-5:])
                raise SaleError(f"{name} stopped with status {process.returncode}{last_words}")


@contextmanager
def running_mesh(walk: Sequence[int], *options: str) -> Iterator[Mesh]:
    """A `Mesh` that is not yet routing. Nothing of it is left afterwards."""
    if missing := [each for tool, each in _PACKAGES.items() if not shutil.which(tool, path=PATH)]:
        raise SaleError(f"this needs {' and '.join(missing)}, which `make mesh` installs")
    if os.path.exists(_TUN) and not os.access(_TUN, os.W_OK):
        raise SaleError(f"this user may not open {_TUN}. Try it with sudo")
    with tempfile.TemporaryDirectory(prefix="sale-mesh-") as folder, ExitStack() as stack:
        yield Mesh(stack, Path(folder), walk, *options)
