"""The end that puts chunks back in order, and tells the sender how many more it has room for."""

import zlib
from collections import deque

from sale_mac.stream import wire
from sale_mac.stream.causes import Cause
from sale_mac.stream.end import MacState, StreamEnd
from sale_mac.stream.settings import StreamSettings
from sale_mac.stream.wire import WINDOW, Kind, Message


class StreamReceiver(StreamEnd):
    """Hands on a byte only after every byte before it. Room comes back as bytes are read."""

    is_sender = False

    def __init__(self, settings: StreamSettings, life: int) -> None:
        super().__init__(settings, life)
        self._unread: deque[bytes] = deque()
        self._early: dict[int, Message] = {}
        self._expected = self._serial = self._length = self._crc = 0
        self._has_end = self._has_news = False

    def read(self, most: int) -> bytes:
        """The next bytes, which are none if none have come."""
        if self.failure:
            return b""  # those that were read last may be what was lost
        data = bytearray()
        while self._unread and len(data) < most:
            chunk, wanted = self._unread.popleft(), most - len(data)
            data += chunk[:wanted]
            if len(chunk) > wanted:
                self._unread.appendleft(chunk[wanted:])
            else:
                self._has_news = True
        self._note_if_complete()
        return bytes(data)

    @property
    def _room(self) -> int:
        return WINDOW - len(self._unread)

    def _take(self, message: Message) -> None:
        if message.kind is Kind.CLOSE:
            self._leave(fault="the peer closed it early")
            return
        self._serial, self._has_news = max(self._serial, message.serial), True
        if message.kind is not Kind.PROBE and 0 <= message.number - self._expected < self._room:
            self._early[message.number] = message
        while self.is_open and not self._has_end and self._expected in self._early:
            self._append(self._early.pop(self._expected))
        self._note_if_complete()

    def _append(self, chunk: Message) -> None:
        self._expected += 1
        if chunk.kind is Kind.DATA:
            self._unread.append(chunk.body)
            self._length += len(chunk.body)
            self._crc = zlib.crc32(chunk.body, self._crc)
        elif wire.SUMMARY.unpack(chunk.body) == (self._length, self._crc):
            self._has_end = True
        else:
            self.abort(Cause.DAMAGED)

    def _note_if_complete(self) -> None:
        self.is_complete |= self._has_end and not self._unread and not self.failure

    def _speak(self, mac: MacState, is_due: bool) -> list[Message]:
        if not (self.has_begun and (is_due or self._has_news)):
            return []
        self._has_news = False
        if self.is_complete:
            return [self._message(Kind.COMPLETE)]
        held = sum(1 << number - self._expected for number in self._early)
        body = wire.status_body(self._room, held)
        return [self._message(Kind.STATUS, self._serial, self._expected, body)]
