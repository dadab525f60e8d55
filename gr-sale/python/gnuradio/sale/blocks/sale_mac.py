"""The whole MAC in one block."""

from dataclasses import replace
from typing import Any

from gnuradio.sale.runtime.mac_block import MacBlock
from gnuradio.sale.runtime.parameters import checked_by, setter

from sale_mac.policies.interface import FrameReport, Tunable, slot_chooser
from sale_mac.settings import MacSettings, SeededSettings, StationSettings
from sale_sim.user_policies import load_policy


@checked_by(StationSettings, rest=MacSettings)
class sale_mac(MacBlock):
    """Slotted Aloha under SALE, or under any other policy.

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
        self._settings = SeededSettings(seed=self._seed, **options)
        self._policy = load_policy(settings.policy).make(address, self._settings)
        self._node.choose_slots = slot_chooser(self._policy)
        self._changes: dict[str, Any] = {}

    @setter
    def set_start_map(self, start_map: float) -> None:
        """The fixed policy takes it from the next frame on, and the others only for the first."""
        self._start_map = start_map

    @setter
    def set_gain_scale(self, gain_scale: float) -> None:
        self._changes["gain_scale"] = gain_scale

    @setter
    def set_set_point(self, set_point: float) -> None:
        self._changes["set_point"] = set_point

    def decide(self, report: FrameReport) -> None:
        while self._changes:
            name, value = self._changes.popitem()
            self._settings = replace(self._settings, **{name: value})
            if isinstance(self._policy, Tunable):
                self._policy.retune(self._settings)
        self.adopt(self._policy.update(report))
