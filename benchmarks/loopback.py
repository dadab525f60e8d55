"""Slots per second of ten flowgraphs in ten processes, with start-up left out.

The baseline is the same flowgraphs with a round trip to the channel for every slot.
"""

import statistics
import time
from functools import partial

from gnuradio.sale.channels.packet.server import PacketServer
from gnuradio.sale.loopback.network import loopback_network

from sale_cli.output.printing import print_table
from sale_sim.engine.run import make_world, run
from sale_sim.engine.settings import RunSettings
from sale_sim.topology import load_topology

REPEATS = 3


def slots_per_second(frames: int, exchange_slots: int) -> float:
    settings = RunSettings(frames=frames + 1)
    world = make_world(load_topology("ten-users"), settings)
    times_s: list[float] = []
    medium = partial(PacketServer, exchange_slots=exchange_slots)
    with loopback_network(world, settings, medium) as network:
        run(world, network, settings, lambda _: times_s.append(time.perf_counter()))
    return frames * settings.frame_slots / (times_s[-1] - times_s[0])


def main() -> None:
    runs = [(slots_per_second(20, 1), slots_per_second(1000, 100)) for _ in range(REPEATS)]
    baseline, ours = map(statistics.median, zip(*runs, strict=True))
    print_table(
        ["round trips", "slots/s", "times the baseline"],
        [
            ["one per slot", f"{baseline:,.0f}", 1],
            ["one per frame", f"{ours:,.0f}", round(ours / baseline)],
        ],
    )


if __name__ == "__main__":
    main()
