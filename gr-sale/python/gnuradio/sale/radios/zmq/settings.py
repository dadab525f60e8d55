"""The options and the slots of a node on a ZMQ channel."""

from dataclasses import dataclass

from gnuradio.sale.channels.iq.settings import lead_time_s
from gnuradio.sale.net.sockets import DEFAULT_CHANNEL
from gnuradio.sale.phy.settings import AirSettings
from gnuradio.sale.phy.slot_fit import short_slot_s
from gnuradio.sale.radios.radio import Radio, SlotPlan

from sale_mac.declaration import setting
from sale_mac.settings import MacSettings


@dataclass(frozen=True, kw_only=True)
class Zmq(Radio):
    """A channel of `sale channel` or `sale loopback`, which carries packets or samples."""

    name = "zmq"

    phy: str = setting(
        "packet",
        "the PHY",
        "Whether the channel carries packets or samples.",
        choices=("packet", "iq"),
    )

    @property
    def block(self) -> str:
        return "zmq_iq_link" if self.is_on_samples else "zmq_link"

    @property
    def is_on_samples(self) -> bool:
        return self.phy == "iq"

    @property
    def unused(self) -> tuple[str, ...]:
        return () if self.is_on_samples else tuple(AirSettings.declared())

    def __str__(self) -> str:
        return f"zmq --phy {self.phy}"

    def plan_slots(self, mac: MacSettings) -> SlotPlan:
        slot_s = self.slot_time_s or short_slot_s(mac.packet_bytes, self.samp_rate, self.fec)
        if self.is_on_samples:
            self.guard_s(mac, slot_s)
        return SlotPlan(
            slot_time_s=slot_s,
            lead_time_s=lead_time_s(self.samp_rate),
            radio_options={"endpoint": self.args or DEFAULT_CHANNEL},
        )
