"""Measured links: what a topology knows beyond who neighbours whom."""

from collections.abc import Mapping
from typing import NamedTuple

import networkx as nx

DEFAULT_NOISE_DBM = -100.0
"""In the bandwidth of the symbol rate, so that a power less the noise is an Es/N0."""
DECODABLE_SNR_DB = 11.0
"""Where the modem gets about half of its plain packets of 250 bytes."""


class Link(NamedTuple):
    """One direction between two users. At least one of the two figures is known."""

    rssi_dbm: float | None
    pdr: float | None
    """The share of packets that arrive when nobody else sends."""


LinkTable = Mapping[tuple[int, int], Link]
"""By source and target. It may hold links that are too faint to be edges of the graph."""


def link_table(graph: nx.Graph) -> LinkTable:
    """The links that a topology was read with. Empty for one that is only a graph."""
    table: LinkTable = graph.graph.get("links", {})
    return table


def noise_floors(graph: nx.Graph) -> Mapping[int, float]:
    """The noise in dBm at those users for which a topology's file gave one."""
    floors: Mapping[int, float] = graph.graph.get("noise_dbm", {})
    return floors


def is_decodable(link: Link, noise_dbm: float = DEFAULT_NOISE_DBM) -> bool:
    """Whether at least half of a link's packets arrive: as counted, or else as its power says."""
    if link.pdr is not None:
        return link.pdr >= 0.5
    return link.rssi_dbm is not None and link.rssi_dbm - noise_dbm >= DECODABLE_SNR_DB
