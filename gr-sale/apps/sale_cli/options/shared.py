"""What the options of many commands share. It loads no more, so `sale doctor` can use it."""

import click
from click.core import ParameterSource

from sale_cli.output.printing import keep_stdout_for_json


def _on_json(_context: object, _option: object, as_json: bool) -> bool:
    if as_json:
        keep_stdout_for_json()
    return as_json


json_option = click.option(
    "--json",
    "as_json",
    is_flag=True,
    callback=_on_json,
    help="Print one JSON object and nothing else.",
)
trace_option = click.option(
    "--trace", "trace_file", metavar="FILE", help="Record every frame as JSON Lines."
)


def given_flags() -> list[str]:
    """The names of the running command's options that were typed."""
    context = click.get_current_context()
    typed = ParameterSource.COMMANDLINE
    return [name for name in context.params if context.get_parameter_source(name) is typed]
