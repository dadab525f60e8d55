"""Files stored with a release still open whole: today's code reads from them what it read."""

import pytest
import yaml

from tests.releases.compare import losses
from tests.releases.record import RELEASES, read_samples, recorded

STORED = [
    pytest.param(release, path.stem, id=f"{release.name}-{path.stem}")
    for release in RELEASES
    for path in sorted(release.glob("contents/*.json"))
]


@pytest.mark.parametrize(("release", "kind"), STORED)
def test_samples_open_whole(release, kind):
    assert losses(recorded(release, f"contents/{kind}"), read_samples(release, kind)) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_release_itself_left_nothing_out_of_a_flowgraph(release):
    """Otherwise, building all that the release built would prove little."""
    built = recorded(release, "contents/flowgraphs")
    assert set(built) == {path.name for path in release.glob("samples/*.grc")} != set()
    for name, made in built.items():
        drawn = yaml.safe_load((release / "samples" / name).read_text())
        kinds = {block["name"]: block["id"] for block in drawn["blocks"]}
        virtual = {block for block, kind in kinds.items() if kind.startswith("virtual_")}
        wired = {block for wire in drawn["connections"] for block in wire[::2]}
        ours = {block for block, kind in kinds.items() if kind.startswith("sale_")}
        assert set(made["blocks"]) == (wired | ours) - virtual
        for source, output, sink, input_ in drawn["connections"]:
            ends = [_end(source, output, virtual), _end(sink, input_, virtual)]
            assert any(all(end in wire for end in ends) for wire in made["connections"]), ends


def _end(block, port, virtual):
    if block in virtual:
        return ""
    return f"({block}, {port if port.isdecimal() else repr(port)})"
