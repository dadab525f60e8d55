"""Programs written against a release keep working: its public surface is still all there."""

import networkx as nx
import pytest

from sale_sim import simulate
from sale_sim.load import Load, simulate_load
from tests.releases.compare import losses
from tests.releases.record import RELEASES, public_surface, recorded
from tests.releases.surface.blocks import block_ports
from tests.releases.surface.flags import allow_moved_defaults

PARTS = "block-signatures companion-blocks json-keys message-keys python-names settings"

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@pytest.fixture(scope="module")
def today():
    return public_surface()


@pytest.mark.parametrize("part", PARTS.split())
def test_nothing_is_lost(release, today, part):
    assert losses(recorded(release, f"surface/{part}"), today[part]) == []


def test_every_flag_keeps_its_meaning(release, today):
    assert losses(*allow_moved_defaults(recorded(release, "surface/flags"), today["flags"])) == []


def test_blocks_take_the_released_keywords_and_keep_their_ports(release):
    ports = block_ports(recorded(release, "surface/block-signatures"))
    assert losses(recorded(release, "surface/block-ports"), ports) == []


def test_the_simulator_takes_the_released_options(release):
    options = recorded(release, "surface/python-names")["simulate's options"] | {"frames": 1}
    graph = nx.path_graph(2)
    for summary in (simulate(graph, **options), simulate_load(graph, Load(rate=0.1), **options)):
        assert losses(options, summary["config"]) == []
