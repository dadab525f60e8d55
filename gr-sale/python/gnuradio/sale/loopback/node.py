"""One node of a loopback run. The supervisor starts it; `sale node` is the one for people."""

import argparse
import contextlib
import json
import socket
import sys
import threading
from typing import Any

from gnuradio import gr, sale
from gnuradio.sale.messages import Pmt, read_entries
from gnuradio.sale.runtime.running import StatisticsTap, run_flowgraph

from sale_mac.errors import SaleError

# The statistics that make a `Decision`, in its order.
_DECISION = ("map", "degree", "parent", "declaring", "rim", "role")


def run_node(address: int, supervisor: socket.socket, options: dict[str, Any]) -> None:
    """Send the supervisor each frame's decision, until it closes its end or dies."""
    done = threading.Event()

    def report(statistics: Pmt) -> None:
        with contextlib.suppress(ConnectionError):
            supervisor.sendall(json.dumps(read_entries(statistics, _DECISION)).encode() + b"\n")

    def outlive_supervisor() -> None:
        with contextlib.suppress(ConnectionError):
            supervisor.recv(1)
        done.set()

    mac = sale.sale_mac(address, epoch=options["epoch"], **options["mac"])
    tap = StatisticsTap(report)
    flowgraph = gr.top_block(f"SALE node {address}")
    if options["air"]:
        phy = sale.air_interface(address, **options["air"])
        samp_rate = options["air"]["samp_rate"]
        link = sale.zmq_iq_link(address, samp_rate=samp_rate, endpoint=options["endpoint"])
        flowgraph.connect(link, phy)
        flowgraph.msg_connect(phy, "bursts", link, "tx")
    else:
        phy = link = sale.zmq_link(address, endpoint=options["endpoint"])
    flowgraph.msg_connect(mac, "phy_out", phy, "tx")
    flowgraph.msg_connect(phy, "rx", mac, "phy_in")
    flowgraph.msg_connect(mac, "stats", tap, "stats")
    threading.Thread(target=outlive_supervisor, daemon=True).start()
    run_flowgraph(flowgraph, [mac, phy, link, tap], done)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--id", type=int, required=True)
    parser.add_argument("--descriptor", type=int, required=True)
    parser.add_argument("--options", type=json.loads, required=True)
    arguments = parser.parse_args()
    try:
        run_node(arguments.id, socket.socket(fileno=arguments.descriptor), arguments.options)
    except SaleError as error:
        sys.exit(f"node {arguments.id}: {error}")


if __name__ == "__main__":
    main()
