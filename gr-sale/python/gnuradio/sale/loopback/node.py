"""One node of a loopback run. The supervisor starts it; `sale node` is the one for people."""

import argparse
import contextlib
import json
import logging
import socket
import sys
import threading
from typing import Any

from gnuradio.sale.node.flowgraph import NodeFlowgraph
from gnuradio.sale.node.scheduling import patient_threads
from gnuradio.sale.node.settings import NodeSettings

from sale_mac.errors import SaleError
from sale_mac.node import Node

_LINKS = ("link_sources", "link_packets")


def _tell(supervisor: socket.socket, news: object) -> None:
    with contextlib.suppress(ConnectionError):
        supervisor.sendall(json.dumps(news).encode() + b"\n")


def run_node(address: int, supervisor: socket.socket, options: dict[str, Any]) -> None:
    """Send the supervisor each frame's decision, until it closes its end or dies."""
    flowgraph = NodeFlowgraph(NodeSettings.from_options({**options, "address": address}))

    def report(node: Node) -> None:
        # Only a node knows what its modem decoded.
        counts = node.statistics() if options["phy"] == "iq" else {}
        _tell(supervisor, [node.decision, *(counts.get(key, []) for key in _LINKS)])

    def outlive_supervisor() -> None:
        with contextlib.suppress(ConnectionError):
            supervisor.recv(1)
        flowgraph.done.set()

    flowgraph.mac.after_frame = report
    threading.Thread(target=outlive_supervisor, daemon=True).start()
    with patient_threads():  # In lock step, no thread has a deadline.
        flowgraph.run_until_done()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--id", type=int, required=True)
    parser.add_argument("--descriptor", type=int, required=True)
    parser.add_argument("--options", type=json.loads, required=True)
    arguments = parser.parse_args()
    supervisor = socket.socket(fileno=arguments.descriptor)
    # Every node may meet the same error, and the supervisor tells it once. A bug keeps its trace.
    logging.getLogger("gnuradio.sale").addFilter(
        lambda record: record.levelno < logging.ERROR or bool(record.exc_info)
    )
    try:
        run_node(arguments.id, supervisor, arguments.options)
    except SaleError as error:
        _tell(supervisor, {"error": str(error)})
        sys.exit(1)


if __name__ == "__main__":
    main()
