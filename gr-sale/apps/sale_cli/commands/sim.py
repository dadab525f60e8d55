from typing import Any

import click

from sale_cli.options.declared import options_of
from sale_cli.options.load import load_options, take_load
from sale_cli.options.run import run_options
from sale_cli.options.topology import topology_argument
from sale_cli.output.printing import print_summary
from sale_cli.output.traffic_table import print_traffic
from sale_cli.runs import NetworkRun
from sale_sim.engine.header_network import HeaderNetwork
from sale_sim.engine.settings import RunSettings
from sale_sim.load import LoadedNetwork


@click.command()
@topology_argument
@run_options
@options_of(RunSettings, "fec", "perfect_exchange")
@load_options
def command(as_json: bool, **options: Any) -> None:
    """Run a network in software, with no GNU Radio.

    TOPOLOGY is a file, nine-users or ten-users.
    """
    load = take_load(options)
    job = NetworkRun(**options)
    if load is None:
        print_summary(job.run(HeaderNetwork(job.world, job.settings)), as_json)
        return
    job.config["load"] = vars(load)
    network = LoadedNetwork(job.world, job.settings, load)
    summary = network.report(job.run(network))
    print_summary(summary, as_json)
    if not as_json:
        print_traffic(summary)
