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

# What has been measured of a burst.
LOCK = np.dtype(
    [
        ("start", np.int64),  # the sample at which it starts, to within two
        ("delay", np.float64),  # the rest of its start, in samples
        ("carrier", np.float64),  # in cycles per sample
        ("gain", np.complex64),  # with the carrier's phase at `start`
        ("dc", np.complex64),
        ("quality", np.float32),  # the share of the energy that the preamble explains
        ("snr_db", np.float32),
    ]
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
