"""What a self-test was asked to do."""

from dataclasses import dataclass

from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.radios.usrp import padding

LISTEN_S = 3.0
NOT_ASKED = "it needs --transmit"

_SLOT_STEP_S = 1e-4


@dataclass(frozen=True)
class Request:
    """The node to stand in for. The test must end by `deadline_s` on the host's monotonic clock."""

    node: NodeSettings
    max_tx_gain_db: float | None
    deadline_s: float

    @property
    def guard_s(self) -> float:
        """What a burst leaves of its slot."""
        return self.node.radio.guard_s(self.node.mac, self.node.plan.slot_time_s)

    def slot_for(self, lead_in_s: float) -> dict[str, float]:
        """The setting of a longer slot, if a USRP's lead-in does not fit in the planned one."""
        samp_rate = self.node.radio.samp_rate
        if lead_in_s <= padding.longest_lead_in_s(self.guard_s, samp_rate):
            return {}
        lacking_s = padding.least_guard_s(lead_in_s, samp_rate) - self.guard_s
        steps = (self.node.plan.slot_time_s + lacking_s) // _SLOT_STEP_S + 1
        return {"slot_time_s": round(steps * _SLOT_STEP_S, 9)}
