"""What a self-test was asked to do."""

from dataclasses import dataclass
from typing import Any

from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.phy.slot_fit import burst_time_s
from gnuradio.sale.radios.usrp import padding
from gnuradio.sale.radios.usrp.settings import SlotPlan

LISTEN_S = 3.0
NOT_ASKED = "it needs --transmit"

_SLOT_STEP_S = 1e-4


@dataclass(frozen=True)
class Request:
    """The node to stand in for. The test must end by `deadline_s` on the host's monotonic clock."""

    settings: NodeSettings
    plan: SlotPlan
    max_tx_gain_db: float | None
    deadline_s: float

    @property
    def guard_s(self) -> float:
        """What a burst leaves of its slot."""
        burst_s = burst_time_s(self.plan.packet_bytes, self.settings.samp_rate, self.settings.fec)
        return self.plan.slot_time_s - burst_s

    def slot_for(self, lead_in_s: float) -> dict[str, float]:
        """The setting of a longer slot, if a USRP's lead-in does not fit in the planned one."""
        samp_rate = self.settings.samp_rate
        if lead_in_s <= padding.longest_lead_in_s(self.guard_s, samp_rate):
            return {}
        lacking_s = padding.least_guard_s(lead_in_s, samp_rate) - self.guard_s
        steps = (self.plan.slot_time_s + lacking_s) // _SLOT_STEP_S + 1
        return {"slot_time_s": round(steps * _SLOT_STEP_S, 9)}

    def given(self, *names: str) -> dict[str, Any]:
        """The settings of these names, without those left to the block's default."""
        values = {name: getattr(self.settings, name) for name in names}
        return {name: value for name, value in values.items() if value is not None}
