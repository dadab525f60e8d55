"""Whether a node has more to send than it can send while passive."""

# As multiples of what it can. One frame counts for half, so only a frame of twice that, or a
# lasting load near it, starts a node contending; and three quiet frames stop it.
_START = 0.75
_STOP = _START / 2
_MOST = 2.0


class Appetite:
    """Smooths a node's demand, and judges it with a margin so that the answer does not flap."""

    def __init__(self) -> None:
        self._level = 0.0
        self._hungry = False

    def update(self, demand: float, supply: float) -> bool:
        """Both are shares of the slots: those wanted in the last frame, and those to be had."""
        self._level += (min(demand / supply, _MOST) - self._level) / 2
        self._hungry = self._level > (_STOP if self._hungry else _START)
        return self._hungry
