"""A CUSUM test, which tells a lasting change from chance."""

import math

_CONCLUSIVE_LOG_ODDS = 14.0
"""Chance alone gets this far about once in a million tries."""


def idle_log_odds(idle: float, usual: float, changed: float) -> float:
    """The log of how much likelier so many idle slots are if their mean is `changed`."""
    return usual - changed - idle * math.log(usual / changed) if changed else 0.0


class Evidence:
    """Adds up each frame's log odds of a change, and starts again whenever the sum is under 0."""

    def __init__(self, most_in_a_frame: float = math.inf) -> None:
        self.log_odds = 0.0
        self._most_in_a_frame = most_in_a_frame

    def add(self, log_odds: float) -> bool:
        """Whether the evidence is now conclusive."""
        total = self.log_odds + min(log_odds, self._most_in_a_frame)
        self.log_odds = min(max(total, 0.0), _CONCLUSIVE_LOG_ODDS)
        return total >= _CONCLUSIVE_LOG_ODDS
