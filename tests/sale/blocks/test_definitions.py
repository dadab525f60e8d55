"""Each block has a Companion definition that agrees with it, and with its settings."""

import inspect
import math

import pytest

from gnuradio import sale

from sale_mac.settings import MacSettings
from tests.support.definitions import Definition

# Not offered: it is for runs that must repeat to the sample.
LEFT_OUT = {"epoch"}
# Parameters whose argument has another name, and those that start with an example.
RENAMED = {"ifname": "name"}
EXAMPLES = {"in_port", "out_port"}

each_block = pytest.mark.parametrize("name", sale.__all__)


@each_block
def test_it_is_documented(name):
    text = Definition(name).text
    assert (text["id"], text["category"]) == (f"sale_{name}", "[SALE]")
    for port in text.get("inputs", []) + text.get("outputs", []):
        assert port.get("id", "") in text["documentation"]


@each_block
def test_it_passes_every_argument_with_the_blocks_own_default(name):
    definition = Definition(name)
    signature, passed = inspect.signature(definition.block).parameters, definition.arguments()
    assert set(passed) == set(signature) - LEFT_OUT
    assert set(passed) == {RENAMED.get(key, key) for key in definition.parameters}
    for key, value in passed.items():
        default = signature[key].default
        if default is not inspect.Parameter.empty and key not in EXAMPLES:
            assert value == default or (default is None and value in ("", 0)), key


@each_block
def test_its_ranges_are_the_declared_ones(name):
    definition = Definition(name)
    for key, parameter in definition.parameters.items():
        if parameter["dtype"] in ("int", "real", "float"):
            setting = definition.declared[key]
            assert (parameter["dtype"] == "int") == (setting.kind is int), key
            low, high = setting.within
            if setting.kind is int:
                probes = [low - 1, low, low + 1, high, high + 1]
            else:
                probes = [
                    math.nextafter(low, -math.inf),
                    low,
                    low + 1,
                    high,
                    math.nextafter(high, math.inf),
                ]
            for value in probes:
                verdicts = (
                    definition.companion_accepts(key, value),
                    definition.block_accepts(key, value),
                )
                assert verdicts[0] == verdicts[1], (key, value)


@each_block
def test_its_options_are_the_declared_ones(name):
    definition = Definition(name)
    for key, parameter in definition.parameters.items():
        choices = getattr(definition.declared.get(key), "choices", None)
        if choices or parameter["dtype"] == "enum":
            assert set(parameter["options"]) == set(choices), key
            assert len(parameter["option_labels"]) == len(choices)


def test_the_mac_block_offers_every_setting_of_the_mac():
    assert set(MacSettings.declared()) <= set(Definition("sale_mac").parameters)


@each_block
def test_its_callbacks_are_the_blocks_setters(name):
    definition = Definition(name)
    setters = [key for key in definition.parameters if hasattr(definition.block, f"set_{key}")]
    callbacks = definition.text["templates"].get("callbacks", [])
    assert sorted(callbacks) == sorted(f"set_{key}(${{{key}}})" for key in setters)


@each_block
def test_it_says_which_parameters_can_change(name):
    definition = Definition(name)
    last = definition.text["documentation"].splitlines()[-1]
    labels = {key: each["label"].partition(" (")[0] for key, each in definition.parameters.items()}
    changing = {key for key in labels if hasattr(definition.block, f"set_{key}")}
    if changing:
        assert {key for key, label in labels.items() if label in last} == changing
        assert ("the other parameters cannot" in last) == (changing != set(labels))
    elif labels:
        assert last == "No parameter can change while the flowgraph runs."
