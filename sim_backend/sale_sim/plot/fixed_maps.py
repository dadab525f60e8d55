"""Finds, in hindsight, the one MAP for all that gives most link throughput."""

from dataclasses import replace

import networkx as nx

from sale_mac.errors import InputError
from sale_sim.engine.run import Observer, Summary
from sale_sim.engine.settings import RunSettings
from sale_sim.simulator import simulate

_HALVINGS = 12
_REFINING_FACTORS = (2**0.5, 2**0.25)
MOST_RUNS = _HALVINGS + 2 * len(_REFINING_FACTORS)


def try_fixed_maps(
    graph: nx.Graph, settings: RunSettings, on_frame: Observer | None = None
) -> dict[float, Summary]:
    """The runs of a search by their MAP, best first. The best is within 10% of the peak's MAP."""
    runs: dict[float, Summary] = {}

    def run(access_probability: float) -> None:
        fixed = replace(settings, policy="fixed", start_map=access_probability)
        runs[access_probability] = simulate(graph, on_frame=on_frame, **vars(fixed))
        if runs[access_probability]["link_throughput"] is None:
            raise InputError("no link is usable on this air, so there is nothing to compare")

    def ranked() -> list[float]:
        return sorted(runs, key=lambda each: -runs[each]["link_throughput"])

    for halving in range(1, _HALVINGS + 1):
        run(0.5**halving)
        best = ranked()[0]
        if runs[best]["link_throughput"] > 0 and best >= 4 * 0.5**halving:
            break
    for factor in _REFINING_FACTORS:
        best = ranked()[0]
        run(best * factor)
        run(best / factor)
    return {each: runs[each] for each in ranked()}
