"""Carries whole packets between nodes in lock step, wherever those nodes run."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from sale_sim.engine.cue import Bursts, Cue
from sale_sim.engine.sinr_channel import open_channel
from sale_sim.engine.world import World


class LockStep:
    """Numbers the slots, and carries bytes over the world's channel without looking inside them.

    In one *exchange*, every node answers its cue with packets, and `carry` gives the next cues.
    An exchange has at most `exchange_slots` slots, and ends with its frame at the latest.
    `shorten` is given that length, and may return a smaller one.

    On a radio, slots are planned some time before they pass. With `lead_slots`, a node likewise
    hears of a slot only when it is asked for those that many later.
    """

    def __init__(
        self,
        world: World,
        frame_slots: int,
        seed: int,
        exchange_slots: int | None = None,
        shorten: Callable[[int], int] = lambda slots: slots,
        lead_slots: int = 0,
    ) -> None:
        self.world = world
        self.alone = np.zeros(len(world.addresses), dtype=np.intp)
        """For every address, the slots of this frame in which it sent and no neighbour did."""
        self._channel = open_channel(world, world.addresses, frame_slots, seed)
        self._frame_slots = frame_slots
        self._exchange_slots = exchange_slots or frame_slots
        self._shorten = shorten
        self._first_slot = self._slots = 0
        self._lead_slots = lead_slots
        self._unheard: defaultdict[int, _Unheard] = defaultdict(_Unheard)

    def coming(self) -> tuple[int, int]:
        """The first slot and the length of the next exchange. Asking fixes that length."""
        if not self._slots:
            left_in_frame = self._frame_slots - self._first_slot % self._frame_slots
            self._slots = self._shorten(min(self._exchange_slots, left_in_frame))
        return self._first_slot, self._slots

    def exchanges(self) -> Iterator[tuple[int, int]]:
        """Each exchange of the world's current frame. The caller must `carry` each one."""
        while self._first_slot < self.world.frame * self._frame_slots:
            yield self.coming()

    def carry(self, sent: Mapping[int, Bursts]) -> dict[int, Cue]:
        """Play the coming exchange, and return the next cue for each address in `sent`."""
        world, (first_slot, count) = self.world, self.coming()
        # A cell is one node's slot, counted along the rows of `sending`.
        on_air = {}
        for address, bursts in sent.items():
            row = world.index[address] * count - first_slot
            for burst in bursts:
                if 0 <= burst[0] - first_slot < count:
                    on_air[row + burst[0]] = burst
        sending = np.zeros((len(world.addresses), count), dtype=bool)
        sending.put(list(on_air), True)
        outcome = self._channel.resolve(world.links, first_slot, sending)
        world.received += world.links.by_sender(outcome.links)
        self.alone = outcome.alone + (self.alone if first_slot % self._frame_slots else 0)
        self._first_slot, self._slots = first_slot + count, 0
        cells = world.links.matrix.indices[outcome.links] * count + outcome.offsets
        arrivals = [on_air[cell] for cell in cells.tolist()]
        bounds = np.searchsorted(outcome.receivers, np.arange(len(sending) + 1)).tolist()
        listened, idle = outcome.listened.tolist(), outcome.idle.tolist()
        sinrs_db = [] if outcome.sinrs_db is None else outcome.sinrs_db.tolist()
        cues, coming = {}, self.coming()
        for address in sent:
            index = world.index[address]
            heard = slice(bounds[index], bounds[index + 1])
            cues[address] = Cue(
                *coming, arrivals[heard], listened[index], idle[index], sinrs_db[heard]
            )
        if self._lead_slots:
            until = coming[0] - self._lead_slots
            return {key: self._unheard[key].swap(cue, until) for key, cue in cues.items()}
        return cues


class _Unheard:
    """What is on its way to one node."""

    def __init__(self) -> None:
        self._bursts: deque[tuple[int, bytes]] = deque()
        self._snrs_db: deque[float] = deque()
        self._cues: deque[Cue] = deque()

    def swap(self, cue: Cue, until: int) -> Cue:
        """The cue's slots to plan, with what the node heard before the slot `until`."""
        self._bursts += cue.bursts
        self._snrs_db += cue.snrs_db or ()
        self._cues.append(cue)
        bursts, snrs_db, listened, idle = [], [], 0, 0
        while self._bursts and self._bursts[0][0] < until:
            bursts.append(self._bursts.popleft())
            if self._snrs_db:
                snrs_db.append(self._snrs_db.popleft())
        # A cue's counts are of the slots before its own.
        while self._cues and self._cues[0].first_slot <= until:
            passed = self._cues.popleft()
            listened, idle = listened + passed.listened, idle + passed.idle
        return Cue(cue.first_slot, cue.slots, bursts, listened, idle, snrs_db)
