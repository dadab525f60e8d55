"""The report's CSV files. Each row names its variant, so that a table can be grouped as it is."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sale_mac.transport.transport import DROP_REASONS
from sale_sim.experiment.logs import COUNTS, RunLogs
from sale_sim.experiment.script import Flow, Script, as_text
from sale_sim.report.measures import Measures
from sale_sim.report.trust import problems, status
from sale_sim.report.variants import HEADLINE, Variant, figure
from sale_sim.topology.write import as_spreadsheet_text

TABLE_FORMAT = 1

_Row = dict[str, Any]
_RUN = ("repeat", "run", "status")
_FLOW = ("flow", "from", "to", "arrivals", "rate", "bytes", "start", "stop")
_COMPARED = ("goodput_bps", "delay_median_ms", "delay_p95_ms")
_SUFFIXES = ("", "_ci95", "_predicted")


def csv_files(variants: Sequence[Variant]) -> Iterator[tuple[str, str]]:
    """Each file's name and text."""
    for name, (rows_of, columns) in TABLES.items():
        text, varied = io.StringIO(), list(variants[0].script.variant)
        writer = csv.writer(text)
        writer.writerow(map(_cell, [*varied, *columns, "format"]))
        for variant in variants:
            values = [_varied_cell(variant.script.variant[key]) for key in varied]
            for row in rows_of(variant):
                writer.writerow([*values, *(_cell(row.get(key)) for key in columns), TABLE_FORMAT])
        yield name, text.getvalue()


def _with_suffixes(names: Iterable[str]) -> list[str]:
    return [name + suffix for name in names for suffix in _SUFFIXES]


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.7g}"
    return as_spreadsheet_text(value) if isinstance(value, str) else value


def _varied_cell(value: object) -> object:
    return as_text(value) if isinstance(value, int | float) else _cell(as_text(value))


def _of_run(run: RunLogs) -> _Row:
    return {"repeat": run.script.repeat, "run": run.script.name, "status": status(run)}


def _of_flow(script: Script, index: int) -> _Row:
    flow: Flow = script.flows[index]
    facts = flow.source, flow.to, flow.arrivals, flow.rate, flow.payload_bytes
    return dict(zip(_FLOW, (index + 1, *facts, flow.start_s, flow.stop_s), strict=True))


def _means(variant: Variant, names: Iterable[str], flow: int | None = None) -> _Row:
    row: _Row = {}
    for name in names:
        if mean := variant.mean(name, flow):
            row |= {name: mean.mean, f"{name}_ci95": mean.margin}
        if variant.prediction:
            row[f"{name}_predicted"] = figure(variant.prediction, name, flow)
    return row


def variant_figures(variant: Variant) -> _Row:
    statuses = [status(run) for run in variant.runs]
    counts = {name: statuses.count(name) for name in ("doubtful", "failed")}
    figures = dict.fromkeys(_with_suffixes(HEADLINE)) | _means(variant, HEADLINE)
    return {"runs": len(variant.measures), **counts, **figures}


def _variant_rows(variant: Variant) -> Iterator[_Row]:
    yield variant_figures(variant)


def _flow_mean_rows(variant: Variant) -> Iterator[_Row]:
    for index in range(len(variant.script.flows)):
        yield _of_flow(variant.script, index) | _means(variant, _COMPARED, index)


def _flow_rows(variant: Variant) -> Iterator[_Row]:
    for run in variant.runs:
        measures, of_run = variant.measures.get(run.script.repeat), _of_run(run)
        for index, flow in enumerate(run.script.flows):
            row = of_run | _of_flow(run.script, index)
            if measures:
                row |= run.nodes[flow.source].sent[index] | measures.flows[index]._asdict()
            yield row


def _node_rows(variant: Variant) -> Iterator[_Row]:
    for run in variant.runs:
        of_run = _of_run(run)
        for node in run.script.nodes:
            row = of_run | {"node": node}
            if log := run.nodes.get(node):
                row |= {"host_name": str(log.config.get("host_name", "")), **log.counts}
                row |= {"started": log.started, "version": log.version}
            if log and log.counts:
                _, map_, rim = log.series[len(log.series) // 2 :].mean(axis=0).tolist()
                row |= {"map": map_, "rim": rim}
            yield row


def _link_rows(variant: Variant) -> Iterator[_Row]:
    for run in variant.whole_runs:
        of_run = _of_run(run)
        for receiver, log in sorted(run.nodes.items()):
            for sender, link in log.links.items():
                yield {**of_run, "from": sender, "to": receiver, **link._asdict()}


def _run_rows(variant: Variant) -> Iterator[_Row]:
    for run in variant.runs:
        measures = variant.measures.get(run.script.repeat)
        figures = {name: figure(measures, name) for name in HEADLINE} if measures else {}
        yield {**_of_run(run), **figures, "problems": " ".join(problems(run))}


_NODE = ("node", "host_name", "started", "version", "map", "rim", *COUNTS, "behind_s")
TABLES = {
    "variants.csv": (_variant_rows, ("runs", "doubtful", "failed", *_with_suffixes(HEADLINE))),
    "runs.csv": (_run_rows, (*_RUN, *HEADLINE, "problems")),
    "flows.csv": (_flow_rows, (*_RUN, *_FLOW, *Measures._fields, *DROP_REASONS)),
    "flow_means.csv": (_flow_mean_rows, (*_FLOW, *_with_suffixes(_COMPARED))),
    "nodes.csv": (_node_rows, (*_RUN, *_NODE)),
    "links.csv": (_link_rows, (*_RUN, "from", "to", "pdr", "snr_db", "packets")),
}
"""For each file, what makes a variant's rows, and the columns between the varied and `format`."""
