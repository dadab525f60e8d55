import click

from sale_cli.install.companion import find_flowgraph, open_companion
from sale_cli.install.diagnosis import require_gnuradio


@click.command()
@click.argument("flowgraphs", nargs=-1, metavar="[FLOWGRAPH]...")
def command(flowgraphs: tuple[str, ...]) -> None:
    """Open GNU Radio Companion with the SALE blocks.

    A FLOWGRAPH is a .grc file or the name of an example, such as network, zmq_node, modular_node,
    usrp_node or hackrf_node. With none, it opens network.
    """
    require_gnuradio()
    open_companion([find_flowgraph(name) for name in flowgraphs or ["network"]])
