"""What a self-test found: a verdict on each check, and the settings to use."""

from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["ok", "warning", "failed", "skipped"]

CHECKS = (
    "device",
    "references",
    "rate",
    "clock",
    "overflows",
    "noise_floor",
    "clipping",
    "band",
    "timed_bursts",
    "own_bursts",
    "lead_in",
)
"""Every report has each of these once, in this order."""


@dataclass(frozen=True)
class Verdict:
    """The outcome of one check. `measured` has the figures of `detail`, for programs."""

    status: Status
    detail: str
    measured: dict[str, Any] = field(default_factory=dict)
    fix: str | None = None


@dataclass
class Report:
    """The verdicts of a self-test, and the settings that it found.

    Filled in as the test goes, so that a fault late in it loses nothing found before.
    """

    versions: dict[str, str] = field(default_factory=dict)
    checks: dict[str, Verdict] = field(default_factory=dict)
    found: dict[str, Any] = field(default_factory=dict)
    """The settings that were searched for, by their names in `NodeSettings`."""

    @property
    def failed(self) -> list[str]:
        return [name for name, verdict in self.checks.items() if verdict.status == "failed"]

    def skip_the_rest(self, reason: str) -> None:
        self.checks = {name: self.checks.get(name, Verdict("skipped", reason)) for name in CHECKS}
