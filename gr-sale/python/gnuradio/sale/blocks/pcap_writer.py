"""Records packets for Wireshark."""

import time

from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt
from gnuradio.sale.runtime.guarded import MessageBlock

from sale_sim.formats.capture import Capture


class pcap_writer(MessageBlock):
    """Writes packets to a capture file.

    Give `in` what goes to the MAC's `phy_in` and what leaves its `phy_out`.
    """

    ends_with_source = True

    def __init__(self, path: str) -> None:
        super().__init__("pcap_writer")
        self._capture = Capture(path)
        self.add_input("in", self._on_packets)

    def stop(self) -> bool:
        self._capture.close()
        return True

    def _on_packets(self, message: Pmt) -> None:
        bursts, _ = messages.read_bursts(message)
        if bursts and not self.failure:
            now_ns = time.time_ns()
            self._capture.write((now_ns, burst.packet) for burst in bursts)
