"""Keeps what blocks raise, in whatever thread, until it can be raised in the test's own."""

from typing import Any


class Faults:
    """The first fault of each block."""

    def __init__(self) -> None:
        self._failed: set[str] = set()
        self._news: list[tuple[str, BaseException]] = []

    def add(self, block: Any, error: BaseException) -> None:
        if not self.has_failed(block):
            self._failed.add(block.alias())
            self._news.append((block.name(), error))

    def look_at(self, block: Any) -> None:
        """Our blocks catch their own faults, and keep the first as `failure`."""
        if isinstance(failure := getattr(block, "failure", None), BaseException):
            self.add(block, failure)

    def has_failed(self, block: Any) -> bool:
        return block.alias() in self._failed

    def raise_first(self) -> None:
        """Raise the first that is new, with its own traceback, and name any others in notes."""
        news, self._news = self._news, []
        if news:
            name, first = news[0]
            first.add_note(f"This came from the {name} block.")
            for name, error in news[1:]:
                first.add_note(f"Then the {name} block failed too: {error!r}")
            raise first
