"""Records packets for Wireshark."""

import time
import weakref
from dataclasses import dataclass

from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.declaration import REQUIRED, Settings, setting
from sale_mac.errors import SaleError
from sale_sim.formats.capture import Capture


@dataclass(frozen=True)
class _Parameters(Settings):
    """The settings that only this block has."""

    path: str = setting(REQUIRED, "the capture", "The file to write.")


@checked_by(_Parameters)
class pcap_writer(MessageBlock):
    """Writes packets to a capture file.

    Give `in` what goes to the MAC's `phy_in` and what leaves its `phy_out`. A full disk or a
    closed pipe ends the capture with a warning, and is no failure of the node.
    """

    ends_with_source = True

    def __init__(self, path: str) -> None:
        super().__init__("pcap_writer")
        self._capture = Capture(path)
        self.write_error: SaleError | None = None
        weakref.finalize(self, self._capture.close)
        self.add_input("in", self._on_packets)

    def stop(self) -> bool:
        self._capture.close()
        return True

    def _on_packets(self, message: Pmt) -> None:
        bursts, _ = messages.read_bursts(message)
        if not bursts or self.write_error:
            return
        now_ns = time.time_ns()
        try:
            self._capture.write((now_ns, packet) for _, packet, _ in bursts)
        except SaleError as error:
            self.write_error = error
            self.warn(f"the capture ends here: {error}")
