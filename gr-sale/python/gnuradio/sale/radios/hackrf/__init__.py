"""A HackRF through SoapySDR.

settings        `Hackrf`: its options and its slots
timing, drift   the delays of its transfers, and the drift of its crystal
channel_filter  `ChannelFilter`: a channel beside the DC spike
device          `HackrfDevice`: turns it round for each burst
source          `HackrfSource`: the block that drives it
"""
