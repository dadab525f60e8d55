"""A signature as the ways in which it may be called."""

import inspect
from inspect import Parameter

from tests.releases.compare import AtMost


def describe_call(function):
    """Only what a caller can rely on: a parameter may gain a default, a position or a name."""
    parameters, required = {}, set()
    for position, parameter in enumerate(_parameters(function)):
        facts = parameters[parameter.name] = {}
        if parameter.kind in (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD):
            facts["position"] = position
        if parameter.kind is not Parameter.POSITIONAL_ONLY:
            facts["keyword"] = True
        if parameter.default is Parameter.empty:
            required.add(parameter.name)
        else:
            facts["default"] = parameter.default
    return {"parameters": parameters, "required": AtMost(required)}


def _parameters(function):
    """With a class's `**options` spelt out as the keywords of the bases that it hands them to."""
    found = dict(inspect.signature(function).parameters)
    last = list(found.values())
    for base in getattr(function, "__mro__", ())[1:]:
        if not any(each.kind is Parameter.VAR_KEYWORD for each in last):
            break
        if inspect.isfunction(vars(base).get("__init__")):
            last = inspect.signature(base.__init__).parameters.values()
            for each in last:
                if each.kind is Parameter.KEYWORD_ONLY:
                    found.setdefault(each.name, each)
    starred = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
    return [each for each in found.values() if each.kind not in starred]
