"""Adds a release's record, which later code is then held to: python -m tests.releases NAME"""

import re
import shutil
import tempfile
from pathlib import Path

import click

from tests.releases.product import CHECKOUT
from tests.releases.record import HOME, record


@click.command()
@click.argument("name")
def main(name):
    """Record the gr-sale that this Python imports, as tests/releases/NAME."""
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise click.UsageError(f"NAME is a version or a commit, such as 0.2.0, not {name!r}")
    if (HOME / name).exists():
        raise click.UsageError(f"{HOME / name} exists, and a release's record never changes")
    with tempfile.TemporaryDirectory() as folder:
        record(draft := Path(folder) / name)
        shutil.copytree(draft, HOME / name)
    click.echo(f"Recorded {CHECKOUT} in {HOME / name}")


if __name__ == "__main__":
    main()
