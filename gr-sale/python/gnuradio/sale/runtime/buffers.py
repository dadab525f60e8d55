"""Output buffers of a chosen size that outlast `stop()` and `start()`."""

import math
from typing import Any


def reserve(block: Any, samples: int) -> None:
    """Give a block's output room for at least this many samples."""
    block.set_log_level("warning")  # or it announces the new size
    block.set_min_output_buffer(2 ** math.ceil(math.log2(samples)))  # whole pages


def renew(block: Any) -> None:
    """Call this at each start, for the sake of the next.

    GNU Radio records the size that it allocated as the block's maximum, and ignores the minimum
    of a block that has a maximum.
    """
    block.set_max_output_buffer(0, -1)
