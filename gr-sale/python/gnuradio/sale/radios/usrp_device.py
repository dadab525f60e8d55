"""Opens and tunes gr-uhd's source and sink, and checks that the device did as it was asked."""

import math
import os
from typing import Any

from gnuradio import uhd

from sale_mac.errors import InputError, SaleError, check_range

LENGTH_TAG = "burst_length"

_REPORT_INTERVAL = "GR_CONF_UHD_LOGGING_INTERVAL_MS"


def open_source(args: str) -> Any:
    # Otherwise gr-uhd holds back its count of overflows until a later one comes.
    os.environ[_REPORT_INTERVAL] = "0"
    try:
        return uhd.usrp_source(args, uhd.stream_args(cpu_format="fc32", channels=[0]))
    except (RuntimeError, LookupError, ValueError) as error:
        raise SaleError(_explain(args, error)) from error
    finally:
        del os.environ[_REPORT_INTERVAL]


def open_sink(args: str) -> Any:
    # Without this policy, the tail of a late burst is sent out of its slot.
    stream = uhd.stream_args(cpu_format="fc32", args="underflow_policy=next_burst", channels=[0])
    try:
        return uhd.usrp_sink(args, stream, LENGTH_TAG)
    except (RuntimeError, LookupError, ValueError) as error:
        raise SaleError(_explain(args, error)) from error


def tune(
    usrp: Any, direction: str, freq: float, samp_rate: float, gain_db: float, antenna: str
) -> None:
    """Set up the source or the sink. UHD clips or rounds what it cannot do; this refuses it."""
    usrp.set_samp_rate(samp_rate)
    if not math.isclose(actual := usrp.get_samp_rate(), samp_rate, rel_tol=1e-6):
        raise InputError(
            f"this USRP cannot {direction} at {samp_rate:.10g} samples a second; "
            f"try {actual:.10g}, on every node"
        )
    band, gains = usrp.get_freq_range(), usrp.get_gain_range()
    check_range(f"this USRP's {direction} frequency", freq, band.start(), band.stop())
    check_range(f"this USRP's {direction} gain", gain_db, gains.start(), gains.stop())
    if antenna not in (antennas := usrp.get_antennas()):
        raise InputError(
            f"this USRP has no {direction} antenna {antenna!r}; try {' or '.join(antennas)}"
        )
    usrp.set_gain(gain_db)
    usrp.set_antenna(antenna)
    usrp.set_center_freq(uhd.tune_request(freq))


def _explain(args: str, error: Exception) -> str:
    if "No devices found" in str(error):
        matching = f" with {args!r}" if args else ""
        return f"no USRP found{matching}; check its cable and that uhd_find_devices lists it"
    return f"cannot open the USRP: {' '.join(str(error).split())}"
