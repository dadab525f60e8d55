"""Tells the user of each kind of drop that a MAC's statistics count, and what to do about it."""

from collections.abc import Mapping
from typing import Any

from gnuradio.sale.runtime.notices import Notices

from sale_mac.transport.wire import MAX_PAYLOAD_BYTES

_BUSY_HOST = "Raise the lead time, lengthen the slots, or give the node more CPU time"

REMEDIES = {
    "dropped_too_long": f"Cut payloads to at most {MAX_PAYLOAD_BYTES} bytes",
    "dropped_bad_destination": "Address payloads to a node other than this one",
    "dropped_queue_full": "Send more slowly, or raise the queue limit",
    "dropped_unreachable": "Check that the destination runs, and is one hop away",
    "dropped_retry_limit": "Check that the destination runs, and hears this node",
    "dropped_peer_restarted": "The destination restarted; send again what it lacks",
    "rejected_corrupt": "Give every node the same packet size, and check the link",
    "rejected_version": "Run the same release of gr-sale on every node",
    "rejected_network": "Give every node the same network ID, unless these are strangers'",
    "rejected_forged": "Give every node the same key file, or none",
    "rejected_replayed": "Check that the slots are in step, and that nothing repeats packets",
    "bad_bodies": "Run the same release of gr-sale on every node",
    "refused_segments": "More nodes send to this one than it can follow; use fewer at once",
    "missed_slots": _BUSY_HOST,
    "late_bursts": _BUSY_HOST,
    "underflows": _BUSY_HOST,
    "withheld_bursts": "They would have passed the duty cycle. Send less, or give it more room",
    "stream_restarts": "The radio's samples stopped; check its cable, and lower the sample rate",
    "overflows": "Lower the sample rate, or give the node more CPU time",
}
"""For each counter of payloads, packets, slots or samples that were lost."""


class DropWatch:
    """Gives a notice for each of those counters that has risen."""

    def __init__(self, notices: Notices, address: int) -> None:
        self._notices = notices
        self._address = address
        self._counts = dict.fromkeys(REMEDIES, 0)

    def update(self, statistics: Mapping[str, Any]) -> None:
        for name, known in self._counts.items():
            if type(count := statistics.get(name)) is int and count > known:
                self._counts[name] = count
                text = f"node {self._address} counts {count} in {name}. {REMEDIES[name]}"
                self._notices.give(name, text)
        self._notices.release_due()
