from collections.abc import Sequence
from typing import Any

import click

from sale_cli.chosen_policies import try_policies, under_each_policy
from sale_cli.options.declared import options_of
from sale_cli.options.policies import one_policy_options
from sale_cli.options.shared import json_option
from sale_cli.output.printing import print_json
from sale_cli.output.progress import progress_bar
from sale_mac.errors import SaleError, check_range
from sale_mac.version import __version__
from sale_sim.engine.settings import RunSettings
from sale_sim.sweep.workers import local_workers
from sale_sim.verify.checks import Check
from sale_sim.verify.plan import FULL_GRAPHS, PARTS, carry_out, plan

_REPORT_FORMAT = 1
_VERDICTS = {True: "ok", False: "MISS", None: "-"}
_LINE = "  {:<42}{:>14}{:>15}{:>11}  {}"


@click.command()
@click.option("--full", is_flag=True, help=f"Use {FULL_GRAPHS} random graphs for each row.")
@click.option(
    "--only",
    "parts",
    multiple=True,
    type=click.Choice(PARTS),
    help="Repeatable. Check just this part.",
)
@options_of(RunSettings, "gain_scale", "set_point", help="Detune, to see checks fail.")
@one_policy_options
@click.option("--jobs", type=int, metavar="N", help="Processes.  [default: one per core]")
@json_option
def command(
    full: bool,
    parts: Sequence[str],
    gain_scale: float,
    set_point: float,
    policy: str,
    policy_options: dict[str, Any],
    jobs: int | None,
    as_json: bool,
) -> None:
    """Check this implementation against the paper's numbers.

    With --policy, a variant of your own takes the place of SALE. The exit status is 1 if any
    figure misses its tolerance.
    """
    check_range("--gain-scale", gain_scale, 0.01, 20)  # The checks scale it by five again.
    parts = parts or PARTS
    common = RunSettings(gain_scale=gain_scale, set_point=set_point, policy_options=policy_options)
    [settings] = under_each_policy(common, [policy])
    cases = plan(settings, parts, full)
    try_policies([settings], address=1)
    runs = sum(len(case.runs) for case in cases)
    with local_workers(jobs) as workers, progress_bar("Runs", runs) as advance:
        results = dict(carry_out(cases, workers, advance))
    verdicts = [check.passed for checks in results.values() for check in checks]
    passed, missed = verdicts.count(True), verdicts.count(False)
    if as_json:
        config = {"full": full, "parts": parts, "gain_scale": gain_scale, "set_point": set_point}
        config |= {"policy": policy, "policy_options": policy_options}
        rows = [
            {"case": title, **check._asdict()}
            for title, checks in results.items()
            for check in checks
        ]
        print_json(
            {
                "format": _REPORT_FORMAT,
                "version": __version__,
                "config": config,
                "passed": not missed,
                "checks": rows,
            }
        )
    else:
        _print_results(results)
        click.echo(f"\n{passed} passed, {missed} missed, {verdicts.count(None)} only shown")
    if missed:
        raise SaleError(f"{missed} of {passed + missed} checks missed")


def _print_results(results: dict[str, list[Check]]) -> None:
    click.echo(_LINE.format("", "paper", "ours", "tolerance", "verdict"))
    for title, checks in results.items():
        click.echo(title)
        for figure, paper, ours, tolerance, passed in checks:
            click.echo(
                _LINE.format(figure, _text(paper), _text(ours), tolerance, _VERDICTS[passed])
            )


def _text(value: float | str | None) -> str:
    if value is None:
        return "never"
    return value if isinstance(value, str) else f"{value:.4g}"
