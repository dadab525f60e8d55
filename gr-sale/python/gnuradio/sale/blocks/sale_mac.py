"""The whole MAC in one block."""

from typing import Any

from gnuradio.sale.runtime.mac_block import MacBlock
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.policies import make_policy
from sale_mac.policies.interface import FrameReport
from sale_mac.settings import MacSettings, StationSettings


@checked_by(StationSettings, rest=MacSettings)
class sale_mac(MacBlock):
    """Slotted Aloha under SALE, or under another of the built-in policies.

    `options` are the fields of `sale_mac.settings.MacSettings`.
    """

    def __init__(
        self,
        address: int,
        *,
        destination: int = StationSettings.destination,
        seed: int | None = None,
        epoch: int | None = None,
        **options: Any,
    ) -> None:
        station = StationSettings(address=address, destination=destination, seed=seed, epoch=epoch)
        settings = MacSettings(**options)
        super().__init__("sale_mac", station, settings)
        self._policy = make_policy(address, settings)

    def decide(self, report: FrameReport) -> None:
        self.adopt(self._policy.update(report))
