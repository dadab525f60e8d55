"""Real flowgraphs behind the interface through which the simulator runs a network."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from typing import Any, Generic, TypeVar

import numpy as np

from gnuradio.sale.channels.packet.server import PacketServer
from gnuradio.sale.loopback.processes import NODE_TIMEOUT_S, NodeProcesses
from gnuradio.sale.net.server import LockStepServer, Medium
from gnuradio.sale.phy.kernels import interface as kernels
from gnuradio.sale.phy.settings import AirSettings

from sale_mac.errors import InputError
from sale_mac.settings import MacSettings
from sale_sim.engine.run import FrameResult
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.world import Turnover, World

MAX_NODES = 128
"""Each is a process of about 50 MB, or 160 MB on samples."""


SomeMedium = TypeVar("SomeMedium", bound=Medium)


class LoopbackNetwork(Generic[SomeMedium]):
    """Runs frames on node processes, which it starts and stops as the world's events say."""

    def __init__(
        self,
        world: World,
        server: LockStepServer,
        medium: SomeMedium,
        processes: NodeProcesses,
        node_options: Mapping[str, Any],
    ) -> None:
        self._world = world
        self._server = server
        self.medium = medium
        self._processes = processes
        self._node_options = node_options

    def run_frame(self, turnover: Turnover) -> FrameResult:
        for address in turnover.stopped:
            self._processes.stop(address)
            self._server.unseat(address)
        for address in turnover.started:
            # A random epoch would change the waveform, and with it which collisions are survived.
            self._processes.start(address, {**self._node_options, "epoch": self._world.frame})
        present = [self._world.addresses[index] for index in np.flatnonzero(self._world.present)]
        if missing := self._server.wait_for(present, 2 * NODE_TIMEOUT_S):
            raise self._processes.failure(missing[0])
        alone = self.medium.serve_frame()
        if silent := [address for address in present if address not in self._server.seated]:
            raise self._processes.failure(silent[0])
        decisions = []
        for address in present:
            decision, heard = self._processes.end_of_frame(address)
            decisions.append(decision)
            for source, packets in heard.items():
                self._world.count_received(address, source, packets)
        return FrameResult(decisions, alone)


@contextmanager
def loopback_network(
    world: World,
    settings: RunSettings,
    make_medium: Callable[[LockStepServer, World, RunSettings], SomeMedium] = PacketServer,  # type: ignore[assignment]
    air: AirSettings | None = None,
) -> Iterator[LoopbackNetwork[SomeMedium]]:
    """A network for `sale_sim.engine.run.run`. Leaving the block, however it happens, ends it all.

    With `air`, the nodes trade samples.
    """
    if len(world.addresses) > MAX_NODES:
        raise InputError(f"loopback runs at most {MAX_NODES} nodes; use `sale sim` for more")
    phy = "iq" if air else "packet"
    if air:
        kernels.load()  # Compiled here once, or the nodes would time out waiting for it.
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sale-"))
        processes = NodeProcesses()
        server = LockStepServer(
            _private_endpoint(folder),
            world.addresses,
            phy=phy,
            timeout_s=NODE_TIMEOUT_S,
            watch=processes.check_alive,
        )
        stack.enter_context(closing(server))
        stack.enter_context(closing(processes))
        options = MacSettings.among(settings.values()).values() | (air.values() if air else {})
        options |= {"seed": settings.seed, "radio": "zmq", "phy": phy, "args": server.endpoint}
        medium = make_medium(server, world, settings)
        yield LoopbackNetwork(world, server, medium, processes, options)


def _private_endpoint(folder: str) -> str:
    # A socket's path holds about 100 bytes, which a deep temporary folder can use up.
    return f"ipc://{folder}/channel" if len(folder.encode()) < 90 else "tcp://127.0.0.1:*"
