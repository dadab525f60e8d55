"""The power with which each node reaches each other: from a table, from positions, or assumed."""

import math
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from sale_mac.draws import stream_keys
from sale_mac.errors import InputError
from sale_sim.engine.air_settings import SinrSettings
from sale_sim.engine.chance import LEVELS, draw_levels
from sale_sim.engine.modem_curves import Curve, from_db, to_db
from sale_sim.topology.links import DECODABLE_SNR_DB, DEFAULT_NOISE_DBM, link_table, noise_floors

GOOD_LINK_DB = 20.0
"""The Es/N0 of a link that is only known to work."""
AT_RANGE_DBM = DEFAULT_NOISE_DBM + DECODABLE_SNR_DB
CUT_OFF_DB = -4.0
"""Between positions, a path with less Es/N0 than this before shadowing is part of the far field."""
MAX_PATHS = 20_000_000

_DEFAULT_PATH_LOSS = 3.0
_NEAREST = 0.01  # of the range, so that two users in one place have a finite power
_FAR_FIELD_SAMPLE = 1000
_MOST_USERS_WITHOUT_CUT_OFF = 200


class Paths(NamedTuple):
    """Every direction in which a signal travels. Nodes are indices into the graph's order."""

    receivers: NDArray[np.intp]
    senders: NDArray[np.intp]
    power_dbm: NDArray[np.float64]
    delivery: NDArray[np.float64]
    """The share of packets that survive whatever else than noise and collisions."""
    far_field_mw: NDArray[np.float64]
    """For each node, what it would get from all senders past the cut-off at once."""


def find_paths(
    graph: nx.Graph, settings: SinrSettings, seed: int, curve: Curve, noise_dbm: float
) -> Paths:
    placed = "range" in graph.graph and all(pos is not None for _, pos in graph.nodes(data="pos"))
    if placed and not link_table(graph):
        return _from_positions(graph, settings, seed, curve, noise_dbm)
    if settings.path_loss is not None or settings.shadowing_db:
        raise InputError("path loss and shadowing need a topology of positions, read with --range")
    index = {address: place for place, address in enumerate(graph)}
    table = link_table(graph)
    pairs = list(table) or [*graph.edges, *((other, one) for one, other in graph.edges)]
    known = [pair for pair in pairs if pair[0] != pair[1] and pair[0] in index and pair[1] in index]
    ends = np.array([(index[one], index[other]) for one, other in known], dtype=np.intp)
    figures = np.array([table[pair][:2] if table else (None, 1) for pair in known], dtype=float)
    rssi_dbm, pdr = figures.reshape(-1, 2).T
    kept = ~np.isnan(rssi_dbm) | (pdr > 0)
    senders, receivers = ends.reshape(-1, 2)[kept].T
    floors_dbm = surveyed_noise_dbm(graph)[receivers]
    snr_db, delivery = _reconcile(rssi_dbm[kept] - floors_dbm, pdr[kept], curve)
    return Paths(receivers, senders, snr_db + floors_dbm, delivery, np.zeros(len(graph)))


def surveyed_noise_dbm(graph: nx.Graph) -> NDArray[np.float64]:
    """The noise at each node when its links were measured."""
    floors = noise_floors(graph)
    return np.array([floors.get(address, DEFAULT_NOISE_DBM) for address in graph], dtype=float)


def _reconcile(
    snr_db: NDArray[np.float64], pdr: NDArray[np.float64], curve: Curve
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A ratio alone gives the level that would deliver it. Beside a level, it can only add loss."""
    implied_db = np.where(pdr < 1, to_db(curve.ratio_for(pdr.clip(1e-9, 1 - 1e-9))), GOOD_LINK_DB)
    level_db = np.where(np.isnan(snr_db), implied_db, snr_db)
    explained = np.maximum(curve.chance(level_db), 1e-9)
    return level_db, np.where(np.isnan(snr_db + pdr), 1, np.minimum(pdr / explained, 1))


def _from_positions(
    graph: nx.Graph, settings: SinrSettings, seed: int, curve: Curve, noise_dbm: float
) -> Paths:
    exponent = settings.path_loss or _DEFAULT_PATH_LOSS
    points = np.array([pos for _, pos in graph.nodes(data="pos")]) / graph.graph["range"]
    # Shadowing must not lift more than one path in a thousand from past the cut-off to decodable.
    cut_off_db = min(CUT_OFF_DB, curve.half_db - 3 * settings.shadowing_db)
    reach = 10 ** ((AT_RANGE_DBM - noise_dbm - cut_off_db) / (10 * exponent))
    if len(points) <= _MOST_USERS_WITHOUT_CUT_OFF:
        reach = math.inf
    tree = KDTree(points)
    if len(points) ** 2 > MAX_PATHS and tree.count_neighbors(tree, reach) > MAX_PATHS:
        raise InputError(
            f"more than {MAX_PATHS:,} paths lie above the cut-off for faint signals; "
            "use fewer users, less shadowing, or more path loss or noise"
        )
    one, other = tree.query_pairs(reach, output_type="ndarray").T
    distances = np.sqrt(sum((axis[one] - axis[other]) ** 2 for axis in points.T))
    power_dbm = AT_RANGE_DBM - exponent * to_db(np.maximum(distances, _NEAREST))
    if settings.shadowing_db:
        keys = stream_keys("shadowing", seed, graph)
        power_dbm += settings.shadowing_db * ndtri(LEVELS)[draw_levels(keys[one] + keys[other])]
    far_field = _far_field(points, reach, exponent) * mean_gain(settings.shadowing_db)
    return Paths(
        np.concatenate([one, other]),
        np.concatenate([other, one]),
        np.tile(power_dbm, 2),
        np.ones(2 * len(one)),
        far_field * from_db(AT_RANGE_DBM),
    )


def _far_field(points: NDArray[np.float64], reach: float, exponent: float) -> NDArray[np.float64]:
    """Each point's sum of gains from beyond `reach`. In a large field a sample stands for all."""
    sample = points[:: math.ceil(len(points) / _FAR_FIELD_SAMPLE)]
    sums = []
    for start in range(0, len(points), 100):
        distances = cdist(points[start : start + 100], sample)
        gains = np.maximum(distances, reach) ** -exponent
        sums.append(gains.sum(axis=1, where=distances > reach))
    return np.asarray(np.concatenate(sums) * (len(points) / len(sample)), dtype=float)


def mean_gain(spread_db: float) -> float:
    """What a normal spread in dB does to the mean of a power."""
    return math.exp((spread_db * math.log(10) / 10) ** 2 / 2)
