"""Plain values and dicts to PMTs and back, with checks on what is read."""

import functools
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import Any, TypeAlias, TypeVar

import pmt

Pmt: TypeAlias = Any

_MAX_DEPTH = 4
_PLAIN_TYPES = (int, bool, str, type(None))
_Value = TypeVar("_Value")
_symbol = functools.lru_cache(maxsize=256)(pmt.intern)
_MOST_REMEMBERED = 64
_made: OrderedDict[int, tuple[Pmt, dict[str, Any]]] = OrderedDict()


class MalformedMessage(ValueError):
    """A message that its port cannot use. The block logs it, counts it and carries on."""


# pmt.to_pmt and pmt.to_python try every type in turn, and take several times as long.
def to_pmt(value: Any) -> Pmt:
    """None, a bool, number or string, a list of numbers, or a dict of these."""
    if value is None:
        return pmt.PMT_NIL
    if isinstance(value, bool):
        return pmt.from_bool(value)
    if isinstance(value, int):
        return pmt.from_long(value)
    if isinstance(value, float):
        return pmt.from_double(value)
    if isinstance(value, str):
        return pmt.intern(value)
    if isinstance(value, Mapping):
        entries = pmt.PMT_NIL
        for key in reversed(list(value)):
            if type(item := value[key]) in _PLAIN_TYPES:
                entries = pmt.dcons(_plain_entry(key, item), entries)
            else:
                entries = pmt.acons(_symbol(key), to_pmt(item), entries)
        return entries
    if not all(map(isinstance, value, repeat(int))):
        return pmt.init_f64vector(len(value), value)
    # Users' blocks read our messages with pmt.to_python, which knows no 64-bit vector.
    narrow = max(map(abs, value), default=0) < 2**31
    return (pmt.init_s32vector if narrow else pmt.init_s64vector)(len(value), value)


# Most entries of a tick or of the statistics are the same from one frame to the next.
@functools.lru_cache(maxsize=256, typed=True)
def _plain_entry(key: str, value: int | str | None) -> Pmt:
    return pmt.cons(pmt.intern(key), to_pmt(value))


def make_dict(entries: dict[str, Any]) -> Pmt:
    """As `to_pmt`, but a block of this process that reads it soon is spared the conversion back.

    The values must be of the very types that `read_dict` gives, and must not be changed.
    """
    message = to_pmt(entries)
    # While this object is held, the bindings give out no other for the same PMT.
    _made[id(message)] = message, entries
    if len(_made) > _MOST_REMEMBERED:
        _made.popitem(last=False)
    return message


def read_entries(message: Pmt, keys: Sequence[str]) -> list[Any]:
    """A few values of a large dict, with None for any that it lacks."""
    if made := _made.get(id(message)):
        return [made[1].get(key) for key in keys]
    return [_from_pmt(pmt.dict_ref(message, _symbol(key), pmt.PMT_NIL), 0) for key in keys]


def read_dict(message: Pmt, depth: int = 0) -> dict[str, Any]:
    """The reverse of `to_pmt` for a dict. Values of any other type stay PMTs."""
    if made := _made.get(id(message)):
        return dict(made[1])
    entries = {}
    try:
        while not pmt.is_null(message):
            entry, message = pmt.car(message), pmt.cdr(message)
            entries[pmt.symbol_to_string(pmt.car(entry))] = _from_pmt(pmt.cdr(entry), depth)
    except ValueError:
        raise MalformedMessage("expected a dict whose keys are symbols") from None
    return entries


def _from_pmt(value: Pmt, depth: int) -> Any:
    for is_kind, convert in _READERS:
        if is_kind(value):
            return convert(value)
    if depth < _MAX_DEPTH and pmt.is_dict(value):
        try:
            return read_dict(value, depth + 1)
        except MalformedMessage:
            return value
    return value


_READERS = [
    (pmt.is_integer, pmt.to_long),
    (pmt.is_real, pmt.to_double),
    (pmt.is_s32vector, pmt.s32vector_elements),  # Every batch has two.
    (pmt.is_tuple, lambda time: time),  # Every burst has one, which stays a PMT.
    (pmt.is_null, lambda _: None),
    (pmt.is_bool, pmt.to_bool),
    (pmt.is_symbol, pmt.symbol_to_string),
    (pmt.is_s64vector, pmt.s64vector_elements),
    (pmt.is_f64vector, pmt.f64vector_elements),
    (pmt.is_uint64, pmt.to_uint64),
    (pmt.is_vector, lambda items: [_from_pmt(item, _MAX_DEPTH) for item in _items(items)]),
]


def _items(vector: Pmt) -> list[Pmt]:
    return [pmt.vector_ref(vector, index) for index in range(pmt.length(vector))]


def number(name: str, value: Any, kind: type[_Value], lowest: float, highest: float) -> _Value:
    """`value`, checked. A whole number will do for a float."""
    if type(value) not in (kind, int) or not lowest <= value <= highest:
        whole = "whole " if kind is int else ""
        raise MalformedMessage(f"{name!r} must be a {whole}number from {lowest} to {highest}")
    return kind(value)  # type: ignore[call-arg]


def numbers(
    name: str, values: Any, kind: type[_Value], lowest: float, highest: float
) -> list[_Value]:
    if not isinstance(values, list):
        raise MalformedMessage(f"{name!r} must be a vector of numbers")
    if all(type(value) is kind and lowest <= value <= highest for value in values):  # type: ignore[operator]
        return values
    return [number(name, value, kind, lowest, highest) for value in values]
