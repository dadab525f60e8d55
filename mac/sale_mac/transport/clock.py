"""Time as the transport counts it."""

from typing import NamedTuple


class Moment(NamedTuple):
    """A node's count of slots and of the packets that it has sent. Also a span of both.

    A time-out needs both: packets stretch it where the MAP is low, and slots where many packets
    are planned before any answer can come.
    """

    slots: int
    packets: int

    def is_past(self, start: "Moment", span: "Moment") -> bool:
        """Whether `span` has gone by since `start`, by both counts."""
        return self.slots - start.slots >= span.slots and (
            self.packets - start.packets >= span.packets
        )
