"""A radio block with no node around it, for tests to drive from standard input.

Arguments: usrp or hackrf, and the block's keyword arguments as JSON. Each line is JSON: "restart",
or a list of bursts, each its seconds from now and its samples. It prints the time of each burst,
the counts on `status`, and "backlog" once in each run, when 0.1 s of samples wait in its buffer.
After that, each `rx_time` tag prints as the "origin": the time that it implies for sample 0.
"""

import json
import sys
import threading

import numpy as np

import pmt
from gnuradio import gr, sale
from gnuradio.sale import messages
from gnuradio.sale.messages import air
from gnuradio.sale.runtime.guarded import MessageBlock

SAMP_RATE = 2e6
BACKLOG_SAMPLES = 200_000


def say(**fields):
    sys.stdout.write(json.dumps(fields) + "\n")


class SlowSink(gr.sync_block):
    def __init__(self):
        super().__init__("slow_sink", [np.complex64], None)
        self.has_flowed = threading.Event()

    def start(self):
        self.has_flowed.clear()
        return True

    def work(self, input_items, _output_items):
        waiting = len(input_items[0])
        if self.has_flowed.is_set():
            for tag in self.get_tags_in_window(0, 0, waiting, air.RX_TIME):
                say(origin=air.read_time(tag.value) / 1e9 - tag.offset / SAMP_RATE)
        elif waiting >= BACKLOG_SAMPLES:
            self.has_flowed.set()
            say(backlog=waiting)
        return waiting if self.has_flowed.is_set() else 0


class Console(MessageBlock):
    def __init__(self):
        super().__init__("console")
        self.knows_time = threading.Event()
        self.add_input("status", self._on_status)
        self.add_output("out")

    def send(self, bursts):
        self.knows_time.clear()
        self.knows_time.wait()
        now_ns = self._now_ns
        for after_s, samples in bursts:
            due_ns = now_ns + round(after_s * 1e9)
            when = air.make_time(due_ns)
            meta = pmt.dict_add(pmt.make_dict(), air.TX_TIME, when)
            self.publish("out", air.make_sample_pdu(np.full(samples, 0.5), meta))
            say(planned=due_ns / 1e9)

    def _on_status(self, message):
        status = messages.read_dict(message)
        self._now_ns = air.read_time(status.pop("now"))
        self.knows_time.set()
        say(status=status)


if __name__ == "__main__":
    radio = getattr(sale, f"{sys.argv[1]}_radio")(**json.loads(sys.argv[2]))
    flowgraph, console, sink = gr.top_block(), Console(), SlowSink()
    flowgraph.connect(radio, sink)
    flowgraph.msg_connect(console, "out", radio, "tx")
    flowgraph.msg_connect(radio, "status", console, "status")
    flowgraph.start()
    for order in map(json.loads, sys.stdin):
        if order == "restart":
            flowgraph.stop()
            flowgraph.wait()
            flowgraph.start()
        else:
            console.send(order)
