"""Locks a USRP to its references, so that separate devices share one frequency or one time."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gnuradio import uhd
from gnuradio.sale.radios.usrp.device import UHD_ERRORS, in_one_line

from sale_mac.errors import SaleError

_PULSE_TIMEOUT_S = 2.5
# As long as Ettus's own example waits.
_LOCK_TIMEOUT_S = 30.0
_NO_LOCK = "the USRP does not lock to its 10 MHz reference; check the cable to REF IN"
_ONE_INPUT = "this USRP has one input, and cannot take 10 MHz and PPS together; sync by air instead"
_NO_FIX = "the GPSDO has no fix; give its antenna a view of the sky and a few minutes"

_log = logging.getLogger("gnuradio.sale")


class Reference:
    """The sources of a USRP's frequency and time. A source of None is left as it is."""

    def __init__(self, clock: str, clock_source: str | None, time_source: str | None) -> None:
        """`clock` says what sets the time, and so names both sources unless they are given."""
        usual = None if clock == "internal" else clock
        self._clock = clock
        self.time_source = time_source or usual
        # White Rabbit steers the device's own oscillator.
        is_white_rabbit = (time_source or "").startswith("sfp")
        self.clock_source = clock_source or ("internal" if is_white_rabbit else usual)

    def select(self, usrp: Any) -> None:
        """Before all else, since a change of source undoes an N3xx's tuning."""
        with self._explaining():
            sources = {"clock": self.clock_source, "time": self.time_source}
            wanted = {kind: name for kind, name in sources.items() if name}
            for kind, name in wanted.items():
                if name not in (listed := getattr(usrp, f"get_{kind}_sources")(0)):
                    raise SaleError(
                        f"this USRP has no {name} {kind} source, only {', '.join(listed)}; "
                        "sync by air instead"
                    )
            # An X3xx lists that source with none fitted, and takes 30 s to refuse it.
            if self._needs_gps and "gps_locked" not in usrp.get_mboard_sensor_names(0):
                raise SaleError("this USRP has no GPSDO; sync by air instead")
            for kind, name in wanted.items():
                getattr(usrp, f"set_{kind}_source")(name, 0)
            # An N3xx changes one source to suit the other.
            for kind, name in wanted.items():
                if (actual := getattr(usrp, f"get_{kind}_source")(0)) != name:
                    raise SaleError(
                        f"this USRP cannot pair the {self.clock_source} clock source with the "
                        f"{self.time_source} time source: it made the {kind} source {actual}"
                    )

    def settle(self, usrp: Any) -> None:
        """Wait for the locks, and set the time. After the rate, which may upset the time."""
        with self._explaining():
            is_outside = self.clock_source not in (None, "internal")
            if is_outside and "ref_locked" in usrp.get_mboard_sensor_names(0):
                _wait_for_lock(usrp, "ref_locked", "its 10 MHz reference", _NO_LOCK)
            if self._needs_gps:
                _wait_for_lock(usrp, "gps_locked", "GPS", _NO_FIX)
            # A host that is held up misses the pulse that it aimed at, and an N2xx latches its old
            # time at that pulse. A second try cures both.
            tries = (_set_at_pulse(usrp, self._clock) for _ in range(3))
            if self._clock != "internal" and not any(tries):
                raise SaleError("the USRP's clock did not take the time set; check the PPS signal")

    @property
    def _needs_gps(self) -> bool:
        return "gpsdo" in (self._clock, self.clock_source, self.time_source)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except SaleError:
            raise
        except UHD_ERRORS as error:
            said = in_one_line(error)
            # A B200mini names the two sources in either order.
            if "external reference cannot be both" in said:
                raise SaleError(_ONE_INPUT) from error
            if "failed to lock" in said and self.clock_source == "external":
                raise SaleError(_NO_LOCK) from error
            raise SaleError(f"the USRP cannot follow its reference: {said}") from error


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
