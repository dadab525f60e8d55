"""Sets a USRP's clock from a pulse per second, so that separate devices share one time."""

import logging
import time
from collections.abc import Callable
from typing import Any

from gnuradio import uhd
from gnuradio.sale.radios.usrp.device import UHD_ERRORS

from sale_mac.errors import SaleError

_PULSE_TIMEOUT_S = 2.5
# As long as Ettus's own example waits.
_LOCK_TIMEOUT_S = 30.0
_NO_LOCK = "the USRP does not lock to its 10 MHz reference; check the cable to REF IN"
_NO_FIX = "the GPSDO has no fix; give its antenna a view of the sky and a few minutes"

_log = logging.getLogger("gnuradio.sale")


def set_clock(usrp: Any, clock: str) -> None:
    """Follow the `external` 10 MHz and PPS inputs, or the `gpsdo`. Leave an `internal` clock be."""
    if clock == "internal":
        return
    try:
        _select(usrp, clock)
        if "ref_locked" in usrp.get_mboard_sensor_names(0):
            _wait_for_lock(usrp, "ref_locked", "its 10 MHz reference", _NO_LOCK)
        if clock == "gpsdo":
            _wait_for_lock(usrp, "gps_locked", "GPS", _NO_FIX)
        # A host that is held up misses the pulse that it aimed at, which a second try cures.
        if not any(_set_at_pulse(usrp, clock) for _ in range(3)):
            raise SaleError("the USRP's clock did not take the time set; check the PPS signal")
    except UHD_ERRORS as error:
        raise SaleError(_explain(clock, error)) from error


def _select(usrp: Any, clock: str) -> None:
    if clock not in usrp.get_time_sources(0):
        raise SaleError(f"this USRP has no {clock} time source; sync by air instead")
    # An X3xx lists that source with none fitted, and takes 30 s to refuse it.
    if clock == "gpsdo" and "gps_locked" not in usrp.get_mboard_sensor_names(0):
        raise SaleError("this USRP has no GPSDO; sync by air instead")
    usrp.set_clock_source(clock, 0)
    usrp.set_time_source(clock, 0)


def _explain(clock: str, error: Exception) -> str:
    said = " ".join(str(error).split())
    if "both a clock source and a time source" in said:
        return (
            "this USRP has one input, and cannot take 10 MHz and PPS together; sync by air instead"
        )
    if "failed to lock" in said and clock == "external":
        return _NO_LOCK
    return f"the USRP cannot follow its {clock} reference: {said}"


def _wait_for_lock(usrp: Any, sensor: str, reference: str, problem: str) -> None:
    def is_locked() -> bool:
        return bool(usrp.get_mboard_sensor(sensor, 0).to_bool())

    if not is_locked():
        _log.warning("waiting up to %g s for the USRP to lock to %s", _LOCK_TIMEOUT_S, reference)
        _wait_for(is_locked, _LOCK_TIMEOUT_S, problem)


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
