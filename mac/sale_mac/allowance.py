"""Keeps a node within a duty cycle, by sending less and saying so in its header."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from sale_mac.header import MAP_STEP
from sale_mac.policies.interface import Decision

# Random draws come in clusters, which must be able to wait for their room.
_USABLE_SHARE = 0.8
_MOST_OWED_WINDOWS = 4
# For clocks that drift and slots that are steered.
_SPARE_SLOTS = 2


class Allowance(NamedTuple):
    """At most `bursts` in any `slots` in a row."""

    bursts: int
    slots: int

    @classmethod
    def within(cls, limit_s: float, window_s: float, on_s: float, slot_s: float) -> "Allowance":
        """What keeps a transmitter on for at most `limit_s` of any window, at `on_s` a burst."""
        return cls(math.floor(limit_s / on_s), math.ceil((window_s + on_s) / slot_s) + _SPARE_SLOTS)

    @property
    def most_map(self) -> float:
        """The highest MAP that can be kept up."""
        if self.bursts >= self.slots:
            return 1 - MAP_STEP
        return math.floor(_USABLE_SHARE * self.bursts / self.slots / MAP_STEP) * MAP_STEP


class Rationer:
    """Holds a node's MAP and its slots to an allowance, whatever its policy asks for."""

    def __init__(self, allowance: Allowance) -> None:
        self.allowance = allowance
        self._most_map = allowance.most_map
        self._last_slots: deque[int] = deque(maxlen=allowance.bursts)
        self._owed = 0.0

    def cap(self, decision: Decision) -> Decision:
        return decision._replace(
            access_probability=min(decision.access_probability, self._most_map),
            follow_up_map=min(decision.follow_up_map, self._most_map),
            data_map=min(decision.data_map, self._most_map),
        )

    def ration(
        self, wants: Callable[[int], bool], first_slot: int, count: int, is_drawn: bool
    ) -> Iterator[int]:
        """The offsets of the slots to send in, given which of them the node `wants`.

        A drawn slot that is over the allowance is put off, so the node does send at its MAP. Slots
        that a policy chose cannot move, so those are thinned evenly.
        """
        bursts, slots = self.allowance
        for offset in range(count):
            if is_drawn:
                self._owed = min(self._owed + wants(offset), _MOST_OWED_WINDOWS * bursts)
            else:
                self._owed = min(self._owed + self._most_map, 2)
            if self._owed < 1 or not (is_drawn or wants(offset)):
                continue
            slot = first_slot + offset
            if len(self._last_slots) < bursts or slot - self._last_slots[0] >= slots:
                self._last_slots.append(slot)
                self._owed -= 1
                yield offset
