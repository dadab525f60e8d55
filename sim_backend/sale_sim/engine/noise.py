"""The noise on the SINR channel: steady, or a trace that someone recorded."""

import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sale_mac.errors import InputError
from sale_sim.engine.air_settings import DBM_RANGE
from sale_sim.engine.modem_curves import from_db
from sale_sim.formats.text import read_text
from sale_sim.topology.numerals import is_number, parse_number
from sale_sim.topology.table import quote

MAX_FILE_BYTES = 32 * 2**20
_QUIET_PERCENTILE = 10
_MAX_TITLE_LINES = 5
# The receiver's estimate of its floor doubles in 2**18 samples, or about this many slots.
_DOUBLING_SLOTS = 110
_COMMENT = re.compile(r"(?:#(?![A-Z/0]{3})|//|%|```).*")
_SPOILT_READING = re.compile(r"(?<!\w)[-−][0-9]|^#|^-?(?:nan|inf|n/?a|null|none)$", re.IGNORECASE)
_UNIT = re.compile(r"\s*dBm$", re.IGNORECASE)


class Noise:
    """The noise in each slot, as a multiple of the quiet band's. The readings repeat for ever."""

    def __init__(self, readings_dbm: NDArray[np.float64]) -> None:
        self.quiet_dbm = float(np.percentile(readings_dbm, _QUIET_PERCENTILE, method="lower"))
        self._powers = from_db(readings_dbm - self.quiet_dbm)
        # A meter's lowest readings are its own scatter, and do not drag the floor down.
        self._floors = _follow_floor(np.maximum(self._powers, 1))

    def during(self, slots: NDArray[np.int64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The noise in each slot, and what a receiver then takes for its noise floor."""
        places = slots % len(self._powers)
        return self._powers[places], self._floors[places]


def _follow_floor(powers: NDArray[np.float64]) -> NDArray[np.float64]:
    """The floor drops to any quieter slot at once, and creeps up otherwise."""
    creep = np.arange(2 * len(powers)) * (math.log(2) / _DOUBLING_SLOTS)
    logs = np.minimum.accumulate(np.tile(np.log(powers), 2) - creep) + creep
    floors: NDArray[np.float64] = np.exp(logs[len(powers) :])
    return floors


def read_noise_trace(path: str) -> NDArray[np.float64]:
    """The readings in dBm of a file with one on each line. A heading and comments may be there."""
    try:
        return _readings(read_text(Path(path), max_bytes=MAX_FILE_BYTES))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _readings(text: str) -> NDArray[np.float64]:
    lines = text.split("\n")
    # A long trace has few distinct lines. A spreadsheet quotes cells, and pads rows.
    cells = {line: _COMMENT.sub("", line).strip(" \t\"',;|") for line in set(lines)}
    values = {cell: _reading(cell) for cell in set(cells.values())}
    readings: list[float] = []
    titles = 0
    for number, line in enumerate(lines, 1):
        if not (cell := cells[line]):
            continue
        value = values[cell]
        if value is None and not readings and titles < _MAX_TITLE_LINES and _is_title(cell):
            titles += 1
        elif value is None or not DBM_RANGE[0] <= value <= DBM_RANGE[1]:
            raise InputError(
                f"line {number}: expected one reading in dBm, from {DBM_RANGE[0]} to "
                f"{DBM_RANGE[1]}, not {quote(cell)}"
            )
        else:
            readings.append(value)
    if not readings:
        raise InputError("the file has no readings")
    if min(readings) >= 0:
        raise InputError("no reading is below 0, so these are not noise powers in dBm")
    return np.array(readings)


def _reading(line: str) -> float | None:
    """A line's number or, beside columns such as the time, its only negative one."""
    if (value := _number(line)) is not None:
        return value
    cells = re.split(r"[;\t|]", line) if re.search(r"[;\t|]", line) else line.split(",")
    if all(map(is_number, line.split())):
        cells = line.split()
    negative = [value for value in map(_number, cells) if value is not None and value < 0]
    return negative[0] if len(negative) == 1 else None


def _number(cell: str) -> float | None:
    return parse_number(_UNIT.sub("", cell.strip(' "')), ",")


def _is_title(line: str) -> bool:
    return any(map(str.isalpha, line)) and not _SPOILT_READING.search(line)
