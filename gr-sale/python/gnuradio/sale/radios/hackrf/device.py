"""One HackRF through SoapySDR: half duplex, with the host's monotonic clock for timestamps."""

import math
import time
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.radios import ports
from gnuradio.sale.radios.duty_cycle import AirTime
from gnuradio.sale.radios.hackrf.channel_filter import ChannelFilter
from gnuradio.sale.radios.hackrf.drift import DriftWatch
from gnuradio.sale.radios.hackrf.settings import HackrfGains
from gnuradio.sale.radios.hackrf.timing import (
    LONGEST_START_S,
    SWITCH_MARGIN_S,
    TAIL_TRANSFERS,
    TRANSFER_SAMPLES,
    HackrfTiming,
)
from gnuradio.sale.radios.hindrances import explain_absence, hackrf_hindrances

from sale_mac.errors import SaleError, check_range
from sale_mac.sync import NS_PER_S

try:
    import SoapySDR
    from SoapySDR import SOAPY_SDR_RX as RX
    from SoapySDR import SOAPY_SDR_TX as TX
except ImportError as error:
    raise SaleError(
        "a HackRF needs SoapySDR: apt install python3-soapysdr soapysdr-module-hackrf"
    ) from error

Encoded = NDArray[np.int8]

_FULL_SCALE = 127
_TIMEOUT_US = 500_000
_UNPLUGGED = "the HackRF stopped answering; check its USB cable"
_NOT_FOUND_ADVICE = (
    "check that hackrf_info lists it, that nothing else uses it, and that soapysdr-module-hackrf "
    "is installed"
)
_MOST_EMPTY_READS = 6
_STAGES = {"tx_gain_db": (TX, "VGA"), "lna_gain_db": (RX, "LNA"), "rx_gain_db": (RX, "VGA")}


def check_frequency(freq: float, timing: HackrfTiming) -> None:
    check_range("a HackRF's frequency", freq, 1e6 + timing.samp_rate, 6e9)


