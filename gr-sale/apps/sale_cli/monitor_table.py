"""The table of `sale monitor`."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.table import Table
from rich.text import Text

_HEADINGS = "node role parent degree MAP RIM sync kbit/s queue drops missed".split()  # noqa: SIM905


def monitor_table(nodes: Sequence[Mapping[str, Any]], endpoint: str, ignored: int) -> Table:
    """Every cell is `Text`, so that nothing a node sends is read as markup."""
    notes = [f"Nodes start with --monitor {endpoint}"] if not nodes else []
    twins = sorted({node["duplicate_id"] for node in nodes} - {None})
    notes += [f"Two nodes are using the ID {address}" for address in twins]
    if ignored:
        notes.append(f"Messages ignored: {ignored:,}")
    table = Table(
        box=None, padding=(0, 0, 0, 1), caption=Text("\n".join(notes)), caption_justify="left"
    )
    for heading in _HEADINGS:
        table.add_column(heading, justify="right", no_wrap=True)
    for node in nodes:
        cells = (Text("-" if cell is None else str(cell)) for cell in _cells(node))
        table.add_row(*cells, style="red" if node["quiet"] else None)
    return table


def _cells(node: Mapping[str, Any]) -> list[object]:
    goodput = node["goodput_bit_s"]
    return [
        node["id"],
        f"QUIET {node['heard_ago_s']:.0f} s" if node["quiet"] else node["role"],
        node["parent"],
        node["degree"],
        f"{node['map']:.4f}",
        f"{node['rim']:.2f}",
        node["sync"],
        None if goodput is None or node["quiet"] else f"{goodput / 1000:.1f}",
        node["queue"],
        node["dropped"],
        node["missed_slots"],
    ]
