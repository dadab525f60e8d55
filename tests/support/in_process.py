"""Runs `sale` inside the test's own process, which saves a second of imports per call."""

import json

from click.testing import CliRunner

from sale_cli.main import sale


def invoke(*arguments):
    """What the command prints. Its errors are raised."""
    result = CliRunner().invoke(sale, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def invoke_json(*arguments):
    return json.loads(invoke(*arguments, "--json"))
