"""Turns the signals that end a command into an exit that runs every clean-up."""

import signal
from types import FrameType
from typing import NoReturn

_ENDING = (signal.SIGINT, signal.SIGTERM)


class _Signalled(SystemExit):
    """An exit that no user's policy is blamed for, whatever code it interrupts."""


def exit_on_signals() -> None:
    for number in _ENDING:
        signal.signal(number, _exit)


def exit_on_hang_up() -> None:
    """A dropped ssh session must switch a transmitter off too, unless under nohup."""
    if signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
        signal.signal(signal.SIGHUP, _exit)


def _exit(number: int, _frame: FrameType | None) -> NoReturn:
    # A second signal must not cut the clean-up short.
    for each in _ENDING:
        signal.signal(each, signal.SIG_IGN)
    raise _Signalled(128 + number)
