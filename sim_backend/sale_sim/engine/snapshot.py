"""The nodes' states at the end of one frame, beside the truth."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sale_mac.policies.interface import MAX_MAP, Decision, Role
from sale_mac.settings import SET_POINT
from sale_sim import analysis
from sale_sim.engine.world import World

RIM_TOLERANCE = 0.05


class Snapshot:
    """The state of a network at the end of one frame.

    Lists and arrays have one entry per node present, in the order of `addresses`.
    """

    def __init__(
        self,
        world: World,
        decisions: Sequence[Decision],
        measured: NDArray[np.float64] | None = None,
    ) -> None:
        """`measured` is every address's throughput, where Aloha's formula would not give it."""
        self._measured = measured
        self.frame = world.frame
        self.decisions = decisions
        self.indices = np.flatnonzero(world.present)
        self._all_addresses = world.addresses
        self._all_links = world.neighbours

    @cached_property
    def addresses(self) -> list[int]:
        return [self._all_addresses[index] for index in self.indices.tolist()]

    @cached_property
    def maps(self) -> NDArray[np.float64]:
        return np.array([decision.access_probability for decision in self.decisions], dtype=float)

    @cached_property
    def parents(self) -> dict[int, int | None]:
        return dict(zip(self.addresses, (each.parent for each in self.decisions), strict=True))

    @cached_property
    def matrix(self) -> sparse.csr_matrix:
        """The true interference matrix. A row holds the nodes that its node hears."""
        if len(self.indices) == len(self._all_addresses):
            return self._all_links
        return self._all_links[self.indices][:, self.indices]

    @cached_property
    def true_rims(self) -> NDArray[np.float64]:
        return analysis.rim(self.matrix, self.maps)

    @cached_property
    def throughputs(self) -> NDArray[np.float64]:
        """The model's θ from the MAPs on the true graph, or else what this frame measured."""
        if self._measured is not None:
            return self._measured[self.indices]
        return analysis.throughput(self.matrix, self.maps)

    def faults(self, set_point: float = SET_POINT) -> list[str]:
        """The ways in which this is not a steady state of SALE on two-way links."""
        found = [f"the parents of {node} lead to no leader" for node in self.orphans()]
        for node, decision, rim in zip(self.addresses, self.decisions, self.true_rims, strict=True):
            leads_under_cap = decision.role == Role.LEADER and decision.access_probability < MAX_MAP
            if rim > set_point + RIM_TOLERANCE:
                found.append(f"node {node} has a true RIM of {rim:.3f}")
            elif leads_under_cap and rim < set_point - RIM_TOLERANCE:
                found.append(f"leader {node} has a true RIM of only {rim:.3f}")
        return found

    def orphans(self) -> list[int]:
        """The nodes whose chain of parents ends in a cycle, or at a node that does not lead."""
        roles = zip(self.addresses, self.decisions, strict=True)
        led = [node for node, decision in roles if decision.role == Role.LEADER]
        children: dict[int | None, list[int]] = {}
        for node, parent in self.parents.items():
            children.setdefault(parent, []).append(node)
        for node in led:  # The list grows as we walk it.
            led.extend(children.get(node, ()))
        return sorted(set(self.addresses).difference(led))
