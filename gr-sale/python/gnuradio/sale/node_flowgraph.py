"""The flowgraph of `sale node`."""

import threading
from typing import Any

from gnuradio import gr, sale
from gnuradio.sale.node_settings import NodeSettings
from gnuradio.sale.running import StatisticsTap, run_flowgraph
from gnuradio.sale.sockets import DEFAULT_CHANNEL


class NodeFlowgraph(gr.top_block):
    def __init__(self, settings: NodeSettings) -> None:
        super().__init__(f"SALE node {settings.address}")
        self.statistics: dict[str, Any] = {}
        """Of the last frame."""
        self._frames = settings.frames
        self._done = threading.Event()
        mac = sale.sale_mac(
            settings.address,
            policy=settings.policy,
            start_map=settings.start_map,
            frame_slots=settings.frame_slots,
            seed=settings.seed,
            network=settings.network,
            key_file=settings.key_file,
        )
        link = sale.zmq_link(
            settings.address,
            endpoint=settings.args or DEFAULT_CHANNEL,
            curve_key_file=settings.curve_key_file,
        )
        tap = StatisticsTap(self._on_statistics)
        self.msg_connect(mac, "phy_out", link, "tx")
        self.msg_connect(link, "rx", mac, "phy_in")
        self.msg_connect(mac, "stats", tap, "stats")
        self._blocks = [mac, link, tap]

    def run_until_done(self) -> None:
        run_flowgraph(self, self._blocks, self._done)

    def _on_statistics(self, statistics: dict[str, Any]) -> None:
        if not self._done.is_set():
            self.statistics = statistics
        if statistics["frame"] == self._frames:
            self._done.set()
