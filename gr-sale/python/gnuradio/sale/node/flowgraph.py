"""The flowgraph of `sale node`: the host's traffic, the MAC, and the way to the air."""

import os
import secrets
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gnuradio import gr, sale
from gnuradio.sale.messages import Pmt, read_dict
from gnuradio.sale.node.host_wiring import connect_host
from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.radios.usrp.settings import SlotPlan
from gnuradio.sale.runtime.running import StatisticsTap, run_flowgraph

# The settings that each radio block takes under the same names.
_SHARED = ("freq", "args", "samp_rate", "tx_gain_db", "rx_gain_db", "receive_only")
_USRP = (*_SHARED, "tx_antenna", "rx_antenna")
_HACKRF = (*_SHARED, "lna_gain_db", "tx_amp", "rx_amp", "device_rate")
_CLOCKS = {"pps": "external", "gpsdo": "gpsdo"}
_SHORT_SLOT_S = 0.001


def as_run(settings: NodeSettings) -> NodeSettings:
    """The settings with what they leave open or imply filled in, so that a record is true."""
    if settings.receive_only:
        settings = replace(settings, policy="fixed", start_map=0.0)
    seed = secrets.randbits(32) if settings.seed is None else settings.seed
    return replace(settings, seed=seed, host=replace(settings.host, **settings.host.mac_options()))


class NodeFlowgraph(gr.top_block):
    def __init__(self, settings: NodeSettings, plan: SlotPlan) -> None:
        super().__init__(f"SALE node {settings.address}")
        self.statistics: dict[str, Any] = {}
        """Of the last frame."""
        self.observers: list[Callable[[dict[str, Any]], None]] = []
        """Each is called with every frame's statistics."""
        self._settings = settings = as_run(settings)
        self._done = threading.Event()
        self._blocks: list[Any] = []

        mac = self._add_mac(plan)
        if settings.is_on_samples:
            link = self._add_air(plan, mac)
        else:
            link = self._add_zmq(sale.zmq_link, plan, mac)
        self.mac, self.link = mac, link
        self.msg_connect(mac, "phy_out", link, "tx")
        self.msg_connect(link, "rx", mac, "phy_in")
        self.msg_connect(mac, "stats", self._add(StatisticsTap(self._on_statistics)), "stats")
        self._blocks += connect_host(
            self, mac, (link, "rx"), settings.host, settings.curve_key_file
        )

    def run_until_done(self) -> None:
        run_flowgraph(self, self._blocks, self._done)

    def _add(self, block: Any) -> Any:
        self._blocks.append(block)
        return block

    def _given(self, *names: str) -> dict[str, Any]:
        """The settings of these names, without those left to the block's default."""
        values = {name: getattr(self._settings, name) for name in names}
        return {name: value for name, value in values.items() if value is not None}

    def _add_mac(self, plan: SlotPlan) -> Any:
        options = self._given("policy", "start_map", "seed", "network", "key_file")
        options |= self._settings.host.mac_options()
        sizes = {"frame_slots": plan.frame_slots, "packet_bytes": plan.packet_bytes}
        return self._add(sale.sale_mac(self._settings.address, **sizes, **options))

    def _add_air(self, plan: SlotPlan, mac: Any) -> Any:
        settings = self._settings
        air = sale.air_interface(
            sync="air" if settings.sync == "air" else "device",
            **plan.air_options(),
            **self._given("address", "samp_rate", "fec", "network", "key_file"),
        )
        if settings.radio == "zmq":
            radio = self._add_zmq(sale.zmq_iq_link, plan, mac, samp_rate=settings.samp_rate)
        else:
            radio = self._add(self._open_device(plan))
            self.msg_connect(radio, "status", air, "status")
            if plan.slot_time_s < _SHORT_SLOT_S:
                self._share_one_core(mac, air, radio)
        self.msg_connect(air, "bursts", radio, "tx")
        self.connect(radio, air)
        return self._add(air)

    def _add_zmq(self, kind: Any, plan: SlotPlan, mac: Any, **options: Any) -> Any:
        if self._settings.args:
            options["endpoint"] = self._settings.args
        options |= self._given("address", "curve_key_file")
        link = self._add(kind(frame_slots=plan.frame_slots, **options))
        self.msg_connect(link, "status", mac, "status")
        return link

    def _open_device(self, plan: SlotPlan) -> Any:
        if self._settings.radio == "hackrf":
            return sale.hackrf_radio(**self._given(*_HACKRF))
        clock = _CLOCKS.get(self._settings.sync, "internal")
        gains = {"tx_gain_db": None, "rx_gain_db": None}
        return sale.usrp_radio(clock=clock, **plan.radio_options(), **gains | self._given(*_USRP))

    def _share_one_core(self, *blocks: Any) -> None:
        """Busy Python blocks on separate cores lose more by passing the GIL than they gain."""
        if sys.platform == "linux":
            cores = sorted(os.sched_getaffinity(0))
            for block in blocks:
                block.set_processor_affinity([cores[self._settings.address % len(cores)]])

    def _on_statistics(self, message: Pmt) -> None:
        if self._done.is_set():
            return
        statistics = self.statistics = read_dict(message)
        for observer in self.observers:
            observer(statistics)
        if statistics["frame"] == self._settings.frames:
            self._done.set()
