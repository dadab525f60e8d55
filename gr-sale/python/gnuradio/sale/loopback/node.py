"""One node of a loopback run. The supervisor starts it; `sale node` is the one for people."""

import argparse
import contextlib
import json
import socket
import sys
import threading
from typing import Any

from gnuradio.sale.node.flowgraph import NodeFlowgraph, Statistics
from gnuradio.sale.node.settings import NodeSettings

from sale_mac.errors import SaleError

# The statistics that make a `Decision`, in its order.
_DECISION = ("map", "degree", "parent", "declaring", "rim", "role")
_LINKS = ("link_sources", "link_packets")


def run_node(address: int, supervisor: socket.socket, options: dict[str, Any]) -> None:
    """Send the supervisor each frame's decision, until it closes its end or dies."""
    flowgraph = NodeFlowgraph(NodeSettings.from_options({**options, "address": address}))

    def report(decision: Statistics) -> None:
        with contextlib.suppress(ConnectionError):
            supervisor.sendall(json.dumps(list(decision.values())).encode() + b"\n")

    def outlive_supervisor() -> None:
        with contextlib.suppress(ConnectionError):
            supervisor.recv(1)
        flowgraph.done.set()

    # Only a node knows what its modem decoded.
    flowgraph.observe(report, _DECISION + (_LINKS if options["phy"] == "iq" else ()))
    threading.Thread(target=outlive_supervisor, daemon=True).start()
    flowgraph.run_until_done()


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
