"""The burst modem: signal processing on numpy arrays, with no I/O. See docs/phy.md.

modulator       `modulate`, `modulate_into`: bytes to bursts
receiver        `Receiver`: a stream to packets, through `front_end` and `demodulator`
timed_receiver  `TimedReceiver`: one on a radio's clock
slot_fit        `burst_time_s`, `fit_guard_s`: how a burst fits in a slot
kernels/        the inner loops, compiled by numba
settings        `AirSettings`: what the modem and the slot timer can be told
"""
