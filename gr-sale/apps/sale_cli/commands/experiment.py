from contextlib import closing
from pathlib import Path

import click

from sale_cli.experiments.folder import RunFolder, with_fingerprints
from sale_cli.experiments.hosts import HostAccess, access_to, check_versions, under_plain_name
from sale_cli.experiments.plan import plan_runs
from sale_cli.experiments.running import (
    note_idle_variants,
    run_on_hosts,
    run_simulated,
    try_variants,
)
from sale_cli.options.node import NODE_PARAMETERS
from sale_cli.options.shared import json_option
from sale_cli.options.testbed_file import load_testbed
from sale_cli.options.workers import open_workers, worker_options
from sale_cli.signals import exit_on_hang_up
from sale_mac.errors import InputError
from sale_sim.experiment.script import PLACES

_MAX_NODES_HERE = 64


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="For the logs and the report.",
)
@click.option(
    "--on",
    type=click.Choice(PLACES),
    default="hosts",
    help="The file's hosts and radios, flowgraphs here with no radios, or the simulator.",
)
@click.option(
    "--ssh-config",
    type=click.Path(exists=True, dir_okay=False),
    metavar="FILE",
    help="For ssh, in place of ~/.ssh/config.",
)
@worker_options
@json_option
def command(
    file: Path,
    output: Path,
    on: str,
    ssh_config: str | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Run an experiment on a whole testbed, and make its report.

    FILE is a testbed file with an [experiment] table and flows. Finished runs are kept, so the
    same command resumes after an interruption.
    """
    # They need matplotlib, which sale --help does not.
    from sale_cli.output.comparison import print_comparison
    from sale_sim.report.writing import check_folder, write_report

    if on != "sim" and (scheduler or jobs is not None):
        raise InputError("--jobs and --scheduler need --on sim")
    workers = open_workers(jobs, scheduler)
    testbed = load_testbed(file, NODE_PARAMETERS)
    runs = plan_runs(testbed, on)
    policies = try_variants(runs, file)
    note_idle_variants(runs)
    ssh_config = click.get_current_context().with_resource(under_plain_name(ssh_config))
    accesses = {
        node: access_to(testbed, node, runs[0].settings.command, ssh_config)
        if on == "hosts"
        else HostAccess()
        for node in sorted({node for run in runs for node in run.script.nodes})
    }
    if on != "sim" and sum(each.host is None for each in accesses.values()) > _MAX_NODES_HERE:
        raise InputError(f"at most {_MAX_NODES_HERE} nodes can run on this computer; try --on sim")
    check_folder(output)
    exit_on_hang_up()
    with closing(RunFolder(output)) as folder:
        left = folder.left_to_do(with_fingerprints(runs))
        if len(left) < len(runs):
            click.echo(
                f"{len(runs) - len(left)} of {len(runs)} runs are finished already", err=True
            )
        if left and on == "sim":
            with workers as opened:
                run_simulated(left, folder, opened)
        elif left:
            check_versions(accesses)
            run_on_hosts(left, folder, accesses, file)
        variants = write_report(output, policies)
    print_comparison(output, variants, as_json)
