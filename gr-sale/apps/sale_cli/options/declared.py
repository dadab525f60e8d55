"""Makes flags from the declarations of settings."""

import re
from collections.abc import Callable
from typing import Any

import click

from sale_cli.options.value_types import OpenChoice, read_pairs
from sale_mac.declaration import REQUIRED, Setting, Settings

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def group_options(*options: Decorator) -> Decorator:
    """One decorator for several options, which keep their order in --help."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def parameters_of(*options: Decorator) -> list[click.Parameter]:
    """The options themselves, for a file that takes them as its keys."""
    return click.command()(group_options(*options)(lambda: None)).params


def options_of(home: type[Settings], *names: str, **changes: Any) -> Decorator:
    """Flags for the named settings of a class, or for all. `changes` go to `click.option`."""
    declared = home.declared()
    return group_options(
        *(option_for(name, declared[name], **changes) for name in names or declared)
    )


def flag_of(name: str, setting: Setting) -> str:
    return setting.flag or "--" + re.sub("_(s|db|dbm|hz)$", "", name).replace("_", "-")


def option_for(name: str, setting: Setting, negatable: bool = False, **changes: Any) -> Decorator:
    """The flag for one setting. A `negatable` switch has a --no- form, to override a file."""
    flag = flag_of(name, setting)
    default = None if setting.default is REQUIRED else setting.default
    facts: dict[str, Any] = {"default": default, "help": setting.help}
    if setting.kind is bool:
        facts["is_flag"] = True
        flag += f"/--no-{flag[2:]}" if negatable else ""
    elif setting.kind is dict:
        facts |= {"default": (), "multiple": True, "callback": read_pairs, "metavar": setting.unit}
    elif setting.choices and setting.read:
        facts |= {"type": OpenChoice(list(setting.choices)), "metavar": setting.unit}
    elif setting.choices:
        facts["type"] = click.Choice(list(setting.choices))
    else:
        facts |= {"type": setting.kind, "metavar": setting.unit or "N"}
    return click.option(flag, name, **facts | changes)
