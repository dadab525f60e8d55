from typing import Any

import click

from sale_cli.options import require_gnuradio
from sale_cli.printing import print_summary
from sale_cli.run_options import run_options
from sale_cli.runs import NetworkRun
from sale_cli.topology_options import topology_argument


@click.command()
@topology_argument
@run_options
def command(as_json: bool, **options: Any) -> None:
    """Run a GNU Radio flowgraph for each node, over the ZMQ channel.

    TOPOLOGY is a file, nine-users or ten-users.
    """
    job = NetworkRun(**options)
    require_gnuradio()
    from gnuradio.sale.loopback.network import loopback_network

    with loopback_network(job.world, job.settings) as network:
        summary = job.run(network)
    print_summary(summary, as_json)
