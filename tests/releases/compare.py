"""What today's code has lost of a release's record. It may always have more."""

import json
import math


class AtMost(frozenset):
    """A set that may shrink and not grow, such as the arguments that a caller must give."""


class Widened(str):
    """A kind of value that takes all that a narrower kind took, as text does a list's choices."""

    def __new__(cls, kind, narrower):
        widened = super().__new__(cls, kind)
        widened.narrower = narrower
        return widened


def losses(released, today, place=""):
    """A line for each loss. Today's dicts and sets may have grown, and all else must be equal."""
    if isinstance(today, AtMost):
        return [f"{place}: {item} is new" for item in sorted(today - set(released))]
    if isinstance(today, Widened) and released == today.narrower:
        return []
    if isinstance(today, set) and isinstance(released, list):
        return [f"{place}: {item} is gone" for item in released if item not in today]
    if isinstance(today, list | tuple) and isinstance(released, list):
        if len(today) != len(released):
            return [f"{place}: had {len(released)} items, has {len(today)}"]
        released, today = dict(enumerate(released)), dict(enumerate(today))
    if isinstance(today, dict) and isinstance(released, dict):
        lines = []
        for key, value in released.items():
            inner = f"{place}/{key}"
            lines += losses(value, today[key], inner) if key in today else [f"{inner} is gone"]
        return lines
    if isinstance(today, float) and isinstance(released, float) and math.isclose(today, released):
        return []
    return [] if released == today else [f"{place}: was {released!r}, is {today!r}"]


def to_json(value, indent=""):
    """JSON with a line for each entry that fits on one, so that a record can be read."""
    flat = json.dumps(value, default=sorted)
    if len(flat) <= 120 or not isinstance(value, dict | list):
        return flat
    inner = indent + " "
    if isinstance(value, list):
        lines, (opening, closing) = [to_json(item, inner) for item in value], "[]"
    else:
        lines = [f"{json.dumps(key)}: {to_json(item, inner)}" for key, item in value.items()]
        opening, closing = "{}"
    return f"{opening}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{closing}"
