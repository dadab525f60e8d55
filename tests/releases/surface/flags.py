"""Every command's flags and arguments, as click knows them."""

from copy import deepcopy

import click

from tests.releases.compare import AtMost

_KINDS = {"integer range": "integer", "float range": "float", "path": "text", "filename": "text"}


def command_flags(command, settings, name="sale"):
    """By command. `settings` holds what was in force in a run of each that has a `config`."""
    context = click.Context(command)
    short = name.removeprefix("sale ")
    in_force = settings.get(f"{short} --phy iq", {}) | settings.get(short, {})
    flags, required = {}, set()
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for parameter in command.params:
        spellings = [*parameter.opts, *parameter.secondary_opts]
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        flags |= {spelling: _describe(parameter, spelling, in_force) for spelling in spellings}
        if parameter.required:
            required.update(spellings)
    found = {name: {"flags": flags, "required": AtMost(required)}}
    if isinstance(command, click.Group):
        for inner in command.list_commands(context):
            found |= command_flags(command.get_command(context, inner), settings, f"{name} {inner}")
    return found


def allow_moved_defaults(released, today):
    """Copies of both, where a default that passed between flag and program is the one in force."""
    released, today = deepcopy(released), deepcopy(today)
    for name in released.keys() & today.keys():
        old_flags, new_flags = released[name]["flags"], today[name]["flags"]
        for spelling in old_flags.keys() & new_flags.keys():
            both = old_flags[spelling], new_flags[spelling]
            moved = both[0]["default"] != both[1]["default"]
            for flag in both:
                in_force = flag.pop("in force", None)
                if moved and flag["default"] is None:
                    flag["default"] = in_force
    return released, today


def _describe(parameter, spelling, in_force):
    facts = parameter.to_info_dict()
    kind = _KINDS.get(parameter.type.name, parameter.type.name)
    flag = {"kind": "switch" if facts.get("is_flag") else kind, "default": facts["default"]}
    if kind == "choice":
        flag["choices"] = set(parameter.type.choices)
    if parameter.multiple or parameter.nargs == -1:
        flag["repeats"] = True
    if not facts.get("is_flag") and isinstance(facts.get("flag_value"), str):
        flag["with no value"] = facts["flag_value"]
    if flag["default"] is None:
        for key in (parameter.name, spelling.lstrip("-").replace("-", "_")):
            if key in in_force:
                flag["in force"] = in_force[key]
    return flag
