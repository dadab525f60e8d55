"""Keeps a declaration that has proved needed through the neighbours' small changes.

A node whose own links are all sound may have neighbours whose links come and go. It would withdraw
its declaration at each change of their degrees, be overloaded, and declare again, and every time
its neighbours would change parent twice.
"""

_SOON_FRAMES = 20
# The changes that follow from one node's coming or going are over by then.
_FRAMES_TO_EARN = 15
_FRAMES_KEPT = 1000


class Tenure:
    """Earned by a declaration that had to be made again soon after it was withdrawn."""

    def __init__(self) -> None:
        self._withdrawn_frames: int | None = None
        self._redeclared_frames: int | None = None

    @property
    def holds(self) -> bool:
        frames = self._redeclared_frames
        return frames is not None and _FRAMES_TO_EARN <= frames < _FRAMES_KEPT

    def update(self, was_declaring: bool, declaring: bool) -> None:
        """Take in a frame."""
        if was_declaring and not declaring:
            self._withdrawn_frames, self._redeclared_frames = 0, None
        elif self._redeclared_frames is not None:
            self._redeclared_frames += 1
        elif self._withdrawn_frames is not None:
            self._withdrawn_frames += 1
            if declaring and self._withdrawn_frames <= _SOON_FRAMES:
                self._redeclared_frames = 0
