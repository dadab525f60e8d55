"""The comparison with a release catches a loss, and lets an addition pass."""

import json

import click
import pytest

from tests.releases.compare import Widened, losses, to_json
from tests.releases.record import READERS, RELEASES
from tests.releases.surface.flags import allow_moved_defaults, command_flags
from tests.releases.surface.signatures import describe_call


def stored(value):
    return json.loads(to_json(value))


def flags(*options, in_force=None):
    return command_flags(click.Command("sale", params=list(options)), {"sale": in_force or {}})


def option(*spellings, **facts):
    return click.Option(spellings or ["--slots"], **facts)


@pytest.mark.parametrize(
    ("today", "lost"),
    [
        (flags(option(default=100), option("--new")), None),
        (flags(option(type=int), in_force={"slots": 100}), None),
        (flags(option(type=int), in_force={"slots": 50}), "was 100, is 50"),
        (flags(option(type=int)), "was 100, is None"),
        (flags(option(default=100.0)), "was 'integer', is 'float'"),
        (flags(option("--frame-slots", default=100)), "--slots is gone"),
        (flags(option(default=100), option("--new", required=True)), "--new is new"),
    ],
)
def test_a_changed_flag(today, lost):
    found = losses(*allow_moved_defaults(stored(flags(option(default=100))), today))
    assert [line.endswith(lost) for line in found] == ([True] if lost else [])


@pytest.mark.parametrize(
    ("today", "lost"),
    [
        (lambda address=0, seed=1, *, new=2: None, None),
        (lambda address: None, "seed is gone"),
        (lambda address, *, seed=2: None, "was 1, is 2"),
        (lambda *, address, seed=1: None, "position is gone"),
        (lambda address, *, seed=1, new: None, "new is new"),
    ],
)
def test_a_changed_signature(today, lost):
    released = stored(describe_call(lambda address, *, seed=1: None))
    found = losses(released, describe_call(today))
    assert [line.endswith(lost) for line in found] == ([True] if lost else [])


def test_keys_and_ports_may_only_grow_and_rows_must_all_be_there():
    released = stored({"ports": {"rx", "tx"}, "rows": [{"id": 1}, {"id": 2}]})
    grown = {"ports": {"rx", "tx", "new"}, "rows": [{"id": 1, "new": 0}, {"id": 2}]}
    assert losses(released, grown) == []
    assert losses(released, {"ports": {"rx"}, "rows": [{"id": 1}]}) == [
        "/ports: tx is gone",
        "/rows: had 2 items, has 1",
    ]


def test_a_list_of_choices_may_become_text_and_not_the_reverse():
    assert losses("enum", Widened("string", "enum")) == []
    assert losses("int", Widened("string", "enum")) != []
    assert losses(stored(Widened("string", "enum")), "enum") != []


def test_each_kind_of_sample_is_in_some_release():
    kinds = {path.stem for release in RELEASES for path in release.glob("contents/*.json")}
    assert kinds == set(READERS)
