"""Chooses the slots that suit a node's radio, and refuses those that cannot work."""

import logging
import math
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from gnuradio.sale.channels.iq import settings as iq
from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.phy.slot_fit import burst_time_s, fit_guard_s, short_slot_s
from gnuradio.sale.radios.hackrf.timing import HackrfTiming
from gnuradio.sale.radios.usrp import padding

from sale_mac.errors import InputError, check_range
from sale_mac.node import DEFAULT_FRAME_SLOTS, MAX_FRAME_SLOTS
from sale_mac.packet import DEFAULT_PACKET_BYTES

_USRP_SLOT_S = 0.002
_USRP_LEAD_S = 0.1
# The time that it takes to fill a slot, modulate its burst and pass it to the device.
_USRP_MIN_LEAD_S = 0.005
# Planning several slots at once saves CPU time.
_USRP_TICK_S = 0.02

_HACKRF_SLOT_S = 0.2
_HACKRF_FRAME_SLOTS = 20
_HACKRF_PACKET_BYTES = 4096
# For the error of timing by the host's clock.
_HACKRF_GUARD_S = 0.02

_Value = TypeVar("_Value")

_log = logging.getLogger("gnuradio.sale")


@dataclass(frozen=True, kw_only=True)
class SlotPlan:
    slot_time_s: float
    frame_slots: int
    packet_bytes: int
    lead_time_s: float
    min_lead_s: float = 0.0
    tick_slots: int = 1
    lead_in_s: float | None = None
    """For a USRP only."""

    def air_options(self) -> dict[str, Any]:
        """Keyword arguments of an `air_interface`."""
        others = ("frame_slots", "lead_in_s")
        return {name: value for name, value in vars(self).items() if name not in others}

    def radio_options(self) -> dict[str, Any]:
        """Keyword arguments of a `usrp_radio`."""
        return {} if self.lead_in_s is None else {"lead_in_s": self.lead_in_s}


def plan_slots(settings: NodeSettings) -> SlotPlan:
    if settings.slot_time_s is not None:
        check_range("the slot time in seconds", settings.slot_time_s, 1e-5, 10)
    plan = {"zmq": _plan_zmq, "usrp": _plan_usrp, "hackrf": _plan_hackrf}[settings.radio](settings)
    check_range("the number of slots in a frame", plan.frame_slots, 1, MAX_FRAME_SLOTS)
    if not settings.is_on_samples:
        return plan
    check_range("the lead time in seconds", plan.lead_time_s, 0, 60)
    if settings.radio == "usrp" and settings.lead_in_s is not None:
        _require_lead_in(settings, plan, settings.lead_in_s)
    guard_s = fit_guard_s(
        plan.slot_time_s, None, plan.packet_bytes, settings.samp_rate, settings.fec
    )
    if plan.lead_time_s < (least_s := 2 * plan.min_lead_s):
        raise InputError(
            f"a lead time of {plan.lead_time_s:g} s is too short for this radio; "
            f"{_round_up(least_s, 0.001):g} would do"
        )
    if settings.radio != "usrp":
        return plan
    return replace(plan, lead_in_s=_choose_lead_in(settings, guard_s))


def _require_lead_in(settings: NodeSettings, plan: SlotPlan, lead_in_s: float) -> None:
    padding.check_lead_in(lead_in_s)
    rate = settings.samp_rate
    burst_s = burst_time_s(plan.packet_bytes, rate, settings.fec)
    if lead_in_s > padding.longest_lead_in_s(plan.slot_time_s - burst_s, rate):
        least_s = burst_s + padding.least_guard_s(lead_in_s, rate)
        enough_s = max(1.01 * least_s, 1.01 * short_slot_s(plan.packet_bytes, rate, settings.fec))
        raise InputError(
            f"a lead-in of {lead_in_s:g} s, a burst of {burst_s:.3g} s and its tail do not fit in "
            f"a slot of {plan.slot_time_s:g} s; a slot time of {enough_s:.3g} would do"
        )


def _choose_lead_in(settings: NodeSettings, guard_s: float) -> float:
    if settings.lead_in_s is not None:
        return settings.lead_in_s
    usual_s = padding.DEFAULT_LEAD_IN_S
    lead_in_s = min(usual_s, padding.longest_lead_in_s(guard_s, settings.samp_rate))
    if lead_in_s < usual_s and not settings.receive_only:
        _log.warning(
            f"this slot leaves a lead-in of {lead_in_s * 1e6:.3g} us in place of "
            f"{usual_s * 1e6:g}; if the amplifier needs more, lengthen the slot"
        )
    return lead_in_s


def _plan_zmq(settings: NodeSettings) -> SlotPlan:
    packet_bytes = _given(settings.packet_bytes, DEFAULT_PACKET_BYTES)
    short_s = short_slot_s(packet_bytes, settings.samp_rate, settings.fec)
    return SlotPlan(
        slot_time_s=_given(settings.slot_time_s, short_s),
        frame_slots=_given(settings.frame_slots, DEFAULT_FRAME_SLOTS),
        packet_bytes=packet_bytes,
        lead_time_s=iq.lead_time_s(settings.samp_rate),
    )


def _plan_usrp(settings: NodeSettings) -> SlotPlan:
    packet_bytes = _given(settings.packet_bytes, DEFAULT_PACKET_BYTES)
    burst_s = burst_time_s(packet_bytes, settings.samp_rate, settings.fec)
    slot_s = _given(settings.slot_time_s, max(_USRP_SLOT_S, _round_up(1.2 * burst_s, 0.001)))
    frame_slots = _given(settings.frame_slots, DEFAULT_FRAME_SLOTS)
    return SlotPlan(
        slot_time_s=slot_s,
        frame_slots=frame_slots,
        packet_bytes=packet_bytes,
        lead_time_s=_given(settings.lead_time_s, _USRP_LEAD_S),
        min_lead_s=_USRP_MIN_LEAD_S,
        tick_slots=max(min(round(_USRP_TICK_S / slot_s), frame_slots), 1),
    )


def _plan_hackrf(settings: NodeSettings) -> SlotPlan:
    timing = HackrfTiming.choose(settings.samp_rate, settings.device_rate)
    packet_bytes = _given(settings.packet_bytes, _HACKRF_PACKET_BYTES)
    burst_s = burst_time_s(packet_bytes, settings.samp_rate, settings.fec)
    # A node must still be listening when the burst in the slot before its own ends.
    least_s = _round_up(burst_s + _HACKRF_GUARD_S + timing.deaf_s, 0.01)
    slot_s = _given(settings.slot_time_s, max(_HACKRF_SLOT_S, least_s))
    if slot_s < least_s:
        raise InputError(
            f"a HackRF needs {timing.deaf_s:.3g} s to turn round, which with a burst of "
            f"{burst_s:.3g} s and a guard does not fit in a slot of {slot_s:g} s; "
            f"a slot time of {least_s:g} would do"
        )
    return SlotPlan(
        slot_time_s=slot_s,
        frame_slots=_given(settings.frame_slots, _HACKRF_FRAME_SLOTS),
        packet_bytes=packet_bytes,
        # No slot is planned while the node sends, so it must have planned past its own burst.
        lead_time_s=_given(settings.lead_time_s, _round_up(2 * least_s + timing.deaf_s, 0.1)),
        min_lead_s=timing.deaf_s,
    )


def _given(value: _Value | None, default: _Value) -> _Value:
    return default if value is None else value


def _round_up(seconds: float, step_s: float) -> float:
    return round(math.ceil(seconds / step_s) * step_s, 9)
