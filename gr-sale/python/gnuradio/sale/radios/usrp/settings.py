"""The options and the slots of a USRP."""

import logging
import math
from dataclasses import dataclass
from typing import Any

from gnuradio.sale.phy.settings import AirSettings
from gnuradio.sale.phy.slot_fit import short_slot_s
from gnuradio.sale.radios.radio import Device, SlotPlan, round_up
from gnuradio.sale.radios.usrp import padding

from sale_mac.declaration import Settings, like, setting
from sale_mac.errors import InputError
from sale_mac.settings import MacSettings

CLOCKS = {"air": "internal", "device": "internal", "pps": "external", "gpsdo": "gpsdo"}
"""The clock that each way of keeping in step needs."""

COMMON_RATE = 2.5e6
"""An even fraction of every family's clock, and within a HackRF's reach."""

USUAL_SEND_FRAMES, MOST_SEND_FRAMES = 128, 512
"""A B2xx's driver would hold 16. Linux allows all USB devices together about 2,000."""

_FRAME_SAMPLES = 2040
# A lead that follows the host is given room for a stall of twice this, at a MAP of 0.5.
_FOLLOWING_HELD_S = 0.125
_SLOT_S = 0.002
# Each batch of samples wakes the planner. Long ones save CPU time and add to the delay, and one
# must come in every frame.
_BATCH_S, _MOST_BATCH_S, _LEAST_BATCH_S, _FRAME_SHARE = 0.02, 0.04, 0.005, 0.8
# This makes four batches into one, where a frame is long enough to hold two of those.
_IDLE_PAUSE_S, _IDLE_FRAME_SHARE = 0.065, 0.45
# The time that it takes to fill a slot, modulate its burst and pass it to the device.
_MIN_LEAD_S = 0.002
# A lead time that follows the host starts with the first to spare, and never passes the second.
_SPARE_S, _MAX_LEAD_S = 0.004, 0.5
# Of a lead time that is given, the least lead takes a share, and a batch half of the rest.
_MIN_LEAD_SHARE, _MIN_LEAD_BOUNDS_S = 0.2, (0.001, 0.005)
_ONE_CORE_RATE = 5e6
_ANY_GAIN_DB = (-100, 100)

_log = logging.getLogger("gnuradio.sale")


@dataclass(frozen=True, kw_only=True)
class RfSettings(Settings):
    """The choices of front end that hold for both directions."""

    subdev: str | None = setting(
        None,
        "the subdevice",
        "The front end, such as A:B or B:0.  [default: the first]",
        unit="SPEC",
    )
    lo_offset_hz: float | None = setting(
        None,
        "the LO offset in Hz",
        "How far from --freq the local oscillators sit.  [default: 0]",
        within=(-1e9, 1e9),
        unit="HZ",
    )
    bandwidth_hz: float | None = setting(
        None,
        "the bandwidth in Hz",
        "Of the analogue filters.  [default: 1.5 sample rates, where the device allows]",
        within=(1, 1e10),
        unit="HZ",
    )


