"""Tells whether a load that cannot be decoded comes from nodes of ours or from a stranger.

Ours answer to what happens around them, and a stranger does not. So a load that has ever moved is
ours. One that has not is put to a trial: the node stops making room, and sees if anyone gives way.
The doubt goes to our own, because a few nodes that wrongly take their room back starve the rest.
"""

import math
from collections import deque
from enum import StrEnum, auto

_FRAMES_IN_A_BLOCK = 5
_MOST_BLOCKS = 40
_FRAMES_BEFORE_TRIAL = 45
_FRAMES_ON_TRIAL = 60
_STANDARD_ERRORS = 4
_LEAST_SHIFT = 1.15


class _State(StrEnum):
    """What is known of the load."""

    DOUBTFUL = auto()
    ON_TRIAL = auto()
    OURS = auto()
    FOREIGN = auto()


class Origin:
    """Follows one load from when it appears."""

    def __init__(self) -> None:
        self._state = _State.DOUBTFUL
        self._frames = 0
        self._blocks: deque[tuple[float, float]] = deque(maxlen=_MOST_BLOCKS)
        self._idle = self._expected = 0.0

    @property
    def may_be_ours(self) -> bool:
        return self._state in (_State.DOUBTFUL, _State.OURS)

    @property
    def is_ours(self) -> bool:
        return self._state is _State.OURS

    def update(self, idle: int, expected: float, no_relief: bool) -> None:
        """Take in a frame's idle slots, and how many the known neighbours would have left.

        `no_relief` says that a back-off has been tried in vain, so the trial need not wait.
        """
        if self._state is _State.OURS:
            return
        self._frames += 1
        if no_relief and self._state is _State.DOUBTFUL:
            self._state = _State.ON_TRIAL
        self._idle, self._expected = self._idle + idle, self._expected + expected
        if self._frames % _FRAMES_IN_A_BLOCK:
            return
        self._blocks.append((self._idle, self._expected))
        self._idle = self._expected = 0.0
        if self._has_moved():
            # A stranger may have changed its ways, or nodes of ours may have come.
            self._state = _State.DOUBTFUL if self._state is _State.FOREIGN else _State.OURS
            self._frames = 0
            self._blocks.clear()
        elif self._frames >= _FRAMES_BEFORE_TRIAL + _FRAMES_ON_TRIAL:
            self._state = _State.FOREIGN
        elif self._frames >= _FRAMES_BEFORE_TRIAL:
            self._state = _State.ON_TRIAL

    def _has_moved(self) -> bool:
        """Whether the share of free slots differs between the two sides of any moment."""
        all_idle, all_expected = map(sum, zip(*self._blocks, strict=True))
        idle = expected = 0.0
        for block_idle, block_expected in list(self._blocks)[:-1]:
            idle, expected = idle + block_idle, expected + block_expected
            if not (all_idle and 0 < expected < all_expected):
                continue
            part = expected / all_expected
            # Half a slot keeps a single idle one, where few were due, from counting for much.
            excess = abs(idle - all_idle * part) - 0.5
            spread = math.sqrt(all_idle * part * (1 - part))
            least = (_LEAST_SHIFT - 1) * spread * spread
            if excess > max(_STANDARD_ERRORS * spread, least):
                return True
        return False
