"""The collision channel over ZMQ.

turns   `PacketTurn`: what passes between it and a node
server  `PacketServer`
"""
