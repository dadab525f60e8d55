"""Goes through the runs that are left, on hosts or in the simulator. A failure stops no other."""

from collections.abc import Sequence
from pathlib import Path

import click

from gnuradio.sale.node.settings import NodeSettings

from sale_cli.experiments.folder import RunFolder
from sale_cli.experiments.hosts import HostAccess
from sale_cli.experiments.launcher import Launcher, RunLost
from sale_cli.experiments.plan import PlannedRun
from sale_cli.experiments.station import node_config
from sale_cli.output.printing import printable, say
from sale_cli.output.progress import progress_bar
from sale_mac.errors import InputError, SaleError
from sale_mac.settings import SeededSettings
from sale_sim.engine.run import make_world
from sale_sim.experiment.script import Script
from sale_sim.experiment.simulation import SimulatedRun, try_to_simulate
from sale_sim.sweep.workers import Workers
from sale_sim.user_policies import load_policy


def try_variants(runs: Sequence[PlannedRun], file: Path) -> list[str]:
    """Make each policy and each air once, so that a mistake shows now. Returns the policies."""
    tried: dict[str, str] = {}
    for run in (each for each in runs if each.script.repeat == 1):
        subject = "'air' under [experiment]"
        try:
            make_world(run.graph, run.air)
            for address, options in run.first_options.items():
                settings = SeededSettings.among({k: v for k, v in options.items() if v is not None})
                subject = f"the 'policy' of node {address}"
                if (key := repr((settings.policy, settings.policy_options))) not in tried:
                    load_policy(settings.policy).make(address, settings)
                    tried[key] = str(settings.policy)
        except SaleError as error:
            raise InputError(f"{file}: {subject}: {error}") from None
    return list(dict.fromkeys(tried.values()))


def note_idle_variants(runs: Sequence[PlannedRun]) -> None:
    """With no radio a gain, say, has no effect. Its equal figures must not pass for a finding."""
    labels: dict[str, str] = {}
    for run in (each for each in runs if each.script.repeat == 1 and each.script.on != "hosts"):
        nodes = (NodeSettings.from_options(each) for each in run.first_options.values())
        macs = [(node.mac, node.seed, run.script.on == "local" and node.radio) for node in nodes]
        effect = repr((macs, run.air, *_what_is_imitated(run.script)))
        if (twin := labels.setdefault(effect, run.script.label)) != run.script.label:
            text = f"With --on {run.script.on}, {run.script.label} is the same as {twin}"
            click.echo(printable(text), err=True)
            return


def _what_is_imitated(script: Script) -> tuple[object, ...]:
    return script.timing, script.allowances, script.flows, script.setup


def run_simulated(runs: Sequence[PlannedRun], folder: RunFolder, workers: Workers) -> None:
    def job(run: PlannedRun) -> tuple[SimulatedRun]:
        settings = (NodeSettings.from_options(run.options(node)) for node in run.script.nodes)
        configs = {each.address: node_config(each) for each in settings}
        return (SimulatedRun(run.script, run.graph, run.air, configs),)

    with progress_bar("Runs", len(runs)) as advance:
        for run, logs in zip(runs, workers.map(try_to_simulate, map(job, runs)), strict=True):
            folder.begin(run.script)
            if isinstance(logs, str):
                folder.mark_lost(run.script, logs)
            else:
                for address, rows in logs.items():
                    folder.write_log(run.script, f"node-{address}", rows)
            advance()


def run_on_hosts(
    runs: Sequence[PlannedRun], folder: RunFolder, accesses: dict[int, HostAccess], file: Path
) -> None:
    """The first run is also the check of every host, so a fault before its start ends all."""
    launcher = Launcher(accesses, file.parent)
    variants = list({run.script.label: run for run in runs}.values())
    for run in runs:
        script, is_first = run.script, run is runs[0]
        title = f"Run {script.number} of {script.planned}"
        click.echo(f"{title}: {printable(script.title)}", err=True)
        try:
            with progress_bar("Seconds", int(script.seconds)) as advance:
                to_check = variants if is_first else []
                for sentence in launcher.run(run, folder.begin(script), to_check, advance):
                    click.echo(f"After the run's end, {sentence}", err=True)
        except SystemExit:
            say("The nodes have stopped. The same command resumes from here.")
            raise
        except RunLost as lost:
            if is_first and lost.before_start:
                raise SaleError(
                    "\n  ".join(["nothing was started, because", *lost.sentences])
                ) from None
            folder.mark_lost(script, " ".join(f"Lost: {each}" for each in lost.sentences))
            click.echo(f"{title} failed: {lost}", err=True)
