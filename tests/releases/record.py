"""A release's record: its public surface, its sample files, and what it read from them."""

import json
import shutil
from pathlib import Path

from sale_cli.main import sale
from tests.releases.compare import to_json
from tests.releases.formats import files, flowgraphs, framings, packets, recordings, sites, sockets
from tests.releases.product import scratch
from tests.releases.surface import blocks, flags, names, outputs

HOME = Path(__file__).parent
RELEASES = sorted(path.parent for path in HOME.glob("*/samples"))
READERS = {
    "air-sweep": sites.read_air_sweep,
    "captures": packets.read_captures,
    "events": files.read_events,
    "flowgraphs": flowgraphs.read_flowgraphs,
    "framings": framings.read_framings,
    "link-table": sites.read_link_table,
    "lock-step-answers": sockets.read_answers,
    "lock-step-turns": sockets.read_turns,
    "packets": packets.read_packets,
    "recordings": recordings.read_recordings,
    "reports": sockets.read_reports,
    "summary": files.read_summary,
    "sweep": files.read_sweep,
    "testbed": files.read_testbed,
    "topologies": files.read_topologies,
    "traces": files.read_traces,
}


def public_surface():
    printed = outputs.printed_objects()
    settings = outputs.settings_in_force(printed)
    return {
        "block-signatures": blocks.block_signatures(),
        "companion-blocks": blocks.companion_blocks(),
        "flags": flags.command_flags(sale, settings),
        "json-keys": outputs.json_keys(printed),
        "message-keys": outputs.message_keys(),
        "python-names": names.python_names(),
        "settings": settings,
    }


def read_samples(release, kind):
    with scratch(release / "samples"):
        return READERS[kind]()


def record(release):
    """Fill this new folder from the code that is running."""
    with scratch():
        for family in (files, flowgraphs, framings, packets, recordings, sites, sockets):
            family.write()
        sockets_left = [path.name for path in Path().iterdir() if path.is_socket()]
        shutil.copytree(".", release / "samples", ignore=shutil.ignore_patterns(*sockets_left))
    surface = public_surface()
    surface["block-ports"] = blocks.block_ports(surface["block-signatures"])
    contents = {kind: read_samples(release, kind) for kind in READERS}
    for folder, parts in (("surface", surface), ("contents", contents)):
        (release / folder).mkdir()
        for name, part in parts.items():
            (release / folder / f"{name}.json").write_text(to_json(part) + "\n")


def recorded(release, part):
    return json.loads((release / f"{part}.json").read_text())
