"""What a slot timer has told a receiver of its own radio's sending."""

from gnuradio.sale.messages import air, values
from gnuradio.sale.messages.values import Pmt

from sale_mac.sync import NS_PER_S

_MOST_BURSTS = 10_000
# A clock that was set back leaves bursts that are further ahead than any lead time.
_HORIZON_NS = 61 * NS_PER_S


class OwnBursts:
    """The spans in which the radio sends, and the times at which its bursts begin."""

    def __init__(self) -> None:
        self._spans_ns: list[tuple[int, int]] = []
        self._starts_ns: list[int] = []

    def read(self, message: Pmt) -> None:
        fields = values.read_dict(message)
        spans_ns = air.read_spans(fields, "sending_ns")
        starts_ns = fields.get("starts_ns", [])
        self._starts_ns += values.numbers("starts_ns", starts_ns, int, 0, air.MAX_TIME_NS)
        self._spans_ns += spans_ns

    def between(self, from_ns: int, until_ns: int) -> tuple[list[tuple[int, int]], list[int]]:
        """Those that reach into this time. Earlier ones are forgotten."""
        horizon_ns = from_ns + _HORIZON_NS
        spans = [span for span in self._spans_ns[-_MOST_BURSTS:] if from_ns < span[1] < horizon_ns]
        first_ns = min(spans[0][0], from_ns) if spans else from_ns
        starts = [ns for ns in self._starts_ns[-_MOST_BURSTS:] if first_ns <= ns < horizon_ns]
        self._spans_ns, self._starts_ns = spans, starts
        return (
            [span for span in spans if span[0] < until_ns],
            sorted(ns for ns in starts if ns < until_ns),
        )
