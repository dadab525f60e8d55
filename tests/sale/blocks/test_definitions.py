"""Each block has a Companion definition that matches it."""

import inspect

import pytest
import yaml

from gnuradio import sale

from sale_cli.install.location import blocks_folder


@pytest.mark.parametrize("name", sale.__all__)
def test_a_block_has_a_documented_definition_with_range_checks(name):
    definition = yaml.safe_load((blocks_folder() / f"sale_{name}.block.yml").read_text())
    assert inspect.isclass(getattr(sale, name))
    assert (definition["id"], definition["category"]) == (f"sale_{name}", "[SALE]")
    assert f"sale.{name}(" in definition["templates"]["make"]
    checks = " ".join(definition.get("asserts", []))
    for parameter in definition.get("parameters", []):
        if parameter["dtype"] in ("int", "real", "float"):
            assert parameter["id"] in checks
    for port in definition.get("inputs", []) + definition.get("outputs", []):
        assert port.get("id", "") in definition["documentation"]
