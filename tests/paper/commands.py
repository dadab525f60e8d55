"""Run `sale` as a user does, or inside the test's process where that is enough."""

import json
import subprocess
import sys

from click.testing import CliRunner

from sale_cli.main import sale as sale_group

SALE = [sys.executable, "-m", "sale_cli"]


def run_process(*arguments, **options):
    command = [*SALE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=170, **options)


def sale(*arguments):
    """What the command prints. Its errors are raised."""
    result = CliRunner().invoke(sale_group, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def sale_json(*arguments):
    return json.loads(sale(*arguments, "--json"))
