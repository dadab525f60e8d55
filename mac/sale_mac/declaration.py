"""Declares a setting once, so that its flag, its TOML key and every check of it agree.

A setting is a field of a `Settings` dataclass. Its annotation gives its type, and `setting` the
rest. Making an instance checks every field.
"""

import functools
import numbers
import types
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Self, get_args, get_origin, get_type_hints

from sale_mac.errors import InputError, check_range

REQUIRED: Any = MISSING
"""The default of a setting that has none."""


@dataclass(frozen=True)
class Setting:
    """All that is known of one setting."""

    default: Any
    subject: str
    """What an error calls it."""
    help: str
    within: tuple[float, float] | None = None
    step: int | None = None
    choices: Collection[str] | None = None
    unit: str | None = None
    """What stands for the value in --help."""
    flag: str | None = None
    """Only where it is not the name, less any unit."""
    read: Callable[[Any], Any] | None = None
    """Checks and converts a value that is no plain number or text. `choices` are then examples."""
    kind: Any = None
    optional: bool = False

    def check(self, value: Any) -> Any:
        """The value as a plain one of this setting's type, or else `InputError`."""
        if value is None and self.optional:
            return None
        if self.read:
            return self.read(value)
        value = self._convert(value)
        if self.within:
            check_range(self.subject, value, *self.within)
        if self.step and value % self.step:
            lower = value // self.step * self.step
            raise InputError(f"{self.subject} moves in steps of {self.step}; try {lower:g}")
        if self.choices is not None and value not in self.choices:
            raise InputError(f"{self.subject} must be {' or '.join(self.choices)}, not {value!r}")
        return value

    def _convert(self, value: Any) -> Any:
        # Scripts and sliders pass numpy's numbers, whole floats and paths.
        is_number = isinstance(value, numbers.Real)
        if self.kind is float and is_number:
            return float(value)
        if self.kind is int and is_number and value % 1 == 0:
            return int(value)
        if self.kind is bool and getattr(value, "ndim", 0) == 0 and value in (0, 1):
            return bool(value)
        if self.kind is str and (isinstance(value, str) or hasattr(value, "__fspath__")):
            return str(value)
        raise InputError(f"{self.subject} must be {_KINDS[self.kind]}, not {value!r:.40}")


_KINDS = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}


def setting(default: Any, subject: str, help: str, **facts: Any) -> Any:
    """Declare a field of a `Settings` class. `facts` are further fields of `Setting`."""
    return _as_field(Setting(default, subject, help, **facts))


def like(home: type["Settings"], name: str, **changes: Any) -> Any:
    """Declare a field that is another class's setting, but for the given `changes`."""
    return _as_field(replace(home.declared()[name], **changes))


def _as_field(declared: Setting) -> Any:
    if isinstance(declared.default, dict):
        return field(default_factory=declared.default.copy, metadata={"setting": declared})
    return field(default=declared.default, metadata={"setting": declared})


@dataclass(frozen=True)
class Settings:
    """The base of every group of settings."""

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            object.__setattr__(self, name, declared.check(getattr(self, name)))

    @classmethod
    @functools.cache
    def declared(cls) -> Mapping[str, Setting]:
        """The settings by name. Other fields are left out."""
        hints, found = get_type_hints(cls), {}
        for each in fields(cls):
            if "setting" in each.metadata:
                hint = hints[each.name]
                kinds = get_args(hint) if isinstance(hint, types.UnionType) else [hint]
                kind, optional = get_origin(kinds[0]) or kinds[0], types.NoneType in kinds
                found[each.name] = replace(each.metadata["setting"], kind=kind, optional=optional)
        return found

    @classmethod
    def check(cls, **values: Any) -> None:
        """Raise `InputError` unless each value suits the setting of its name."""
        for name, value in values.items():
            cls.declared()[name].check(value)

    @classmethod
    def among(cls, options: Mapping[str, Any], **others: Any) -> Self:
        """An instance from those of `options` that it declares, and any other fields."""
        own = {name: value for name, value in options.items() if name in cls.declared()}
        return cls(**own | others)

    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.declared()}