class HackrfDevice:
    """Drives one HackRF in both directions.

    Listens except while `transmit` runs. Only one thread may use it.
    """

    def __init__(
        self, args: str, freq: float, timing: HackrfTiming, gains: HackrfGains, air_time: AirTime
    ) -> None:
        check_frequency(freq, timing)
        try:
            self._device = SoapySDR.Device(f"{args},driver=hackrf")
        except (RuntimeError, ValueError) as error:
            causes = explain_absence(hackrf_hindrances(), _NOT_FOUND_ADVICE)
            matching = f" with {args!r}" if args else ""
            raise SaleError(f"no HackRF found{matching}; {causes}") from error
        # The driver keeps a set of these for each direction.
        for direction in (RX, TX):
            self._device.setSampleRate(direction, 0, timing.device_rate)
            self._device.setBandwidth(direction, 0, 3.5 * timing.samp_rate)
        # If a transfer arrives while the driver copies one, it repeats an old one. Bytes are quick.
        self._rx = self._device.setupStream(RX, SoapySDR.SOAPY_SDR_CS8)
        self._timing = timing
        self.wanted: dict[str, Any] = {"freq": freq, **gains.values()}
        """The frequency and the gains. Any thread may change them, for `retune` to apply."""
        self._tuning: dict[str, Any] = {}
        self._filter = ChannelFilter(timing.decimation)
        self._transfer = np.empty(2 * TRANSFER_SAMPLES, np.int8)
        self._heard_until_s: float | None = None
        self._drift = DriftWatch()
        self.faults: Counter[str] = Counter(clips=0)
        self.air_time = air_time
        self._empty_reads = 0
        self.retune()

    @property
    def is_deaf(self) -> bool:
        """Its last read brought nothing. A node that cannot hear must not send."""
        return self._empty_reads > 0

    def retune(self) -> None:
        """Pass on to the device what has changed in `wanted`."""
        before, self._tuning = self._tuning, self.wanted.copy()
        changes = dict(self._tuning.items() - before.items())
        if before and changes.keys() & {"freq", "rx_amp"}:
            # Nothing says that no sample is lost in a retune, so their count starts anew.
            self.stop_receiving()
        for direction in (RX, TX) if "freq" in changes else ():
            self._device.setFrequency(direction, 0, "RF", changes["freq"] - self._timing.samp_rate)
        for name, (direction, stage) in _STAGES.items():
            if name in changes:
                self._device.setGain(direction, 0, stage, changes[name])

    def must_switch_for(self, start_s: float) -> bool:
        """Whether waiting for one more transfer would endanger a burst due at `start_s`."""
        return start_s < max(time.monotonic(), self._heard_until_s or 0) + self._timing.deaf_s

    def receive(self) -> tuple[Samples, float | None]:
        """Wait for a transfer. After a gap, also return the time of its first sample."""
        resumed_s = None
        if self._heard_until_s is None:
            self._heard_until_s = resumed_s = self._start_receiving()
        # A partial read would corrupt the driver's count of buffers at the next switch.
        status = self._device.readStream(
            self._rx, [self._transfer], TRANSFER_SAMPLES, timeoutUs=_TIMEOUT_US
        ).ret
        self._heard_until_s += self._timing.transfer_s
        if status == SoapySDR.SOAPY_SDR_OVERFLOW:
            self.faults["overflows"] += 1
        self._count_empty_reads(status == SoapySDR.SOAPY_SDR_TIMEOUT)
        delay_s = time.monotonic() - self._heard_until_s
        if status != TRANSFER_SAMPLES or self._drift.has_strayed(delay_s):
            self.stop_receiving()
            return np.empty(0, np.complex64), None
        # After the channel filter, clipping can no longer be seen.
        if self._transfer.max() >= _FULL_SCALE or self._transfer.min() <= -_FULL_SCALE:
            self.faults["clips"] += 1
        wide = np.multiply(self._transfer, 1 / _FULL_SCALE, dtype=np.float32).view(np.complex64)
        return self._filter.down(wide), resumed_s

    def encode(self, burst: Samples) -> Encoded:
        """The burst as the device takes it. Any thread may call this."""
        levels = self._filter.up(burst * _FULL_SCALE).view(np.float32)
        # The driver would wrap what lies beyond full scale.
        encoded: Encoded = levels.clip(-_FULL_SCALE, _FULL_SCALE).round().astype(np.int8)
        return encoded.reshape(-1, 2)

    def transmit(self, start_s: float, burst: Encoded) -> None:
        """Send `burst` at `start_s` and wait for its end, or count it as late and send nothing."""
        if start_s - self._timing.lead_in_s < time.monotonic():
            self.faults["late_bursts"] += 1
            return
        on_ns = time.monotonic_ns()
        length_ns = round(len(burst) / self._timing.device_rate * NS_PER_S)
        if self.is_deaf or not self.air_time.allows(
            on_ns, on_ns + length_ns + self.air_time.overhead_ns
        ):
            return
        self.stop_receiving()
        # A stream of its own for each burst, so that an abandoned one leaves nothing queued.
        stream = self._device.setupStream(TX, SoapySDR.SOAPY_SDR_CS8)
        try:
            if not self._send(stream, burst, start_s):
                self.faults["late_bursts"] += 1
        finally:
            self._device.deactivateStream(stream)
            self.air_time.spend(on_ns, time.monotonic_ns())
            self._device.closeStream(stream)

    def stop_receiving(self) -> None:
        self._device.deactivateStream(self._rx)
        self._heard_until_s = None

    def _count_empty_reads(self, is_empty: bool) -> None:
        self._empty_reads = self._empty_reads + 1 if is_empty else 0
        if self._empty_reads >= _MOST_EMPTY_READS:
            raise SaleError(ports.no_samples("HackRF", _MOST_EMPTY_READS - 1))
        if is_empty:
            self.faults["stream_restarts"] += 1

    def _start_receiving(self) -> float:
        started_s, _ = self._activate(self._rx)
        self._set_amplifier(RX, self._tuning["rx_amp"])
        self._filter.reset()
        self._drift.restart()
        return started_s

    def _send(self, stream: object, burst: Encoded, start_s: float) -> bool:
        timing = self._timing
        started_s, doubt_s = self._activate(stream)
        # Zeros place the burst exactly, whenever this thread happened to wake. The driver sends
        # only whole transfers.
        lead = round((start_s - started_s - timing.lead_in_s) * timing.device_rate)
        if lead < 0 or doubt_s > SWITCH_MARGIN_S / 4:
            return False
        transfers = math.ceil((lead + len(burst)) / TRANSFER_SAMPLES)
        padded = np.zeros((transfers * TRANSFER_SAMPLES, 2), np.int8)
        padded[lead : lead + len(burst)] = burst
        for count, transfer in enumerate(padded.reshape(transfers, -1), start=1):
            status = self._device.writeStream(
                stream, [transfer], TRANSFER_SAMPLES, timeoutUs=_TIMEOUT_US
            ).ret
            # A transfer that is not ready in time is replaced by zeros, which delays the rest.
            deadline_s = started_s - doubt_s + (count - TAIL_TRANSFERS) * timing.transfer_s
            if status != TRANSFER_SAMPLES or time.monotonic() > deadline_s:
                self.faults["underflows"] += 1
                return False
        self._set_amplifier(TX, self._tuning["tx_amp"])
        # Stopping cancels the transfers in flight, so zeros go out until even a late burst is over.
        tail_s = doubt_s + LONGEST_START_S + TAIL_TRANSFERS * timing.transfer_s
        time.sleep(max(start_s + len(burst) / timing.device_rate + tail_s - time.monotonic(), 0))
        return True

    def _activate(self, stream: object) -> tuple[float, float]:
        """Start a stream. Return when it started, and by how much that may be wrong."""
        before_s = time.monotonic()
        if self._device.activateStream(stream) != 0:
            raise SaleError(_UNPLUGGED)
        doubt_s = (time.monotonic() - before_s) / 2
        return before_s + doubt_s, doubt_s

    def _set_amplifier(self, direction: int, on: bool) -> None:
        # The driver passes this gain on only while that direction is streaming.
        self._device.setGain(direction, 0, "AMP", 14 * on)
