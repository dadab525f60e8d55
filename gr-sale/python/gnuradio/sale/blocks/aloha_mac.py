"""Slotted Aloha at a fixed probability, or at one that other blocks steer."""

from typing import Any

from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt, control
from gnuradio.sale.runtime.mac_block import MacBlock

from sale_mac.policies import make_policy
from sale_mac.policies.interface import FrameReport
from sale_mac.policies.settings import PolicySettings


class aloha_mac(MacBlock):
    """If `steered`, it sends each frame's `report` out and plans the next on `decision`.

    `options` are the keyword arguments of `MacBlock`.
    """

    def __init__(
        self,
        address: int,
        *,
        access_probability: float = PolicySettings.start_map,
        steered: bool = False,
        **options: Any,
    ) -> None:
        super().__init__("aloha_mac", address, access_probability, **options)
        self._policy = None if steered else make_policy(address, PolicySettings("fixed"))
        if steered:
            self.add_output("report")
            self.add_input("decision", self._on_decision)

    def decide(self, report: FrameReport) -> None:
        if self._policy:
            self.adopt(self._policy.update(report))
        else:
            self.publish("report", messages.to_pmt(control.report_fields(report)))

    def _on_decision(self, message: Pmt) -> None:
        try:
            decision = control.read_decision(messages.read_dict(message))
        except MalformedMessage:
            self.keep_decision()
            raise
        self.adopt(decision)
