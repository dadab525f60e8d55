"""Reads the tables that make a testbed file an experiment: [experiment] and [[flow]]."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import click

from gnuradio.sale.net.sockets import Access

from sale_cli.options.declared import options_of, parameters_of
from sale_cli.options.node import NODE_PARAMETERS
from sale_cli.options.testbed_file import TestbedFile, Values, key_of, read_values
from sale_cli.options.topology import reading_options
from sale_mac.declaration import REQUIRED, Setting, Settings, like, setting
from sale_mac.errors import InputError
from sale_mac.packet import BROADCAST
from sale_sim.engine.air_settings import SinrSettings
from sale_sim.engine.settings import RunSettings
from sale_sim.experiment.script import MAX_FLOWS, MAX_RUNS, MAX_SECONDS, Flow, as_text
from sale_sim.topology.examples import EXAMPLES


@dataclass(frozen=True, kw_only=True)
class ExperimentSettings(Settings):
    """The keys of [experiment], but for those of the simulated air and of the topology's reader."""

    seconds: float = setting(
        REQUIRED, "the length in seconds", "Of each run.", within=(0.01, MAX_SECONDS)
    )
    repeats: int = setting(1, "the number of repeats", "Of each variant.", within=(1, MAX_RUNS))
    topology: str | None = setting(None, "the topology", "Where there are no radios.")
    command: str = setting("sale", "the command", "How a host's shell calls sale.")
    load: float = setting(1.0, "the load", "Multiplies every flow's rate.", within=(1e-6, 1e6))
    wait_s: float = setting(
        60.0, "the wait in seconds", "For nodes that are not yet in step.", within=(0, MAX_SECONDS)
    )
    insecure: bool = like(Access, "insecure")


AIR_SETTINGS = ("loss", *(name for name in SinrSettings.declared() if name != "fec"))
READING_PARAMETERS = parameters_of(reading_options)
OWN_PARAMETERS = [
    *parameters_of(options_of(ExperimentSettings), options_of(RunSettings, *AIR_SETTINGS)),
    *READING_PARAMETERS,
]
_OWN_DECLARED = {**RunSettings.declared(), **ExperimentSettings.declared()}
_FLOW_PARAMETERS = parameters_of(options_of(Flow))
_NEVER_VARIED = {"address", "frames", "as_json", "trace_file", "repeats", "command", "seconds"}


class Choice(NamedTuple):
    """One of the values of a varied option: as the file has it, and by parameter name."""

    written: Any
    values: Values


class ExperimentFile(NamedTuple):
    """An experiment's own tables, with every value checked by itself."""

    own: Values
    varied: dict[str, list[Choice]]
    flows: list[Flow]


def read_experiment(testbed: TestbedFile) -> ExperimentFile:
    tables, folder = testbed.experiment_tables, testbed.path.parent
    table = tables.get("experiment", {})
    if not isinstance(table, dict) or not isinstance(vary := table.get("vary", {}), dict):
        raise InputError("'experiment' and its 'vary' must be tables, such as [experiment.vary]")
    plain = {key: value for key, value in table.items() if key != "vary"}
    own = _read(plain, OWN_PARAMETERS, folder, " under [experiment]")
    if "seconds" not in own:
        raise InputError("it needs 'seconds' under [experiment]: the length of each run")
    return ExperimentFile(own, _read_vary(vary, folder), _read_flows(tables.get("flow", []), own))


def check_each(
    values: Values, declared: Mapping[str, Setting], options: Iterable[click.Parameter], place: str
) -> None:
    """Check each value by itself, so that an error can name its key."""
    for option in options:
        if option.name in values and option.name in declared and values[option.name] is not None:
            try:
                declared[option.name].check(values[option.name])
            except InputError as error:
                raise InputError(f"{key_of(option)!r}{place}: {error}") from None


def _read(table: Values, options: list[click.Parameter], folder: Path, place: str) -> Values:
    values = read_values(table, options, folder, place)
    check_each(values, _OWN_DECLARED, OWN_PARAMETERS, place)
    if values.get("topology") not in (None, *EXAMPLES):
        values["topology"] = str(folder / os.path.expanduser(values["topology"]))
    return values


def _read_vary(table: Values, folder: Path) -> dict[str, list[Choice]]:
    varied, place, taken = {}, " under [experiment.vary]", set()
    for key, inner, listed in _lists(table):
        name = key if inner is None else f"{key}.{inner}"
        if not isinstance(listed, list) or not 0 < len(listed) <= MAX_RUNS:
            raise InputError(f"{name!r}{place} must be a list of 1 to {MAX_RUNS:,} values")
        tables = ({key: value if inner is None else {inner: value}} for value in listed)
        read = [_read(each, [*NODE_PARAMETERS, *OWN_PARAMETERS], folder, place) for each in tables]
        [parameter] = read[0]
        if parameter in _NEVER_VARIED:
            raise InputError(f"{name!r}{place} cannot be varied")
        if (parameter, inner) in taken:
            raise InputError(f"{name!r} is set twice{place}")
        if len(set(map(as_text, listed))) < len(listed):
            raise InputError(f"{name!r}{place} lists a value twice; use 'repeats' for that")
        taken.add((parameter, inner))
        varied[name] = list(map(Choice, listed, read))
    return varied


def _lists(table: Values) -> Iterator[tuple[str, str | None, Any]]:
    """A policy's options are varied one by one, as in policy-option.cycle = [4, 8]."""
    for key, listed in table.items():
        if isinstance(listed, dict):
            yield from ((key, inner, values) for inner, values in listed.items())
        else:
            yield key, None, listed


def _read_flows(tables: object, own: Values) -> list[Flow]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("each 'flow' goes under a heading with two brackets: [[flow]]")
    if len(tables) > MAX_FLOWS:
        raise InputError(f"there are more than the limit of {MAX_FLOWS:,} of [[flow]]")
    flows = []
    for number, table in enumerate(tables, 1):
        place = f" in [[flow]] number {number}"
        to = {"to": BROADCAST} if table.get("to") == "broadcast" else {}
        values = read_values(table | to, _FLOW_PARAMETERS, Path(), place)
        check_each(values, Flow.declared(), _FLOW_PARAMETERS, place)
        if missing := [key for key in ("from", "to") if key not in table]:
            raise InputError(f"{missing[0]!r} is missing{place}")
        if values.setdefault("stop_s", own["seconds"]) > own["seconds"]:
            raise InputError(f"'stop'{place} is after the run's end at {own['seconds']:g} s")
        try:
            flows.append(Flow(**values))
        except InputError as error:
            raise InputError(f"[[flow]] number {number}: {error}") from None
    return flows
