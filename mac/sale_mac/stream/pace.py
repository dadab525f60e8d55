"""How many chunks a sender puts in the MAC's queue in a frame."""

from sale_mac.stream.end import MacState

_LEAST_PACE = 2
# With fewer than this under way, a stream adds one however full others keep the queue.
_LEAST_UNDER_WAY = 4


class Pace:
    """Keeps the queue from running dry, yet short: other traffic to the peer waits behind it.

    The pace follows what the MAC takes off the queue in a frame, and is under twice that. The queue
    holds at most twice the pace.
    """

    def __init__(self) -> None:
        self._chunks_per_frame = _LEAST_PACE
        self._last_queue = 0
        self.last_offer = 0
        """How many the sender took of its last allowance."""

    def allowance(self, mac: MacState, under_way: int) -> int:
        # The last offer may have come just too late for the last frame.
        left_over = max(mac.queue - self.last_offer, 0)
        taken, self._last_queue = self._last_queue + self.last_offer - mac.queue, mac.queue
        pace = self._chunks_per_frame
        if not left_over and self.last_offer >= pace and 3 * taken >= 2 * pace:
            self._chunks_per_frame += 1 + pace // 4
        elif left_over and 4 * taken < pace:
            self._chunks_per_frame = max(pace - 1, _LEAST_PACE)
        wanted = min(self._chunks_per_frame - left_over, mac.queue_limit // 2 - mac.queue)
        return max(wanted, int(under_way < _LEAST_UNDER_WAY))
