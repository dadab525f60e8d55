"""The air of a run on the SINR channel: its noise, its modem, and the power on every path."""

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sale_sim.engine.events import Event
from sale_sim.engine.links import Levels, Links
from sale_sim.engine.modem_curves import from_db, packet_curve
from sale_sim.engine.noise import Noise, read_noise_trace
from sale_sim.engine.propagation import GOOD_LINK_DB, Paths, find_paths, surveyed_noise_dbm
from sale_sim.engine.settings import RunSettings
from sale_sim.topology.links import DEFAULT_NOISE_DBM

USABLE_MARGIN_DB = 3.0
"""A link is usable if, alone, it is this far above the level at which half its packets arrive."""


class Site:
    """Knows the power on every path, and follows the events that change it."""

    def __init__(self, graph: nx.Graph, settings: RunSettings) -> None:
        self.settings = settings
        self.curve = packet_curve(settings.packet_bytes, settings.fec)
        self.noise = Noise(np.array([DEFAULT_NOISE_DBM]))
        self._quiet_dbm = surveyed_noise_dbm(graph)
        if settings.noise_trace is not None:
            self.noise = Noise(read_noise_trace(settings.noise_trace))
            self._quiet_dbm[:] = self.noise.quiet_dbm
        elif settings.noise_dbm is not None:
            self._quiet_dbm[:] = settings.noise_dbm
        self._index = {address: index for index, address in enumerate(graph)}
        self._forced: dict[tuple[int, int], bool] = {}
        """By receiver and sender, the paths that events have opened or cut."""
        self._paths = self._find_paths(graph)

    def change_link(self, event: Event) -> None:
        one, other = (self._index[node] for node in event.nodes)
        self._forced[other, one] = event.kind != "unlink"
        self._forced[one, other] = event.kind == "link"

    def follow_moves(self, graph: nx.Graph, moved: list[int]) -> None:
        """Take in new positions. As on a graph, a move undoes the events on a node's links."""
        indices = {self._index[node] for node in moved}
        self._forced = {ends: on for ends, on in self._forced.items() if indices.isdisjoint(ends)}
        self._paths = self._find_paths(graph)

    def links(self, present: NDArray[np.bool_]) -> Links:
        """The paths between the nodes present, with no loss but what a table gave them."""
        receivers, senders, power_dbm, delivery, far_field_mw = self._with_events()
        kept = np.flatnonzero(present[receivers] & present[senders])
        shape = (len(present), len(present))
        numbered = sparse.csr_matrix((kept + 1, (receivers[kept], senders[kept])), shape=shape)
        numbered.sort_indices()
        entries, quiet_dbm = numbered.data - 1, self._quiet_dbm
        snr_db = (power_dbm - quiet_dbm[receivers])[entries]
        levels = Levels(snr_db, far_field_mw / from_db(quiet_dbm))
        usable = (snr_db >= self.curve.half_db + USABLE_MARGIN_DB) & (delivery[entries] > 0)
        return Links(numbered.sign().astype(float), 1 - delivery[entries], usable, levels)

    def decodable(self, links: Links) -> sparse.csr_matrix:
        """The links on which a lone packet is at least as likely to be decoded as not."""
        assert links.levels
        matrix = links.matrix.copy()
        matrix.data[links.levels.snr_db < self.curve.half_db] = 0
        matrix.eliminate_zeros()
        return matrix

    def _find_paths(self, graph: nx.Graph) -> Paths:
        settings = self.settings
        return find_paths(graph, settings, settings.seed, self.curve, self._quiet_dbm.min())

    def _with_events(self) -> Paths:
        """A path that an event opens keeps its own power if that is usable, or gets a good one."""
        paths, users = self._paths, len(self._index)
        if not self._forced:
            return paths
        codes = paths.receivers * users + paths.senders
        forced = np.array([receiver * users + sender for receiver, sender in self._forced])
        opened = forced[list(self._forced.values())]
        least_dbm = self._quiet_dbm[paths.receivers] + self.curve.half_db + USABLE_MARGIN_DB
        works = (paths.power_dbm >= least_dbm) & (paths.delivery > 0)
        kept = ~np.isin(codes, forced) | (np.isin(codes, opened) & works)
        added = opened[~np.isin(opened, codes[kept])]
        good_dbm = GOOD_LINK_DB + self._quiet_dbm[added // users]
        return Paths(
            np.append(paths.receivers[kept], added // users),
            np.append(paths.senders[kept], added % users),
            np.append(paths.power_dbm[kept], good_dbm),
            np.append(paths.delivery[kept], np.ones(len(added))),
            paths.far_field_mw,
        )
