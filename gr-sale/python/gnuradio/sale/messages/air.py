"""The PMT messages and tags between the slot timer, the modem and a radio. See docs/phy.md."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pmt
from gnuradio.sale.messages import values, vectors
from gnuradio.sale.messages.values import MalformedMessage, Pmt
from gnuradio.sale.phy.dsp import Samples

from sale_mac.sync import NS_PER_S, Sensed

RX_TIME = pmt.intern("rx_time")
TX_TIME = pmt.intern("tx_time")
CUE_SAMPLES = pmt.intern("turn_samples")
"""A tag with which a lock-step link says how many samples make up its cue."""
END_OF_CUE = "planned_slots"
"""The key of the empty PDU that follows a cue's bursts. Its value counts from the start."""

MAX_TIME_NS = 2**33 * NS_PER_S


class SensingReport(NamedTuple):
    """What a receiver sensed from one time to another."""

    start_ns: int
    end_ns: int
    sensed: Sensed
    ends_cue: bool
    noise_floor_dbfs: float | None = None


def make_time(time_ns: int) -> Pmt:
    """A time in UHD's form: a tuple of whole seconds and their fraction."""
    seconds, fraction_ns = divmod(max(time_ns, 0), NS_PER_S)
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction_ns / NS_PER_S))


def read_time(value: Any) -> int:
    """The reverse of `make_time`."""
    try:
        if value is None:  # PMT would take it for a null pointer, and crash.
            raise TypeError
        seconds, fraction = pmt.tuple_ref(value, 0), pmt.tuple_ref(value, 1)
        time_ns: int = pmt.to_uint64(seconds) * NS_PER_S + round(pmt.to_double(fraction) * NS_PER_S)
    except (TypeError, ValueError, IndexError, OverflowError):
        raise MalformedMessage("a time must be a tuple of whole seconds and a fraction") from None
    return values.number("time", time_ns, int, 0, MAX_TIME_NS)


def with_entry(pdu: Pmt, key: Pmt, value: Pmt) -> Pmt:
    """The PDU with one more entry in its metadata."""
    return pmt.cons(pmt.dict_add(pmt.car(pdu), key, value), pmt.cdr(pdu))


def make_sample_pdu(samples: Samples, meta: Pmt) -> Pmt:
    return pmt.cons(meta, vectors.make_samples(samples))


def read_sample_pdu(message: Pmt) -> tuple[Samples, dict[str, Any]]:
    if not (pmt.is_pair(message) and pmt.is_c32vector(pmt.cdr(message))):
        raise MalformedMessage("expected a PDU: a pair of a dict and a vector of complex samples")
    return vectors.read_samples(pmt.cdr(message)), values.read_dict(pmt.car(message))


def make_report(report: SensingReport) -> Pmt:
    fields, sensed = report._asdict(), report.sensed
    del fields["sensed"]
    fields["ends_turn"] = fields.pop("ends_cue")
    fields["busy_ns"] = _edges(sensed.busy)
    fields["bursts_ns"] = None if sensed.bursts is None else _edges(sensed.bursts)
    # Seldom needed, and each entry costs the receiver and the slot timer time.
    if sensed.clipped or sensed.carrier:
        fields |= {"clipped_ns": _edges(sensed.clipped), "carrier": sensed.carrier}
    return values.to_pmt(fields)


def read_report(message: Pmt) -> SensingReport:
    fields = values.read_dict(message)
    start_ns = values.number("start_ns", fields.get("start_ns"), int, 0, MAX_TIME_NS)
    # Each slot of a report takes a little work, so its length is bounded.
    end_ns = values.number("end_ns", fields.get("end_ns"), int, start_ns, start_ns + 60 * NS_PER_S)
    sensed = Sensed(
        read_spans(fields, "busy_ns"),
        None if fields.get("bursts_ns") is None else read_spans(fields, "bursts_ns"),
        read_spans(fields, "clipped_ns") if "clipped_ns" in fields else (),
        fields.get("carrier") is True,
    )
    if (floor := fields.get("noise_floor_dbfs")) is not None:
        floor = values.number("noise_floor_dbfs", floor, float, -1000, 1000)
    return SensingReport(start_ns, end_ns, sensed, fields.get("ends_turn") is True, floor)


def _edges(spans: Iterable[tuple[int, int]]) -> list[int]:
    """Spans as a message carries them: the start and the end of each, in one vector."""
    return [edge for span in spans for edge in span]


def read_spans(fields: dict[str, Any], name: str) -> list[tuple[int, int]]:
    edges = values.numbers(name, fields.get(name), int, -MAX_TIME_NS, MAX_TIME_NS)
    if len(edges) % 2:
        raise MalformedMessage(f"{name!r} must hold a start and an end for each span")
    return list(zip(edges[0::2], edges[1::2], strict=True))
