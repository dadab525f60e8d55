"""Where the slots lie on a node's clock."""

from dataclasses import dataclass

from sale_mac.errors import InputError

NS_PER_S = 10**9


@dataclass
class Timeline:
    """Converts between slot numbers and times.

    Slot n starts at `origin_ns + n * slot_ns`, and its burst half a guard later.
    """

    slot_ns: int
    guard_ns: int
    origin_ns: int = 0

    def __post_init__(self) -> None:
        if not 0 < self.guard_ns < self.slot_ns:
            raise InputError(
                f"the guard time must be above 0 and below the slot time of "
                f"{self.slot_ns / NS_PER_S:g} s, not {self.guard_ns / NS_PER_S:g} s"
            )

    def start_ns(self, slot: int) -> int:
        return self.origin_ns + slot * self.slot_ns

    def burst_ns(self, slot: int) -> int:
        return self.start_ns(slot) + self.guard_ns // 2

    def slot_at(self, time_ns: int) -> int:
        return (time_ns - self.origin_ns) // self.slot_ns

    def first_slot_from(self, time_ns: int) -> int:
        """The first slot that starts at this time or later."""
        return self.slot_at(time_ns - 1) + 1

    def slot_of_burst(self, arrival_ns: int) -> int:
        """The slot whose burst is due nearest to this time."""
        return self.slot_at(arrival_ns + (self.slot_ns - self.guard_ns) // 2)
