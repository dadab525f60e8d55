import math
import time
from contextlib import ExitStack, closing

import click
from rich.console import Console, Group
from rich.live import Live

from gnuradio.sale.monitor.link_file import LinkFile
from gnuradio.sale.monitor.listener import Listener
from gnuradio.sale.monitor.reports import DEFAULT_MONITOR
from gnuradio.sale.monitor.roster import DEFAULT_QUIET_AFTER_S, Roster
from gnuradio.sale.net.sockets import Access

from sale_cli.options.declared import options_of
from sale_cli.options.shared import json_option
from sale_cli.output.monitor_table import links_table, monitor_table
from sale_cli.output.printing import print_json
from sale_cli.signals import exit_on_hang_up
from sale_mac.errors import check_range
from sale_mac.version import __version__
from sale_sim.engine.run import SUMMARY_FORMAT
from sale_sim.trace import TraceWriter

_REDRAW_EVERY_S = 0.5


@click.command()
@click.option("--bind", default=DEFAULT_MONITOR, metavar="ENDPOINT", help="Where nodes connect.")
@click.option("--trace", "trace_file", metavar="FILE", help="Record a trace for `sale plot`.")
@click.option(
    "--links",
    "links_file",
    metavar="FILE",
    help="At the end, write the measured links as a table for `sale sim --air sinr`.",
)
@click.option(
    "--duration",
    "duration_s",
    type=float,
    metavar="SECONDS",
    help="How long to run.  [default: until stopped]",
)
@click.option(
    "--quiet-after",
    "quiet_after_s",
    default=DEFAULT_QUIET_AFTER_S,
    metavar="SECONDS",
    help="Mark a node that has not reported for this long.",
)
@options_of(Access)
@json_option
def command(
    bind: str,
    trace_file: str | None,
    links_file: str | None,
    duration_s: float | None,
    quiet_after_s: float,
    curve_key_file: str | None,
    insecure: bool,
    as_json: bool,
) -> None:
    """Show a live table of the nodes that run with --monitor."""
    check_range("--duration", duration_s or 0, 0, 1e9)
    check_range("--quiet-after", quiet_after_s, 0, 1e9)
    links = LinkFile(links_file, inputs=[curve_key_file, trace_file]) if links_file else None
    roster = Roster(quiet_after_s)
    console = Console()
    with ExitStack() as stack:
        listener = Listener(bind, roster, Access(curve_key_file, insecure))
        stack.enter_context(closing(listener))
        config = {"monitor": listener.endpoint}
        trace = None
        if trace_file:
            trace = TraceWriter(trace_file, config, inputs=[curve_key_file], timed=True)
            stack.enter_context(closing(trace))

        def table(most_rows: int | None = None) -> Group:
            nodes = roster.rows(time.monotonic())[:most_rows]
            states = monitor_table(nodes, listener.endpoint, roster.ignored)
            heard = links_table(nodes)
            return Group(states, "", heard) if heard else Group(states)

        @stack.callback  # Ctrl-C is the usual way out, and it should still leave the result.
        def print_result() -> None:
            if as_json:
                opening = {"format": SUMMARY_FORMAT, "version": __version__, "config": config}
                nodes = roster.rows(time.monotonic())
                print_json(opening | {"ignored": roster.ignored, "nodes": nodes})
            else:
                console.print(table())

        if links:
            exit_on_hang_up()
            stack.callback(lambda: links.write(roster.rows(time.monotonic())))
        live = None
        if console.is_terminal and not as_json:
            live = stack.enter_context(Live(console=console, auto_refresh=False, transient=True))
        end_s = math.inf if duration_s is None else time.monotonic() + duration_s
        while time.monotonic() < end_s:
            if live:
                live.update(table(console.height), refresh=True)
            for row in listener.rows_until(min(end_s, time.monotonic() + _REDRAW_EVERY_S)):
                if trace:
                    trace.write([row])
