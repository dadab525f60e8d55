"""Checks a block's arguments against the declarations of its settings."""

import functools
import inspect
import os
from collections.abc import Callable
from inspect import Parameter
from ipaddress import IPv4Interface
from typing import Any, TypeVar

from sale_mac.declaration import REQUIRED, Setting, Settings
from sale_mac.errors import InputError, SaleError

_Block = TypeVar("_Block")


def checked_by(
    *homes: type[Settings], rest: type[Settings] | None = None
) -> Callable[[type[_Block]], type[_Block]]:
    """Decorate a block, so that each argument that is a setting arrives checked and of its type.

    The first of `homes` to declare a name counts. The block's `**options` stand for the settings
    of `rest`, which its signature then shows. Its `declared` has the settings by name.
    """

    def decorate(block: Any) -> Any:
        construct, known = block.__init__, dict[str, Setting]()
        for home in filter(None, [*homes, rest]):
            known = {**home.declared(), **known}
        signature = _spelt_out(inspect.signature(construct), rest)
        block.declared = {name: known[name] for name in signature.parameters if name in known}

        @functools.wraps(construct)
        def construct_checked(*arguments: Any, **keywords: Any) -> None:
            given = signature.bind(*arguments, **keywords).arguments
            checked = {name: _check(known[name], given[name]) for name in given if name in known}
            construct(**given | checked)

        construct_checked.__signature__ = signature  # type: ignore[attr-defined]
        block.__init__ = construct_checked
        return block

    return decorate


def setter(change: Callable[[_Block, Any], None]) -> Callable[[_Block, Any], bool]:
    """Decorate a block's `set_NAME`, so that it is only called with a good value of NAME.

    A value that is refused, here or by a `SaleError`, gives a warning and False. An exception in
    a slider's callback would abort the program. Any thread may call a setter.
    """
    name = change.__name__.removeprefix("set_")

    @functools.wraps(change)
    def change_checked(block: Any, value: Any) -> bool:
        try:
            change(block, _check(block.declared[name], value))
        except SaleError as error:
            block.notices.give(name, f"{name} stays as it was: {error}")
            return False
        return True

    return change_checked


def _check(declared: Setting, value: Any) -> Any:
    if isinstance(value, os.PathLike):
        value = os.fsdecode(value)
    checked = declared.check(str(value) if isinstance(value, IPv4Interface) else value)
    if isinstance(checked, str) and "\0" in checked:
        raise InputError(f"{declared.subject} cannot have a null character in it")
    return checked


def _spelt_out(signature: inspect.Signature, rest: type[Settings] | None) -> inspect.Signature:
    named = [each for each in signature.parameters.values() if each.kind != Parameter.VAR_KEYWORD]
    for name, each in rest.declared().items() if rest else ():
        default = Parameter.empty if each.default is REQUIRED else each.default
        named.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default))
    return signature.replace(parameters=named)
