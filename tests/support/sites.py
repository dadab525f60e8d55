"""Generated sites for the SINR channel, and the best that one fixed MAP does on them."""

import networkx as nx
import numpy as np
from scipy.spatial.distance import cdist

from sale_mac.draws import SlotDraws
from sale_sim import simulate
from sale_sim.engine.link_throughput import overall
from sale_sim.engine.run import make_world
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.sinr_channel import open_channel
from sale_sim.topology import with_addresses
from sale_sim.topology.links import DECODABLE_SNR_DB, DEFAULT_NOISE_DBM, Link, is_decodable

_SEARCH_STEP = 3
"""The best fixed MAP is sought on every third frame."""


def table(snrs_db):
    """A topology from the Es/N0 of each (source, target)."""
    links = {ends: Link(DEFAULT_NOISE_DBM + snr_db, None) for ends, snr_db in snrs_db.items()}
    graph = nx.Graph(links=links)
    graph.add_nodes_from(node for ends in links for node in ends)
    graph.add_edges_from(ends for ends, link in links.items() if is_decodable(link))
    return with_addresses(graph)


def surveyed(rng, points, reach, exponent, shadowing_db, walls_db=0.0):
    """Path loss that leaves a link decodable at `reach`, and radios that differ by 1.5 dB or so."""
    count = len(points)
    shadows = np.triu(rng.normal(0, shadowing_db, (count, count)), 1)
    distances = np.maximum(cdist(points, points), reach / 100)
    snrs_db = DECODABLE_SNR_DB - 10 * exponent * np.log10(distances / reach) - walls_db
    snrs_db += shadows + shadows.T + rng.normal(0, 1.5, (count, 1)) + rng.normal(0, 1.5, count)
    pairs = ((one, other) for one in range(count) for other in range(count) if one != other)
    return table({pair: float(snrs_db[pair]) for pair in pairs})


def office(rng):
    """50 nodes on a floor of 60 m by 24 m, in rooms of 6 m whose walls take 3 dB each."""
    points = rng.uniform(0, (60, 24), (50, 2))
    walls = cdist(points // 6, points // 6, "cityblock")
    return surveyed(rng, points, rng.uniform(25, 60), 2.5, 4, 3 * walls)


def faint_field(rng, users=80):
    """Each node decodes two to four others, and senses several times as many."""
    points = rng.uniform(0, users**0.5, (users, 2))
    return surveyed(rng, points, rng.uniform(0.75, 1.0), rng.uniform(2.0, 2.8), 3)


def dense_room(rng):
    """25 nodes at one table, and 15 all over the hall."""
    points = np.vstack([rng.normal(0, 1, (25, 2)), rng.uniform(-15, 15, (15, 2))])
    return surveyed(rng, points, rng.uniform(30, 60), 3, 3)


def corridor(rng):
    return surveyed(rng, rng.uniform(0, (120, 2), (50, 2)), 6, 1.8, 3)


def clusters(rng):
    """Eight groups of two to nine, which mostly sense but cannot decode each other."""
    centres = np.repeat(rng.uniform(0, 40, (8, 2)), rng.integers(2, 10, 8), axis=0)
    return surveyed(rng, centres + rng.normal(0, 1.5, centres.shape), 9, 2.5, 3)


def bench(rng):
    """Six to fifteen nodes, with links of every quality."""
    points = rng.uniform(0, 20, (rng.integers(6, 16), 2))
    return surveyed(rng, points, rng.uniform(6, 16), rng.uniform(2.2, 3.2), 4)


def pairs(count, within_db, between_db):
    """Pairs that all sense each other."""
    nodes = range(2 * count)
    ends = ((one, other) for one in nodes for other in nodes if one != other)
    return table({(a, b): within_db if a // 2 == b // 2 else between_db for a, b in ends})


def write_wifi(rng, path, slots=20_000):
    """A noise trace that is 10 to 25 dB up for 30 to 70% of the time, in runs of a few slots."""
    runs = rng.geometric(0.3, slots)
    loud = rng.random(slots) < rng.uniform(0.3, 0.7)
    levels_db = np.repeat(loud * rng.uniform(10, 25, slots), runs)[:slots]
    np.savetxt(path, DEFAULT_NOISE_DBM + levels_db + rng.normal(0, 0.5, slots), "%.0f")
    return str(path)


def best_fixed(graph, frames=300, **options):
    """The one MAP for all that gives the highest link throughput, and that throughput.

    It is scored on the same slots as a run of so many frames, since a noise trace may change.
    """
    settings = RunSettings(air="sinr", **options)
    world, slots = make_world(graph, settings), settings.frame_slots
    world.advance()
    channel = open_channel(world, world.addresses, slots, settings.seed)
    draws, linked = SlotDraws(settings.seed, world.addresses), world.usable_links > 0
    first_slots = range(frames // 2 * slots, frames * slots, slots)

    def carried(access_probability, first_slots):
        received = 0
        for first in first_slots:
            sending = draws.sending(first, slots, [access_probability] * len(graph))
            received += world.links.by_sender(channel.resolve(world.links, first, sending).links)
        shares = received[linked] / world.usable_links[linked] / (slots * len(first_slots))
        return overall(shares)["link_throughput"]

    # The throughput has one peak, so the search climbs until it has passed it.
    best = (0.0, 0.0)
    for access_probability in 0.5 / 2 ** np.arange(7, -0.1, -1 / 3):
        if access_probability * len(graph) < 0.5:
            continue
        if (throughput := carried(access_probability, first_slots[::_SEARCH_STEP])) < 0.9 * best[0]:
            break
        best = max(best, (throughput, float(access_probability)))
    return best[1], carried(best[1], first_slots)


def run_sale(graph, frames=400, **options):
    """The summary, and over the second half: the MAPs, and parent changes in 100 node-frames."""
    history = []
    summary = simulate(graph, on_frame=history.append, air="sinr", frames=frames, **options)
    settled = history[frames // 2 :]
    parents = np.array([list(each.parents.values()) for each in settled])
    changes = 100 * np.mean(parents[1:] != parents[:-1])
    return summary, np.array([each.maps for each in settled]), changes
