"""What every kind of radio must say of itself: its options, its slots and its block."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from gnuradio.sale.phy.settings import AirSettings, TimingSettings
from gnuradio.sale.phy.slot_fit import burst_time_s, fit_guard_s
from gnuradio.sale.radios.duty_cycle import WINDOWS_S, DutySettings, usual_window_s

from sale_mac.allowance import Allowance
from sale_mac.declaration import like, setting
from sale_mac.errors import InputError
from sale_mac.policies.interface import MIN_MAP
from sale_mac.settings import MacSettings


@dataclass(frozen=True, kw_only=True)
class SlotPlan:
    """The times that a radio has chosen, under the names by which the blocks take them."""

    slot_time_s: float
    lead_time_s: float
    min_lead_s: float = 0.0
    max_lead_s: float = 0.0
    idle_pause_s: float = 0.0
    radio_options: Mapping[str, Any] = field(default_factory=dict)
    """Arguments of the radio's block, beyond the node's settings of the same names."""
    duty_window_s: float | None = None
    allowance: Allowance | None = None
    """What a duty cycle leaves the node."""
    fits_one_core: bool = False
    """The node's Python blocks have so little to do that they can take turns on one core."""


@dataclass(frozen=True, kw_only=True)
class Radio(AirSettings):
    """One way to the air. A subclass adds its options as fields, and goes into `RADIOS`."""

    name: ClassVar[str]
    mac_defaults: ClassVar[Mapping[str, Any]] = {}
    """Where the MAC's own do not suit it."""

    args: str | None = setting(
        None,
        "the device arguments",
        "Device arguments, or for zmq the channel's endpoint.",
        unit="TEXT",
    )
    receive_only: bool = setting(False, "receive only", "Never transmit.")

    @property
    def block(self) -> str:
        """The name of the block that it is reached through."""
        return f"{self.name}_radio"

    @property
    def is_on_samples(self) -> bool:
        """Whether the node needs the modem and a slot timer of its own."""
        return True

    @property
    def unused(self) -> tuple[str, ...]:
        """Those of its options that have no effect, as the others are set."""
        return ()

    def __str__(self) -> str:
        return self.name

    def plan_slots(self, mac: MacSettings) -> SlotPlan:
        """Choose the slots that suit it. Raises `InputError` for those that cannot work."""
        raise NotImplementedError

    def advice(self, mac: MacSettings, plan: SlotPlan) -> list[str]:
        """Lines for the operator, as the node starts."""
        return []

    def burst_s(self, mac: MacSettings) -> float:
        return burst_time_s(mac.packet_bytes, self.samp_rate, self.fec)

    def guard_s(self, mac: MacSettings, slot_time_s: float) -> float:
        """What the burst leaves of a slot, or else `InputError`."""
        return fit_guard_s(slot_time_s, None, mac.packet_bytes, self.samp_rate, self.fec)


@dataclass(frozen=True, kw_only=True)
class Device(DutySettings, Radio):
    """A radio that is real: it has a frequency, and its clock waits for nobody."""

    freq: float | None = setting(
        None,
        "the frequency",
        "The channel's centre.  [required on air]",
        within=(0, 1e11),
        unit="HZ",
    )
    lead_time_s: float | None = like(
        TimingSettings,
        "lead_time_s",
        default=None,
        help="How far ahead slots are filled.  [default: as the host allows; hackrf: 0.4]",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.freq is None:
            raise InputError("--freq is needed: give a frequency in Hz that you may lawfully use")

    def advice(self, mac: MacSettings, plan: SlotPlan) -> list[str]:
        if plan.allowance is None:
            return []
        return [
            f"It transmits for at most {100 * (self.duty_cycle or 1):g}% of any "
            f"{plan.duty_window_s:g} s, which is {plan.allowance.bursts} bursts, so its MAP is at "
            f"most {plan.allowance.most_map:.3g}."
        ]

    def plan_duty(self, on_s: float, slot_s: float) -> dict[str, Any]:
        """The fields of a `SlotPlan` for the duty cycle, if a burst keeps it on for `on_s`."""
        if self.duty_window_s and not self.duty_cycle:
            raise InputError("--duty-window needs a --duty-cycle")
        if (share := self.duty_cycle or 1) == 1 or self.receive_only:
            return {}
        window_s = self.duty_window_s or usual_window_s(share, on_s)

        def allowance(share: float, window_s: float) -> Allowance:
            return Allowance.within(share * window_s, window_s, on_s, slot_s)

        if allowance(share, window_s).most_map < MIN_MAP:
            longer_s = (s for s in WINDOWS_S if allowance(share, s).most_map >= MIN_MAP)
            enough = 2 * max(MIN_MAP * on_s / slot_s, on_s / WINDOWS_S[-1])
            cure = next((f"--duty-window {s}" for s in longer_s), f"--duty-cycle {enough:.2g}")
            raise InputError(
                f"a duty cycle of {share:g} over {window_s:g} s allows too few bursts of "
                f"{on_s:.3g} s for the neighbours to find this node; try {cure}"
            )
        return {"duty_window_s": window_s, "allowance": allowance(share, window_s)}

    def lead_s(self, usual_s: float, min_lead_s: float) -> float:
        """The lead time given, if the device can keep it, or else the usual one."""
        lead_s = usual_s if self.lead_time_s is None else self.lead_time_s
        if lead_s < 2 * min_lead_s:
            raise InputError(
                f"a lead time of {lead_s:g} s is too short for this radio; "
                f"{round_up(2 * min_lead_s, 0.001):g} would do"
            )
        return lead_s


def round_up(seconds: float, step_s: float) -> float:
    return round(math.ceil(seconds / step_s) * step_s, 9)
