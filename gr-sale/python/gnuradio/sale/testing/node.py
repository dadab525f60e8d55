"""One node of a test network: its MAC, and the record of what that has published."""

import inspect
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

from gnuradio.sale import messages
from gnuradio.sale.blocks.sale_mac import sale_mac
from gnuradio.sale.messages import MalformedMessage, Pmt
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.testing.switchboard import Switchboard, has_port

from sale_mac.errors import InputError, SaleError
from sale_sim.engine.cue import Bursts, Cue


class Payload(NamedTuple):
    """What came out of a MAC. `source` is the sender's label in the graph."""

    data: bytes
    source: Hashable
    meta: dict[str, Any]


class NodeView:
    """What a test sees of a node."""

    def __init__(
        self,
        address: int,
        addresses: Mapping[Hashable, int],
        settings: Mapping[str, Any],
        switchboard: Switchboard,
    ) -> None:
        self.address = address
        self.payloads: list[Payload] = []
        self.statistics: list[dict[str, Any]] = []
        """One for each frame so far."""
        self._addresses = addresses
        self._settings = settings
        self._switchboard = switchboard
        self._unsent: list[Pmt] = []
        self._mac: Any = None
        self.use_mac(sale_mac)

    @property
    def mac(self) -> Any:
        return self._mac

    def use_mac(self, make: Callable[..., Any], **options: Any) -> Any:
        """Replace the MAC with `make(address, **options)`, and return that.

        `make` also gets the seed, the epoch and each setting of the network that it names.
        """
        self._switchboard.refuse_once_started()
        if self._mac in self._switchboard:
            raise InputError("replace a node's MAC before connecting anything to it")
        named = inspect.signature(make).parameters
        shared = {name: value for name, value in self._settings.items() if name in named}
        self._mac = make(self.address, **shared | options)
        return self._mac

    def send(self, data: bytes, to: Hashable = None) -> None:
        """Hand the MAC a payload before the next frame, for a label or for its own default."""
        if not isinstance(data, bytes | bytearray | memoryview):
            raise InputError(f"a payload must be bytes, not {type(data).__name__}")
        meta = {} if to is None else {"destination": address_of(to, self._addresses)}
        self._unsent.append(messages.make_pdu(bytes(data), meta))


def address_of(label: Hashable, addresses: Mapping[Hashable, int]) -> int:
    if label not in addresses:
        raise InputError(f"the graph has no node {label!r}")
    return addresses[label]


class Surroundings(MessageBlock):
    """Stands above and below a node's MAC: it is its application and its PHY."""

    def __init__(self, node: NodeView, labels: Mapping[Any, Hashable]) -> None:
        super().__init__(f"node {labels[node.address]!r}")
        self._node = node
        self._labels = labels
        self._answers: list[Bursts] = []
        mac, switchboard = node.mac, node._switchboard
        readers = {"phy_out": self._on_batch, "app_out": self._on_payload, "stats": self._on_stats}
        for port, reader in readers.items():
            self.add_input(port, reader)
            if port == "phy_out" or has_port(mac, port, output=True):
                switchboard.msg_connect(mac, port, self, port)
        for port in ("phy_in", "app_in"):
            self.add_output(port)
            if port == "phy_in" or has_port(mac, port, output=False):
                switchboard.msg_connect(self, port, mac, port)

    def hand_over_payloads(self) -> None:
        while self._node._unsent:
            self.publish("app_in", self._node._unsent.pop(0))

    def give(self, cue: Cue) -> None:
        self.publish("phy_in", messages.make_cue(cue))

    def take_answer(self) -> Bursts:
        """The packets planned for the last tick. A real channel would wait for ever for them."""
        answers, self._answers = self._answers, []
        if len(answers) != 1:
            fault = SaleError(
                f"the MAC of {self.name()} answered a tick with {len(answers)} batches, not one. "
                "Each block on the way to the MAC and back must answer every message"
            )
            self._node._switchboard.faults.add(self, fault)
        return answers[0] if answers else []

    def drop(self, port: str, error: MalformedMessage) -> None:
        """In a test, a malformed message is a failure."""
        self.fail(SaleError(f"the MAC sent a malformed message on {port}: {error}"))

    def _on_batch(self, message: Pmt) -> None:
        self._answers.append(messages.read_answer(message))

    def _on_payload(self, message: Pmt) -> None:
        data, meta = messages.read_pdu(message)
        self._node.payloads.append(Payload(data, self._labels.get(meta.get("source")), meta))

    def _on_stats(self, message: Pmt) -> None:
        self._node.statistics.append(messages.read_dict(message))
