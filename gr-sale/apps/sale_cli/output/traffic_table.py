"""The table of `sale sim --load`."""

from collections.abc import Mapping
from typing import Any

import click

from sale_cli.output.printing import print_table

_MAX_SENDERS_SHOWN = 200
_FIGURES = ("goodput (bytes/slot)", "median delay (slots)", "95% delay (slots)")


def print_traffic(summary: Mapping[str, Any]) -> None:
    traffic = summary["traffic"]
    senders = [node for node in summary["nodes"] if node["goodput_bytes_per_slot"]]
    click.echo()
    print_table(
        ["sender", *_FIGURES],
        (
            [row["id"], *_figures(row)]
            for row in [*senders[:_MAX_SENDERS_SHOWN], {"id": "all", **traffic}]
        ),
    )
    if "flows" in traffic:
        click.echo()
        print_table(["flow", "load (payloads/slot)", *_FIGURES], map(_flow_cells, traffic["flows"]))
    counts = (f"{traffic[name]:,} {name}" for name in ("offered", "delivered", "dropped"))
    click.echo(f"\nPayloads: {', '.join(counts)}")
    for name, count in traffic.items():
        if name.startswith("dropped_") and count:
            click.echo(f"  {name}: {count:,}")


def _flow_cells(flow: Mapping[str, Any]) -> list[object]:
    return [f"{flow['sender']},{flow['destination']}", f"{flow['rate']:g}", *_figures(flow)]


def _figures(row: Mapping[str, Any]) -> list[object]:
    goodput = f"{row['goodput_bytes_per_slot']:.2f}"
    return [goodput, row["median_delay_slots"], row["p95_delay_slots"]]
