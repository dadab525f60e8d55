"""The real-time ZMQ channel of a run with no radios, in a thread that ends with its launcher."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from gnuradio.sale.channels.iq.settings import IqSettings
from gnuradio.sale.channels.pacer import Pacer
from gnuradio.sale.channels.packet.server import PacketServer
from gnuradio.sale.net.server import LockStepServer, Medium
from gnuradio.sale.net.sockets import Access

from sale_cli.experiments.plan import PlannedRun
from sale_sim.engine.run import make_world

# Longer than the launcher waits for a node, so that no run goes on without one.
_NODE_TIMEOUT_S = 60
# After a dead link, a host may hold on to the last run's port for a long time.
_ANY_PORT = "tcp://127.0.0.1:*"


class _Closed(Exception):
    """Ends the channel's thread, wherever it waits."""


@contextmanager
def running_channel(run: PlannedRun, has_remote_nodes: bool) -> Iterator[str]:
    """Gives the endpoint. Slots begin when every node has come."""
    options, world = run.options(run.script.nodes[0]), make_world(run.graph, run.air)
    closed = threading.Event()

    def watch() -> None:
        if closed.is_set():
            raise _Closed

    def serve() -> None:
        with suppress(_Closed):
            server.wait_for(world.addresses, float("inf"))
            while server.seated and not closed.is_set():
                world.advance()
                medium.serve_frame()

    with ExitStack() as stack:
        endpoint = run.endpoint or (_ANY_PORT if has_remote_nodes else None)
        if endpoint is None:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sale-"))
            endpoint = f"ipc://{folder}/channel"
        access, phy = (
            Access(options.get("curve_key_file"), run.settings.insecure),
            options.get("phy", "packet"),
        )
        server = LockStepServer(
            endpoint,
            world.addresses,
            phy=phy,
            timeout_s=_NODE_TIMEOUT_S,
            access=access,
            watch=watch,
        )
        stack.enter_context(closing(server))
        medium: Medium
        if phy == "iq":
            from gnuradio.sale.channels.iq.server import IqServer  # It loads the modem.

            medium = IqServer(server, world, run.air, IqSettings.among(options), realtime=True)
        else:
            timing = run.script.timing
            medium = PacketServer(
                server,
                world,
                run.air,
                pacer=Pacer(timing.slot_time_s),
                exchange_slots=timing.tick_slots,
                lead_slots=timing.lead_slots,
            )
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(closed.set)
        yield server.endpoint.replace("tcp://0.0.0.0:", "tcp://127.0.0.1:")
