"""What every node of a run is told, and what each writes at the top of its log."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sale_mac.allowance import Allowance
from sale_mac.declaration import REQUIRED, Settings, setting
from sale_mac.errors import InputError
from sale_mac.packet import BROADCAST, MAX_ADDRESS
from sale_mac.transport import MAX_PAYLOAD_BYTES
from sale_sim.experiment.stamps import STAMP_BYTES

LOG_FORMAT = 1
MAX_NODES = 1000
MAX_FLOWS = 4000
MAX_RUNS = 10_000
MAX_SECONDS = 86_400
MAX_RATE = 100_000
"""In payloads a second, of one flow and of all the flows of one node."""
PLACES = ("hosts", "local", "sim")

_START_NOTICE_S = 0.5


@dataclass(frozen=True, kw_only=True)
class Flow(Settings):
    """Payloads that one node offers for another, or for all that hear it."""

    source: int = setting(
        REQUIRED, "the sender", "The node that sends.", within=(0, MAX_ADDRESS), flag="--from"
    )
    destination: int = setting(
        REQUIRED, "the destination", "A node, or broadcast.", within=(0, BROADCAST), flag="--to"
    )
    arrivals: str = setting(
        "even", "the arrivals", "How payloads are spaced.", choices=("even", "poisson", "saturated")
    )
    rate: float | None = setting(None, "the rate", "Payloads a second.", within=(1e-6, MAX_RATE))
    payload_bytes: int = setting(
        200,
        "the payload size in bytes",
        "The size of each payload.",
        within=(STAMP_BYTES, MAX_PAYLOAD_BYTES),
        flag="--bytes",
    )
    start_s: float = setting(0.0, "the start", "Seconds into the run.", within=(0, MAX_SECONDS))
    stop_s: float = setting(REQUIRED, "the stop", "Seconds into the run.", within=(0, MAX_SECONDS))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.source == self.destination:
            raise InputError(f"'from' and 'to' are both node {self.source}")
        if self.stop_s <= self.start_s:
            raise InputError(f"'start' must be before the flow's stop at {self.stop_s:g} s")
        if self.rate is None and self.arrivals != "saturated":
            raise InputError("it needs a 'rate' in payloads a second, or arrivals = \"saturated\"")
        if self.rate is not None and self.arrivals == "saturated":
            raise InputError("a saturated flow sends all that it can, so it takes no 'rate'")

    @property
    def to(self) -> int | str:
        return "broadcast" if self.destination == BROADCAST else self.destination


@dataclass(frozen=True, kw_only=True)
class Timing(Settings):
    """How a run's radio hands out slots. The simulator imitates it."""

    slot_time_s: float = setting(REQUIRED, "the slot time", "In seconds.", within=(1e-6, 60))
    tick_slots: int = setting(REQUIRED, "the tick", "Slots planned at once.", within=(1, 10_000))
    lead_slots: int = setting(
        0, "the lead", "From the present to the first slot of a tick.", within=(0, 10**8)
    )

    @property
    def start_notice_slots(self) -> int:
        """How far ahead a start is set, so that every node learns of it in time."""
        return max(round(_START_NOTICE_S / self.slot_time_s), 2 * self.tick_slots)


@dataclass(frozen=True, kw_only=True)
class Script(Settings):
    """One run: a repeat of one variant, which is a value for each varied option."""

    number: int = setting(1, "the run's number", "Its place in the order.", within=(1, MAX_RUNS))
    planned: int = setting(1, "the number of runs", "In the experiment.", within=(1, MAX_RUNS))
    repeat: int = setting(1, "the repeat", "Counted from 1.", within=(1, MAX_RUNS))
    seconds: float = setting(
        REQUIRED, "the run's seconds", "Its length.", within=(0.01, MAX_SECONDS)
    )
    on: str = setting("hosts", "the place", "Where it runs.", choices=PLACES)
    fingerprint: str = setting("", "the fingerprint", "Changes with all that decides the result.")
    variant: Mapping[str, Any]
    nodes: Sequence[int]
    flows: Sequence[Flow]
    timing: Timing
    allowances: Mapping[int, Allowance] = field(default_factory=dict)
    """Of the nodes whose radios have a duty cycle."""
    setup: Mapping[str, Any] = field(default_factory=dict)
    """For the record: the topology, the air and the rest of the table [experiment]."""

    @property
    def label(self) -> str:
        """The variant, for people."""
        return ", ".join(f"{key} = {as_text(value)}" for key, value in self.variant.items())

    @property
    def title(self) -> str:
        """The run, for people."""
        return ", ".join(filter(None, [self.label, f"repeat {self.repeat}"]))

    @property
    def name(self) -> str:
        """Safe in any path, and the same on every host and whenever the run is made."""
        values = "-".join(as_text(value).rpartition("/")[2] for value in self.variant.values())
        words = re.findall("[A-Za-z0-9]+", values)
        digest = hashlib.sha256(json.dumps(self.variant, sort_keys=True).encode()).hexdigest()
        return "-".join(filter(None, ["-".join(words)[:40], digest[:6], f"repeat-{self.repeat}"]))

    def as_json(self) -> dict[str, Any]:
        return {
            "format": LOG_FORMAT,
            **self.values(),
            "variant": dict(self.variant),
            "nodes": list(self.nodes),
            "flows": [flow.values() for flow in self.flows],
            "timing": self.timing.values(),
            "allowances": [[node, *each] for node, each in self.allowances.items()],
            "setup": dict(self.setup),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Script":
        """Raises `InputError`, or for a wrong shape one of Python's own errors."""
        if stored["format"] != LOG_FORMAT:
            found = repr(stored["format"])[:20]
            raise InputError(f"it has log format {found}; this gr-sale reads {LOG_FORMAT}")
        if not 0 < len(stored["nodes"]) <= MAX_NODES or len(stored["flows"]) > MAX_FLOWS:
            raise InputError(f"a run has 1 to {MAX_NODES} nodes, and up to {MAX_FLOWS} flows")
        nodes = [Flow.declared()["source"].check(node) for node in stored["nodes"]]
        flows = [Flow.among(flow) for flow in stored["flows"]]
        if {end for flow in flows for end in (flow.source, flow.destination)} - {*nodes, BROADCAST}:
            raise InputError("a flow names a node that is not in the run")
        parts: dict[str, Any] = {
            "variant": {**stored["variant"]},
            "timing": Timing.among(stored["timing"]),
        }
        parts["allowances"] = dict(map(_read_allowance, stored.get("allowances", ())))
        return cls.among(stored, nodes=nodes, flows=flows, setup={**stored["setup"]}, **parts)


def _read_allowance(row: Sequence[Any]) -> tuple[int, Allowance]:
    node, bursts, slots = row
    if not all(type(each) is int and 0 <= each < 2**40 for each in row) or not bursts * slots:
        raise InputError("an allowance is a node's ID, and counts of bursts and of slots")
    return node, Allowance(bursts, slots)


def as_text(value: object) -> str:
    """A varied value as the file would spell it, less the quotes of plain text."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
