"""Slotted Aloha at a fixed probability, or at one that other blocks steer."""

from dataclasses import dataclass
from typing import Any

from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt, control
from gnuradio.sale.runtime.mac_block import MacBlock
from gnuradio.sale.runtime.parameters import checked_by, setter

from sale_mac.declaration import Settings, like, setting
from sale_mac.policies import make_policy
from sale_mac.policies.interface import FrameReport
from sale_mac.settings import AlohaSettings, MacSettings, StationSettings


@dataclass(frozen=True)
class _Parameters(Settings):
    """The settings that only this block has."""

    access_probability: float = like(MacSettings, "start_map", subject="the MAP")
    steered: bool = setting(False, "steered", "Let other blocks set the MAP.")


@checked_by(_Parameters, StationSettings, rest=AlohaSettings)
class aloha_mac(MacBlock):
    """Slotted Aloha at a fixed MAP, or at one that other blocks set.

    If `steered`, it sends each frame's `report` out and plans the next on `decision`. `options` are
    the fields of `sale_mac.settings.AlohaSettings`.
    """

    def __init__(
        self,
        address: int,
        *,
        access_probability: float = _Parameters.access_probability,
        steered: bool = _Parameters.steered,
        destination: int = StationSettings.destination,
        seed: int | None = None,
        epoch: int | None = None,
        **options: Any,
    ) -> None:
        station = StationSettings(address=address, destination=destination, seed=seed, epoch=epoch)
        settings = MacSettings(policy="fixed", start_map=access_probability, **options)
        super().__init__("aloha_mac", station, settings)
        self._policy = None if steered else make_policy(address, settings)
        if steered:
            self._keeps_map = False
            self.add_output("report")
            self.add_input("decision", self._on_decision)

    @setter
    def set_access_probability(self, access_probability: float) -> None:
        """From the next frame on. If steered, only the first frame has this MAP."""
        self._start_map = access_probability

    def decide(self, report: FrameReport) -> None:
        if self._policy:
            self.adopt(self._policy.update(report))
        else:
            message = messages.to_pmt(control.report_fields(report))
            self.publish("report", self._identity.stamp("report", message))

    def _on_decision(self, message: Pmt) -> None:
        try:
            decision = control.read_decision(messages.read_dict(message))
        except MalformedMessage:
            self.keep_decision()
            raise
        self.adopt(decision)
