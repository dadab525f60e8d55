"""The channel's end of the lock step."""

import logging
import secrets
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import zmq
from numpy.typing import NDArray

from gnuradio.sale.net.sockets import LOCAL_ONLY, Access, Connection
from gnuradio.sale.net.wire import BadMessage, Envelope, Purpose

_log = logging.getLogger("gnuradio.sale")
_POLL_MS = 50
# A live node speaks several times a second, even while it has no cue.
_TWIN_PROOF_S = 1.0
_MAX_MESSAGES_AT_ONCE = 1000
_NOBLOCK_MORE = zmq.NOBLOCK | zmq.SNDMORE


class Medium(Protocol):
    """A channel on a lock-step server."""

    def serve_frame(self) -> NDArray[np.intp]:
        """Run the world's current frame. Returns the slots in which each node sent alone."""


@dataclass
class _Seat:
    """What the server knows of the node at one address."""

    peer: bytes
    last_heard_s: float
    frame_slots: int
    owed_number: int | None = None
    challenged_since_s: float | None = None


class LockStepServer:
    """Gives nodes their cues, and collects their answers.

    Seats one node at each address. A node that stops answering loses its seat till it is back.
    `watch` is called whenever the server is kept waiting, and may raise to end the wait.
    """

    def __init__(
        self,
        endpoint: str,
        addresses: Collection[int],
        *,
        phy: str = "packet",
        timeout_s: float,
        access: Access = LOCAL_ONLY,
        watch: Callable[[], None] = lambda: None,
    ) -> None:
        self._connection = Connection(zmq.ROUTER, endpoint, bind=True, access=access)
        self.endpoint = self._connection.endpoint
        self.bad_messages = 0
        self.deserted = False
        """The last node has said goodbye."""
        self._addresses = frozenset(addresses)
        self._phy = phy
        self._timeout_s = timeout_s
        self._watch = watch
        self._seats: dict[int, _Seat] = {}
        self._answers: dict[int, bytes] = {}
        # A restarted channel must not take an answer to its predecessor for its own.
        self._number = secrets.randbits(32)

    @property
    def seated(self) -> Collection[int]:
        return self._seats.keys()

    def shortest_frame(self, at_most: int) -> int:
        """In slots, of the seated nodes. No cue may be longer, or that node's frames would be."""
        return min([at_most, *(seat.frame_slots or at_most for seat in self._seats.values())])

    def newcomers(self) -> list[int]:
        """The seated nodes that have no cue to answer and no answer waiting."""
        self._receive(0)
        return [
            address
            for address, seat in self._seats.items()
            if seat.owed_number is None and address not in self._answers
        ]

    def wait_for(self, addresses: Collection[int], patience_s: float) -> list[int]:
        """Wait till all are seated or nobody has come for `patience_s`. Returns the missing."""
        most_seated, deadline_s = len(self._seats), time.monotonic() + patience_s
        while missing := [address for address in addresses if address not in self._seats]:
            if len(self._seats) > most_seated:
                most_seated, deadline_s = len(self._seats), time.monotonic() + patience_s
            if time.monotonic() > deadline_s:
                break
            self.listen()
        return missing

    def listen(self) -> None:
        """Wait a moment for nodes to come."""
        self._watch()
        self._receive(_POLL_MS)

    def send(self, address: int, body: bytes) -> None:
        """Give a node its cue, unless it has just left."""
        if seat := self._seats.get(address):
            seat.owed_number = self._number = (self._number + 1) % 2**32
            self._reply(seat.peer, Envelope(Purpose.CUE, address, self._number, body))

    def collect(self) -> dict[int, bytes]:
        """The answers to the cues given, by address. Waits no longer than the time-out."""
        # Counting waits rather than reading a clock forgives the time that we were suspended.
        waited_s = 0.0
        while owing := [key for key, seat in self._seats.items() if seat.owed_number is not None]:
            if waited_s >= self._timeout_s:
                for address in owing:
                    _log.warning("node %d has stopped answering", address)
                    self.unseat(address)
                break
            began_s = time.monotonic()
            if not self._receive(_POLL_MS):
                self._watch()
            waited_s += min(time.monotonic() - began_s, 2 * _POLL_MS / 1000)
        answers, self._answers = self._answers, {}
        return answers

    def unseat(self, address: int) -> None:
        self._seats.pop(address, None)
        self._answers.pop(address, None)

    def close(self) -> None:
        self._connection.close(linger_ms=200)

    def _receive(self, timeout_ms: int) -> bool:
        socket = self._connection.socket
        if not socket.poll(timeout_ms):
            return False
        for _ in range(_MAX_MESSAGES_AT_ONCE):
            try:
                peer, *parts = socket.recv_multipart(zmq.NOBLOCK)
                self._handle(peer, Envelope.decode(parts[0]))
            except BadMessage:
                self.bad_messages += 1
            except zmq.Again:
                break
        return True

    def _handle(self, peer: bytes, message: Envelope) -> None:
        address, seat = message.address, self._seats.get(message.address)
        if seat is None or seat.peer != peer:
            if message.kind is Purpose.HELLO:
                self._greet(peer, message)
            return
        seat.last_heard_s = time.monotonic()
        if message.kind is Purpose.ANSWER and message.number == seat.owed_number:
            seat.owed_number, self._answers[address] = None, message.body
        elif message.kind is Purpose.GOODBYE:
            self.unseat(address)
            self.deserted = not self._seats

    def _greet(self, peer: bytes, hello: Envelope) -> None:
        address, seat, now_s = hello.address, self._seats.get(hello.address), time.monotonic()
        if address not in self._addresses:
            self._refuse(peer, address, f"its topology has no node {address}")
        elif hello.text() != self._phy:
            self._refuse(peer, address, f"it runs --phy {self._phy}, not {hello.text()}")
        elif seat is None or now_s - seat.last_heard_s > max(self._timeout_s, _TWIN_PROOF_S):
            self.unseat(address)
            self._seats[address], self.deserted = _Seat(peer, now_s, hello.number), False
        elif seat.challenged_since_s is None:
            # This is the same node restarted, unless the one in the seat goes on speaking.
            seat.challenged_since_s = now_s
        elif seat.last_heard_s > seat.challenged_since_s + _TWIN_PROOF_S:
            seat.challenged_since_s = None
            self._refuse(peer, address, f"another node is already using the ID {address}")

    def _refuse(self, peer: bytes, address: int, reason: str) -> None:
        _log.warning("the channel refused a node: %s", reason)
        self._reply(peer, Envelope(Purpose.REFUSAL, address, body=reason.encode()))

    def _reply(self, peer: bytes, message: Envelope) -> None:
        # `send_multipart` takes several times as long.
        self._connection.socket.send(peer, _NOBLOCK_MORE)
        self._connection.socket.send(message.encode(), zmq.NOBLOCK)
