"""`sale-demand` beside `sale`: goodput, the start of flows, pings, and a network with no traffic.

Every figure is a count of slots or frames, so the load on the machine changes none. Name some of
the tables (goodput, starts, pings, idling, crowds) as arguments to have only those.
"""

import itertools
import statistics
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import networkx as nx
import numpy as np

from sale_cli.output.printing import print_table
from sale_mac.packet import PacketCodec
from sale_sim.load import Load, simulate_load
from sale_sim.topology import load_topology
from tests.support.flow_network import FlowNetwork
from tests.support.idle_network import drift, idle
from tests.support.sites import pairs

POLICIES = ("sale", "sale-demand")
SETTLING_FRAMES = 40
HIGHEST_RIM = 2.05
CLIQUE, STAR, TEN_USERS = nx.complete_graph(10), nx.star_graph(8), load_topology("ten-users")
PAIRS = pairs(8, within_db=25, between_db=8)
"""Each senses the others, and decodes them only when fading helps."""
ONE_FLOW = [(3, 4)]


def all_busy(graph):
    """A flow from each node to its next neighbour."""
    return [(node, min(graph[node], key=lambda peer: (peer < node, peer))) for node in graph]


def to_hub(star):
    return [(leaf, 0) for leaf in star if leaf]


def started(graph, flows, policy, **options):
    """A network that has settled with no traffic, and whose flows start now."""
    network = FlowNetwork(graph, policy, **options)
    network.play(SETTLING_FRAMES)
    network.flows = flows
    return network


def goodput():
    sinr = {"air": "sinr", "fading_db": 4.0}
    cases = {
        "clique of 10, one flow": (CLIQUE, ONE_FLOW, {}),
        "the same, both ways": (CLIQUE, [(3, 4), (4, 3)], {}),
        "clique of 10, all busy": (CLIQUE, all_busy(CLIQUE), {}),
        "ten-users, all busy": (TEN_USERS, all_busy(TEN_USERS), {}),
        "8 hidden leaves to a hub": (STAR, to_hub(STAR), {}),
        "the same, leaves on sale": (STAR, to_hub(STAR), {"on_sale": range(1, 9)}),
        "one flow, sender on sale": (CLIQUE, ONE_FLOW, {"on_sale": [3]}),
        "one flow, 5 others on sale": (CLIQUE, ONE_FLOW, {"on_sale": range(5, 10)}),
        "SINR: one flow": (CLIQUE, ONE_FLOW, sinr),
        "SINR: all busy": (CLIQUE, all_busy(CLIQUE), sinr),
        "SINR: 8 hidden leaves": (STAR, to_hub(STAR), sinr),
        "SINR: 8 pairs, all busy": (PAIRS, all_busy(PAIRS), sinr),
        "SINR: 8 pairs, 4 flows": (PAIRS, all_busy(PAIRS)[::4], sinr),
    }
    rows = []
    for name, (graph, flows, options) in cases.items():
        networks = [started(graph, flows, policy, **options) for policy in POLICIES]
        for network in networks:
            network.play(30)
        plain, ours = (network.play(200) for network in networks)
        # Equal shares are fair only among equals, so a sender's share is what `sale` gives it.
        least = min(ours[sender] / plain[sender] for sender, _ in flows)
        figures = plain.total(), ours.total(), ours.total() / plain.total(), least
        rows.append([name, *(f"{figure:.2f}" for figure in figures)])
    print_table(["bytes per slot", *POLICIES, "ratio", "least sender's ratio"], rows)


def frames_to_rate(policy, seeds=range(10)):
    """The first frame in which the mean of some runs of one flow is at 80% of its later rate."""
    networks = [started(CLIQUE, ONE_FLOW, policy, seed=seed) for seed in seeds]
    rates = [np.mean([each.play(1).total() for each in networks]) for _ in range(30)]
    return 1 + next(n for n, rate in enumerate(rates) if rate >= 0.8 * np.mean(rates[15:]))


