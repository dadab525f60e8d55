"""The flags that say where simulations run."""

from contextlib import AbstractContextManager

import click

from sale_cli.options.declared import group_options
from sale_mac.errors import InputError
from sale_sim.sweep.workers import Workers, dask_workers, local_workers

worker_options = group_options(
    click.option("--jobs", type=int, metavar="N", help="Local processes.  [default: one per core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
)


def open_workers(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    """Nothing starts until the result is entered."""
    if scheduler and jobs is not None:
        raise InputError("--jobs counts local processes, so it cannot go with --scheduler")
    return dask_workers(scheduler) if scheduler else local_workers(jobs)
