"""The counts that the parts of one transport keep together."""

from collections import Counter
from collections.abc import Callable, Collection


class TransportCounts(Counter[str]):
    """Counts by name. `on_drop` is shown each dropped payload, after the name of its count."""

    on_drop: Callable[[str, bytes], None] | None = None

    def drop(self, reason: str, payloads: Collection[bytes]) -> None:
        self[reason] += len(payloads)
        if self.on_drop:
            for payload in payloads:
                self.on_drop(reason, payload)
