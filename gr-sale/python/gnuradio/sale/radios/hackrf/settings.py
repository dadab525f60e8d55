"""The options and the slots of a HackRF."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from gnuradio.sale.phy.settings import AirSettings
from gnuradio.sale.radios.hackrf.timing import HIGHEST_RATE, HIGHEST_SAMP_RATE, HackrfTiming
from gnuradio.sale.radios.radio import Device, SlotPlan, round_up

from sale_mac.declaration import Settings, like, setting
from sale_mac.errors import InputError
from sale_mac.settings import MacSettings

_SLOT_S = 0.2
# For the error of timing by the host's clock.
_GUARD_S = 0.02


@dataclass(frozen=True, kw_only=True)
class HackrfGains(Settings):
    """The gain stages. Each `amp` switches in the 14 dB amplifier at the antenna."""

    tx_gain_db: float = setting(
        0, "a HackRF's transmit gain", "The transmit VGA.", within=(0, 47), step=1, unit="DB"
    )
    rx_gain_db: float = setting(
        16, "a HackRF's receive gain", "The receive VGA.", within=(0, 62), step=2, unit="DB"
    )
    lna_gain_db: float = setting(
        16, "a HackRF's LNA gain", "The first receive stage.", within=(0, 40), step=8, unit="DB"
    )
    tx_amp: bool = setting(False, "the transmit amplifier", "14 dB more to send.")
    rx_amp: bool = setting(False, "the receive amplifier", "14 dB more to receive.")


@dataclass(frozen=True, kw_only=True)
class Hackrf(HackrfGains, Device):
    """A HackRF. It turns round so slowly that it needs long slots, and large packets for them."""

    name = "hackrf"
    mac_defaults: ClassVar[Mapping[str, Any]] = {"frame_slots": 20, "packet_bytes": 4096}

    freq: float | None = like(Device, "freq", subject="a HackRF's frequency", within=(0, 6e9))
    samp_rate: float = like(
        AirSettings, "samp_rate", subject="a HackRF's sample rate", within=(1e5, HIGHEST_SAMP_RATE)
    )
    sync: str = like(AirSettings, "sync", subject="with a HackRF, --sync", choices=("air",))
    device_rate: float | None = setting(
        None,
        "the device rate",
        "Before decimation.  [default: 8e6, or the next that fits]",
        within=(0, HIGHEST_RATE),
        unit="HZ",
    )

    def plan_slots(self, mac: MacSettings) -> SlotPlan:
        timing, burst_s = HackrfTiming.choose(self.samp_rate, self.device_rate), self.burst_s(mac)
        # A node must still be listening when the burst in the slot before its own ends.
        least_s = round_up(burst_s + _GUARD_S + timing.deaf_s, 0.01)
        slot_s = self.slot_time_s or max(_SLOT_S, least_s)
        if slot_s < least_s:
            raise InputError(
                f"a HackRF needs {timing.deaf_s:.3g} s to turn round, which with a burst of "
                f"{burst_s:.3g} s and a guard does not fit in a slot of {slot_s:g} s; "
                f"a slot time of {least_s:g} would do"
            )
        # No slot is planned while the node sends, so it must have planned past its own burst.
        usual_lead_s = round_up(2 * least_s + timing.deaf_s, 0.1)
        return SlotPlan(
            slot_time_s=slot_s,
            lead_time_s=self.lead_s(usual_lead_s, timing.deaf_s),
            min_lead_s=timing.deaf_s,
            radio_options={"device_rate": timing.device_rate},
            **self.plan_duty(burst_s + timing.overhead_s, slot_s),
        )

    def advice(self, mac: MacSettings, plan: SlotPlan) -> list[str]:
        return [
            f"A USRP can join with --samp-rate {self.samp_rate:.10g} --slot-time "
            f"{plan.slot_time_s:g} --packet-bytes {mac.packet_bytes} "
            f"--frame-slots {mac.frame_slots}",
            *super().advice(mac, plan),
        ]
