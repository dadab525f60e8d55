"""Sends a node's statistics to `sale monitor`."""

import json

import zmq

from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt
from gnuradio.sale.monitor.reports import DEFAULT_MONITOR, MAX_REPORT_BYTES
from gnuradio.sale.net.settings import LinkSettings
from gnuradio.sale.net.sockets import Access, Connection
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.errors import SaleError

_QUEUE_REPORTS = 1000
_LINGER_MS = 200


@checked_by(LinkSettings)
class stats_publisher(MessageBlock):
    """Sends each frame's statistics to the monitor.

    A PUB socket drops what a slow or absent monitor does not take, so a node never waits.
    """

    ends_with_source = True

    def __init__(
        self, *, endpoint: str = DEFAULT_MONITOR, curve_key_file: str | None = None
    ) -> None:
        super().__init__("stats_publisher")
        self._endpoint = endpoint
        self._access = Access(curve_key_file)
        # Opened now so that errors reach the caller, and so that the first frame finds it ready.
        self._connection: Connection | None = self._connect()
        self.add_input("stats", self._on_statistics)

    def start(self) -> bool:
        try:
            self._connection = self._connection or self._connect()
        except SaleError as error:
            self.fail(error)
        return True

    def stop(self) -> bool:
        if self._connection:
            self._connection.close(_LINGER_MS)
        self._connection = None
        return True

    def _connect(self) -> Connection:
        return Connection(
            zmq.PUB,
            self._endpoint,
            bind=False,
            access=self._access,
            max_message_bytes=MAX_REPORT_BYTES,
            queue_messages=_QUEUE_REPORTS,
        )

    def _on_statistics(self, message: Pmt) -> None:
        try:
            report = json.dumps(messages.read_dict(message)).encode()
        except TypeError:
            raise MalformedMessage("statistics must be numbers and symbols") from None
        if len(report) > MAX_REPORT_BYTES:
            raise MalformedMessage(f"statistics may take at most {MAX_REPORT_BYTES} bytes")
        if self._connection:
            self._connection.socket.send(report)
