"""The tables of `sale monitor`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from rich.table import Table
from rich.text import Text

from gnuradio.sale.monitor.reports import HeardLink, heard_links

from sale_mac.health import HEALTHY

_HEADINGS = "node role parent degree MAP RIM sync kbit/s queue drops missed".split()  # noqa: SIM905
_LINKS_IN_A_ROW = 12


def monitor_table(nodes: Sequence[Mapping[str, Any]], endpoint: str, ignored: int) -> Table:
    """Every cell is `Text`, so that nothing a node sends is read as markup."""
    notes = [f"Nodes start with --monitor {endpoint}"] if not nodes else []
    notes += _troubles(nodes)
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
        table.add_row(*cells, style="red" if node["quiet"] else "yellow" if _ails(node) else None)
    return table


def links_table(nodes: Sequence[Mapping[str, Any]]) -> Table | None:
    """A row for each node that reports links, with those that it hears most. None if none does."""
    table = Table(box=None, padding=(0, 0, 0, 1))
    table.add_column("node", justify="right", no_wrap=True)
    table.add_column("hears (SNR, delivery ratio without collisions)")
    for node in nodes:
        links = sorted(heard_links(node), key=lambda link: -link.packets)
        cells = [
            _link_cell(link)
            for link in sorted(links[:_LINKS_IN_A_ROW], key=lambda link: link.source)
        ]
        if more := len(links[_LINKS_IN_A_ROW:]):
            cells.append(f"and {more} more")
        if cells:
            table.add_row(str(node["id"]), "  ".join(cells), style="red" if node["quiet"] else None)
    return table if table.rows else None


def _link_cell(link: HeardLink) -> str:
    """With no space in it, so that a line breaks only between links."""
    snr = "" if link.snr_db is None else f"{link.snr_db:.0f}dB,"
    return f"{link.source}({snr}{link.pdr:.0%})"


def _ails(node: Mapping[str, Any]) -> bool:
    return node["condition"] not in (None, HEALTHY) and not node["quiet"]


def _troubles(nodes: Sequence[Mapping[str, Any]]) -> list[str]:
    """A line for each condition, since the table has no room for another column."""
    addresses = defaultdict(list)
    for node in filter(_ails, nodes):
        addresses[node["condition"]].append(str(node["id"]))
    return [
        f"Node{'s' * (len(ids) > 1)} {', '.join(ids)}: {condition}"
        for condition, ids in addresses.items()
    ]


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
