"""Says why a run failed, or why its figures are in doubt."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from sale_sim.experiment.logs import RunLogs
from sale_sim.experiment.stamps import slots_between

TOLERATED_SHARE = 0.01
"""Of a run's slots or seconds. A fault that is smaller moves no figure by more than that."""
_TOLERATED_S = 0.25
_MOST_NAMED = 5


def status(run: RunLogs) -> str:
    """A failed run is left out of the means. A doubtful one counts."""
    return "failed" if not run.is_whole else "doubtful" if problems(run) else "ok"


def problems(run: RunLogs) -> list[str]:
    return list(_doubts(run) if run.is_whole else _failures(run))


def absent_runs(runs: Sequence[RunLogs]) -> str:
    """A sentence if the last plan had more runs than there are logs of, and otherwise nothing."""
    latest = max(runs, key=lambda run: max((x.started for x in run.nodes.values()), default=""))
    planned = latest.script.planned
    return f"Only {len(runs)} of the {planned} planned runs have logs." * (len(runs) < planned)


def _failures(run: RunLogs) -> Iterator[str]:
    if run.losses:
        yield from dict.fromkeys(run.losses)
        return
    if missing := [node for node in run.script.nodes if node not in run.nodes]:
        yield f"Lost {_nodes(missing)}: there is no log."
    if cut := [node for node, log in run.nodes.items() if not log.counts]:
        yield f"Lost {_nodes(cut)}: the log stops before the run's end."


def _doubts(run: RunLogs) -> Iterator[str]:
    counts = {node: log.counts for node, log in run.nodes.items()}
    tolerated_s = max(_TOLERATED_S, TOLERATED_SHARE * run.script.seconds)

    def worst(share: Callable[[Mapping[str, float]], float], least: float) -> tuple[str, float]:
        shares = {node: share(each) for node, each in counts.items() if share(each) > least}
        return _nodes(list(shares)), max(shares.values(), default=0)

    for name, whole, sentence in (
        ("missed_slots", "slots", "Missed slots at {}: up to {:.1%} of the run."),
        ("late_bursts", "packets_sent", "Late bursts at {}: up to {:.1%} of those sent."),
        ("underflows", "packets_sent", "Underflows at {}: in up to {:.1%} of the bursts."),
        ("unsynced_slots", "slots", "No sync at {}: out of step for up to {:.0%} of the run."),
    ):
        where, share = worst(lambda each: each[name] / max(each[whole], 1), TOLERATED_SHARE)  # noqa: B023
        if share:
            yield sentence.format(where, min(share, 1))
    for name, sentence in (
        ("overflows", "Overflows at {}: the receiver lost samples (count: {:g})."),
        ("sync_jumps", "Sync was lost at {}: the slots were renumbered (count: {:g})."),
    ):
        where, times = worst(lambda each: each[name], 0)  # noqa: B023
        if times:
            yield sentence.format(where, times)
    if behind_s := worst(lambda each: each["behind_s"], tolerated_s)[1]:
        yield f"The channel fell behind the clock, by {behind_s:.1f} s in {run.script.seconds:g} s."
    first = next(iter(counts.values()))["start_slot"]
    starts = [slots_between(first, each["start_slot"]) for each in counts.values()]
    timing = run.script.timing
    if (
        apart_s := (max(starts) - min(starts) - timing.tick_slots) * timing.slot_time_s
    ) > tolerated_s:
        yield f"The nodes did not start together: their first slots are {apart_s:.1f} s apart."
    if len(versions := {log.version for log in run.nodes.values()}) > 1:
        yield f"The nodes ran different versions: {', '.join(sorted(versions))}."


def _nodes(addresses: list[int]) -> str:
    named = ", ".join(map(str, sorted(addresses)[:_MOST_NAMED]))
    more = f" and {len(addresses) - _MOST_NAMED} more" if len(addresses) > _MOST_NAMED else ""
    return f"node{'s' * (len(addresses) > 1)} {named}{more}"
