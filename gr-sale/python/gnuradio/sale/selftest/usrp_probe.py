"""What the self-test asks of a USRP directly: its make, references and clock."""

import time
from typing import Any

from gnuradio.sale.radios.usrp.clock import Reference
from gnuradio.sale.radios.usrp.device import UHD_ERRORS
from gnuradio.sale.radios.usrp.settings import CLOCKS, Usrp
from gnuradio.sale.radios.usrp.tuning import gain_range
from gnuradio.sale.selftest.readings import ClockReading
from gnuradio.sale.selftest.report import Verdict

from sale_mac.errors import SaleError
from sale_mac.sync import NS_PER_S

_CLOCK_READINGS = 20


def describe(source: Any) -> Verdict:
    gains = gain_range(source)
    try:
        info = source.get_usrp_info()
    except UHD_ERRORS:  # as for any device behind UHD's Soapy bridge
        info = {}
    model, front_end = (info.get(key) or "unknown" for key in ("mboard_id", "rx_subdev_name"))
    detail = f"model {model}, front end {front_end}, receive gain {gains}"
    return Verdict("ok", detail, {"model": model, "front_end": front_end, "rx_gains_db": gains})


def check_references(source: Any, settings: Usrp) -> Verdict:
    """Lock to what the settings need, and stay locked. If that fails, go back to the crystal."""
    sync = settings.sync
    reference = Reference(CLOCKS[sync], settings.clock_source, settings.time_source)
    listed = list(source.get_time_sources(0))
    measured: dict[str, Any] = {"sync": sync, "time_sources": listed}
    if not (reference.clock_source or reference.time_source):
        detail = f"--sync {sync} needs none; the driver lists {', '.join(listed) or 'none'}"
        return Verdict("skipped", detail, measured)
    own_clock, own_time = source.get_clock_source(0), source.get_time_source(0)
    started_s = time.monotonic()
    try:
        reference.select(source)
        reference.settle(source)
    except SaleError as error:
        source.set_clock_source(own_clock, 0)
        source.set_time_source(own_time, 0)
        fix = "mend that, or leave out --sync. The other checks ran on the device's own clock"
        return Verdict("failed", str(error), measured, fix)
    lock_s = time.monotonic() - started_s
    pulse = "" if CLOCKS[sync] == "internal" else " and took its time from a pulse"
    detail = f"locked to {reference.clock_source or 'internal'}{pulse}, in {lock_s:.1f} s"
    return Verdict("ok", detail, measured | {"lock_s": lock_s})


def read_clock(source: Any) -> ClockReading:
    """The quickest of several readings, which is the surest."""
    readings = []
    for _ in range(_CLOCK_READINGS):
        before_ns = time.monotonic_ns()
        now = source.get_time_now()
        doubt_ns = (time.monotonic_ns() - before_ns) // 2
        device_ns = now.get_full_secs() * NS_PER_S + round(now.get_frac_secs() * NS_PER_S)
        readings.append(ClockReading(device_ns, before_ns + doubt_ns, doubt_ns))
    return min(readings, key=lambda reading: reading.doubt_ns)
