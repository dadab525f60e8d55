"""A flowgraph around one radio block, which listens and sends on request."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gnuradio import gr
from gnuradio.sale.phy.burst_format import burst_samples
from gnuradio.sale.phy.modulator import modulate
from gnuradio.sale.selftest.meter import Console, Meter
from gnuradio.sale.selftest.readings import BurstTrial, Listening, RadioSetup, decibels
from gnuradio.sale.selftest.request import Request
from gnuradio.sale.selftest.tape import Tape

from sale_mac.errors import SaleError
from sale_mac.sync import NS_PER_S

_POLL_S = 0.005
# Long enough for a change of gain to come through, and for a driver's reports of late bursts.
_SETTLE_S = 0.15
_SILENCE_S = 2.0
_FAINTEST_POWER = 1e-15


class OutOfTime(SaleError):
    """The test must end, though the device may be well."""


class Bench:
    """Listens and sends through one radio block.

    Every wait raises `SaleError` once a block fails or the host's `deadline_s` has passed.
    """

    def __init__(self, radio: Any, request: Request) -> None:
        settings = self._settings = request.node.radio
        self._plan, self._packet_bytes = request.node.plan, request.node.mac.packet_bytes
        self._deadline_s = request.deadline_s
        self._burst_samples = burst_samples(self._packet_bytes, settings.fec)
        self._radio, self._meter, self._console = radio, Meter(settings.samp_rate), Console()
        self._flowgraph = gr.top_block("SALE self-test")
        self._flowgraph.connect(radio, self._meter)
        self._flowgraph.msg_connect(radio, "status", self._console, "status")
        self._flowgraph.msg_connect(self._console, "bursts", radio, "tx")

    @property
    def faults(self) -> Counter[str]:
        """The radio's counts so far."""
        return self._console.faults

    @contextmanager
    def running(self) -> Iterator[None]:
        try:
            self._flowgraph.start()
            self._wait_until(lambda: self._console.reports > 0)
            yield
        finally:
            self._flowgraph.stop()
            self._flowgraph.wait()

    def listen(self, seconds: float) -> Listening:
        with self._taping() as tape:
            self._pause(seconds)
        return tape.summarise(seconds, self._burst_samples)

    def send(self, setting: RadioSetup, count: int) -> BurstTrial:
        """Send bursts with gaps between, and listen for them. The gains must be set already."""
        samp_rate, before = self._settings.samp_rate, self.faults
        lead_in = np.zeros(round(setting.lead_in_s * samp_rate), np.complex64)
        lead_in_ns = round(len(lead_in) * NS_PER_S / samp_rate)
        period_ns = round(2 * self._plan.slot_time_s * NS_PER_S) + 2 * lead_in_ns
        lead_ns = round(self._plan.lead_time_s * NS_PER_S)
        # Random, so that no other sender's burst, nor one of an earlier trial, can pass for ours.
        payloads = [os.urandom(self._packet_bytes) for _ in range(count)]
        with self._taping() as tape:
            first_ns = self._console.now_ns() + lead_ns + lead_in_ns
            starts_ns = range(first_ns, first_ns + count * period_ns, period_ns)
            for payload, start_ns in zip(payloads, starts_ns, strict=True):
                # As in a node, the device never holds more than one lead time of bursts.
                self._pause((start_ns - lead_in_ns - lead_ns - self._console.now_ns()) / NS_PER_S)
                burst = np.concatenate([lead_in, modulate(payload, self._settings.fec)])
                self._console.send(burst, start_ns - lead_in_ns)
            self._pause((starts_ns.stop - self._console.now_ns()) / NS_PER_S + _SETTLE_S)
            give_up_s = time.monotonic() + _SILENCE_S
            self._wait_until(lambda: tape.end_ns > starts_ns.stop or time.monotonic() > give_up_s)
        due_ns = dict(zip(payloads, starts_ns, strict=True))
        own = [heard for heard in tape.packets if heard.payload in due_ns]
        during, between = (
            max(tape.power_in(windows, self._burst_samples), _FAINTEST_POWER)
            for windows in (starts_ns, [start_ns + period_ns // 2 for start_ns in starts_ns])
        )
        return BurstTrial(
            setting=setting,
            sent=count,
            snrs_db=[heard.snr_db for heard in own],
            delays_s=[(heard.time_ns - due_ns[heard.payload]) / NS_PER_S for heard in own],
            level_db=decibels(during / between),
            clipped=tape.count_clipped(starts_ns, self._burst_samples),
            faults=self.faults - before,
        )

    @contextmanager
    def _taping(self) -> Iterator[Tape]:
        self._pause(_SETTLE_S)
        tape = Tape(self._settings.samp_rate)
        self._meter.load(tape)
        try:
            yield tape
        finally:
            self._meter.load(None)

    def _pause(self, seconds: float) -> None:
        until_s = time.monotonic() + seconds
        self._wait_until(lambda: time.monotonic() >= until_s)

    def _wait_until(self, condition: Callable[[], bool]) -> None:
        while True:
            for block in (self._radio, self._meter, self._console):
                if block.failure:
                    raise SaleError(str(block.failure)) from block.failure
            if time.monotonic() > self._deadline_s:
                raise OutOfTime("the test ran out of its minute")
            if condition():
                return
            time.sleep(_POLL_S)
