"""Reads the values of flags that are more than a number or a word."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

import click


class OpenChoice(click.Choice):  # type: ignore[type-arg]  # It is generic from click 8.2.
    """Offers some names for completion, and takes any other too."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value


def read_pairs(_context: object, _option: object, pairs: Sequence[str]) -> dict[str, Any]:
    """A table from a repeated KEY=VALUE."""
    table: dict[str, Any] = {}
    for pair in pairs:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not (key and equals):
            raise click.BadParameter(f"expected KEY=VALUE, not {pair!r}")
        if key in table:
            raise click.BadParameter(f"{key} is given twice")
        table[key] = _typed(text)
    return table


def _typed(text: str) -> Any:
    """A value gets the type that it would have in a testbed file. All else stays text."""
    if re.fullmatch(r"[+-]?([0-9]+\.[0-9]*|\.[0-9]+)", text):
        return float(text)
    try:
        value = json.loads(text.lower() if text in ("True", "False") else text)
    except (ValueError, RecursionError):
        return text
    return text if value is None or (type(value) is float and not math.isfinite(value)) else value
