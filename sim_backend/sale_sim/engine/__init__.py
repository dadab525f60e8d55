"""Runs a network frame by frame.

air_settings, settings           `SinrSettings`, `RunSettings`
chance, modem_curves, noise      hashed draws, what the modem needs, and what it is up against
links, propagation, site         `Links`, and `Site`: the power on every path
events, event_file, world        `World`: the graph, as events change it
channel, sinr_channel            `CollisionChannel`, `SinrChannel`: who hears what
cue, lock_step                   `Cue`, `LockStep`: whole packets, exchange by exchange
link_counts                      `LinkCounts`: how many packets crossed each link
header_network, packet_network   `HeaderNetwork`, `PacketNetwork`: nodes in this process
second_half, snapshot, settling  `SecondHalf`, `Snapshot`, `Settling`: what is measured
link_throughput                  `LinkThroughput`: what arrives over usable links
run                              `run`: drives any `FrameRunner`, and sums the run up
"""
