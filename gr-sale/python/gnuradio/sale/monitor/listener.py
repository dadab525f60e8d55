"""The monitor's socket."""

import math
import time
from collections.abc import Iterator

import zmq

from gnuradio.sale.monitor.reports import MAX_REPORT_BYTES, Report
from gnuradio.sale.monitor.roster import Roster
from gnuradio.sale.net.sockets import LOCAL_ONLY, Access, Connection

_QUEUE_REPORTS = 1000


class Listener:
    """Receives the nodes' reports, and feeds them to a roster.

    The monitor binds and the nodes connect, so it needs no list of them.
    """

    def __init__(self, endpoint: str, roster: Roster, access: Access = LOCAL_ONLY) -> None:
        self._roster = roster
        self._connection = Connection(
            zmq.SUB,
            endpoint,
            bind=True,
            access=access,
            max_message_bytes=MAX_REPORT_BYTES,
            queue_messages=_QUEUE_REPORTS,
        )
        self._connection.socket.subscribe(b"")
        self.endpoint = self._connection.endpoint

    def rows_until(self, end_s: float) -> Iterator[Report]:
        """Feed the roster until a time of `time.monotonic`, and yield the rows of a trace."""
        socket = self._connection.socket
        while (left_s := end_s - time.monotonic()) > 0:
            if socket.poll(math.ceil(1000 * left_s)) and (
                row := self._roster.take(socket.recv(), time.monotonic())
            ):
                yield row

    def close(self) -> None:
        self._connection.close()
