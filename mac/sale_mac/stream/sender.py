"""The end that cuts bytes into numbered chunks, and keeps each until the receiver has it.

Payloads arrive in order or not at all. So a chunk is lost once the receiver has seen a later
message and not that one, and nothing is ever sent again on a guess.
"""

import zlib
from dataclasses import dataclass

from sale_mac.stream import wire
from sale_mac.stream.end import MacState, StreamEnd
from sale_mac.stream.pace import Pace
from sale_mac.stream.settings import StreamSettings
from sale_mac.stream.wire import CHUNK_BYTES, WINDOW, Kind, Message

BUFFER_BYTES = 128 * 1024


@dataclass
class _Chunk:
    """A piece of the stream, or its end, that the receiver has not yet got."""

    kind: Kind
    body: bytes
    serial: int | None = None  # of the message that carries it, while one does


class StreamSender(StreamEnd):
    """Takes bytes as it has room for them, and sends them as the receiver has."""

    is_sender = True

    def __init__(self, settings: StreamSettings, life: int) -> None:
        super().__init__(settings, life)
        self._buffer = bytearray()
        self._length = self._crc = 0
        self._source_has_ended = self._end_is_cut = False
        self._chunks: dict[int, _Chunk] = {}
        self._next_number = self._limit = self._serial = 0
        self._pace = Pace()

    @property
    def room(self) -> int:
        return BUFFER_BYTES - len(self._buffer)

    def write(self, data: bytes) -> None:
        """Add at most `room` bytes to the stream."""
        self._buffer += data
        self._length += len(data)
        self._crc = zlib.crc32(data, self._crc)

    def close(self) -> None:
        """The stream ends after the bytes written so far."""
        self._source_has_ended = True

    def _take(self, message: Message) -> None:
        if message.kind is Kind.COMPLETE:
            if self._end_is_cut:
                self.is_complete = True
                self._leave(self._message(Kind.CLOSE))
            return
        room, held = wire.read_status_body(message.body)
        self._limit = message.number + min(room, WINDOW)
        for number, chunk in list(self._chunks.items()):
            if number < message.number or held >> (number - message.number) & 1:
                del self._chunks[number]
            elif chunk.serial is not None and chunk.serial <= message.serial:
                chunk.serial = None

    def _speak(self, mac: MacState, is_due: bool) -> list[Message]:
        lost = [number for number, chunk in self._chunks.items() if chunk.serial is None]
        allowance = self._pace.allowance(mac, under_way=len(self._chunks) - len(lost))
        numbers = lost[:allowance]
        while len(numbers) < allowance and (fresh := self._cut()):
            self._chunks[self._next_number] = fresh
            numbers.append(self._next_number)
            self._next_number += 1
        self._pace.last_offer = len(numbers)
        if is_due and not numbers:
            return [self._message(Kind.PROBE, self._new_serial())]
        return [self._carry(number) for number in numbers]

    def _cut(self) -> _Chunk | None:
        if self._next_number >= self._limit or self._end_is_cut:
            return None
        if self._buffer:
            body = bytes(self._buffer[:CHUNK_BYTES])
            del self._buffer[:CHUNK_BYTES]
            return _Chunk(Kind.DATA, body)
        self._end_is_cut = self._source_has_ended
        summary = wire.SUMMARY.pack(self._length, self._crc)
        return _Chunk(Kind.END, summary) if self._end_is_cut else None

    def _carry(self, number: int) -> Message:
        chunk = self._chunks[number]
        chunk.serial = self._new_serial()
        return self._message(chunk.kind, chunk.serial, number, chunk.body)

    def _new_serial(self) -> int:
        self._serial += 1
        return self._serial
