"""The burst modem: signal processing on numpy arrays, with no I/O. See docs/phy.md.

modulator  `modulate`: bytes to a burst
receiver   `Receiver`: a stream to packets, through the stages in the other modules
slot_fit   `burst_time_s`, `fit_guard_s`: how a burst fits in a slot
kernels/   the inner loops of the receiver, compiled by numba
settings   `AirSettings`: what the modem and the slot timer can be told
"""
