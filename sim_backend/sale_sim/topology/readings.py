"""Gather the readings in a file into one link for each direction, and a graph of those."""

import logging
from collections import defaultdict
from collections.abc import Hashable
from statistics import fmean

import networkx as nx

from sale_mac.errors import InputError
from sale_sim.topology.addresses import as_address
from sale_sim.topology.limits import check_size
from sale_sim.topology.links import DEFAULT_NOISE_DBM, Link, is_decodable

_log = logging.getLogger(__name__)

_Pair = tuple[Hashable, Hashable]
# A file with fewer may as well be an excerpt, or list only the links that changed.
_LEAST_ROUNDS = 10


class Readings:
    """What a file says of its links. A link that is read several times gets the mean."""

    def __init__(self) -> None:
        self._users: dict[str, Hashable] = {}
        self._powers: defaultdict[_Pair, list[float]] = defaultdict(list)
        self._ratios: defaultdict[_Pair, list[float]] = defaultdict(list)
        self._noises: defaultdict[Hashable, list[float]] = defaultdict(list)

    def add_user(self, label: str) -> Hashable:
        """Note a user, who need not have a link. Gives its address, or else its name."""
        if label not in self._users:
            address = as_address(label)
            self._users[label] = label if address is None else address
            check_size(len(self._users))
        return self._users[label]

    def add_link(self, source: str, target: str, rssi_dbm: float | None, pdr: float | None) -> None:
        pair = self.add_user(source), self.add_user(target)
        for value, values in ((rssi_dbm, self._powers), (pdr, self._ratios)):
            if value is not None and pair[0] != pair[1]:
                values[pair].append(value)
                check_size(0, len(values))

    def add_noise(self, user: str, noise_dbm: float) -> None:
        self._noises[self.add_user(user)].append(noise_dbm)

    def count_silent_rounds(self) -> None:
        """Take a link with fewer readings than another of its source to have delivered nothing."""
        rounds: defaultdict[Hashable, int] = defaultdict(int)
        for (source, _), ratios in self._ratios.items():
            rounds[source] = max(rounds[source], len(ratios))
        for (source, _), ratios in self._ratios.items():
            if rounds[source] >= _LEAST_ROUNDS:
                ratios[:] = [sum(ratios) / rounds[source]]

    def graph(self) -> nx.Graph:
        """The users, linked where either can decode the other, with the whole table."""
        links = {
            pair: Link(_mean(self._powers.get(pair)), _mean(self._ratios.get(pair)))
            for pair in self._powers | self._ratios
        }
        if not links:
            raise InputError("no link has a power or a delivery ratio")
        floors = {user: fmean(values) for user, values in self._noises.items()}
        graph = nx.empty_graph(dict.fromkeys(self._users.values()))
        graph.graph.update(links=links, noise_dbm=floors)
        graph.add_edges_from(
            pair
            for pair, link in links.items()
            if is_decodable(link, floors.get(pair[1], DEFAULT_NOISE_DBM))
        )
        return graph


def _mean(values: list[float] | None) -> float | None:
    return fmean(values) if values else None


def is_one_way(graph: nx.Graph) -> bool:
    """Whether a table never gives both directions of a link."""
    links = graph.graph["links"]
    return not any((target, source) in links for source, target in links)


def with_readings(listed: nx.Graph, measured: nx.Graph, *, keep_dead: bool) -> nx.Graph:
    """The links as a file `listed` them, however faint, with the table of `measured`.

    Unless we `keep_dead` links, two users between whom nothing was delivered are not linked.
    """
    links = measured.graph["links"]
    dead = [
        pair
        for pair in listed.edges
        if {links[way].pdr for way in (pair, pair[::-1]) if way in links} == {0}
    ]
    if dead and not keep_dead:
        listed.remove_edges_from(dead)
        _log.warning(
            "Pairs of users that deliver nothing are not linked (%d here); "
            "--topology-format edges links them.",
            len(dead),
        )
    listed.graph.update(measured.graph)
    return listed
