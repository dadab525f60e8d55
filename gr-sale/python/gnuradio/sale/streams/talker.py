"""The half of a stream block that talks to the MAC."""

import threading
from collections.abc import Iterator
from typing import Any

import pmt
from gnuradio.sale import messages
from gnuradio.sale.messages import MAX_SLOT, MalformedMessage, Pmt
from gnuradio.sale.runtime import lifetime
from gnuradio.sale.runtime.guarded import MessageBlock

from sale_mac.health import Condition
from sale_mac.packet import BROADCAST
from sale_mac.stream.causes import Cause
from sale_mac.stream.end import MacState, StreamEnd
from sale_mac.stream.wire import BadMessageError

_IN, _STATS = pmt.intern("in"), pmt.intern("stats")
_COUNTS = MacState._fields[:-1]


class Talker(MessageBlock):
    """Puts a `StreamEnd` behind message ports. `wake` tells the other half to look again."""

    def __init__(self, name: str, end: StreamEnd, ends_flowgraph: bool) -> None:
        super().__init__(name)
        self.end, self.lock = end, threading.Lock()
        self._ends_flowgraph = ends_flowgraph
        self.add_input("in", self._on_payload)
        self.add_input("stats", self._on_statistics)
        self.add_output("out")
        self.add_output("wake")

    def abort(self, cause: Cause) -> None:
        with self.lock:
            self.end.abort(cause)
        self._pass_on_news()

    def on_finish(self) -> None:
        self.abort(Cause.INTERRUPTED)
        self.finish()

    def stop(self) -> bool:
        if self.end.has_begun and not (self.end.is_complete or self.end.failure):
            self.warn("stopped before the end of the stream")
        return True

    def _on_payload(self, message: Pmt) -> None:
        payload, meta = messages.read_pdu(message)
        if meta.get("source") == self.end.settings.peer and meta.get("destination") != BROADCAST:
            try:
                with self.lock:
                    self.end.hear(payload)
            except BadMessageError as error:
                raise MalformedMessage(str(error)) from None
            self._pass_on_news()

    def _on_statistics(self, message: Pmt) -> None:
        # A thread that has fallen behind must not act on old figures, nor miss what came since.
        if self.nmsgs(_STATS):
            return
        for _ in range(self.nmsgs(_IN)):
            self._handlers["in"](self.delete_head_nowait(_IN))
        mac = _read_state(message)
        with self.lock:
            payloads = self.end.end_frame(mac)
        for payload in payloads:
            self.publish("out", messages.make_pdu(payload, {"destination": self.end.settings.peer}))
        self._pass_on_news()
        if self.end.is_over and self._ends_flowgraph and not self._others_go_on():
            self.finish()

    def _pass_on_news(self) -> None:
        if self.end.failure:
            self.fail(self.end.failure)
        self.publish("wake", pmt.PMT_T)

    def _others_go_on(self) -> bool:
        """After a failure, a receiver that is only listening is not waited for."""
        ends = [block.end for block in _downstream(self) if isinstance(block, Talker)]
        return any(not end.is_over and (end.has_begun or not self.end.failure) for end in ends)


def _read_state(statistics: Pmt) -> MacState:
    try:
        *values, condition = messages.read_entries(statistics, (*_COUNTS, "condition"))
    except ValueError:
        raise MalformedMessage("expected a MAC's statistics") from None
    counts: dict[str, Any] = {
        name: messages.number(name, value, int, 0, MAX_SLOT)
        for name, value in zip(_COUNTS, values, strict=True)
        if value is not None or name not in MacState._field_defaults
    }
    return MacState(**counts, has_channel=condition != Condition.NO_CHANNEL)


def _downstream(first: Any) -> Iterator[Any]:
    """Those of our running blocks that `finish` would reach."""
    unseen, found = {block.alias(): block for block in lifetime.running.copy()}, [first]
    while found:
        yield (block := found.pop())
        aliases = [sibling.alias() for sibling in block.siblings]
        for port in pmt.to_python(block.message_ports_out()):
            targets = block.message_subscribers(pmt.intern(port))
            aliases += [str(pmt.car(pmt.nth(n, targets))) for n in range(pmt.length(targets))]
        found += [unseen.pop(alias) for alias in aliases if alias in unseen]
