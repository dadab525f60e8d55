"""Tunes one direction of a USRP, and checks that it did as it was asked.

UHD clips or rounds what a device cannot do, and one setting may undo another.
"""

import logging
import math
import time
from collections.abc import Sequence
from typing import Any

from gnuradio import uhd
from gnuradio.sale.phy.pulse import ROLL_OFF, SAMPLES_PER_SYMBOL
from gnuradio.sale.radios.gain_advice import GainRange
from gnuradio.sale.radios.usrp.device import UHD_ERRORS, in_one_line
from gnuradio.sale.radios.usrp.settings import COMMON_RATE, RfSettings

from sale_mac.errors import InputError, SaleError, check_range

_USUAL_GAINS_DB = {"transmit": -math.inf, "receive": 20}
# In sample rates: that of the signal, and that of a filter which leaves it flat.
_SIGNAL_WIDTH, _USUAL_BANDWIDTH = (1 + ROLL_OFF) / SAMPLES_PER_SYMBOL, 1.5
_TOLERANCE = 1e-6
_LEAST_GAIN_STEP_DB = 0.5
_LO_LOCK_S = 1.0

_log = logging.getLogger("gnuradio.sale")


class Unconfirmed(SaleError):
    """The device says that it is not set as it was asked to be."""


def gain_range(usrp: Any) -> GainRange:
    gains = usrp.get_gain_range()
    return GainRange(gains.start(), gains.stop())


