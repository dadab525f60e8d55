"""The flowgraph of `sale node` with its ports on standard input and output, for tests to drive.

Arguments: options as JSON, and a file for the trace. A line "DESTINATION HEX" is sent. Each
payload received is printed, and so are the slot and the time planned for each burst.
"""

import json
import sys
import threading

from gnuradio.sale import messages
from gnuradio.sale.messages import air
from gnuradio.sale.node.flowgraph import NodeFlowgraph
from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.runtime.guarded import MessageBlock

from sale_sim.trace import TraceWriter


class Console(MessageBlock):
    def __init__(self):
        super().__init__("console")
        self.add_input("payloads", self._on_payload)
        self.add_input("bursts", self._on_bursts)
        self.add_input("packets", self._on_packets)
        self.add_output("out")

    def relay_input(self):
        for line in sys.stdin:
            destination, payload = line.split()
            meta = {"destination": int(destination)}
            self.publish("out", messages.make_pdu(bytes.fromhex(payload), meta))

    def _on_payload(self, message):
        print(json.dumps({"payload": messages.read_pdu(message)[0].hex()}))

    def _on_bursts(self, message):
        for time_ns in air.read_timed_bursts(message).times_ns:
            print(json.dumps({"planned": time_ns / 1e9}))

    def _on_packets(self, message):
        for slot, _ in messages.read_answer(message):
            print(json.dumps({"slot": slot}))


if __name__ == "__main__":
    settings = NodeSettings.from_options(json.loads(sys.argv[1]))
    flowgraph, console = NodeFlowgraph(settings), Console()
    trace = TraceWriter(sys.argv[2], {})
    flowgraph.observe(lambda statistics: trace.write([statistics]))
    flowgraph.msg_connect(console, "out", flowgraph.mac, "app_in")
    flowgraph.msg_connect(flowgraph.mac, "app_out", console, "payloads")
    flowgraph.msg_connect(flowgraph.mac, "phy_out", console, "packets")
    flowgraph.msg_connect(flowgraph.phy, "bursts", console, "bursts")
    threading.Thread(target=console.relay_input, daemon=True).start()
    flowgraph.run_until_done()
