"""The entry point: finds the subcommand, and turns errors and signals into exit statuses."""

import importlib
import logging
import os
import pkgutil
import sys
from typing import NoReturn

import click

from sale_cli import commands
from sale_cli.signals import exit_on_signals
from sale_mac.errors import InputError, SaleError
from sale_mac.version import __version__


class _LazyGroup(click.Group):
    """Imports only the subcommand that runs, so that each starts fast and fails alone."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        try:
            module = importlib.import_module(f"{commands.__name__}.{cmd_name}")
        except (ImportError, ValueError) as error:
            # A library built for another numpy fails with either of these.
            raise SaleError(f"a library does not load ({error}). Run: sale doctor") from None
        command: click.Command = module.command
        command.name = cmd_name
        return command


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "show_default": True}
)
@click.version_option(__version__, prog_name="gr-sale")
def sale() -> None:
    """SALE, a slotted-Aloha MAC that tunes itself. Start with: sale loopback ten-users"""


def _fail(message: object, status: int) -> NoReturn:
    click.echo(f"Error: {message}", err=True)
    sys.exit(status)


def _drop_unread_messages() -> None:
    """If whoever read standard error has gone, Python's last flush would make the status 120."""
    try:
        if sys.stderr:
            sys.stderr.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def main() -> None:
    """Run `sale`. The exit status is 0 when done, 1 for a failed run, 2 for bad input."""
    # Our matrices are small, and a BLAS thread pool in every node only fights for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # GNU Radio logs to standard output by default, which belongs to --json.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    logging.basicConfig(format="%(message)s")
    logging.getLogger("gnuradio.sale").setLevel(logging.INFO)
    exit_on_signals()
    try:
        sale(prog_name="sale")
    except InputError as error:
        _fail(error, 2)
    except (SaleError, OSError) as error:
        _fail(error, 1)
    except MemoryError:
        _fail("out of memory", 1)
    finally:
        _drop_unread_messages()
