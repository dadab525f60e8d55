"""Reads a scenario: a text file with an event on each line."""

import re
from pathlib import Path

import networkx as nx

from sale_mac.errors import InputError
from sale_sim.engine.events import MAX_EVENTS, parse_events
from sale_sim.formats.text import read_text

EVENT_FILE_FORMAT = 1
MAX_FILE_BYTES = 8 * 2**20


def read_event_file(path: str, graph: nx.Graph) -> list[str]:
    """The file's events, each checked against the graph."""
    try:
        text = read_text(Path(path), max_bytes=MAX_FILE_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    lines = {}
    for number, line in enumerate(text.split("\n"), 1):
        # A spreadsheet quotes a line with commas in it, and pads rows with separators.
        content = line.partition("#")[0].strip(" \t\"',;")
        if version := re.fullmatch(r"format\W+(\w+)", content, re.IGNORECASE):
            if version[1] != str(EVENT_FILE_FORMAT):
                raise InputError(f"{path}, line {number}: this gr-sale reads only format 1")
        elif content:
            lines[number] = content
        if len(lines) > MAX_EVENTS:
            raise InputError(f"{path}: a run may have at most {MAX_EVENTS:,} events")
    places = [f"{path}, line {number}" for number in lines]
    parse_events(list(lines.values()), graph, places=places)
    return list(lines.values())
