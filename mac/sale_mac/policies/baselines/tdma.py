"""Time division, in a cycle whose length every node is told. It uses only the public names."""

from typing import Any

from sale_mac.errors import InputError
from sale_mac.policies.interface import Decision, FrameReport

_MAX_CYCLE = 65535


class Tdma:
    """Sends in the slots whose number equals the node's ID, modulo the option `cycle`."""

    def __init__(self, address: int, settings: Any) -> None:
        cycle = settings.policy_options.get("cycle")
        if type(cycle) is not int or not 1 <= cycle <= _MAX_CYCLE:
            raise InputError(
                f"tdma needs --policy-option cycle=N, a whole number of slots from 1 to "
                f"{_MAX_CYCLE}" + ("" if cycle is None else f", not {cycle!r:.40}")
            )
        self._cycle = cycle
        self._own_slot = address % cycle

    def choose_slots(self, first_slot: int, count: int) -> list[bool]:
        slots = range(first_slot, first_slot + count)
        return [slot % self._cycle == self._own_slot for slot in slots]

    def update(self, report: FrameReport) -> Decision:
        return Decision(1 / self._cycle, degree=len(report.heard))
