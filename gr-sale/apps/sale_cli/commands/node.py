from dataclasses import asdict
from typing import Any

import click
from gnuradio.sale.node_settings import NodeSettings

from sale_cli.options import curve_option, frame_slots_option, json_option, require_gnuradio
from sale_cli.printing import print_json, print_table
from sale_mac.policies import POLICIES
from sale_mac.version import __version__

SUMMARY_FORMAT = 1


@click.command()
@click.option("--id", "address", type=int, required=True, metavar="N", help="From 0 to 65534.")
@click.option("--radio", type=click.Choice(["zmq"]), required=True)
@click.option("--args", metavar="TEXT", help="For zmq, the channel's endpoint.")
@click.option("--frames", type=int, metavar="N", help="Frames to run.  [default: until stopped]")
@frame_slots_option
@click.option("--seed", type=int, metavar="N", help="For the slot draws.  [default: random]")
@click.option("--policy", default=NodeSettings.policy, type=click.Choice(list(POLICIES)))
@click.option(
    "--start-map",
    default=NodeSettings.start_map,
    metavar="Q",
    help="The first MAP, which the fixed policy keeps.",
)
@click.option(
    "--network", default=NodeSettings.network, metavar="N", help="Other networks are ignored."
)
@click.option("--key-file", metavar="FILE", help="Sign and check every packet with this secret.")
@curve_option
@json_option
def command(as_json: bool, **options: Any) -> None:
    """Run one node."""
    settings = NodeSettings(**options)
    require_gnuradio()
    from gnuradio.sale.node_flowgraph import NodeFlowgraph

    flowgraph = NodeFlowgraph(settings)
    try:
        flowgraph.run_until_done()
    finally:
        if flowgraph.statistics:
            _print_result(settings, flowgraph.statistics, as_json)


def _print_result(settings: NodeSettings, node: dict[str, Any], as_json: bool) -> None:
    if as_json:
        opening = {"format": SUMMARY_FORMAT, "version": __version__, "config": asdict(settings)}
        print_json(opening | {"frames": node["frame"], "nodes": [node]})
        return
    cells = [node[key] for key in ("id", "frame", "role", "parent", "degree")]
    print_table(
        ["node", "frame", "role", "parent", "degree", "MAP", "RIM"],
        [[*cells, f"{node['map']:.4f}", f"{node['rim']:.2f}"]],
    )
