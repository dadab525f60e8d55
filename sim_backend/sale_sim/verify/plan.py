"""Which runs a verification takes, and how their results become checks."""

import itertools
import operator
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from sale_mac.errors import InputError
from sale_sim.engine.settings import RunSettings
from sale_sim.sweep.workers import Workers
from sale_sim.user_policies import load_policy
from sale_sim.verify import examples, reference, tables
from sale_sim.verify.checks import Check

PARTS = ("examples", "table-1", "table-2")
FULL_GRAPHS = 20


class Case(NamedTuple):
    """Some runs, and the checks made of them.

    `judge` turns what the `runs` return into checks.
    """

    title: str
    runs: Sequence[Callable[[], Any]]
    judge: Callable[[list[Any]], list[Check]] = operator.itemgetter(0)
    is_baseline: bool = False


def plan(settings: RunSettings, parts: Collection[str] = PARTS, full: bool = False) -> list[Case]:
    """The cases of `parts`. Every run of SALE takes its gains and set point from `settings`.

    With another policy there, that takes SALE's place, and the cases of the baselines are left out.
    """
    if load_policy(settings.policy).chooses_slots:
        raise InputError(
            f"the policy {settings.policy} chooses its slots, and the paper's figures are Aloha's"
        )
    cases = []
    if "examples" in parts:
        cases += [
            Case("Nine users", [partial(examples.nine_users, settings)]),
            Case("Ten users (Table I)", [partial(examples.ten_users, settings)]),
            Case(
                "Ten users, Algorithm 1 as printed",
                [partial(examples.printed_gains, settings)],
                is_baseline=True,
            ),
            Case("Ten users, gains scaled", [partial(examples.our_gains, settings)]),
            Case(
                "Ten users, proportional-fair",
                [partial(examples.proportional_fair, settings)],
                is_baseline=True,
            ),
            Case("Clique of 100", [partial(examples.clique, settings)]),
        ]
    if "table-1" in parts:
        cases.append(_random_case("Table I", reference.FIFTY_USERS, settings, full))
        cases.append(_heuristic_case(10, reference.TEN_USERS_HEURISTIC, full))
        cases.append(_heuristic_case(50, reference.FIFTY_USERS_HEURISTIC, full))
    if "table-2" in parts:
        cases += [_random_case("Table II", row, settings, full) for row in reference.TABLE_2]
    return [case for case in cases if settings.policy == "sale" or not case.is_baseline]


def carry_out(
    cases: Sequence[Case], workers: Workers, on_run: Callable[[], None] = lambda: None
) -> Iterator[tuple[str, list[Check]]]:
    """Each case's title and checks."""
    results = workers.map(operator.call, ((run,) for case in cases for run in case.runs))
    for case in cases:
        outcomes = []
        for outcome in itertools.islice(results, len(case.runs)):
            outcomes.append(outcome)
            on_run()
        yield case.title, case.judge(outcomes)


def _random_case(table: str, row: reference.RandomRow, settings: RunSettings, full: bool) -> Case:
    count = FULL_GRAPHS if full else _quick_graphs(row)
    graphs = "1 graph" if count == 1 else f"median of {count} graphs"
    return Case(
        f"{table}: {row.users} users in area {row.area:g}, {graphs}",
        [partial(tables.sale_trial, row, settings, seed) for seed in range(count)],
        partial(tables.sale_checks, row),
    )


def _quick_graphs(row: reference.RandomRow) -> int:
    """Small, sparse graphs differ most from each other, and cost least."""
    if row.users > 400 or row.area < 50:
        return 1
    return 3 if row.users > 200 or row.area < 200 else 7


def _heuristic_case(users: int, row: reference.HeuristicRow, full: bool) -> Case:
    count = FULL_GRAPHS if full else 1
    runs = "1 run" if count == 1 else f"median of {count} runs"
    return Case(
        f"Table I: {users} users, our reconstruction of the heuristic, {runs}",
        [partial(tables.heuristic_trial, users, seed) for seed in range(count)],
        partial(tables.heuristic_checks, row),
        is_baseline=True,
    )
