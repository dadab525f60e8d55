"""A policy to start from, which docs/policies.md explains."""

from typing import Any

from sale_mac.policies import Decision, FrameReport


class Polite:
    """Takes the share of the slots that would suit the most crowded node around."""

    def __init__(self, address: int, settings: Any) -> None:
        self.load = settings.policy_options.get("load", 1.0)
        self.degrees: dict[int, int] = {}

    def update(self, report: FrameReport) -> Decision:
        for source, header in report.heard.items():
            self.degrees[source] = header.degree
        degree = len(self.degrees)
        highest = max([1, degree, *self.degrees.values()])
        return Decision(self.load / (highest + 1), degree=degree)
