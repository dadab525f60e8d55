"""How a burst fits in a slot."""

import math

from gnuradio.sale.phy.burst_format import burst_samples
from gnuradio.sale.phy.settings import TimingSettings

from sale_mac.errors import InputError, check_range

# Below this, sync has no room to work in, and carrier sense blurs one slot into the next.
MIN_GUARD_SAMPLES = 96


def burst_time_s(packet_bytes: int, samp_rate: float, fec: bool = False) -> float:
    TimingSettings.check(samp_rate=samp_rate)
    return burst_samples(packet_bytes, fec) / samp_rate


def short_slot_s(packet_bytes: int, samp_rate: float, fec: bool = False) -> float:
    """A slot in round hundreds of samples, with a guard of about a tenth of its burst."""
    TimingSettings.check(samp_rate=samp_rate)
    samples = burst_samples(packet_bytes, fec)
    return math.ceil((samples + max(samples // 10, MIN_GUARD_SAMPLES)) / 100) * 100 / samp_rate


def fit_guard_s(
    slot_time_s: float, guard_time_s: float | None, packet_bytes: int, samp_rate: float, fec: bool
) -> float:
    """Return the guard, by default all that the burst leaves of the slot, if the two fit."""
    TimingSettings.check(slot_time_s=slot_time_s)
    burst_s = burst_time_s(packet_bytes, samp_rate, fec)
    least_s = MIN_GUARD_SAMPLES / samp_rate
    if guard_time_s is not None:
        check_range("the guard time in seconds", guard_time_s, least_s, 60)
    guard_s = guard_time_s or max(slot_time_s - burst_s, least_s)
    if burst_s + guard_s > slot_time_s + 1e-9:
        enough_s = max(short_slot_s(packet_bytes, samp_rate, fec), 1.01 * (burst_s + guard_s))
        raise InputError(
            f"a burst of {burst_s:.3g} s and a guard of {guard_s:.3g} s do not fit in a slot of "
            f"{slot_time_s:g} s; a slot time of {enough_s:.3g} would do"
        )
    return guard_s
