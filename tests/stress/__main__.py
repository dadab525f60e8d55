"""The long stress run: python -m tests.stress --scenarios 2000"""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import click
import numpy as np

from tests.stress.invariants import judge, shrink
from tests.stress.scenarios import make_scenario


def _try(seed, density):
    scenario = make_scenario(seed, density)
    return scenario, judge(scenario)


@click.command()
@click.option("--scenarios", default=2000)
@click.option("--first-seed", default=0)
@click.option("--density", type=float, help="Measure 100 users at this density instead.")
@click.option("--shrink/--no-shrink", "shrinking", default=True)
@click.option("--jobs", type=int, help="Processes.  [default: one for each core]")
def main(scenarios, first_seed, density, shrinking, jobs):
    """Check the invariants after random events on random graphs, and shrink each failure."""
    recoveries, failures = defaultdict(list), 0
    seeds = range(first_seed, first_seed + scenarios)
    with ProcessPoolExecutor(jobs) as pool:
        for scenario, verdict in pool.map(partial(_try, density=density), seeds):
            if verdict.recovery_frames is not None:
                recoveries[scenario.loss].append(verdict.recovery_frames)
            if verdict.problem:
                failures += 1
                print(f"seed {scenario.seed}: {verdict}", flush=True)
                if shrinking:
                    print(shrink(scenario, lambda each: judge(each).problem), flush=True)
    for loss, frames in sorted(recoveries.items()):
        median, most = np.percentile(frames, [50, 99])
        print(
            f"loss {loss:.0%}: {len(frames)} scenarios recovered in a median of {median:.0f} "
            f"frames, 99% in {most:.0f}, all in {max(frames)}"
        )
    print(f"{failures} of {scenarios} scenarios failed")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
