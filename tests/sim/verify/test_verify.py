import json
import subprocess

import pytest

from sale_sim.engine.settings import RunSettings
from sale_sim.verify import examples, reference, tables
from sale_sim.verify.plan import plan
from tests.support.processes import SALE, sale


def missed(checks):
    return [check.figure for check in checks if check.passed is False]


@pytest.mark.timeout(900)  # The longest test here, and a busy machine must not fail it.
def test_the_default_run_reproduces_the_paper():
    done = subprocess.run([*SALE, "verify", "--json"], capture_output=True, text=True)
    report = json.loads(done.stdout)
    assert [check for check in report["checks"] if check["passed"] is False] == []
    assert (done.returncode, report["passed"]) == (0, True)
    cases = {check["case"] for check in report["checks"]}
    assert sum(case.startswith("Table II") for case in cases) == 12
    for check in report["checks"]:
        assert (check["passed"] is None) == ("heuristic" in check["case"])


def test_a_wrong_set_point_exits_with_1():
    done = sale("verify", "--only", "examples", "--set-point", 1.95, "--jobs", 1)
    assert done.returncode == 1
    assert "MISS" in next(line for line in done.stdout.splitlines() if "MAP of users 1-6" in line)
    assert done.stderr.endswith("checks missed\n")


@pytest.mark.parametrize("gain_scale", [0.7, 1.5])
def test_a_wrong_gain_is_a_miss(gain_scale):
    checks = examples.printed_gains(RunSettings(gain_scale=gain_scale))
    assert "gains /5: RIM of user 1 settles at frame" in missed(checks)


def test_one_unsound_graph_fails_its_row_and_is_named():
    row = reference.FIFTY_USERS
    trials = [tables.sale_trial(row, RunSettings(), seed) for seed in range(2)]
    trials.append(tables.sale_trial(row, RunSettings(set_point=2.2), 7))
    bounds = tables.sale_checks(row, trials)[-1]
    assert bounds.passed is False
    assert bounds.ours.startswith("2 of 3 (seed 7: node")


def test_runs_that_never_converge_are_a_miss():
    trial = tables.sale_trial(reference.FIFTY_USERS, RunSettings(gain_scale=8), 0)
    assert "converged at frame" in missed(tables.sale_checks(reference.FIFTY_USERS, [trial]))


def test_full_takes_twenty_graphs_for_every_row():
    cases = plan(RunSettings(), ["table-1", "table-2"], full=True)
    assert [len(case.runs) for case in cases] == [20] * 15
