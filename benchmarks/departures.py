"""Our rules beside Algorithm 1 as printed, on eight random graphs of each size, for 100 frames.

A graph ends sound if every true RIM is at most 2.05, every leader's at least 1.95, every user
has a leader, and no role changed in the last 20 frames. The results do not depend on the machine.
"""

import statistics

from sale_cli.output.printing import print_table
from sale_sim.engine.settings import RunSettings
from sale_sim.verify.reference import TABLE_2, RandomRow
from sale_sim.verify.tables import sale_trial

GRAPHS = 8
AREAS = (12.5, 62.5, 250, 1000, 4000)
RULES = {
    "printed": RunSettings(policy="sale-as-printed"),
    "printed, perfect exchange": RunSettings(policy="sale-as-printed", perfect_exchange=True),
    "ours": RunSettings(),
}


def measure(row: RandomRow, rules: str) -> list[object]:
    trials = [sale_trial(row, RULES[rules], seed) for seed in range(GRAPHS)]
    runs = [trial.figures for trial in trials]
    return [
        row.users,
        row.area,
        rules,
        sum(not trial.faults for trial in trials),
        sum(bool(run.orphans) for run in runs),
        f"{max(run.max_rim for run in runs):.3g}",
        f"{statistics.median(run.total_throughput for run in runs):.3f}",
    ]


def main():
    print_table(
        ["users", "area", "rules", "sound", "with leaderless users", "highest RIM", "median total"],
        [measure(row, rules) for row in TABLE_2 if row.area in AREAS for rules in RULES],
    )


if __name__ == "__main__":
    main()