@dataclass(frozen=True, kw_only=True)
class Usrp(RfSettings, Device):
    """Any USRP. The device itself is asked for the ranges of its gains."""

    name = "usrp"

    sync: str = like(
        AirSettings,
        "sync",
        choices=tuple(CLOCKS),
        help="Align slots by packets heard, the device's clock as it is, PPS and 10 MHz, or GPS.",
    )
    clock_source: str | None = setting(
        None,
        "the clock source",
        "The frequency reference, such as external.  [default: what --sync needs]",
        unit="NAME",
    )
    time_source: str | None = setting(
        None,
        "the time source",
        "The pulse per second, such as sfp0.  [default: what --sync needs]",
        unit="NAME",
    )
    tx_gain_db: float | None = setting(
        None, "the transmit gain", "[default: the lowest]", within=_ANY_GAIN_DB, unit="DB"
    )
    rx_gain_db: float | None = setting(
        None, "the receive gain", "[default: 20; hackrf: 16]", within=_ANY_GAIN_DB, unit="DB"
    )
    tx_antenna: str = setting("TX/RX", "the transmit antenna", "The port to send on.", unit="NAME")
    rx_antenna: str = setting("TX/RX", "the receive antenna", "The port to listen on.", unit="NAME")
    lead_in_s: float | None = setting(
        None,
        "the lead-in in seconds",
        "Zeros before each burst.  [default: 50e-6, or what the slot leaves]",
        within=(0, padding.MAX_LEAD_IN_S),
        unit="SECONDS",
    )

    def plan_slots(self, mac: MacSettings) -> SlotPlan:
        slot_s = self.slot_time_s or max(_SLOT_S, round_up(1.2 * self.burst_s(mac), 0.001))
        lead_in_s = self._choose_lead_in(mac, slot_s)
        frame_s = mac.frame_slots * slot_s
        most_batch_s = min(max(_FRAME_SHARE * frame_s, _LEAST_BATCH_S), _MOST_BATCH_S)
        if self.lead_time_s is None:
            batch_s, leads_s = _following_leads_s(most_batch_s, frame_s)
        else:
            lead_s = self.lead_s(self.lead_time_s, _MIN_LEAD_BOUNDS_S[0])
            batch_s, leads_s = _fixed_leads_s(most_batch_s, lead_s)
        on_s = self.burst_s(mac) + padding.least_guard_s(lead_in_s, self.samp_rate)
        options = {"lead_in_s": lead_in_s, "clock": CLOCKS[self.sync], "batch_time_s": batch_s}
        options["send_frames"] = self._count_send_frames(on_s, slot_s)
        return SlotPlan(
            slot_time_s=slot_s,
            radio_options=options,
            fits_one_core=self.samp_rate <= _ONE_CORE_RATE and batch_s >= _LEAST_BATCH_S,
            **leads_s,
            **self.plan_duty(on_s, slot_s),
        )

    def advice(self, mac: MacSettings, plan: SlotPlan) -> list[str]:
        lines = super().advice(mac, plan)
        if self.sync == "device":
            lines.append(
                "Warning: opening a USRP sets its clock to 0, so with --sync device the nodes' "
                "slots line up only by luck. Use --sync air, pps or gpsdo."
            )
        is_on_crystal = self.clock_source == "internal" and self.time_source in (None, "external")
        if self.sync == "pps" and is_on_crystal:
            lines.append(
                "Warning: the time is set from one pulse, and on its own crystal a USRP drifts "
                "out of step within minutes. Share 10 MHz too, or use --sync air."
            )
        return lines

    def _count_send_frames(self, on_s: float, slot_s: float) -> int:
        """Enough for the bursts of a lead time. What waits outside them is lost in a stall."""
        bursts = math.ceil((self.lead_time_s or _FOLLOWING_HELD_S) / slot_s)
        frames = bursts * math.ceil(on_s * self.samp_rate / _FRAME_SAMPLES)
        return min(max(frames, USUAL_SEND_FRAMES), MOST_SEND_FRAMES)

    def _choose_lead_in(self, mac: MacSettings, slot_s: float) -> float:
        if self.lead_in_s is not None:
            self._require_room(mac, slot_s, self.lead_in_s)
        room_s = padding.longest_lead_in_s(self.guard_s(mac, slot_s), self.samp_rate)
        if self.lead_in_s is not None:
            return self.lead_in_s
        usual_s = padding.DEFAULT_LEAD_IN_S
        if room_s < usual_s and not self.receive_only:
            _log.warning(
                f"this slot leaves a lead-in of {room_s * 1e6:.3g} us in place of "
                f"{usual_s * 1e6:g}; if the amplifier needs more, lengthen the slot"
            )
        return min(usual_s, room_s)

    def _require_room(self, mac: MacSettings, slot_s: float, lead_in_s: float) -> None:
        burst_s, rate = self.burst_s(mac), self.samp_rate
        if lead_in_s > padding.longest_lead_in_s(slot_s - burst_s, rate):
            least_s = burst_s + padding.least_guard_s(lead_in_s, rate)
            enough_s = 1.01 * max(least_s, short_slot_s(mac.packet_bytes, rate, self.fec))
            raise InputError(
                f"a lead-in of {lead_in_s:g} s, a burst of {burst_s:.3g} s and its tail do not fit "
                f"in a slot of {slot_s:g} s; a slot time of {enough_s:.3g} would do"
            )


def _following_leads_s(most_batch_s: float, frame_s: float) -> tuple[float, dict[str, Any]]:
    """The batch, and the times of a `SlotPlan` whose lead follows the host."""
    batch_s = min(_BATCH_S, most_batch_s)
    pause_s = round(min(_IDLE_PAUSE_S, _IDLE_FRAME_SHARE * frame_s - batch_s), 9)
    return batch_s, {
        "lead_time_s": round(batch_s + _MIN_LEAD_S + _SPARE_S, 9),
        "min_lead_s": _MIN_LEAD_S,
        "max_lead_s": _MAX_LEAD_S,
        "idle_pause_s": pause_s if pause_s > batch_s else 0.0,
    }


def _fixed_leads_s(most_batch_s: float, lead_s: float) -> tuple[float, dict[str, Any]]:
    """The same for a lead time that is given."""
    least_s, most_s = _MIN_LEAD_BOUNDS_S
    min_lead_s = min(max(_MIN_LEAD_SHARE * lead_s, least_s), most_s)
    batch_s = min((lead_s - min_lead_s) / 2, most_batch_s)
    return batch_s, {"lead_time_s": lead_s, "min_lead_s": min_lead_s}
