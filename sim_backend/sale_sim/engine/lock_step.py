"""Carries whole packets between nodes in lock step, wherever those nodes run."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence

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
        self._unheard: deque[dict[int, Cue]] = deque()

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
        return self._after_lead(cues) if self._lead_slots and cues else cues

    def _after_lead(self, cues: dict[int, Cue]) -> dict[int, Cue]:
        """The same slots to plan, with what was heard in those that have passed by now."""
        self._unheard.append(cues)
        coming, passed = self.coming(), []
        while self._unheard and _end_of(self._unheard[0]) <= coming[0] - self._lead_slots:
            passed.append(self._unheard.popleft())
        return {key: _joined(coming, [x[key] for x in passed if key in x]) for key in cues}


def _end_of(cues: Mapping[int, Cue]) -> int:
    """The slot after those that these cues tell of."""
    return next(iter(cues.values())).first_slot


def _joined(coming: tuple[int, int], cues: Sequence[Cue]) -> Cue:
    bursts = [burst for cue in cues for burst in cue.bursts]
    snrs_db = [snr_db for cue in cues for snr_db in cue.snrs_db or ()]
    listened, idle = sum(cue.listened for cue in cues), sum(cue.idle for cue in cues)
    return Cue(*coming, bursts, listened, idle, snrs_db)
