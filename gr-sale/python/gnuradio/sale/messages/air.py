"""The PMT messages and tags between the slot timer, the modem and a radio. See docs/phy.md."""

import functools
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import pmt
from gnuradio.sale.messages import values, vectors
from gnuradio.sale.messages.values import MalformedMessage, Pmt
from gnuradio.sale.phy.burst_format import MAX_BURST_SAMPLES
from gnuradio.sale.phy.demodulator import DecodedBurst
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.timed_receiver import SensingReport

from sale_mac.sync import NS_PER_S, Sensed
from sale_mac.sync.idle import BURST, BUSY, CLIPPED

RX_TIME = pmt.intern("rx_time")
TX_TIME = pmt.intern("tx_time")
SLOT = pmt.intern("slot")
CUE_SAMPLES = pmt.intern("turn_samples")
"""A tag with which a lock-step link says how many samples make up its cue."""
END_OF_CUE = "planned_slots"
"""The key of the empty PDU that follows a cue's bursts. Its value counts from the start."""

MAX_TIME_NS = 2**33 * NS_PER_S

_SNR, _CARRIER_OFFSET = pmt.intern("snr_db"), pmt.intern("carrier_offset_hz")
_whole_seconds = functools.lru_cache(maxsize=4)(pmt.from_uint64)


class TimedBursts(NamedTuple):
    """Bursts for a radio to send."""

    times_ns: list[int]
    lengths: list[int]
    vector: Pmt
    """Their samples, end to end."""

    def copies(self) -> list[tuple[int, Samples]]:
        """Each burst's time and samples."""
        samples, edges = vectors.read_samples(self.vector), accumulate(self.lengths, initial=0)
        pieces = [samples[start:end] for start, end in pairwise(edges)]
        return list(zip(self.times_ns, pieces, strict=True))


def make_time(time_ns: int) -> Pmt:
    """A time in UHD's form: a tuple of whole seconds and their fraction."""
    seconds, fraction_ns = divmod(max(time_ns, 0), NS_PER_S)
    return pmt.make_tuple(_whole_seconds(seconds), pmt.from_double(fraction_ns / NS_PER_S))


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


def make_heard_pdu(packet: DecodedBurst, arrival_ns: int, samp_rate: float) -> Pmt:
    offset_hz = pmt.from_double(packet.carrier_offset * samp_rate)
    meta = pmt.acons(_CARRIER_OFFSET, offset_hz, pmt.PMT_NIL)
    meta = pmt.acons(_SNR, pmt.from_double(packet.snr_db), meta)
    meta = pmt.acons(RX_TIME, make_time(arrival_ns), meta)
    return pmt.cons(meta, vectors.make_bytes(packet.payload))


def make_slot_meta(slot: int, time_ns: int) -> Pmt:
    """The metadata of one packet or burst that is to be sent."""
    meta = pmt.acons(SLOT, pmt.from_long(slot), pmt.PMT_NIL)
    return pmt.acons(TX_TIME, make_time(time_ns), meta)


def make_timed_bursts(
    times_ns: list[int], lengths: list[int], fill: Callable[[Samples], None]
) -> Pmt:
    """One PDU with many bursts, whose samples `fill` writes end to end."""
    meta = values.make_dict({"tx_times_ns": times_ns, "lengths": lengths})
    return pmt.cons(meta, vectors.fill_samples(sum(lengths), fill))


def read_timed_bursts(message: Pmt) -> TimedBursts:
    """Check a PDU of one burst or of many, without copying the samples."""
    if not (
        pmt.is_pair(message)
        and pmt.is_dict(meta := pmt.car(message))
        and pmt.is_c32vector(vector := pmt.cdr(message))
    ):
        raise MalformedMessage("expected a PDU: a pair of a dict and a vector of complex samples")
    samples = pmt.length(vector)
    times_ns, lengths = values.read_entries(meta, ["tx_times_ns", "lengths"])
    if times_ns is None:
        times_ns, lengths = [read_time(pmt.dict_ref(meta, TX_TIME, pmt.PMT_NIL))], [samples]
    times_ns = values.numbers("tx_times_ns", times_ns, int, 0, MAX_TIME_NS)
    lengths = values.numbers("lengths", lengths, int, 0, samples)
    if len(times_ns) != len(lengths) or sum(lengths) != samples:
        raise MalformedMessage("a batch's times and lengths do not match its samples")
    if not 0 < min(lengths, default=0) <= max(lengths) <= MAX_BURST_SAMPLES:
        raise MalformedMessage(f"expected bursts of 1 to {MAX_BURST_SAMPLES} complex samples")
    return TimedBursts(times_ns, lengths, vector)


def make_report(report: SensingReport) -> Pmt:
    fields, sensed = report._asdict(), report.sensed
    del fields["sensed"]
    fields["ends_turn"] = fields.pop("ends_cue")
    fields["busy_ns"] = _edges(sensed.spans(BUSY))
    fields["bursts_ns"] = _edges(sensed.spans(BURST)) if sensed.can_tell else None
    # Seldom needed, and each entry costs the receiver and the slot timer time.
    if (clipped := sensed.spans(CLIPPED)) or sensed.carrier:
        fields |= {"clipped_ns": _edges(clipped), "carrier": sensed.carrier}
    return values.to_pmt(fields)


def read_report(message: Pmt) -> SensingReport:
    fields = values.read_dict(message)
    start_ns = values.number("start_ns", fields.get("start_ns"), int, 0, MAX_TIME_NS)
    # Each slot of a report takes a little work, so its length is bounded.
    end_ns = values.number("end_ns", fields.get("end_ns"), int, start_ns, start_ns + 60 * NS_PER_S)
    sensed = Sensed.from_spans(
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


def make_sending(spans_ns: list[tuple[int, int]], starts_ns: list[int]) -> Pmt:
    return values.to_pmt({"sending_ns": _edges(spans_ns), "starts_ns": starts_ns})


def read_sending(message: Pmt) -> tuple[list[tuple[int, int]], list[int]]:
    """The spans in which a radio sends, and the times at which its bursts begin."""
    fields = values.read_dict(message)
    starts_ns = values.numbers("starts_ns", fields.get("starts_ns", []), int, 0, MAX_TIME_NS)
    return read_spans(fields, "sending_ns"), starts_ns
