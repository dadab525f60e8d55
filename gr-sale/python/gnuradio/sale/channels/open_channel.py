"""A channel that other people's nodes join and leave as they like."""

import logging
from typing import Any

from gnuradio.sale.channels.pacer import Pacer
from gnuradio.sale.net.server import LockStepServer, Medium

from sale_sim.engine.link_throughput import LinkThroughput
from sale_sim.engine.second_half import SecondHalf
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.world import World

_log = logging.getLogger("gnuradio.sale")
_MAX_NAMED = 20


def serve_channel(
    server: LockStepServer,
    medium: Medium,
    world: World,
    settings: RunSettings,
    wait_s: float,
    endless: bool,
    knows_packets: bool = True,
    pacer: Pacer | None = None,
) -> list[dict[str, Any]]:
    """Serve the run's frames, and return each node's measured throughput in the second half.

    Unless it is `endless`, the run also ends when the last node says goodbye. It is then
    measured over all of its frames, if it never came to the second half. Only a medium that
    `knows_packets` can give link throughput too.
    """
    _log.info("The channel is at %s, waiting for %s", server.endpoint, _list(world.addresses))
    _wait_for_anyone(server)
    if missing := server.wait_for(world.addresses, wait_s):
        _log.info("Starting without %s, which may join later", _list(missing))
    else:
        _log.info("All nodes have joined")
    alone, carried = SecondHalf(world, settings), LinkThroughput(world, settings)
    while world.frame < settings.frames and (endless or not server.deserted):
        if pacer and not server.seated:
            pacer.rest()
        _wait_for_anyone(server)
        world.advance()
        alone.add(medium.serve_frame())
        carried.add_frame()
    shares = alone.per_slot().tolist()
    links = carried.per_node() if knows_packets else [None] * len(shares)
    return [
        {"id": address, "measured_throughput": share, "link_throughput": link}
        for address, share, link in zip(world.addresses, shares, links, strict=True)
    ]


def _wait_for_anyone(server: LockStepServer) -> None:
    while not server.seated:
        server.listen()


def _list(addresses: list[int]) -> str:
    if len(addresses) > _MAX_NAMED:
        return f"{len(addresses):,} nodes"
    return f"node{'s' * (len(addresses) > 1)} {', '.join(map(str, addresses))}"
