from collections.abc import Callable, Sequence
from typing import Any

import click
import networkx as nx

from sale_cli.options.declared import Command, group_options, options_of
from sale_cli.options.topology import pop_reading_options, reading_options, topology_argument
from sale_cli.output.progress import progress_bar
from sale_mac.policies import POLICIES
from sale_sim import simulate
from sale_sim.engine.settings import RunSettings
from sale_sim.topology import load_topology
from sale_sim.trace import read_trace

_COMPARED = ("sale", "proportional-fair", "heuristic", "fixed")


def _output_option(default: str) -> Callable[[Command], Command]:
    return click.option(
        "-o", "--output", default=default, metavar="FILE", help="A .png, .svg or .pdf file."
    )


def _run_options(frames: int) -> Callable[[Command], Command]:
    return group_options(
        options_of(RunSettings, "frames", default=frames, help="Frames to simulate."),
        options_of(RunSettings, "frame_slots", "seed"),
    )


def _save(draw: Callable[[], Any], output: str, *inputs: str | None) -> None:
    from sale_sim.plot.style import save

    save(draw, output, inputs)
    click.echo(f"Wrote {click.format_filename(output)}")


@click.group()
def command() -> None:
    """Draw a network, a trace, or one of the paper's figures."""


@command.command("graph")
@topology_argument
@click.option(
    "--trace", "trace_file", metavar="FILE", help="Take the trees from the end of this trace."
)
@_run_options(frames=60)
@_output_option("graph.png")
def plot_graph(
    graph: nx.Graph, source: str, trace_file: str | None, output: str, **options: Any
) -> None:
    """The graph, with the trees and leaders that SALE forms on it."""
    from sale_sim.plot.graph import draw_graph, last_parents, lay_out

    def draw() -> Any:
        places = lay_out(graph)
        if trace_file:
            rows = read_trace(trace_file).rows
        else:
            with progress_bar("Frames", options["frames"]) as advance:
                rows = simulate(graph, on_frame=lambda _: advance(), **options)["nodes"]
        return draw_graph(graph, last_parents(rows, graph), places)

    _save(draw, output, source, trace_file)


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
@_output_option("trace.png")
def plot_trace(trace_files: Sequence[str], nodes: Sequence[int], output: str) -> None:
    """RIM, MAP and throughput over time.

    A TRACE comes from sim, loopback, node or monitor. Up to four are laid over each other.
    """
    from sale_sim.plot.traces import draw_traces

    _save(lambda: draw_traces(trace_files, nodes), output, *trace_files)


@command.command("gains")
@click.argument("source", metavar="[TOPOLOGY]", default="ten-users")
@reading_options
@click.option("--policy", default="sale", type=click.Choice(["sale", "sale-as-printed"]))
@_run_options(frames=150)
@_output_option("gains.png")
def plot_gains(source: str, output: str, **options: Any) -> None:
    """A leader's RIM with the PI gains divided by 5, as given, and times 5."""
    from sale_sim.plot.experiments import GAIN_SCALES, draw_gains

    graph = load_topology(source, **pop_reading_options(options))
    settings = RunSettings(**options)

    def draw() -> Any:
        with progress_bar("Frames", len(GAIN_SCALES) * settings.frames) as advance:
            return draw_gains(graph, settings, advance)

    _save(draw, output, source)


@command.command("region")
@_output_option("region.png")
def plot_region(output: str) -> None:
    """The feasible rates of three users in a line."""
    from sale_sim.plot.experiments import draw_region

    _save(draw_region, output)


@command.command("policies")
@topology_argument
@click.option(
    "--policy",
    "policies",
    multiple=True,
    default=_COMPARED,
    type=click.Choice(list(POLICIES)),
    help="Repeatable.",
)
@_run_options(frames=2000)
@_output_option("policies.png")
def plot_policies(
    graph: nx.Graph, source: str, policies: Sequence[str], output: str, **options: Any
) -> None:
    """Policies side by side on one topology."""
    from sale_sim.plot.experiments import draw_policies

    runs = [RunSettings(policy=policy, **options) for policy in dict.fromkeys(policies)]

    def draw() -> Any:
        with progress_bar("Frames", len(runs) * options["frames"]) as advance:
            return draw_policies(graph, runs, advance)

    _save(draw, output, source)
