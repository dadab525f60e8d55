import itertools
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import click
import networkx as nx

from sale_cli.chosen_policies import try_policies, under_each_policy
from sale_cli.options.declared import options_of
from sale_cli.options.policies import policies_options
from sale_cli.options.shared import json_option
from sale_cli.options.topology import pop_reading_options, reading_options
from sale_cli.options.workers import open_workers, worker_options
from sale_cli.output.printing import print_json
from sale_cli.output.progress import progress_bar
from sale_mac.errors import InputError, check_range
from sale_mac.version import __version__
from sale_sim.engine.air_settings import SinrSettings
from sale_sim.engine.run import make_world
from sale_sim.engine.settings import RunSettings
from sale_sim.sweep.results import ResultsFile, Run, plan_runs
from sale_sim.sweep.runner import sweep
from sale_sim.topology import load_topology, random_graph

_MAX_RUNS = 1_000_000


@click.command()
@click.argument("sources", metavar="[TOPOLOGY]...", nargs=-1)
@click.option("-o", "--output", required=True, metavar="FILE", help="The CSV file to add rows to.")
@click.option(
    "--random",
    "random_sizes",
    multiple=True,
    metavar="USERS:AREA",
    help="Repeatable. The paper's random graphs of this size.",
)
@click.option("--graphs", default=1, metavar="N", help="Random graphs of each size.")
@click.option("--seeds", default=1, metavar="N", help="Run each graph with seeds 0 to N - 1.")
@policies_options("sale")
@options_of(
    RunSettings,
    "frames",
    "frame_slots",
    "loss",
    "start_map",
    "gain_scale",
    "set_point",
    "perfect_exchange",
)
@options_of(SinrSettings)
@options_of(
    RunSettings, "packet_bytes", help="SINR: the packet size, which sets the modem's curve."
)
@worker_options
@reading_options
@json_option
def command(
    sources: Sequence[str],
    output: str,
    random_sizes: Sequence[str],
    graphs: int,
    seeds: int,
    policies: Sequence[str],
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Simulate graphs x policies x seeds into a CSV file.

    Runs that the file already holds are skipped, so the same command resumes after an
    interruption.
    """
    if not sources and not random_sizes:
        raise InputError("name at least one TOPOLOGY, or --random USERS:AREA")
    unopened = open_workers(jobs, scheduler)
    reading = pop_reading_options(options)
    common = RunSettings(**options)
    check_range("--graphs", graphs, 1, _MAX_RUNS)
    check_range("--seeds", seeds, 1, _MAX_RUNS)
    loaded = {source: load_topology(source, **reading) for source in sources}
    if common.air == "sinr":  # What does not suit the air is refused before a file is made.
        for graph in loaded.values() or [random_graph(1, 1)]:
            make_world(graph, common)
    sizes = list(dict.fromkeys(map(_parse_size, random_sizes)))
    variants = under_each_policy(common, policies)
    address = min(map(min, loaded.values()), default=1)
    inputs = [*sources, common.noise_trace, *try_policies(variants, address)]
    total = (len(loaded) + len(sizes) * graphs) * len(variants) * seeds
    check_range("the number of runs", total, 1, _MAX_RUNS)

    with (
        unopened as workers,
        closing(ResultsFile(output, inputs, variants)) as results,
        progress_bar("Runs", total) as advance,
    ):

        def missing_runs() -> Iterator[Run]:
            for name, graph in itertools.chain(loaded.items(), _random_graphs(sizes, graphs)):
                grid = itertools.product(variants, range(seeds))
                settings = (replace(variant, seed=seed) for variant, seed in grid)
                for run in plan_runs(name, graph, settings):
                    if run.key in results.done:
                        advance()
                    else:
                        yield run

        added = 0
        for _ in sweep(missing_runs(), results, workers):
            added += 1
            advance()
    if as_json:
        print_json(
            {"format": results.format, "version": __version__, "runs": total, "added": added}
        )
    else:
        click.echo(
            f"{click.format_filename(output)}: {added} runs added, {total - added} already there"
        )


def _parse_size(text: str) -> tuple[int, float]:
    users, _, area = text.partition(":")
    try:
        size = int(users), float(area)
    except ValueError:
        raise InputError(f"--random takes USERS:AREA, such as 100:1000, not {text!r}") from None
    random_graph(*size)  # An impossible size is refused now, not hours into the sweep.
    return size


def _random_graphs(sizes: list[tuple[int, float]], count: int) -> Iterator[tuple[str, nx.Graph]]:
    for (users, area), seed in itertools.product(sizes, range(count)):
        yield f"random-{users}-{area:g}-{seed}", random_graph(users, area, seed)
