"""Warnings that may come in floods, passed on at a bounded rate."""

import logging
import time
from collections.abc import Callable

_FIRST_GAP_S = 10
_LONGEST_GAP_S = 600

# GNU Radio's own logger writes to standard output, which belongs to --json.
_log = logging.getLogger("gnuradio.sale")


class Notices:
    """Logs the first warning of each kind at once, and later ones at ever longer gaps."""

    def __init__(self, block: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._block = block
        self._clock = clock
        self._next: dict[str, tuple[float, float]] = {}
        self._held: dict[str, str] = {}

    def give(self, kind: str, text: str) -> None:
        """Log `text`, or hold it back in place of any earlier one of its kind."""
        self._held[kind] = text
        self.release_due()

    def release_due(self) -> None:
        for kind in list(self._held):
            due_s, gap_s = self._next.get(kind, (float("-inf"), _FIRST_GAP_S))
            if (now_s := self._clock()) >= due_s:
                self._next[kind] = now_s + gap_s, min(2 * gap_s, _LONGEST_GAP_S)
                self._release(kind)

    def release_all(self) -> None:
        for kind in list(self._held):
            self._release(kind)

    def _release(self, kind: str) -> None:
        if text := self._held.pop(kind, None):
            _log.warning("%s: %s", self._block, text)
