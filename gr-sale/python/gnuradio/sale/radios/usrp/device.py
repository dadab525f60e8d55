"""Opens gr-uhd's source and sink, and turns the driver's errors into ours."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gnuradio import uhd
from gnuradio.sale.radios.hindrances import explain_absence, usrp_hindrances
from gnuradio.sale.radios.usrp.settings import USUAL_SEND_FRAMES

from sale_mac.errors import SaleError

LENGTH_TAG = "burst_length"
UHD_ERRORS = (RuntimeError, LookupError, ValueError)

_REPORT_INTERVAL = "GR_CONF_UHD_LOGGING_INTERVAL_MS"
# A B2xx would buffer 16 frames, which last 16 ms at 2 Msps. These take 4 MB of the 16 that Linux
# allows for the USB transfers of the whole host, and last 0.1 s at 10 Msps.
_RECEIVE_FRAMES = 512
_NOT_USB_KEYS = {"addr", "addr0", "mgmt_addr", "resource"}
_NO_USB_MEMORY = (
    "Linux allows all USB transfers 16 MB together, which about three USRPs fill. Fix: "
    "echo 128 | sudo tee /sys/module/usbcore/parameters/usbfs_memory_mb"
)


def complete_args(args: str, send_frames: int = USUAL_SEND_FRAMES) -> str:
    """The device arguments, with buffers for a USB device. On Ethernet they would only warn."""
    given = known = _keys_of(args)
    if not given & _NOT_USB_KEYS and hasattr(uhd, "find"):  # GNU Radio 3.10.1 has none.
        with _opening(args):
            found = uhd.find(uhd.device_addr_t(args))
        if not found:
            raise SaleError(_not_found(args))
        known = _keys_of(found[0].to_string())
    if known & _NOT_USB_KEYS:
        return args
    frames = {"num_recv_frames": _RECEIVE_FRAMES, "num_send_frames": send_frames}
    more = [f"{name}={count}" for name, count in frames.items() if name not in given]
    return ",".join(filter(None, [args.strip(", "), *more]))


def open_source(args: str) -> Any:
    # Otherwise gr-uhd holds back its count of overflows until a later one comes.
    os.environ[_REPORT_INTERVAL] = "0"
    try:
        with _opening(args):
            return uhd.usrp_source(args, uhd.stream_args(cpu_format="fc32", channels=[0]))
    finally:
        del os.environ[_REPORT_INTERVAL]


def open_sink(args: str) -> Any:
    # Without this policy, the tail of a late burst is sent out of its slot. An X3xx ignores it.
    stream = uhd.stream_args(cpu_format="fc32", args="underflow_policy=next_burst", channels=[0])
    with _opening(args):
        return uhd.usrp_sink(args, stream, LENGTH_TAG)


@contextmanager
def answering() -> Iterator[None]:
    """Turn the driver's errors into ours."""
    try:
        yield
    except SaleError:
        raise
    except UHD_ERRORS as error:
        raise SaleError(f"the USRP did not obey: {in_one_line(error)}") from error


def in_one_line(error: Exception) -> str:
    return " ".join(str(error).split())


@contextmanager
def _opening(args: str) -> Iterator[None]:
    try:
        yield
    except UHD_ERRORS as error:
        said = in_one_line(error)
        if "No devices found" in said:
            raise SaleError(_not_found(args)) from error
        cause = f". {_NO_USB_MEMORY}" if "LIBUSB_ERROR_NO_MEM" in said else ""
        raise SaleError(f"cannot open the USRP: {said}{cause}") from error


def _keys_of(args: str) -> set[str]:
    return {part.partition("=")[0].strip() for part in args.split(",")}


def _not_found(args: str) -> str:
    advice = "check its cable and power, and that uhd_find_devices lists it"
    matching = f" with {args!r}" if args else ""
    return f"no USRP found{matching}; {explain_absence(usrp_hindrances(), advice)}"
