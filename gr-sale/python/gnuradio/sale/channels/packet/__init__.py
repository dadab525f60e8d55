"""The collision channel over ZMQ.

cues    the bytes that pass between it and a node
server  `PacketServer`
"""
