"""Sets a USRP's clock from a pulse per second, so that separate devices share one time."""

import time
from collections.abc import Callable
from typing import Any

from gnuradio import uhd

from sale_mac.errors import InputError, SaleError

_PULSE_TIMEOUT_S = 2.5
_REFERENCE_TIMEOUT_S = 3.0
_GPS_TIMEOUT_S = 30.0


def set_clock(usrp: Any, clock: str) -> None:
    """Follow the `external` 10 MHz and PPS inputs, or the `gpsdo`. Leave an `internal` clock be."""
    if clock == "internal":
        return
    if clock not in ("external", "gpsdo"):
        raise InputError(f"the clock must be internal, external or gpsdo, not {clock!r}")
    if clock not in usrp.get_time_sources(0):
        raise SaleError(f"this USRP has no {clock} time source; sync by air instead")
    usrp.set_clock_source(clock, 0)
    usrp.set_time_source(clock, 0)
    if "ref_locked" in usrp.get_mboard_sensor_names(0):
        _wait_for(
            lambda: usrp.get_mboard_sensor("ref_locked", 0).to_bool(),
            _REFERENCE_TIMEOUT_S,
            "the USRP does not lock to its 10 MHz reference; check the cable to REF IN",
        )
    if clock == "gpsdo":
        _wait_for(
            lambda: usrp.get_mboard_sensor("gps_locked", 0).to_bool(),
            _GPS_TIMEOUT_S,
            "the GPSDO has no fix; give its antenna a view of the sky and a few minutes",
        )
    # A host that is held up misses the pulse that it aimed at, which a second try cures.
    if not any(_set_at_pulse(usrp, clock) for _ in range(3)):
        raise SaleError("the USRP's clock did not take the time set; check the PPS signal")


def _set_at_pulse(usrp: Any, clock: str) -> bool:
    _wait_for_pulse(usrp)
    # Hosts name the same second if NTP keeps their clocks together.
    gps = clock == "gpsdo"
    second = usrp.get_mboard_sensor("gps_time", 0).to_int() if gps else round(time.time())
    usrp.set_time_next_pps(uhd.time_spec(second + 1, 0.0))
    _wait_for_pulse(usrp)
    return bool(round(usrp.get_time_last_pps().get_real_secs()) == second + 1)


def _wait_for_pulse(usrp: Any) -> None:
    last_s = usrp.get_time_last_pps().get_real_secs()
    _wait_for(
        lambda: usrp.get_time_last_pps().get_real_secs() != last_s,
        _PULSE_TIMEOUT_S,
        "the USRP sees no pulse per second; check the cable to PPS IN",
    )


def _wait_for(condition: Callable[[], bool], timeout_s: float, problem: str) -> None:
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline_s:
            raise SaleError(problem)
        time.sleep(0.01)
