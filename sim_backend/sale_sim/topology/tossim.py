"""Read the gain files of TOSSIM, the simulator of TinyOS.

A row is `gain SOURCE TARGET DBM` or `noise USER DBM SPREAD`. TOSSIM's motes send at 0 dBm, so a
gain is also a received power. The spread of the noise is not used.
"""

import re

import networkx as nx

from sale_sim.topology.addresses import as_address
from sale_sim.topology.headings import MAX_TITLE_ROWS
from sale_sim.topology.numerals import is_number
from sale_sim.topology.quantities import read_powers
from sale_sim.topology.readings import Readings
from sale_sim.topology.table import Row, quote

_GAP = r"""[ \t,;|"']"""
_GAIN_ROW = re.compile(
    rf"""^{_GAP}*+gain(?:{_GAP}++[^\s,;|"']++){{2}}{_GAP}++[-−–][0-9]""",
    re.IGNORECASE | re.MULTILINE,
)
_WIDTHS = {"gain": (4,), "noise": (3, 4)}


def is_gain_file(text: str) -> bool:
    """Whether a line of `text` gives a gain after TOSSIM's keyword."""
    return bool(_GAIN_ROW.search(text))


def read_gains(rows: list[Row]) -> nx.Graph:
    """The graph of the links that can be decoded, with every gain and each user's noise."""
    found: dict[str, list[Row]] = {keyword: [] for keyword in _WIDTHS}
    for index, row in enumerate(rows):
        # TOSSIM splits at any white space, so one file may mix tabs and spaces.
        cells = tuple(" ".join(row.cells).split())
        keyword = cells[0].casefold()
        users = cells[1:3] if keyword == "gain" else cells[1:2]
        if len(cells) in _WIDTHS.get(keyword, ()) and None not in map(as_address, users):
            found[keyword].append(Row(row.line, cells, len(cells)))
        elif keyword in _WIDTHS or any(found.values()) or not _is_title(cells, index):
            raise row.error(
                f"{quote(' '.join(cells))} is neither 'gain SOURCE TARGET DBM' "
                "nor 'noise USER DBM SPREAD'"
            )
    readings = Readings()
    for row, gain in zip(found["gain"], read_powers(found["gain"], 3), strict=True):
        readings.add_link(row.cells[1], row.cells[2], gain, None)
    for row, noise in zip(found["noise"], read_powers(found["noise"], 2), strict=True):
        if noise is not None:
            readings.add_noise(row.cells[1], noise)
    return readings.graph()


def _is_title(cells: tuple[str, ...], index: int) -> bool:
    return index < MAX_TITLE_ROWS and not (len(cells) == 4 and all(map(is_number, cells[1:])))
