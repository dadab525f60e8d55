"""A node's end of the lock step, which is the base of the two ZMQ link blocks."""

import contextlib
import logging
import queue

import zmq

from gnuradio.sale import messages
from gnuradio.sale.net.settings import LinkSettings
from gnuradio.sale.net.sockets import Access, Connection, check_endpoint
from gnuradio.sale.net.wire import BadMessage, Envelope, Purpose
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.runtime.identity import Identity
from gnuradio.sale.runtime.worker import Worker

from sale_mac.errors import InputError, SaleError
from sale_sim.formats.keys import read_key

_log = logging.getLogger("gnuradio.sale")
_HELLO_EVERY_MS = 100
_HELLOS_BEFORE_NOTICE = 100
_HELLOS_BETWEEN_ABSENCES = 10
_ANSWER_PATIENCE_S = 20


class LinkBlock(MessageBlock):
    """Takes a node's cues from a channel, and sends its answers back.

    Owns the socket, in a thread of its own, and finds the channel whenever it is up. That thread
    calls `on_cue`, then waits for any thread to `answer`. While no channel is there, the block says
    so on `status` once a second.
    """

    def __init__(self, name: str, phy: str, link: LinkSettings) -> None:
        super().__init__(name)
        # The socket opens at start, which is too late for a block to report bad settings.
        self._endpoint = check_endpoint(link.endpoint, bind=False)
        read_key(link.curve_key_file)
        self._address = link.address
        self._identity = Identity(name, address=link.address)
        self._hello = Envelope(Purpose.HELLO, link.address, link.frame_slots or 0, phy.encode())
        self._access = Access(link.curve_key_file)
        self._answers: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._expecting = self._stopping = False
        self._worker = Worker("sale link", self.fail)
        self.add_output("status")

    def start(self) -> bool:
        self._answers, self._expecting, self._stopping = queue.SimpleQueue(), False, False
        self._worker.start(self._run)
        return True

    def on_cue(self, body: bytes) -> None:
        """Pass a cue on towards the MAC, or raise `BadMessage`."""
        raise NotImplementedError

    def answer(self, body: bytes) -> bool:
        """False if there is no cue to answer."""
        expected, self._expecting = self._expecting, False
        if expected:
            self._answers.put(body)
        return expected

    def stop(self) -> bool:
        self._stopping = True
        self._answers.put(None)
        self._worker.wait()
        return True

    def _run(self) -> None:
        connection = Connection(
            zmq.DEALER, self._endpoint, bind=False, access=self._access, watched=True
        )
        try:
            self._take_cues(connection)
            _send(connection.socket, Envelope(Purpose.GOODBYE, self._address))
        finally:
            connection.close(linger_ms=50)

    def _take_cues(self, connection: Connection) -> None:
        socket = connection.socket
        _send(socket, self._hello)
        socket.rcvtimeo, hellos, absent = _HELLO_EVERY_MS, 0, 0
        while not self._stopping:
            try:
                self._handle(socket, Envelope.decode(socket.recv()))
                hellos = absent = 0
            except zmq.Again:
                _send(socket, self._hello)
                hellos, absent = hellos + 1, 0 if connection.has_peer() else absent + 1
            except BadMessage:
                continue
            if absent and absent % _HELLOS_BETWEEN_ABSENCES == 0:
                self.publish("status", messages.to_pmt({"connected": False}))
            if hellos == _HELLOS_BEFORE_NOTICE:
                _log.info("node %d is waiting for the channel at %s", self._address, self._endpoint)

    def _handle(self, socket: "zmq.Socket[bytes]", message: Envelope) -> None:
        if message.kind is Purpose.REFUSAL:
            raise InputError(f"the channel at {self._endpoint} refused this node: {message.text()}")
        if message.kind is Purpose.CUE:
            self._expecting = True
            try:
                self.on_cue(message.body)
            except BadMessage:
                self._expecting = False
                raise
            body = self._await_answer()
            if body is not None:
                _send(socket, Envelope(Purpose.ANSWER, self._address, message.number, body))

    def _await_answer(self) -> bytes | None:
        # Counting waits rather than reading a clock forgives the time that we were suspended.
        for _ in range(_ANSWER_PATIENCE_S):
            with contextlib.suppress(queue.Empty):
                return self._answers.get(timeout=1)
        self.fail(
            SaleError(
                f"node {self._address} has not answered the channel for {_ANSWER_PATIENCE_S} s: "
                "a block on the way to the MAC and back has died, or has dropped a message"
            )
        )
        return self._answers.get()


def _send(socket: "zmq.Socket[bytes]", message: Envelope) -> None:
    # The queue fills only while the channel is away, and then the next hello will do.
    with contextlib.suppress(zmq.Again):
        socket.send(message.encode(), zmq.NOBLOCK)
