import signal
from contextlib import ExitStack, closing
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.radios.usrp.settings import plan_slots

from sale_cli.install.diagnosis import require_gnuradio
from sale_cli.options.host import take_host_settings
from sale_cli.options.node import NEEDS, node_options
from sale_cli.options.testbed_file import read_testbed
from sale_cli.output.node_report import Progress, describe_slots, print_result
from sale_mac.errors import InputError
from sale_mac.health import Condition
from sale_sim.formats.files import check_output
from sale_sim.trace import TraceWriter


@click.command()
@click.option(
    "--config",
    "testbed",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A testbed's TOML file, with any of the options below. Flags override it.",
)
@node_options
@click.pass_context
def command(context: click.Context, /, testbed: Path | None, **options: Any) -> None:
    """Run one node, on a USRP, a HackRF or the ZMQ channel.

    For example: sale node --id 3 --radio usrp --freq 915e6
    """
    flags = {
        name: value
        for name, value in options.items()
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE
    }
    if testbed:
        known = [option for option in context.command.params if option.name in options]
        options |= read_testbed(testbed, known, options["address"]) | flags
    as_json, trace_file = options.pop("as_json"), options.pop("trace_file")
    for name, flag in (("address", "--id"), ("radio", "--radio")):
        if options[name] is None:
            raise click.UsageError(f"Missing option '{flag}'.")
    settings = NodeSettings(host=take_host_settings(options), **options)
    _warn_of_unused(context, flags, settings)
    _check_outputs(trace_file, settings, testbed)
    _run(settings, trace_file, as_json)


def _warn_of_unused(context: click.Context, flags: dict[str, Any], settings: NodeSettings) -> None:
    radio = f"zmq --phy {settings.phy}" if settings.radio == "zmq" else settings.radio
    for option in context.command.params:
        if option.name in flags and radio not in NEEDS.get(option.name, [radio]):
            click.echo(f"{option.opts[0]} does nothing with --radio {radio}", err=True)


def _check_outputs(trace_file: str | None, settings: NodeSettings, testbed: Path | None) -> None:
    outputs = [Path(path) for path in (trace_file, settings.host.pcap) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--trace and --pcap need separate files")
    for path in outputs:
        check_output(path, [testbed, settings.key_file, settings.curve_key_file])


def _run(settings: NodeSettings, trace_file: str | None, as_json: bool) -> None:
    plan = plan_slots(settings)
    require_gnuradio()
    from gnuradio.sale.node.flowgraph import NodeFlowgraph, as_run

    # A dropped ssh session must switch the transmitter off as SIGTERM does, unless under nohup.
    if signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
        signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGTERM))
    settings = as_run(settings)
    flowgraph = NodeFlowgraph(settings, plan)
    config = asdict(settings) | {"frame_slots": plan.frame_slots, "packet_bytes": plan.packet_bytes}
    if settings.is_on_samples:
        config |= {"slot_time_s": plan.slot_time_s, "lead_time_s": plan.lead_time_s}
        config |= plan.radio_options()
    with ExitStack() as stack:
        if trace_file:
            trace = stack.enter_context(closing(TraceWriter(trace_file, config)))
            flowgraph.observers.append(partial(_record, trace))
        if settings.radio != "zmq":
            click.echo(describe_slots(settings, plan), err=True)
        flowgraph.observers.append(Progress().show)
        try:
            flowgraph.run_until_done()
        finally:
            if flowgraph.statistics:
                print_result(config, flowgraph.statistics, as_json)


def _record(trace: TraceWriter, statistics: dict[str, Any]) -> None:
    # The news that the channel has gone repeats the last frame.
    if statistics["condition"] != Condition.NO_CHANNEL:
        trace.write([statistics])
