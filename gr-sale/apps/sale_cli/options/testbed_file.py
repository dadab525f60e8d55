"""Reads a testbed's TOML file: the options of `sale node`, shared and for each node."""

import difflib
import os
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import click

from sale_mac.errors import InputError
from sale_mac.packet import MAX_ADDRESS
from sale_mac.settings import PolicySettings
from sale_sim.formats.text import read_text
from sale_sim.user_policies.loading import policy_file

TESTBED_FORMAT = 1
MAX_TESTBED_BYTES = 2**20

Values = dict[str, Any]

_HEADINGS = ("node", "experiment", "flow")
_REACH = (click.Option(["--host"]), click.Option(["--command"]))


class TestbedFile(NamedTuple):
    """A file's values, by parameter name."""

    path: Path
    shared: Values
    nodes: dict[int, Values]
    reach: dict[int, Values]
    """For each node with a table, its `host` and `command` if it has them."""
    experiment_tables: Values
    """`experiment` and `flow`, as the file has them."""

    def values_for(self, address: int | None) -> Values:
        address = self.shared.get("address", -1) if address is None else address
        return overridden(self.shared, self.nodes.get(address, {}))


def load_testbed(path: Path, options: Iterable[click.Parameter]) -> TestbedFile:
    """A mistake in any node's table is an error."""
    options = list(options)
    try:
        table = tomllib.loads(read_text(path, max_bytes=MAX_TESTBED_BYTES))
        version = table.pop("format", TESTBED_FORMAT)
        if str(version) != str(TESTBED_FORMAT):
            raise InputError(f"it has format {version!r}; this gr-sale reads {TESTBED_FORMAT}")
        tables = _node_tables(table.pop("node", {}))
        further = {name: table.pop(name) for name in _HEADINGS if name in table}
        shared = read_values(table, options, path.parent, "")
        own = [*(each for each in options if each.name != "address"), *_REACH]
        nodes = {
            node: read_values(values, own, path.parent, f" under [node.{node}]")
            for node, values in tables.items()
        }
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    reach: dict[int, Values] = {
        node: {name: values.pop(name) for name in ("host", "command") if name in values}
        for node, values in nodes.items()
    }
    return TestbedFile(path, shared, nodes, reach, further)


def read_testbed(path: Path, options: Iterable[click.Parameter], address: int | None) -> Values:
    """One node's values, by parameter name."""
    return load_testbed(path, options).values_for(address)


def overridden(values: Values, later: Values) -> Values:
    """`values`, with the `later` ones in their place. Tables are merged key by key."""
    tables = {name for name, value in later.items() if isinstance(value, dict) and name in values}
    return values | later | {name: values[name] | later[name] for name in tables}


def _node_tables(tables: object) -> dict[int, Values]:
    if not isinstance(tables, dict) or not all(isinstance(own, dict) for own in tables.values()):
        raise InputError("each node's settings go under a heading with its ID, such as [node.3]")
    nodes = {}
    for name, own in tables.items():
        if not re.fullmatch("[0-9]{1,5}", name) or int(name) > MAX_ADDRESS:
            raise InputError(f"a node's ID is a number from 0 to {MAX_ADDRESS}, not {name!r}")
        if int(name) in nodes:
            raise InputError(f"node {int(name)} has two tables")
        nodes[int(name)] = own
    return nodes


def key_of(option: click.Parameter) -> str:
    return option.opts[0].removeprefix("--")


def read_values(
    table: Values, options: Iterable[click.Parameter], folder: Path, place: str
) -> Values:
    """A table's values by parameter name. `place` says where it is, after the key in an error."""
    by_key = {key_of(option): option for option in options}
    # A table holds many options, so its heading may well be in the plural.
    by_key |= {f"{key}s": option for key, option in by_key.items() if option.multiple}
    values: Values = {}
    for key, value in table.items():
        option = by_key.get(key.replace("_", "-"))
        if option is None or option.name is None:
            close = difflib.get_close_matches(key.lower(), [*by_key, *_HEADINGS], n=1)
            known = "see sale node --help" if "radio" in by_key else f"use {', '.join(by_key)}"
            hint = f"did you mean {close[0]!r}?" if close else known
            raise InputError(f"there is no setting {key!r}{place}; {hint}")
        if option.name in values:
            raise InputError(f"{key!r} is set twice{place}")
        try:
            values[option.name] = _convert(value, option, folder)
        except (click.BadParameter, InputError) as error:
            raise InputError(f"{key!r}{place}: {error}") from None
    return values


def _convert(value: object, option: click.Parameter, folder: Path) -> Any:
    if option.name == "policy_options":
        return PolicySettings.declared()[option.name].check(value)
    if option.name == "policy" and isinstance(value, str) and policy_file(value):
        return str(folder / os.path.expanduser(value))
    # As text, a value meets the same checks as on the command line: 2.5 is no whole number.
    if not isinstance(value, str | int | float):
        raise click.BadParameter("expected a number, a quoted string, true or false")
    if "\0" in str(value):
        raise click.BadParameter("it holds a null character")
    if isinstance(value, bool) and option.type is not click.BOOL:
        # An option whose value may be left out, such as --monitor, is also a switch.
        if not (option.metavar or "").startswith("["):
            raise click.BadParameter("this is not a switch")
        return getattr(option, "flag_value", None) if value else None
    if option.metavar == "FILE":
        return str(folder / os.path.expanduser(str(value)))
    return option.type.convert(str(value), option, None)
