"""What the two ends of a stream share: knowing the peer, noticing its loss, and taking leave.

An end is *open* until its stream is whole or has failed. It is then *leaving*, while the MAC gets
its last word out, and then *over*. Its only clock is the MAC's statistics, and it speaks only when
they come.
"""

from typing import NamedTuple

from sale_mac.errors import SaleError
from sale_mac.stream import causes, wire
from sale_mac.stream.causes import Cause
from sale_mac.stream.settings import StreamSettings
from sale_mac.stream.wire import Kind, Message
from sale_mac.transport import DEFAULT_QUEUE_LIMIT

# An end with nothing to say still speaks this often within the peer's patience.
_WORDS_PER_PATIENCE = 20
_LEAST_PATIENCE_FRAMES = 20
# While the peer's other payloads come, the stream's may just be behind them in its queue.
_SILENCE_WHILE_BUSY = 0.1
_REPORTS_OF_NO_CHANNEL = 5
_LEAST_LEAVING_FRAMES = 3
_LEAVING_SHARE_OF_PATIENCE = 0.25
_LAST_WORDS = (Kind.CLOSE, Kind.SENDER_ABORT, Kind.RECEIVER_ABORT)


class MacState(NamedTuple):
    """What a stream needs of the MAC's statistics, under their names."""

    id: int
    slots: int
    offered: int
    queue: int
    under_way: int
    queue_limit: int = DEFAULT_QUEUE_LIMIT
    has_channel: bool = True


class StreamEnd:
    """Is told each payload from the peer and the end of each frame, and answers with payloads."""

    is_sender: bool

    def __init__(self, settings: StreamSettings, life: int) -> None:
        self.settings = settings
        self.is_complete = False
        """Whether the receiver has handed on the whole stream, as far as this end knows."""
        self.failure: SaleError | None = None
        self.is_open, self.is_over = True, False
        self._life, self._peer_life = life, 0
        self._mac: MacState | None = None
        self._silent_slots = self._silent_frames = 0.0
        self._peer_is_busy = False
        self._unspoken_slots: float = settings.patience_slots
        self._reports_of_no_channel = 0
        self._last_word: Message | None = None
        self._leaving_from: MacState | None = None
        self._leaving_frames = 0

    @property
    def has_begun(self) -> bool:
        """A receiver that nobody has called is only listening, and never loses patience."""
        return self.is_sender or bool(self._peer_life)

    def hear(self, payload: bytes) -> None:
        """Take any payload that the peer sent to this node. May raise `BadMessageError`."""
        message = wire.decode(payload)
        ours = (self.settings.stream_id, not self.is_sender)
        if message is None or (message.stream_id, message.kind.is_from_sender) != ours:
            self._peer_is_busy = True
        elif self.is_open and self._is_from_peer(message):
            self._silent_slots = self._silent_frames = 0
            if message.kind in (Kind.SENDER_ABORT, Kind.RECEIVER_ABORT):
                self._leave(fault=causes.found_by_peer(message.number))
            else:
                self._take(message)

    def end_frame(self, mac: MacState) -> list[bytes]:
        """The payloads to hand to the MAC, for the peer."""
        slots, self._mac = max(mac.slots - (self._mac or mac).slots, 0), mac
        self._reports_of_no_channel = 0 if mac.has_channel else self._reports_of_no_channel + 1
        self._unspoken_slots += slots
        if self.is_open:
            self._look_for_faults(mac, slots)
        if not mac.has_channel:
            self.is_over |= not self.is_open
            return []
        is_due = self._unspoken_slots * _WORDS_PER_PATIENCE >= self.settings.patience_slots
        words = self._speak(mac, is_due) if self.is_open else self._take_leave(mac, is_due)
        if words:
            self._unspoken_slots = 0
        return [wire.encode(word) for word in words]

    def abort(self, cause: Cause) -> None:
        """Give up, and tell the peer why. Once the stream is whole this is no failure."""
        if self.is_open:
            kind = Kind.SENDER_ABORT if self.is_sender else Kind.RECEIVER_ABORT
            last_word = None if self.is_complete else self._message(kind, number=cause)
            self._leave(last_word, causes.found_here(cause))

    def _take(self, message: Message) -> None:
        raise NotImplementedError

    def _speak(self, mac: MacState, is_due: bool) -> list[Message]:
        raise NotImplementedError

    def _message(self, kind: Kind, serial: int = 0, number: int = 0, body: bytes = b"") -> Message:
        stream_id = self.settings.stream_id
        return Message(stream_id, kind, self._life, self._peer_life, serial, number, body)

    def _is_from_peer(self, message: Message) -> bool:
        """Meet the peer in its first message, and give up if either end turns out to be new."""
        is_known, is_for_us = message.life == self._peer_life, message.peer_life == self._life
        if is_known and (is_for_us or not message.peer_life):
            return True
        # The leavings of another stream, or the first call of the next.
        if self.is_complete or (not is_for_us and (self.is_sender or message.kind in _LAST_WORDS)):
            return False
        had_peer, self._peer_life = bool(self._peer_life), message.life
        if message.peer_life and not is_for_us:
            self.abort(Cause.RESTARTED)
        elif had_peer:
            self.abort(Cause.PEER_RESTARTED)
        return self.is_open

    def _look_for_faults(self, mac: MacState, slots: int) -> None:
        weight = _SILENCE_WHILE_BUSY if self._peer_is_busy else 1
        self._peer_is_busy = False
        if mac.id == self.settings.peer:
            self.abort(Cause.OWN_ID)
        elif not self.has_begun:
            return
        elif mac.has_channel:
            self._silent_slots += weight * slots
            self._silent_frames += weight
            is_long = self._silent_slots >= self.settings.patience_slots
            if is_long and self._silent_frames >= _LEAST_PATIENCE_FRAMES:
                self.abort(Cause.PEER_LOST if self._peer_life else Cause.NO_ANSWER)
        elif mac.slots and self._reports_of_no_channel >= _REPORTS_OF_NO_CHANNEL:
            self.abort(Cause.NO_CHANNEL)

    def _leave(self, last_word: Message | None = None, fault: str | None = None) -> None:
        self.is_open, self._last_word = False, last_word
        if fault and not self.is_complete:
            name = f"the stream {'to' if self.is_sender else 'from'} node {self.settings.peer}"
            self.failure = SaleError(f"{name} is incomplete: {fault}")

    def _take_leave(self, mac: MacState, is_due: bool) -> list[Message]:
        """Even with nothing to say, stay until the MAC has acknowledged the peer's last word."""
        began = self._leaving_from = self._leaving_from or mac
        self._leaving_frames += 1
        is_out = mac.offered > began.offered and not (mac.queue or mac.under_way)
        is_late = (
            mac.slots - began.slots >= self.settings.patience_slots * _LEAVING_SHARE_OF_PATIENCE
        )
        if self._leaving_frames > _LEAST_LEAVING_FRAMES:
            self.is_over |= is_out or is_late or not self._last_word
        if self._last_word and not self.is_over and (is_due or self._leaving_frames == 1):
            return [self._last_word]
        return []
