"""Input past a stated limit is refused by the command within a cap on its memory."""

import random
import resource

import pytest

from tests.support.processes import refusal

MEMORY_CAP = 500 * 2**20


def cap_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))


def too_many_users(path):
    path.write_text("".join(f"n{user} n{user + 1}\n" for user in range(1_000_000)))


def a_shuffled_clique(path):
    links = [f"{one} {other}\n" for one in range(1500) for other in range(one)]
    random.Random(1).shuffle(links)
    path.write_text("".join(links))


def three_gigabytes(path):
    with path.open("wb") as file:
        file.truncate(3 * 2**30)


@pytest.mark.parametrize(
    ("write", "limit"),
    [
        (too_many_users, "65,535 users"),
        (a_shuffled_clique, "500 neighbours"),
        (three_gigabytes, "32 MiB"),
    ],
)
def test_a_topology_past_a_limit(tmp_path, write, limit):
    write(tmp_path / "topology")
    assert limit in refusal("sim", tmp_path / "topology", preexec_fn=cap_memory)


def test_a_frame_too_large_for_so_many_users(tmp_path):
    (tmp_path / "lone.edges").write_text("".join(f"{user}\n" for user in range(5000)))
    options = ("--frame-slots", 10_000)
    assert "4000 slots" in refusal("sim", tmp_path / "lone.edges", *options, preexec_fn=cap_memory)
