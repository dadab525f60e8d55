"""The SINR channel: powers add, and the modem's curves say what a receiver makes of the sum."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import ndtri

from sale_mac.draws import happens, stream_keys
from sale_sim.engine.chance import LEVELS, draw_for_pairs, draw_levels, mix, slot_keys
from sale_sim.engine.channel import CollisionChannel, Outcome, check_frame
from sale_sim.engine.links import Links, numbered_entries
from sale_sim.engine.modem_curves import HEADER, HIDING, SPECTRUM, burst_relief, from_db, to_db
from sale_sim.engine.propagation import mean_gain
from sale_sim.engine.site import Site
from sale_sim.engine.world import World

# Slots are worked out in pieces of about this many signals, which fit in the processor's cache.
_PIECE_SIZE = 40_000
# A burst with less of a slot's power than this has an SINR under −4.7 dB, and shows no header.
_LEAST_SHARE = 1 / 4
# An odd multiple of the levels is another order of them, so one draw serves for two chances.
_SHUFFLE = 127

Signals = tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]
"""For each signal at a receiver: its cell (slot × nodes + receiver), its link, and its level."""


class SinrChannel:
    """Works out who hears and senses what, for many slots at once."""

    def __init__(self, site: Site, addresses: Sequence[int], frame_slots: int, seed: int) -> None:
        check_frame(len(addresses), frame_slots)
        self._site = site
        self._loss_keys, self._luck_keys, self._sense_keys, self._from_keys, self._to_keys = (
            stream_keys(purpose, seed, addresses)
            for purpose in ("loss", "luck", "sense", "fade from", "fade to")
        )
        self._fades = from_db(site.settings.fading_db * ndtri(LEVELS))
        self._packet_needs = site.curve.ratio_for(LEVELS)
        self._relief = burst_relief(site.settings.fec)
        self._header_needs = np.minimum(HEADER.ratio_for(LEVELS), self._packet_needs)
        self._spectrum_needs = SPECTRUM.ratio_for(LEVELS)
        self._hiding_needs = HIDING.ratio_for(LEVELS * _SHUFFLE % 1)
        self._links: Links | None = None

    def resolve(self, links: Links, first_slot: int, sending: NDArray[np.bool_]) -> Outcome:
        """`sending` has a row for each node and a column for each slot."""
        if links is not self._links:
            self._prepare(links)
        nodes, count = sending.shape
        sent = np.count_nonzero(sending, axis=1)
        work = int(sent @ np.diff(self._outgoing.indptr)) + sending.size
        step = max(count * _PIECE_SIZE // max(work, 1), 1)
        by_slot, slots = sending.T.copy(), first_slot + np.arange(count)
        idle, hidden = np.zeros_like(by_slot), np.zeros_like(by_slot)
        decoded: list[Signals] = [(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))]
        for start in range(0, count, step):
            piece = slice(start, start + step)
            (cells, used, sinrs), idle[piece], hidden[piece] = self._listen(
                slots[piece], by_slot[piece]
            )
            decoded.append((cells + start * nodes, used, sinrs))
        cells, used, sinrs = map(np.concatenate, zip(*decoded, strict=True))
        offsets, receivers = np.divmod(cells, nodes)
        kept = np.argsort(receivers * count + offsets)
        if self._lossy:
            keys, when = self._loss_keys[receivers[kept]], slots[offsets[kept]].astype(np.uint64)
            kept = kept[~happens(keys, when, links.loss[used[kept]])]
        alone = np.count_nonzero(sending & (self._neighbours @ sending.astype(np.int16) == 0), 1)
        listened = count - sent - hidden.sum(axis=0)
        heard = receivers[kept], offsets[kept], used[kept]
        return Outcome(*heard, sent, listened, idle.sum(axis=0), alone, to_db(sinrs[kept]))

    def _prepare(self, links: Links) -> None:
        assert links.levels
        self._links, self._lossy = links, links.loss.any()
        self._neighbours = self._site.decodable(links).astype(np.int16)
        by_sender = numbered_entries(links.matrix).T.tocsr()
        self._entries, self._receivers = by_sender.data - 1, by_sender.indices.astype(np.intp)
        powers = from_db(links.levels.snr_db[self._entries])
        self._outgoing = sparse.csr_matrix(
            (powers, by_sender.indices, by_sender.indptr), by_sender.shape
        )
        self._far_field = links.levels.far_field * mean_gain(self._site.settings.fading_db)

    def _listen(
        self, slots: NDArray[np.int64], sending: NDArray[np.bool_]
    ) -> tuple[Signals, NDArray[np.bool_], NDArray[np.bool_]]:
        """The packets decoded, with their SINRs; the idle slots; and those that told nothing.

        Here the arrays have a row for each slot, and powers are multiples of the quiet noise.
        """
        keys = slot_keys(slots)
        cells, paths, powers = self._arrivals(keys, sending)
        ours = sending.mean(axis=1)[:, np.newaxis] * self._far_field
        ours += np.bincount(cells, powers, sending.size).reshape(sending.shape)
        noise, floor = (each[:, np.newaxis] for each in self._site.noise.during(slots))
        total = (ours + noise).ravel()
        squares = np.bincount(cells, powers * powers, sending.size)

        strong = np.flatnonzero(
            powers > np.where(sending.ravel(), np.inf, total * _LEAST_SHARE)[cells]
        )
        cells, paths, powers = cells[strong], paths[strong], powers[strong]
        rest = np.maximum(total[cells] - powers, powers * 1e-12)
        sinrs = powers / rest
        others = np.sqrt(np.maximum(squares[cells] - powers * powers, 0))
        harm = rest - self._relief * np.minimum(others, rest)
        luck = draw_levels((keys[:, np.newaxis] + self._luck_keys).ravel()[cells])
        # Only a burst with most of the power is decoded, so a slot gives at most one packet.
        got = (powers > harm * self._packet_needs[luck]) & (sinrs > 1.001)

        sense = draw_levels(keys[:, np.newaxis] + self._sense_keys)
        taken = sending | (ours > noise * self._spectrum_needs[sense])
        taken.ravel()[cells[sinrs > self._header_needs[luck]]] = True
        # At two samples a symbol, a burst adds half of its Es/N0 to the power of the samples.
        hidden = ~taken & (noise + ours / 2 > floor * self._hiding_needs[sense])
        return (cells[got], self._entries[paths[got]], sinrs[got]), ~(taken | hidden), hidden

    def _arrivals(self, keys: NDArray[np.uint64], sending: NDArray[np.bool_]) -> Signals:
        """Every burst at every node that it reaches. Links are positions in `_outgoing`."""
        nodes, outgoing = sending.shape[1], self._outgoing
        offsets, senders = np.divmod(np.flatnonzero(sending), nodes)
        starts = outgoing.indptr[senders]
        reached = outgoing.indptr[senders + 1] - starts
        paths = np.repeat(starts - (np.cumsum(reached) - reached), reached)
        paths += np.arange(len(paths))
        receivers, powers = self._receivers.take(paths), outgoing.data.take(paths)
        if self._site.settings.fading_db:
            bursts = np.repeat(mix(keys[offsets] + self._from_keys[senders]), reached)
            powers *= self._fades.take(draw_for_pairs(bursts, self._to_keys.take(receivers)))
        return np.repeat(offsets * nodes, reached) + receivers, paths, powers


def open_channel(
    world: World, addresses: Sequence[int], frame_slots: int, seed: int
) -> CollisionChannel | SinrChannel:
    """The channel that a world's air calls for."""
    if world.site:
        return SinrChannel(world.site, addresses, frame_slots, seed)
    return CollisionChannel(addresses, frame_slots, seed)
