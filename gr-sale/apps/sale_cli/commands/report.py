from collections.abc import Sequence
from pathlib import Path

import click

from sale_cli.options.shared import json_option


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--policy",
    "policies",
    multiple=True,
    metavar="POLICY",
    help="Repeatable. A policy of your own that the simulator may run for its prediction.",
)
@click.option("--predict-all", is_flag=True, help="Predict every variant, however long it takes.")
@json_option
def command(folder: Path, policies: Sequence[str], predict_all: bool, as_json: bool) -> None:
    """Make an experiment's report from its logs.

    They may have any names, anywhere below FOLDER. The page, figures and tables go into FOLDER.
    """
    # They need matplotlib, which sale --help does not.
    from sale_cli.output.comparison import print_comparison
    from sale_sim.report.writing import write_report

    print_comparison(folder, write_report(folder, policies, predict_all), as_json)
