"""Notices when a USRP's samples stop, of which gr-uhd says nothing."""

from enum import Enum, auto

# Counted in looks and not in seconds, so that a stall of the host is not taken for one.
_LOOKS_BEFORE_SILENCE, _LOOKS_AT_START, _LOOKS_FOR_RESTART = 3, 8, 10
MOST_RESTARTS = 3


class StreamAction(Enum):
    """What to do about the stream."""

    CARRY_ON = auto()
    KEEP_SILENT = auto()
    RESTART = auto()
    GIVE_UP = auto()


class StreamWatch:
    """Is told the count of samples about ten times a second."""

    def __init__(self) -> None:
        self._samples = 0
        self._still_looks = _LOOKS_BEFORE_SILENCE - _LOOKS_AT_START

    def look(self, samples: int, is_blocked: bool) -> StreamAction:
        """`is_blocked` says that the reader of the samples, and not the device, holds them up."""
        self._still_looks = self._still_looks + 1 if samples == self._samples else 0
        self._samples = samples
        if is_blocked and self._still_looks >= _LOOKS_BEFORE_SILENCE:
            self._still_looks = _LOOKS_BEFORE_SILENCE - 1
            return StreamAction.KEEP_SILENT
        restarts, since = divmod(self._still_looks - _LOOKS_BEFORE_SILENCE, _LOOKS_FOR_RESTART)
        if restarts < 0:
            return StreamAction.CARRY_ON
        if restarts >= MOST_RESTARTS:
            return StreamAction.GIVE_UP
        return StreamAction.KEEP_SILENT if since else StreamAction.RESTART
