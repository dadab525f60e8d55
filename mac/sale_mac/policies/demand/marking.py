"""How a header says that its sender is passive, and how many neighbours that sender has.

Its degree field is 0, which no node of any policy elects. The true degree moves to the last four
bits of the MAP, in steps of half an octave. The MAP that results is the one that the node uses.
"""

import math

from sale_mac.header import MAP_STEP, Header
from sale_mac.policies.interface import MAX_MAP

_CODES = 16
_CODES_IN_AN_OCTAVE = 2


def is_passive(header: Header) -> bool:
    return not header.degree


def marked(access_probability: float, degree: int) -> float:
    """A MAP close to this one that tells the degree."""
    steps = min(round(access_probability / MAP_STEP), round(MAX_MAP / MAP_STEP) - 1)
    code = min(round(_CODES_IN_AN_OCTAVE * math.log2(degree + 1)), _CODES - 1)
    return (steps - steps % _CODES + code) * MAP_STEP


def marked_degree(header: Header) -> float:
    """A passive sender's degree. With 1 added it is within a fifth of the truth, up to 181."""
    code = round(header.access_probability / MAP_STEP) % _CODES
    return math.pow(2, code / _CODES_IN_AN_OCTAVE) - 1
