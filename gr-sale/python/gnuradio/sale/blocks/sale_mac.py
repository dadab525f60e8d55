"""The whole MAC in one block."""

from typing import Any

from gnuradio.sale.runtime.mac_block import MacBlock

from sale_mac.policies import make_policy
from sale_mac.policies.interface import FrameReport
from sale_mac.policies.settings import PolicySettings


class sale_mac(MacBlock):
    """Slotted Aloha under SALE, or under another of the built-in policies.

    `options` are the keyword arguments of `MacBlock`.
    """

    def __init__(
        self,
        address: int,
        *,
        policy: str = PolicySettings.name,
        start_map: float = PolicySettings.start_map,
        gain_scale: float = PolicySettings.gain_scale,
        set_point: float = PolicySettings.set_point,
        **options: Any,
    ) -> None:
        super().__init__("sale_mac", address, start_map, **options)
        settings = PolicySettings(policy, start_map, gain_scale, set_point)
        self._policy = make_policy(address, settings)

    def decide(self, report: FrameReport) -> None:
        self.adopt(self._policy.update(report))
