"""Opens and tunes gr-uhd's source and sink, and checks that the device did as it was asked."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gnuradio import uhd
from gnuradio.sale.radios.gain_advice import GainRange
from gnuradio.sale.radios.usrp.settings import USUAL_SEND_FRAMES

from sale_mac.errors import InputError, SaleError, check_range

LENGTH_TAG = "burst_length"
UHD_ERRORS = (RuntimeError, LookupError, ValueError)

_REPORT_INTERVAL = "GR_CONF_UHD_LOGGING_INTERVAL_MS"
# A B2xx would buffer 16 frames, which last 16 ms at 2 Msps. These take 4 MB of the 16 that Linux
# allows for USB transfers, and last a lead time at 10 Msps.
_RECEIVE_FRAMES = 512
_USUAL_GAINS_DB = {"transmit": -math.inf, "receive": 20}


def open_source(args: str, send_frames: int = USUAL_SEND_FRAMES) -> Any:
    # Otherwise gr-uhd holds back its count of overflows until a later one comes.
    os.environ[_REPORT_INTERVAL] = "0"
    try:
        return uhd.usrp_source(
            _complete(args, send_frames), uhd.stream_args(cpu_format="fc32", channels=[0])
        )
    except UHD_ERRORS as error:
        raise SaleError(_explain(args, error)) from error
    finally:
        del os.environ[_REPORT_INTERVAL]


def open_sink(args: str, send_frames: int) -> Any:
    # Without this policy, the tail of a late burst is sent out of its slot. An X3xx ignores it.
    stream = uhd.stream_args(cpu_format="fc32", args="underflow_policy=next_burst", channels=[0])
    try:
        return uhd.usrp_sink(_complete(args, send_frames), stream, LENGTH_TAG)
    except UHD_ERRORS as error:
        raise SaleError(_explain(args, error)) from error


def tune(
    usrp: Any, direction: str, freq: float, samp_rate: float, gain_db: float | None, antenna: str
) -> None:
    """Set up the source or the sink. UHD clips or rounds what it cannot do; this refuses it.

    With no gain, the sink takes its lowest, and the source the nearest that it has to 20 dB.
    """
    usrp.set_samp_rate(samp_rate)
    if not math.isclose(actual := usrp.get_samp_rate(), samp_rate, rel_tol=1e-6):
        raise InputError(
            f"this USRP cannot {direction} at {samp_rate:.10g} samples a second; "
            f"try {actual:.10g}, on every node"
        )
    check_frequency(usrp, direction, freq)
    set_gain(usrp, direction, gain_db)
    set_antenna(usrp, direction, antenna)
    set_frequency(usrp, freq)


def check_frequency(usrp: Any, direction: str, freq: float) -> None:
    band = usrp.get_freq_range()
    check_range(f"this USRP's {direction} frequency", freq, band.start(), band.stop())


def set_frequency(usrp: Any, freq: float) -> None:
    usrp.set_center_freq(uhd.tune_request(freq))


def set_gain(usrp: Any, direction: str, gain_db: float | None) -> None:
    gains = gain_range(usrp)
    if gain_db is None:
        gain_db = gains.nearest(_USUAL_GAINS_DB[direction])
    check_range(f"this USRP's {direction} gain", gain_db, *gains)
    usrp.set_gain(gain_db)


def set_antenna(usrp: Any, direction: str, antenna: str) -> None:
    if antenna not in (antennas := usrp.get_antennas()):
        raise InputError(
            f"this USRP has no {direction} antenna {antenna!r}; try {' or '.join(antennas)}"
        )
    usrp.set_antenna(antenna)


@contextmanager
def answering() -> Iterator[None]:
    """Turn the driver's errors into ours."""
    try:
        yield
    except InputError:
        raise
    except UHD_ERRORS as error:
        raise SaleError(f"the USRP did not obey: {' '.join(str(error).split())}") from error


def gain_range(usrp: Any) -> GainRange:
    gains = usrp.get_gain_range()
    return GainRange(gains.start(), gains.stop())


def _complete(args: str, send_frames: int) -> str:
    frames = {"num_recv_frames": _RECEIVE_FRAMES, "num_send_frames": send_frames}
    more = [f"{name}={count}" for name, count in frames.items() if name not in args]
    return ",".join(filter(None, [args.strip(", "), *more]))


def _explain(args: str, error: Exception) -> str:
    if "No devices found" in str(error):
        matching = f" with {args!r}" if args else ""
        return f"no USRP found{matching}; check its cable and that uhd_find_devices lists it"
    return f"cannot open the USRP: {' '.join(str(error).split())}"
