"""Carry out runs, and record each."""

import itertools
from collections.abc import Iterable, Iterator

from sale_sim.sweep.figures import measure
from sale_sim.sweep.results import ResultsFile, Run
from sale_sim.sweep.workers import Workers


def sweep(runs: Iterable[Run], results: ResultsFile, workers: Workers) -> Iterator[Run]:
    """Yield each run as its row is added. Rows keep the order of `runs`, whatever runs them."""
    to_start, to_record = itertools.tee(runs)
    calls = ((run.graph, run.settings) for run in to_start)
    for figures, run in zip(workers.map(measure, calls), to_record, strict=True):
        results.add(run, figures)
        yield run
