"""What `sale experiment` and `sale report` print at their end."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from sale_cli.output.printing import print_json, print_table, printable
from sale_mac.errors import SaleError
from sale_mac.version import __version__
from sale_sim.report.page import show
from sale_sim.report.tables import TABLE_FORMAT, variant_figures
from sale_sim.report.trust import absent_runs, problems, status
from sale_sim.report.variants import HEADLINE, Variant
from sale_sim.report.writing import PAGE

_HEADINGS = (
    "variant",
    "runs",
    "goodput (kbit/s)",
    "median delay (ms)",
    "95% delay (ms)",
    "fairness",
)


def print_comparison(folder: Path, variants: Sequence[Variant], as_json: bool) -> None:
    """Ends with an error if a run failed, since the result is then not whole."""
    runs = [run for variant in variants for run in variant.runs]
    for run in runs:
        if found := problems(run):
            click.echo(printable(f"{run.script.title}: {status(run)}. {' '.join(found)}"), err=True)
    if absent := absent_runs(runs):
        click.echo(absent, err=True)
    if as_json:
        rows: list[dict[str, Any]] = [
            {"variant": each.script.variant, **variant_figures(each)} for each in variants
        ]
        print_json({"format": TABLE_FORMAT, "version": __version__, "variants": rows})
    else:
        print_table(
            _HEADINGS,
            (
                [each.label, len(each.measures), *(show(x, each.mean(x)) for x in HEADLINE)]
                for each in variants
            ),
        )
        click.echo(f"\nThe report is {click.format_filename(folder / PAGE)}")
    if failed := sum(not run.is_whole for run in runs):
        raise SaleError(f"{failed} of {len(runs)} runs failed, and the report leaves them out")
