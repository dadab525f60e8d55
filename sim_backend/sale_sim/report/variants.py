"""Gathers the repeats of each combination of the varied options."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from sale_sim.experiment.logs import MeasuredLink, RunLogs
from sale_sim.experiment.script import Script
from sale_sim.report.measures import Estimate, RunMeasures, estimate, measure

HEADLINE = {
    "goodput_bps": "Goodput (kbit/s)",
    "delay_median_ms": "Median delay (ms)",
    "delay_p95_ms": "95th percentile of delay (ms)",
    "fairness": "Fairness (Jain's index)",
}
"""The figures that variants are compared by, with their headings."""


@dataclass
class Variant:
    """One combination, and its runs. Only those that are whole have measures."""

    runs: list[RunLogs]
    measures: dict[int, RunMeasures]
    """By repeat."""
    prediction: RunMeasures | None = None
    predicted_seconds: float = 0
    why_unpredicted: str = ""

    @property
    def script(self) -> Script:
        return self.runs[0].script

    @property
    def label(self) -> str:
        return self.script.label or "all runs"

    @property
    def whole_runs(self) -> list[RunLogs]:
        return [run for run in self.runs if run.script.repeat in self.measures]

    def mean(self, name: str, flow: int | None = None) -> Estimate | None:
        """Of a figure of one flow, or of the whole run."""
        return estimate(figure(each, name, flow) for each in self.measures.values())


def figure(measures: RunMeasures, name: str, flow: int | None = None) -> float | None:
    if name == "fairness":
        return measures.fairness
    value: float | None = getattr(measures.total if flow is None else measures.flows[flow], name)
    return value


def in_shown_unit(name: str, value: float) -> float:
    return value / 1000 if name == "goodput_bps" else value


def gather_variants(runs: Iterable[RunLogs]) -> list[Variant]:
    by_label = defaultdict(list)
    for run in runs:
        by_label[run.script.label].append(run)
    return [
        Variant(repeats, {run.script.repeat: measure(run) for run in repeats if run.is_whole})
        for repeats in by_label.values()
    ]


def mean_links(runs: Sequence[RunLogs]) -> dict[tuple[int, int], MeasuredLink]:
    """By sender and receiver. A link delivers nothing in a run in which it was not heard."""
    seen = defaultdict(list)
    for run in runs:
        for receiver, log in run.nodes.items():
            for sender, link in log.links.items():
                if sender in run.nodes:
                    seen[sender, receiver].append(link)
    means = {}
    for ends, links in sorted(seen.items()):
        snrs_db = [link.snr_db for link in links if link.snr_db is not None]
        pdr, packets = sum(link.pdr for link in links), sum(link.packets for link in links)
        means[ends] = MeasuredLink(pdr / len(runs), fmean(snrs_db) if snrs_db else None, packets)
    return means
