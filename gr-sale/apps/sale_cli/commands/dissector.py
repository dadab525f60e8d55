import shutil
from pathlib import Path

import click

from sale_sim.formats.capture import DISSECTOR

_PERSONAL_PLUGINS = "~/.local/lib/wireshark/plugins"


@click.command()
@click.option("--install", is_flag=True, help=f"Copy it to {_PERSONAL_PLUGINS} first.")
def command(install: bool) -> None:
    """Print the path of the Wireshark dissector, or install it.

    To use it without installing: tshark -X lua_script:"$(sale dissector)" -r FILE
    """
    path = DISSECTOR
    if install:
        path = Path(_PERSONAL_PLUGINS).expanduser() / DISSECTOR.name
        path.parent.mkdir(parents=True, exist_ok=True)
        if not (path.exists() and path.samefile(DISSECTOR)):
            shutil.copyfile(DISSECTOR, path)
    click.echo(path)
