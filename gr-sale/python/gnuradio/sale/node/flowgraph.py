"""The flowgraph of a node: the host's traffic, the MAC, and the way to the air."""

import contextlib
import gc
import inspect
import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from gnuradio import gr, sale
from gnuradio.sale.messages import Pmt, read_dict, read_entries
from gnuradio.sale.node.host_wiring import connect_host
from gnuradio.sale.node.scheduling import put_first, real_time, share_one_core
from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.radios.radio import Device
from gnuradio.sale.runtime.running import StatisticsTap, run_flowgraph

from sale_mac.errors import SaleError
from sale_sim.experiment.part import NodePart
from sale_sim.formats.files import CutShort

_log = logging.getLogger("gnuradio.sale")

Statistics = dict[str, Any]
_Block = TypeVar("_Block")


def make_block(kind: type[_Block], settings: NodeSettings, **overrides: Any) -> _Block:
    """A block of a node. It is given those of the settings that its signature names."""
    values, wanted = settings.by_name() | overrides, inspect.signature(kind).parameters
    return kind(**{name: values[name] for name in wanted if name in values})


class NodeFlowgraph(gr.top_block):
    """Wires a node from its settings."""

    def __init__(self, settings: NodeSettings) -> None:
        super().__init__(f"SALE node {settings.address}")
        self.done = threading.Event()
        """Set it to end the run."""
        self._settings = settings
        self._blocks: list[Any] = []
        self._observers: list[Callable[[Statistics], None]] = []
        self._write_errors: list[Exception] = []
        self._last_statistics: Pmt | None = None
        self._tap: StatisticsTap | None = None

        mac, radio = self._make("sale_mac"), self._make(settings.radio.block)
        phy = self._add_air(radio) if settings.radio.is_on_samples else radio
        self.mac, self.phy = mac, phy
        self._drivers = getattr(radio, "drivers", ())
        self.msg_connect(mac, "phy_out", phy, "tx")
        self.msg_connect(phy, "rx", mac, "phy_in")
        if isinstance(settings.radio, Device):
            self.msg_connect(radio, "status", phy, "status")
            if settings.plan.fits_one_core:
                share_one_core(settings.address, mac, phy, radio)
        else:
            self.msg_connect(radio, "status", mac, "status")
        if settings.frames:
            self._tap_statistics()
        self._blocks += connect_host(self, mac, (phy, "rx"), settings)

    @property
    def statistics(self) -> Statistics:
        """Of the last frame. Empty before the first, and while nothing observes them."""
        return {} if self._last_statistics is None else read_dict(self._last_statistics)

    def observe(self, observer: Callable[[Statistics], None]) -> None:
        """Call `observer` with every frame's statistics. Ask before the flowgraph starts.

        One that can no longer write is dropped with a warning, and the node carries on.
        """
        self._tap_statistics()
        self._observers.append(observer)

    def take_part(self, part: NodePart) -> None:
        """Make and measure an experiment's traffic. Ask before the flowgraph starts."""
        has_timer = self._settings.radio.is_on_samples
        self.mac.take_part(part, self.phy.slot_now if has_timer else None)

    def run_until_done(self, meanwhile: Callable[[], None] = lambda: None) -> None:
        """A file that was cut short does not stop the node, but makes the run a failed one."""
        is_on_air = isinstance(self._settings.radio, Device)
        with real_time() if is_on_air else contextlib.nullcontext(False) as is_real_time:
            if is_on_air:
                gc.freeze()  # or a full collection would hold up every thread for 50 ms
            if is_real_time:
                put_first(*self._drivers)
            run_flowgraph(self, self._blocks, self.done, meanwhile)
        for error in (
            *self._write_errors,
            *(getattr(b, "write_error", None) for b in self._blocks),
        ):
            if isinstance(error, CutShort):
                raise error

    def _tap_statistics(self) -> None:
        """Only when they are wanted, since the MAC makes none that nobody reads."""
        if self._tap is None:
            self._tap = StatisticsTap(self._on_statistics)
            self._blocks.append(self._tap)
            self.msg_connect(self.mac, "stats", self._tap, "stats")

    def _make(self, name: str, **overrides: Any) -> Any:
        self._blocks.append(make_block(getattr(sale, name), self._settings, **overrides))
        return self._blocks[-1]

    def _add_air(self, radio: Any) -> Any:
        # However the device's clock was set, the slot timer just trusts it.
        by_air = self._settings.radio.sync == "air"
        air = self._make("air_interface", sync="air" if by_air else "device", batches=True)
        self.msg_connect(air, "bursts", radio, "tx")
        self.connect(radio, air)
        return air

    def _on_statistics(self, message: Pmt) -> None:
        if self.done.is_set():
            return
        self._last_statistics = message
        for observer in list(self._observers):
            try:
                observer(read_dict(message))
            except (SaleError, OSError) as error:
                self._observers.remove(observer)
                self._write_errors.append(error)
                _log.warning("the node carries on without one of its outputs: %s", error)
        if self._settings.frames and read_entries(message, ["frame"]) == [self._settings.frames]:
            self.done.set()
