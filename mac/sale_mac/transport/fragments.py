"""Cutting payloads into pieces, and joining them again."""

from collections import deque

from sale_mac.transport.wire import (
    MAX_PAYLOAD_BYTES,
    PIECE_HEADER_BYTES,
    SEGMENT_HEADER_BYTES,
    Piece,
)

MIN_SEGMENT_BYTES = SEGMENT_HEADER_BYTES + PIECE_HEADER_BYTES + 1


class Cutter:
    """The payloads that wait for one destination."""

    def __init__(self) -> None:
        self.waiting: deque[bytes] = deque()
        self.started: deque[bytes] = deque()  # those that have left `waiting`, until settled
        self._rest = b""

    @property
    def has_data(self) -> bool:
        return bool(self._rest or self.waiting)

    @property
    def size(self) -> int:
        """The bytes that are yet to be cut, with a piece's header for each payload."""
        return (
            len(self._rest) + sum(map(len, self.waiting)) + PIECE_HEADER_BYTES * len(self.waiting)
        )

    def cut(self, room: int) -> tuple[Piece, ...]:
        """Take as many pieces as fit a segment of `room` bytes."""
        pieces = []
        room -= SEGMENT_HEADER_BYTES
        while room > PIECE_HEADER_BYTES and self.has_data:
            first = not self._rest
            if first:
                self._rest = self.waiting.popleft()
                self.started.append(self._rest)
            room -= PIECE_HEADER_BYTES
            data, self._rest = self._rest[:room], self._rest[room:]
            pieces.append(Piece(first, not self._rest, data))
            room -= len(data)
        return tuple(pieces)

    def settle(self, pieces: tuple[Piece, ...]) -> int:
        """Note that these pieces need no more sending. Returns how many payloads end in them."""
        count = sum(piece.last for piece in pieces)
        for _ in range(count):
            self.started.popleft()
        return count

    def abandon_started(self) -> deque[bytes]:
        """Forget every payload that is under way, and return them."""
        abandoned, self.started, self._rest = self.started, deque(), b""
        return abandoned


class Joiner:
    """Rebuilds payloads from pieces in order, and holds at most one payload."""

    def __init__(self) -> None:
        self._partial: bytes | None = None

    def can_join(self, pieces: tuple[Piece, ...]) -> bool:
        """False if these pieces go on with a payload whose start is not here."""
        return not pieces or pieces[0].first or self._partial is not None

    def join(self, pieces: tuple[Piece, ...]) -> list[bytes]:
        """Return the payloads that these pieces complete."""
        payloads = []
        for first, last, data in pieces:
            if first:
                self._partial = b""
            if self._partial is None or len(self._partial) + len(data) > MAX_PAYLOAD_BYTES:
                self._partial = None
                continue
            self._partial += data
            if last:
                payloads.append(self._partial)
                self._partial = None
        return payloads
