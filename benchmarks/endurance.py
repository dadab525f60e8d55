"""Memory, threads and descriptors over 100,000 frames of churn, beside their early values.

Every 50 frames a link comes or goes, and a node leaves or joins: every 50 frames in the simulator,
and every 2,000 in loopback, where that takes a new process. Node 0 stays for the whole run.
"""

import random
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext

import networkx as nx
import psutil

from gnuradio.sale.loopback.network import loopback_network

from sale_cli.output.printing import print_table
from sale_sim.engine.header_network import HeaderNetwork
from sale_sim.engine.run import FrameRunner, make_world, run
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.snapshot import Snapshot

FRAMES = 100_000
MARKS = (FRAMES // 10, FRAMES // 2, FRAMES)


def churn(users: int, turnover_frames: int) -> Iterator[str]:
    dice = random.Random(1)
    for frame in range(50, FRAMES, 50):
        one, other = dice.sample(range(users), 2)
        yield f"{frame}:{dice.choice(['link', 'unlink'])}:{one},{other}"
    for frame in range(turnover_frames, FRAMES - turnover_frames, 2 * turnover_frames):
        node = dice.randrange(1, users)
        yield from (f"{frame}:leave:{node}", f"{frame + turnover_frames}:join:{node}")


def in_process(world, settings) -> AbstractContextManager[FrameRunner]:
    return nullcontext(HeaderNetwork(world, settings))


def measure(name: str, make_network, users: int, turnover_frames: int) -> list[list[object]]:
    events = list(churn(users, turnover_frames))
    settings = RunSettings(frames=FRAMES, frame_slots=20, events=events)
    world, rows = make_world(nx.path_graph(users), settings), []

    def on_frame(snapshot: Snapshot) -> None:
        if snapshot.frame in MARKS:
            me = psutil.Process()
            node_0 = sorted(me.children(), key=lambda child: (child.create_time(), child.pid))[:1]
            for label, process in zip((name, "its node 0"), (me, *node_0), strict=False):
                megabytes = f"{process.memory_info().rss / 1e6:.1f}"
                counts = (process.num_threads(), process.num_fds())
                rows.append([label, f"{snapshot.frame:,}", megabytes, *counts])

    with make_network(world, settings) as network:
        run(world, network, settings, on_frame)
    return sorted(rows, key=lambda row: row[0] != name)


def main() -> None:
    rows = measure("sim", in_process, 20, 50) + measure("loopback", loopback_network, 3, 2000)
    print_table(["process", "frame", "MB", "threads", "descriptors"], rows)


if __name__ == "__main__":
    main()
