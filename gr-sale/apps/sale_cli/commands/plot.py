from collections.abc import Callable, Sequence
from typing import Any

import click
import networkx as nx

from sale_cli.chosen_policies import try_policies, under_each_policy
from sale_cli.options.declared import options_of
from sale_cli.options.plot import (
    loads_options,
    output_option,
    simulation_options,
    take_loads,
)
from sale_cli.options.policies import one_policy_options, policies_options
from sale_cli.options.topology import pop_reading_options, reading_options, topology_argument
from sale_cli.output.progress import progress_bar
from sale_sim import simulate
from sale_sim.engine.settings import RunSettings
from sale_sim.topology import load_topology
from sale_sim.trace import read_trace


def _save(draw: Callable[[], Any], output: str, *inputs: str | None) -> None:
    from sale_sim.plot.style import save

    save(draw, output, inputs)
    click.echo(f"Wrote {click.format_filename(output)}")


def _runs(graph: nx.Graph, policies: Sequence[str], options: dict[str, Any]) -> list[RunSettings]:
    runs = under_each_policy(RunSettings(**options), policies)
    try_policies(runs, min(graph))
    return runs


@click.group()
def command() -> None:
    """Draw a network, a trace, policies side by side, or one of the paper's figures."""


@command.command("graph")
@topology_argument
@click.option(
    "--trace", "trace_file", metavar="FILE", help="Take the trees from the end of this trace."
)
@one_policy_options
@simulation_options(frames=60)
@output_option("graph.png")
def plot_graph(
    graph: nx.Graph, source: str, trace_file: str | None, output: str, **options: Any
) -> None:
    """The graph, with the trees and leaders that SALE forms on it."""
    from sale_sim.plot.graph import as_heard, draw_graph, last_parents, lay_out

    def draw() -> Any:
        heard = as_heard(graph, RunSettings(**options))
        places = lay_out(heard)
        if trace_file:
            rows = read_trace(trace_file).rows
        else:
            with progress_bar("Frames", options["frames"]) as advance:
                rows = simulate(graph, on_frame=lambda _: advance(), **options)["nodes"]
        return draw_graph(heard, last_parents(rows, graph), places)

    _save(draw, output, source, trace_file, options["noise_trace"])


@command.command("links")
@click.argument("source", metavar="TOPOLOGY")
@reading_options
@click.option("--air", default="sinr", type=click.Choice(["sinr"]), hidden=True)
@options_of(RunSettings, "noise_dbm", "noise_trace", "path_loss", "shadowing_db", "fec")
@options_of(RunSettings, "packet_bytes", "seed")
@output_option("links.png")
def plot_links(source: str, output: str, **options: Any) -> None:
    """Each link's power and delivery, from a link table or from positions."""
    from sale_sim.plot.links import draw_links

    graph = load_topology(source, **pop_reading_options(options))
    settings = RunSettings(**options)
    _save(lambda: draw_links(graph, settings), output, source, settings.noise_trace)


@command.command("trace")
@click.argument("trace_files", metavar="TRACE...", nargs=-1, required=True)
@click.option(
    "--node",
    "nodes",
    type=int,
    multiple=True,
    metavar="ID",
    help="Repeatable.  [default: the ten lowest IDs]",
)
@output_option("trace.png")
def plot_trace(trace_files: Sequence[str], nodes: Sequence[int], output: str) -> None:
    """RIM, MAP and throughput over time.

    A TRACE comes from sim, loopback, node or monitor. Up to four are laid over each other.
    """
    from sale_sim.plot.traces import draw_traces

    _save(lambda: draw_traces(trace_files, nodes), output, *trace_files)


@command.command("gains")
@click.argument("source", metavar="[TOPOLOGY]", default="ten-users")
@reading_options
@one_policy_options
@simulation_options(frames=150)
@output_option("gains.png")
def plot_gains(source: str, policy: str, output: str, **options: Any) -> None:
    """A leader's RIM with the PI gains divided by 5, as given, and times 5."""
    from sale_sim.plot.experiments import GAIN_SCALES, draw_gains

    graph = load_topology(source, **pop_reading_options(options))
    [settings] = _runs(graph, [policy], options)

    def draw() -> Any:
        with progress_bar("Frames", len(GAIN_SCALES) * settings.frames) as advance:
            return draw_gains(graph, settings, advance)

    _save(draw, output, source, settings.noise_trace)


@command.command("region")
@output_option("region.png")
def plot_region(output: str) -> None:
    """The feasible rates of three users in a line."""
    from sale_sim.plot.experiments import draw_region

    _save(draw_region, output)


@command.command("policies")
@topology_argument
@policies_options("sale", "proportional-fair", "heuristic", "fixed")
@simulation_options(frames=2000)
@output_option("policies.png")
def plot_policies(
    graph: nx.Graph, source: str, policies: Sequence[str], output: str, **options: Any
) -> None:
    """Policies side by side on one topology.

    With --air sinr they are compared by link throughput, with the best fixed MAP beside them.
    """
    from sale_sim.plot.air import draw_policies_on_air
    from sale_sim.plot.experiments import draw_policies
    from sale_sim.plot.fixed_maps import MOST_RUNS

    runs, on_air = _runs(graph, policies, options), options["air"] == "sinr"

    def draw() -> Any:
        with progress_bar("Frames", (len(runs) + on_air * MOST_RUNS) * runs[0].frames) as advance:
            if on_air:
                return draw_policies_on_air(graph, runs, lambda _: advance())
            return draw_policies(graph, runs, advance)

    _save(draw, output, source, options["noise_trace"])


@command.command("load")
@topology_argument
@policies_options("sale", "sale-demand")
@loads_options
@simulation_options(frames=100)
@options_of(RunSettings, "loss", "start_map", "queue_limit")
@output_option("load.png")
def plot_load(
    graph: nx.Graph, source: str, policies: Sequence[str], output: str, **options: Any
) -> None:
    """Goodput and delay against offered load, for policies side by side."""
    from sale_sim.plot.load import draw_load

    loads = take_loads(options)
    runs = _runs(graph, policies, options)

    def draw() -> Any:
        with progress_bar("Frames", len(runs) * len(loads) * runs[0].frames) as advance:
            return draw_load(graph, runs, loads, lambda _: advance())

    _save(draw, output, source, options["noise_trace"])
