"""Text as rows of cells, whatever separates them."""

import csv
import re
import sys
from typing import NamedTuple

from sale_mac.errors import InputError
from sale_sim.topology.limits import MAX_LINE_CHARACTERS, MAX_LINES
from sale_sim.topology.numerals import is_number

_SPACE = " "
_SAMPLE_LINES = 500
# A spreadsheet's #N/A or #REF! is a cell, not a comment.
_HASH = r"#(?!N/A|[A-Z/0]+[!?])"
_COMMENT_LINE = re.compile(rf'[\s,;]*(?:{_HASH}|%|//|```)|"# ')
# After the data, outside quotes: a comment, or the attribute dict that networkx writes.
_LINE_END = re.compile(rf'("[^"]*")|(?:(?<=[\s0-9,;]){_HASH}|\s//|\s\{{).*')
_QUOTED = re.compile(r'"[^"]*"')
_ARROW = re.compile(r"(?<!\s)\s*(?:<?-{1,2}>|--)\s*|\s-\s")
_NUMBERS_ONLY = re.compile(r"[-+.0-9\s,;|]*")


class Row(NamedTuple):
    """A line with something on it. `width` also counts the empty cells at its end."""

    line: int
    cells: tuple[str, ...]
    width: int

    def cell(self, column: int) -> str:
        """The text in `column`, which is empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    def error(self, message: str) -> InputError:
        """An error that names this row's line."""
        return InputError(f"line {self.line}: {message}")


def quote(text: str) -> str:
    """A user's text, made safe and short enough for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def read_rows(text: str) -> list[Row]:
    """Split `text` at tabs, semicolons, bars, commas or spaces. Comments and blank rows go."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"a topology file may have at most {MAX_LINES:,} lines")
    lines = text.split("\n")
    # Excel's own way to name the separator.
    announced = re.fullmatch(r'"?sep=([,;|\t ])"?[,;\s]*', lines[0], re.IGNORECASE)
    if announced:
        lines[0] = ""
    for index, line in enumerate(lines):
        if len(line) > MAX_LINE_CHARACTERS:
            raise InputError(f"line {index + 1}: more than {MAX_LINE_CHARACTERS:,} characters")
        lines[index] = line and _without_comment(line)
    separator = announced[1] if announced else _find_separator(lines)
    rows = []
    for number, line in enumerate(lines, 1):
        cells = _split(line, separator, number) if line else []
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, tuple(map(sys.intern, cells)), width))
    return _without_margin(rows)


def _without_comment(line: str) -> str:
    if _COMMENT_LINE.match(line):
        return ""
    line = line.replace("“", '"').replace("”", '"')
    if "#" in line or "//" in line or "{" in line:
        return _LINE_END.sub(lambda match: match[1] or "", line)
    return line


def _find_separator(lines: list[str]) -> str:
    # The end of the file is furthest from any title, and rows of numbers are the surest sign.
    filled = [line for line in lines if line.strip(" \t,;|")][-_SAMPLE_LINES:]
    votes = [(line, vote) for line in filled if (vote := _separator_in(line))]
    numeric = [vote for line, vote in votes if _NUMBERS_ONLY.fullmatch(line)]
    ballot = numeric or [vote for _, vote in votes]
    return max(["\t", ";", "|", ",", _SPACE], key=ballot.count) if ballot else _SPACE


def _separator_in(line: str) -> str | None:
    bare = _QUOTED.sub("q", line).strip()
    if "\t" in bare and not re.search(r"[,;]\t", bare):
        return "\t"
    words = bare.split()
    decimal_commas = len(words) > 1 and all(
        is_number(word) and "," not in (word[0], word[-1]) for word in words if "," in word
    )
    for separator in ";|" if decimal_commas else ";|,":
        if separator in bare.rstrip(",;"):
            return separator
    if len(words) > 1:
        return _SPACE
    return bare[-1] if bare.endswith((",", ";")) else None


def _split(line: str, separator: str, number: int) -> list[str]:
    if separator not in line and separator != _SPACE and _NUMBERS_ONLY.fullmatch(line):
        separator = _separator_in(line) or separator
    if separator == _SPACE:
        if _NUMBERS_ONLY.fullmatch(line) and ("," in line or ";" in line):
            separator = _separator_in(line) or _SPACE
        if separator == _SPACE:
            line = " ".join(line.split()).strip(",;")
            line = _ARROW.sub(" ", line) if "-" in line else line
    if '"' not in line:
        cells = line.split(separator)
    elif line.count('"') % 2 and re.search(r'(?:^|[\s,;|])"[^"]*$', line):
        raise InputError(f"line {number}: a quotation mark is not closed")
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [_bare(cell) for cell in cells]


def _bare(cell: str) -> str:
    cell = cell.strip()
    if cell.startswith("'"):
        # Single quotes around the text, or the apostrophe that marks text in a spreadsheet.
        return cell[1:].removesuffix("'")
    return cell


def _without_margin(rows: list[Row]) -> list[Row]:
    """Drop the empty columns left of a table that does not start in a sheet's first column."""
    margins = (next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    margin = min(margins, default=0)
    if margin == 0:
        return rows
    return [Row(row.line, row.cells[margin:], row.width - margin) for row in rows]