def frames_overloaded(graph, flows, policy, seed):
    """The last frame after the start in which any true RIM is too high."""
    network = started(graph, flows, policy, seed=seed)
    network.play(30)
    rims = [state.true_rims.max() for state in network.history[SETTLING_FRAMES:]]
    return max((frame for frame, rim in enumerate(rims, 1) if rim > HIGHEST_RIM), default=0)


def starts():
    rows = [["one flow is at 80% of its rate", *map(frames_to_rate, POLICIES)]]
    large_clique, large_star, grid = nx.complete_graph(30), nx.star_graph(30), _grid(5)
    for name, graph, flows in [
        ("clique of 10", CLIQUE, all_busy(CLIQUE)),
        ("clique of 30", large_clique, all_busy(large_clique)),
        ("ten-users", TEN_USERS, all_busy(TEN_USERS)),
        ("grid of 5 by 5", grid, all_busy(grid)),
        ("8 leaves", STAR, to_hub(STAR)),
        ("30 leaves", large_star, to_hub(large_star)),
    ]:
        worst = [
            max(frames_overloaded(graph, flows, p, seed) for seed in range(3)) for p in POLICIES
        ]
        rows.append([f"all start: last RIM over {HIGHEST_RIM}, {name}", *worst])
    print_table(["frames", *POLICIES], rows)


def pings():
    rows = []
    for name, graph, flows in [
        ("idle pair", nx.path_graph(2), []),
        ("idle clique of 10", CLIQUE, []),
        ("the same, beside one flow", CLIQUE, ONE_FLOW),
    ]:
        row = [name]
        for policy in POLICIES:
            network = started(graph, flows, policy)
            delays = sorted(network.ping(0, 1) or np.inf for _ in range(60))
            row.append(f"{statistics.median(delays):.0f} / {delays[-6]:.0f}")
        rows.append(row)
    print_table(["ping in slots: median / 90%", *POLICIES], rows)


def idling():
    rows = []
    for (name, graph, frames, loss), policy in itertools.product(
        [
            ("clique of 10", CLIQUE, 10_000, 0.0),
            ("the same, 30% loss", CLIQUE, 1000, 0.3),
            ("line of 30", nx.path_graph(30), 300, 0.0),
            ("star of 30", nx.star_graph(30), 300, 0.0),
        ],
        POLICIES,
    ):
        maps, dropped = idle(graph, frames, policy=policy, loss=loss)
        lost_locks, jumps, worst_ns = drift(graph, maps, 100 * frames, loss)
        busiest = max(1 - np.prod(1 - maps[[node, *graph[node]]]) for node in graph)
        figures = f"{busiest:.1%}", dropped, lost_locks, jumps, f"{worst_ns / 1000:.0f}"
        rows.append([name, frames, policy, *figures])
    headings = ["slots taken", "neighbours dropped", "locks lost", "jumps", "worst µs"]
    print_table(["idle", "frames", "policy", *headings], rows)


def crowds():
    """The transport under `sale`, when everybody sends to everybody all the time."""
    rows = []
    for size, loss in [(10, 0.0), (10, 0.3), (30, 0.3)]:
        summary = simulate_load(nx.complete_graph(size), Load(1.5 / size), loss=loss, seed=1)
        capacity = (1 - 1 / size) ** (size - 1) * (1 - loss) * PacketCodec().body_bytes
        carried = summary["traffic"]["goodput_bytes_per_slot"]
        rows.append([size, f"{loss:.0%}", f"{capacity:.1f}", f"{carried / capacity:.0%}"])
    print_table(["clique", "loss", "capacity in bytes per slot", "carried"], rows)


def _grid(side):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))


def main():
    tables = {table.__name__: table for table in (goodput, starts, pings, idling, crowds)}
    if unknown := set(sys.argv[1:]) - tables.keys():
        sys.exit(f"there is no table {min(unknown)!r}; there are {', '.join(tables)}")
    for name in sys.argv[1:] or tables:
        tables[name]()
        print(flush=True)


if __name__ == "__main__":
    main()
