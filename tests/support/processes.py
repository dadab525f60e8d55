"""Runs the real `sale` command, and waits on conditions."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
SALE = [sys.executable, "-m", "sale_cli"]
PATIENCE_S = 120
# From version 4.4, tshark loads no script of ours for root.
TSHARK = [*([] if os.geteuid() else ["unshare", "--map-user=1000", "--map-group=1000"]), "tshark"]


def sale(*arguments, **options):
    command = [*SALE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, **options)


def sale_json(*arguments, **options):
    result = sale(*arguments, "--json", **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def refusal(*arguments, status=2, **options):
    """The message with which the command refuses to run."""
    result = sale(*arguments, **options)
    assert (result.returncode, result.stdout) == (status, ""), result.stderr
    assert "Traceback" not in result.stderr
    return result.stderr


@contextmanager
def started(*arguments, **options):
    """The running command, which is killed on the way out if it has not ended."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*SALE, *map(str, arguments)], **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_line(stream, text):
    """Read up to the first line with `text` in it."""
    assert any(text in line for line in stream), f"the output ended without {text!r}"


def wait_until(condition, patience_s=PATIENCE_S):
    deadline_s = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "the condition never came true"
        time.sleep(0.01)
    return result
