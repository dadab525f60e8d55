"""Tables for people, and JSON for programs."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import redirect_stdout, suppress
from typing import Any

import click

_MAX_NODES_SHOWN = 200
_JSON_OUTPUT = "sale.json_output"


def keep_stdout_for_json() -> None:
    """Until the command ends, send all else that is printed, as by a policy, to standard error."""
    context = click.get_current_context()
    context.meta.setdefault(_JSON_OUTPUT, sys.stdout)
    context.with_resource(redirect_stdout(sys.stderr))


def print_json(result: Mapping[str, Any]) -> None:
    context = click.get_current_context(silent=True)
    click.echo(json.dumps(result), file=context.meta.get(_JSON_OUTPUT) if context else None)


def say(text: str) -> None:
    """Tell the operator, who may have gone: a closed standard error must stop nothing."""
    with suppress(OSError):
        click.echo(text, err=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Plain right-aligned columns, which no terminal's width cuts and no name can restyle."""
    lines = [headings, *([_cell(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(map(str.rjust, line, widths)))


def print_summary(summary: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(summary)
        return
    nodes, is_chosen = summary["nodes"], summary["chooses_slots"]
    print_table(
        ["node", "role", "parent", "degree", "MAP", "RIM", "throughput", "measured", "link"],
        map(_node_cells, nodes[:_MAX_NODES_SHOWN]),
    )
    if len(nodes) > _MAX_NODES_SHOWN:
        click.echo(f"... and {len(nodes) - _MAX_NODES_SHOWN:,} more nodes, which --json lists")
    measured = sum(node["measured_throughput"] for node in nodes)
    note = "measured: the policy chooses its slots" if is_chosen else f"measured {measured:.3f}"
    click.echo(f"\nTotal throughput    {summary['total_throughput']:.3f} ({note})")
    if summary.get("link_throughput") is not None:
        mean, total = summary["link_throughput"], summary["total_link_throughput"]
        click.echo(f"Link throughput     {total:.3f} (geometric mean {mean:.4f})")
    click.echo(f"Jain's index        {_figure(summary['jain'])}")
    click.echo(f"Distance to Pareto  {_figure(summary['pareto_distance'])}")
    converged = f"at frame {summary['converged_frame']} of" if summary["converged_frame"] else None
    click.echo(f"Converged           {converged or 'not by frame'} {summary['frames']}")
    if summary["events"]:
        click.echo()
        print_table(["event", "recovery"], map(_event_cells, summary["events"]))


def _node_cells(node: Mapping[str, Any]) -> list[object]:
    return [
        f"{node['name']} ({node['id']})" if "name" in node else node["id"],
        node["role"],
        node["parent"],
        node["degree"],
        f"{node['map']:.4f}",
        f"{node['rim']:.2f}",
        f"{node['throughput']:.4f}",
        f"{node['measured_throughput']:.4f}",
        _figure(node.get("link_throughput"), digits=4),
    ]


def _event_cells(event: Mapping[str, Any]) -> list[object]:
    frames = event["recovery_frames"]
    return [event["event"], "not seen" if frames is None else f"{frames} frames"]


def _figure(value: float | None, digits: int = 3) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def printable(text: str) -> str:
    """Text from a file or another host must not steer the user's terminal."""
    return "".join(each if each.isprintable() else "?" for each in text)


def _cell(cell: object) -> str:
    text = "-" if cell is None else str(cell)
    return text if text.isprintable() else ascii(text)


def print_sync(air: Mapping[str, Any]) -> None:
    if air["synced_frame"] is None:
        click.echo("Slots in step       not by the end")
    else:
        error_us = air["sync_error_s"] * 1e6
        click.echo(
            f"Slots in step       from frame {air['synced_frame']}, within {error_us:.1f} µs"
        )
