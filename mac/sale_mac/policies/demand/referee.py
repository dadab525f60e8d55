"""Whether a node must contend to hold back neighbours that cannot hear each other.

A *load* is a sum of MAPs. Aloha delivers most at a load of 1, where SALE keeps a clique.
"""

import math
from collections.abc import Sequence

from sale_mac.header import Header
from sale_mac.policies.interface import FrameReport

# Up to here an overload costs less than a referee's own packets would.
_OVERLOAD = 1.25
_RELIEF = 1.1


def must_referee(contenders: Sequence[Header], report: FrameReport, contending: bool) -> bool:
    """`contending` says whether the neighbours already count this node in their degrees."""
    # What they would take if left to themselves, going by the contenders that each can hear.
    unchecked_load = sum(1 / max(each.degree + 1 - contending, 2) for each in contenders)
    if contending:
        return unchecked_load > _RELIEF
    # Headers can be stale, so the idle slots must bear them out.
    crowded = report.idle <= report.listened * math.exp(-_OVERLOAD)
    load = sum(each.access_probability for each in contenders)
    return crowded and min(load, unchecked_load) > _OVERLOAD
