"""Runs a network frame by frame.

settings                         `RunSettings`
events, event_file, world        `World`: the graph, as events change it
channel                          `CollisionChannel`: who hears what
packet_channel                   `PacketChannel`: the same, for whole packets
header_network, packet_network   `HeaderNetwork`, `PacketNetwork`: nodes in this process
second_half, snapshot, settling  `SecondHalf`, `Snapshot`, `Settling`: what is measured
run                              `run`: drives any `Network`, and sums the run up
"""
