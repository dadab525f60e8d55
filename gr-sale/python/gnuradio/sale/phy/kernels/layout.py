"""The sizes and the records that the kernels and their callers agree on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

BLOCK_SAMPLES = 64
HISTORY_SAMPLES = 256
"""How many samples the kernels may read, or clean again, before the new ones."""
APART_SAMPLES = 6
"""A detection must be the best this far to either side, or each echo would give one."""
SLACK_SAMPLES = 2
"""The detector may put a burst this late, and a stream may end with the burst's last sample."""
MOST_OPEN_BURSTS = 8
"""Real bursts overlap only a few deep, so a flood of headers cannot make endless work."""

# What has been measured of a burst.
LOCK = np.dtype(
    [
        ("start", np.int64),  # the sample at which it starts, to within two
        ("delay", np.float64),  # the rest of its start, in samples
        ("carrier", np.float64),  # in cycles per sample
        ("gain", np.complex64),  # with the carrier's phase at `start`
        ("dc", np.complex64),
        ("quality", np.float32),  # the share of the energy that the preamble explains
        ("header", np.int32),  # its bits
        ("end", np.int64),
        ("is_guess", np.bool_),  # its own header was bad, so it is tried as one more like the last
    ],
    align=True,
)
# What is remembered between batches, of the bursts and by carrier sense.
FOLLOWING = np.dtype([("waiting", np.int64), ("last_header", np.int64)])
SENSING = np.dtype(
    [
        ("floor", np.float64),
        ("last_power", np.float64),  # of a block
        ("energy", np.float64),  # these three are the sums of the window that is open
        ("near", np.complex128),
        ("far", np.complex128),
        ("windows_like_ours", np.int64),  # in a row
        ("is_muted", np.bool_),  # the open window
        ("never_paused", np.bool_),  # even the quietest recent window was like ours
    ],
    align=True,
)
TONE = np.dtype(
    [
        ("amplitude", np.complex64),  # at the next sample
        ("last_error", np.complex64),  # of its prediction
        ("frequency", np.float64),  # in cycles per sample
        ("variance", np.float64),  # of the amplitude's error
        ("noise", np.float64),  # the variance of recent measurements
        ("drift", np.float64),
        ("steps_absent", np.int64),  # in a row
        ("jumps", np.int64),  # in this window
        ("is_on", np.bool_),
    ],
    align=True,
)
Locks = NDArray[Any]
Tones = NDArray[Any]
