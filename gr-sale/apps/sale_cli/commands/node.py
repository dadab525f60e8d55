from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

import click

from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.radios.radio import Device

from sale_cli.chosen_policies import under_each_policy
from sale_cli.experiments.agent import serve_launcher
from sale_cli.install.diagnosis import require_gnuradio
from sale_cli.options.node import NODE_PARAMETERS, node_options, warn_of_unused
from sale_cli.options.shared import given_flags
from sale_cli.options.testbed_file import load_testbed, overridden
from sale_cli.output.node_report import Progress, describe_slots, print_result
from sale_cli.output.printing import keep_stdout_for_json, say
from sale_cli.signals import exit_on_hang_up
from sale_mac.errors import InputError
from sale_mac.health import Condition
from sale_sim.formats.files import AnyPath, check_output
from sale_sim.trace import TraceWriter
from sale_sim.user_policies import load_policy


@click.command()
@click.option(
    "--config",
    "testbed",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A testbed's TOML file, with any of the options below. Flags override it.",
)
@click.option(
    "--run",
    "run_number",
    type=int,
    metavar="N",
    help="Of the experiment in --config, take part only in this run.  [default: in each]",
)
@click.option("--launched", is_flag=True, hidden=True)
@node_options
def command(testbed: Path | None, run_number: int | None, launched: bool, **options: Any) -> None:
    """Run one node, on a USRP, a HackRF or the ZMQ channel.

    For example: sale node --id 3 --radio usrp --freq 915e6

    If the file of --config describes an experiment, the node runs its own part of that, and writes
    a log for sale report.
    """
    if launched:
        serve_launcher()
        return
    flags = {name: options[name] for name in given_flags() if name in options}
    file = load_testbed(testbed, NODE_PARAMETERS) if testbed else None
    if file:
        options |= overridden(file.values_for(options["address"]), flags)
        if options["as_json"]:
            keep_stdout_for_json()
    for name, flag in (("address", "--id"), ("radio", "--radio")):
        if options[name] is None:
            raise click.UsageError(f"Missing option '{flag}'.")
    if file and file.experiment_tables and "frames" in flags:
        click.echo("With --frames the node runs by itself, and makes no experiment's log", err=True)
    elif file and file.experiment_tables:
        # Only such a node plans the whole experiment, so no other waits for this to load.
        from sale_cli.experiments.batch import take_part_alone

        take_part_alone(file, options, flags, run_number)
        return
    if run_number is not None:
        raise InputError("--run needs a --config file with an [experiment] table")
    settings = NodeSettings.from_options(options)
    warn_of_unused(flags, settings.radio)
    [mac] = under_each_policy(settings.mac, [settings.mac.policy])
    _check_outputs(options["trace_file"], settings, [testbed, load_policy(mac.policy).file])
    _run(settings, options["trace_file"], options["as_json"])


def _check_outputs(
    trace_file: str | None, settings: NodeSettings, inputs: list[AnyPath | None]
) -> None:
    outputs = [Path(path) for path in (trace_file, settings.host.pcap) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--trace and --pcap need separate files")
    for path in outputs:
        check_output(path, [*inputs, settings.mac.key_file, settings.curve_key_file])


def _run(settings: NodeSettings, trace_file: str | None, as_json: bool) -> None:
    require_gnuradio()
    from gnuradio.sale.node.flowgraph import NodeFlowgraph

    exit_on_hang_up()
    flowgraph, config = NodeFlowgraph(settings), settings.as_config()
    with ExitStack() as stack:
        if trace_file:
            trace = stack.enter_context(closing(TraceWriter(trace_file, config, timed=True)))
            flowgraph.observe(partial(_record, trace))
        if isinstance(settings.radio, Device):
            say(describe_slots(settings, settings.radio))
        flowgraph.observe(Progress().show)
        try:
            flowgraph.run_until_done()
        finally:
            if statistics := flowgraph.statistics:
                print_result(config, statistics, as_json)


def _record(trace: TraceWriter, statistics: dict[str, Any]) -> None:
    # The news that the channel has gone repeats the last frame.
    if statistics["condition"] != Condition.NO_CHANNEL:
        trace.write([statistics])