class Tuner:
    """Sets gr-uhd's source or sink, and remembers what it asked for."""

    def __init__(
        self, usrp: Any, direction: str, rf: RfSettings, gain_db: float | None, antenna: str
    ) -> None:
        """With no gain, the sink takes its lowest, and the source the nearest to 20 dB."""
        self.usrp = usrp
        self._direction = direction
        self._rf = rf
        self._gain_db = gain_db
        self._antenna = antenna
        self._freq = self._samp_rate = 0.0

    def select_front_end(self) -> None:
        if not (subdev := (self._rf.subdev or "").strip()):
            return
        try:
            self.usrp.set_subdev_spec(subdev, 0)
            # A driver may ignore it. One that takes it may complete it, from B to B:0.
            actual = self.usrp.get_subdev_spec(0)
            problem = "" if actual.startswith(subdev.split()[0]) else f"it stays on {actual}"
        except UHD_ERRORS as error:
            problem = in_one_line(error)
        if problem:
            raise InputError(
                f"this USRP cannot {self._direction} on the subdevice {subdev!r} ({problem}); "
                "uhd_usrp_probe lists its front ends"
            )

    def set_rate(self, samp_rate: float) -> None:
        self._samp_rate = samp_rate
        self.usrp.set_samp_rate(samp_rate)
        if not math.isclose(actual := self.usrp.get_samp_rate(), samp_rate, rel_tol=_TOLERANCE):
            common = "" if samp_rate == COMMON_RATE else "2.5e6 suits every family, or else "
            raise InputError(
                f"this USRP cannot {self._direction} at {samp_rate:.10g} samples a second; "
                f"{common}try {actual:.10g}, on every node"
            )

    def set_bandwidth(self) -> None:
        given_hz, around_hz = self._rf.bandwidth_hz, 2 * abs(self._rf.lo_offset_hz or 0)
        widths = self.usrp.get_bandwidth_range()
        least_hz, most_hz = widths.start(), widths.stop()
        needed_hz = _SIGNAL_WIDTH * self._samp_rate + around_hz
        if given_hz:
            check_range(f"this USRP's {self._direction} bandwidth", given_hz, least_hz, most_hz)
        if 0 < (allowed_hz := given_hz or most_hz) < needed_hz:
            raise InputError(
                f"the signal and its LO offset need a bandwidth of {needed_hz:.10g} Hz, which is "
                f"more than the {allowed_hz:.10g} of this USRP's {self._direction} filter"
            )
        # A filter that cannot go that narrow is left as it is.
        usual_hz = _USUAL_BANDWIDTH * self._samp_rate + around_hz
        if least_hz < most_hz and (given_hz or least_hz <= usual_hz):
            self.usrp.set_bandwidth(given_hz or min(usual_hz, most_hz))

    def tune(self, freq: float) -> None:
        self.check_frequency(freq)
        self.set_frequency(freq)
        self.set_gain(self._gain_db)
        self.set_antenna(self._antenna)

    def check_frequency(self, freq: float) -> None:
        band = self.usrp.get_freq_range()
        check_range(f"this USRP's {self._direction} frequency", freq, band.start(), band.stop())

    def set_frequency(self, freq: float) -> None:
        offset_hz, self._freq = self._rf.lo_offset_hz, freq
        request = uhd.tune_request(freq, offset_hz) if offset_hz else uhd.tune_request(freq)
        self.usrp.set_center_freq(request)

    def set_gain(self, gain_db: float | None) -> None:
        gains = gain_range(self.usrp)
        if gain_db is None:
            gain_db = gains.nearest(_USUAL_GAINS_DB[self._direction])
        check_range(f"this USRP's {self._direction} gain", gain_db, *gains)
        self._gain_db = gain_db
        self.usrp.set_gain(gain_db)

    def set_antenna(self, antenna: str) -> None:
        if antenna not in (antennas := self.usrp.get_antennas()):
            raise InputError(
                f"this USRP has no {self._direction} antenna {antenna!r}; "
                f"try {' or '.join(antennas)}"
            )
        self._antenna = antenna
        self.usrp.set_antenna(antenna)

    def confirm(self, *names: str) -> None:
        """Read back the settings with these names, or all. Raises `Unconfirmed`."""
        usrp, step_db = self.usrp, max(self.usrp.get_gain_range().step(), _LEAST_GAIN_STEP_DB)
        readings = {
            "rate": (self._samp_rate, usrp.get_samp_rate, _TOLERANCE * self._samp_rate),
            "frequency": (self._freq, usrp.get_center_freq, _TOLERANCE * self._freq),
            "gain": (self._gain_db, usrp.get_gain, step_db),
            "antenna": (self._antenna, usrp.get_antenna, None),
        }
        for name in names or readings:
            wanted, read, tolerance = readings[name]
            actual = read()
            if not (actual == wanted if tolerance is None else abs(actual - wanted) <= tolerance):
                raise Unconfirmed(
                    f"the USRP's {self._direction} {name} reads {_shown(actual)}, not the "
                    f"{_shown(wanted)} that was set, so nothing is sent"
                )
        if "frequency" in (names or readings):
            self._wait_for_oscillator()

    def _wait_for_oscillator(self) -> None:
        deadline_s = time.monotonic() + _LO_LOCK_S
        has_sensor = "lo_locked" in self.usrp.get_sensor_names()
        while has_sensor and not self.usrp.get_sensor("lo_locked").to_bool():
            if time.monotonic() > deadline_s:
                raise Unconfirmed(
                    f"the USRP's {self._direction} oscillator does not lock at "
                    f"{self._freq:.10g} Hz, so nothing is sent"
                )
            time.sleep(0.01)


def set_up(tuners: Sequence[Tuner], freq: float, samp_rate: float) -> None:
    """Each step for both directions before the next, since they may share a master clock."""
    for tuner in tuners:
        tuner.select_front_end()
    for tuner in tuners:
        tuner.set_rate(samp_rate)
    for tuner in tuners:  # before the rest, as an N3xx starts afresh on it
        tuner.set_bandwidth()
    for tuner in tuners:
        tuner.tune(freq)


def warn_of_odd_divisor(usrp: Any, samp_rate: float) -> None:
    """The device then has no half-band filter to make up for the droop of its others."""
    divisor = usrp.get_clock_rate(0) / samp_rate
    if divisor > 2 and math.isclose(divisor % 2, 1, abs_tol=1e-3):
        _log.warning(
            f"this USRP divides its clock by {divisor:.0f} for {samp_rate:.10g} samples a second. "
            "An odd divisor bends the passband, and may hold the SNR to 12 dB; 2.5e6 has none"
        )


def _shown(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float | int) else repr(value)
