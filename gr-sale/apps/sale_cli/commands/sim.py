from typing import Any

import click

from sale_cli.printing import print_summary
from sale_cli.run_options import run_options
from sale_cli.runs import NetworkRun
from sale_cli.topology_options import topology_argument
from sale_sim.header_network import HeaderNetwork


@click.command()
@topology_argument
@run_options
@click.option(
    "--perfect-exchange", is_flag=True, help="Every node hears every neighbour in every frame."
)
def command(as_json: bool, **options: Any) -> None:
    """Run a network in software, with no GNU Radio.

    TOPOLOGY is a file, nine-users or ten-users.
    """
    job = NetworkRun(**options)
    print_summary(job.run(HeaderNetwork(job.world, job.settings)), as_json)
