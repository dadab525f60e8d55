"""The long stress run: python -m tests.stress --scenarios 2000"""

import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import click
import numpy as np

from tests.stress.demand import judge_demand, make_demand_scenario
from tests.stress.invariants import HIGHEST_MEAN_RIM, LEAST_SHARE, judge, shrink
from tests.stress.scenarios import make_scenario
from tests.stress.traffic import judge_traffic, make_traffic_scenario

_SCENARIOS_FOR_ONE_WITH_TRAFFIC = 10
_SCENARIOS_FOR_ONE_ON_DEMAND = 20


def _try(make, check, seed):
    scenario = make(seed)
    return scenario, check(scenario)


def _play(pool, make, check, seeds, shrinking):
    """Each seed's scenario and verdict. Failures are printed as they come."""
    results = []
    for scenario, verdict in pool.map(partial(_try, make, check), seeds):
        results.append((scenario, verdict))
        if verdict.problem:
            print(f"seed {scenario.seed}: {verdict.problem}", flush=True)
            if shrinking:
                print(shrink(scenario, lambda each: check(each).problem), flush=True)
    return results


def _print_recoveries(results):
    recoveries = defaultdict(list)
    for scenario, verdict in results:
        if verdict.recovery_frames is not None:
            recoveries[scenario.loss].append(verdict.recovery_frames)
    for loss, frames in sorted(recoveries.items()):
        median, most = np.percentile(frames, [50, 99])
        print(
            f"loss {loss:.0%}: {len(frames)} scenarios recovered in a median of {median:.0f} "
            f"frames, 99% in {most:.0f}, all in {max(frames)}"
        )


def _print_bad_links(results):
    verdicts = {each.seed: verdict for each, verdict in results if verdict.least_share is not None}
    if not verdicts:
        return
    poorest = min(verdicts, key=lambda seed: verdicts[seed].least_share)
    busiest = max(verdicts, key=lambda seed: verdicts[seed].highest_mean_rim)
    print(
        f"bad links: in {len(verdicts)} scenarios the least share was "
        f"{verdicts[poorest].least_share:.4f} (seed {poorest}, bound {LEAST_SHARE:g}) and the "
        f"highest mean RIM {verdicts[busiest].highest_mean_rim:.3f} "
        f"(seed {busiest}, bound {HIGHEST_MEAN_RIM:g})"
    )


def _print_traffic(name, results):
    if not results:
        return
    counts = sum((verdict.counts for _, verdict in results), Counter())
    print(
        f"{name}: in {len(results)} scenarios {counts['offered']} payloads were offered and "
        f"{counts['acknowledged']} acknowledged; under way, {counts['dropped_retry_limit']} were "
        f"given up and {counts['dropped_peer_restarted']} met a restart"
    )


@click.command()
@click.option("--scenarios", default=2000)
@click.option("--traffic", type=int, help="Further scenarios, with payloads.  [default: a tenth]")
@click.option("--demand", type=int, help="And on sale-demand.  [default: a twentieth]")
@click.option("--first-seed", default=0)
@click.option("--density", type=float, help="Measure 100 users at this density instead.")
@click.option("--shrink/--no-shrink", "shrinking", default=True)
@click.option("--jobs", type=int, help="Processes.  [default: one for each core]")
def main(scenarios, traffic, demand, first_seed, density, shrinking, jobs):
    """Check the invariants after random events on random graphs, and shrink each failure."""
    if traffic is None:
        traffic = 0 if density else scenarios // _SCENARIOS_FOR_ONE_WITH_TRAFFIC
    if demand is None:
        demand = 0 if density else scenarios // _SCENARIOS_FOR_ONE_ON_DEMAND
    with ProcessPoolExecutor(jobs) as pool:
        seeds = range(first_seed, first_seed + scenarios)
        healing = _play(pool, partial(make_scenario, density=density), judge, seeds, shrinking)
        _print_recoveries(healing)
        _print_bad_links(healing)
        seeds = range(first_seed, first_seed + traffic)
        carrying = _play(pool, make_traffic_scenario, judge_traffic, seeds, shrinking)
        _print_traffic("traffic", carrying)
        seeds = range(first_seed, first_seed + demand)
        flowing = _play(pool, make_demand_scenario, judge_demand, seeds, shrinking)
        _print_traffic("sale-demand", flowing)
    failures = sum(bool(verdict.problem) for _, verdict in healing + carrying + flowing)
    print(f"{failures} of {scenarios + traffic + demand} scenarios failed")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
