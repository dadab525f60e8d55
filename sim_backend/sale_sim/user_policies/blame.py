"""Says where in a user's policy a fault lies."""

import inspect
import os
import traceback
from pathlib import Path
from typing import Any, NamedTuple

from sale_mac.errors import InputError

_MOST_CHARACTERS = 500
_OUR_FOLDER = str(Path(__file__).parent)


class WrongAnswer(Exception):
    """A policy's method returned what a node cannot use. The text says what."""


def is_fault(error: BaseException) -> bool:
    """A call of `sys.exit` is the policy's fault, but an end by Ctrl-C or a signal is not."""
    return isinstance(error, Exception) or type(error) is SystemExit


class Blame(NamedTuple):
    """Words the faults of one policy."""

    name: str
    file: str | None = None
    """Where its code is, if that is known yet."""

    def message(self, doing: str, error: BaseException, code: Any = None) -> str:
        """`code` is the method or class to point at, if the error has no line of the user's."""
        return f"the policy {self.name} failed {doing}: {self._place(error, code)}{_cause(error)}"

    def _place(self, error: BaseException, code: Any) -> str:
        if isinstance(error, SyntaxError) and error.filename and error.lineno:
            return f"{_line(error.filename, error.lineno)}: "
        frames = [
            (frame.f_code.co_filename, number)
            for frame, number in traceback.walk_tb(error.__traceback__)
            if not _is_machinery(frame.f_code.co_filename)
        ]
        if not frames:
            return _definition(code) or (f"{_shown(self.file)}: " if self.file else "")
        own_file = self.file if self.file in dict(frames) else frames[0][0]
        last_own = next(each for each in reversed(frames) if each[0] == own_file)
        deeper = "" if last_own == frames[-1] else f" (raised in {_line(*frames[-1])})"
        return f"{_line(*last_own)}{deeper}: "


def _is_machinery(file: str) -> bool:
    folder = os.path.dirname(file)
    return folder == _OUR_FOLDER or "<frozen" in file or os.path.basename(folder) == "importlib"


def _definition(code: Any) -> str:
    if compiled := getattr(inspect.unwrap(code), "__code__", None):
        return f"{_line(compiled.co_filename, compiled.co_firstlineno)}: "
    try:
        return f"{_line(inspect.getfile(code), inspect.getsourcelines(code)[1])}: "
    except (OSError, TypeError, ValueError, SyntaxError):
        return ""


def _line(file: str, number: int) -> str:
    return f"{_shown(file)}, line {number}"


def _shown(file: str) -> str:
    return file.removeprefix(os.path.join(os.getcwd(), ""))


def _cause(error: BaseException) -> str:
    if isinstance(error, WrongAnswer | InputError):
        return str(error)
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__}: {error.msg}"
    return traceback.format_exception_only(error)[0].strip()[:_MOST_CHARACTERS]
