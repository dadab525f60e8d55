"""Lets nodes with no launcher agree over the air on the slot in which their run starts.

Each broadcasts which nodes it knows to be ready. The first to know of all names a slot, far
enough ahead for the news to cross the network. If several do, the earliest slot holds.
"""

import struct
import zlib
from collections.abc import Collection

from sale_mac.node import Node
from sale_mac.packet import BROADCAST
from sale_sim.experiment.script import Script
from sale_sim.experiment.stamps import SLOT_WRAP, slots_between

NOTICE_FRAMES = 20
_REPEAT_EVERY_FRAMES = 3
# A mark whose low half is the version, the run, whether a start is set, and its slot. A bit for
# each node follows.
_HEAD = struct.Struct(">BI?I")
_MARK = 0xE1


class Meeting:
    """One node's view of who is ready, and of the start.

    It waits for no node in `listeners`, which cannot speak, and for none longer than `wait_s`.
    """

    def __init__(
        self, script: Script, address: int, listeners: Collection[int], wait_s: float
    ) -> None:
        self.start_slot: int | None = None
        self._nodes = script.nodes
        self._own_bit = 1 << script.nodes.index(address)
        self._ready = sum(1 << script.nodes.index(node) for node in listeners)
        self._run = zlib.crc32(script.name.encode())
        self._size = _HEAD.size + (len(script.nodes) + 7) // 8
        self._patience_slots = wait_s / script.timing.slot_time_s
        self._said, self._said_in_frame = b"", 0

    @property
    def missing(self) -> list[int]:
        return [node for place, node in enumerate(self._nodes) if not self._ready >> place & 1]

    def speak(self, node: Node, now: float, count: int, is_ready: bool) -> None:
        """Call it before `count` slots are planned."""
        notice = NOTICE_FRAMES * node.frame_slots
        self._patience_slots -= count
        self._ready |= self._own_bit * is_ready
        if self.start_slot is None and (not self.missing or self._patience_slots < 0):
            self.start_slot = int(now + notice) % SLOT_WRAP
        # The last copies must have left before the flows begin.
        if self.start_slot is not None and slots_between(now, self.start_slot) < notice / 2:
            return
        news = _HEAD.pack(_MARK, self._run, self.start_slot is not None, self.start_slot or 0)
        news += self._ready.to_bytes(self._size - _HEAD.size, "big")
        is_due = news != self._said or node.frames >= self._said_in_frame + _REPEAT_EVERY_FRAMES
        if is_ready and is_due and not node.transport.waiting_for(BROADCAST):
            node.transport.offer(BROADCAST, news)
            self._said, self._said_in_frame = news, node.frames

    def hear(self, payload: bytes) -> bool:
        """False if the payload is no news of a meeting."""
        if len(payload) != self._size or payload[0] != _MARK:
            return False
        _, run, has_start, slot = _HEAD.unpack_from(payload)
        if run == self._run:
            self._ready |= int.from_bytes(payload[_HEAD.size :], "big")
            if has_start and (self.start_slot is None or slots_between(slot, self.start_slot) > 0):
                self.start_slot = slot
        return True
