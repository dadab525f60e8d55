"""Numbers as people write them: 1.5, 1,5, 1,234.5, 1.234,5 or 1 234,5."""

import logging
import re
from collections.abc import Iterable

_log = logging.getLogger(__name__)


def _pattern(decimal_mark: str, group_marks: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group_marks}][0-9]{{3}})+)"
    mantissa = rf"(?:{whole}(?:[{decimal_mark}][0-9]*)?|[{decimal_mark}][0-9]+)"
    return re.compile(rf"[-+−]?{mantissa}(?:[eE][-+]?[0-9]{{1,3}})?")


_NUMBER = {".": _pattern(".", ", '’"), ",": _pattern(",", ". '’")}


def is_number(text: str) -> bool:
    """Whether `text` is a number with either decimal mark."""
    return bool(_NUMBER["."].fullmatch(text) or _NUMBER[","].fullmatch(text))


def find_decimal_mark(texts: Iterable[str]) -> str:
    """The decimal mark of a file, from those of its numbers that read only one way."""
    doubtful = None
    for text in texts:
        marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
        if len(marks) == 1:
            return marks[0]
        if marks and "," in text:
            doubtful = text
    if doubtful:
        _log.warning("The comma in numbers like %r is read as a decimal mark.", doubtful)
    return "," if doubtful else "."


def parse_number(text: str, decimal_mark: str = ".") -> float | None:
    """The value of `text`, or None. `decimal_mark` settles the likes of 1,234."""
    for mark in (decimal_mark, *_NUMBER):
        if _NUMBER[mark].fullmatch(text):
            plain = re.sub(rf"[^-+0-9eE{mark}]", "", text.replace("−", "-"))
            return float(plain.replace(",", "."))
    return None
