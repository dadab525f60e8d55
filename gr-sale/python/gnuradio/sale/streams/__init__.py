"""The insides of the two stream blocks. The protocol is in `sale_mac.stream`.

GNU Radio ends a block when its stream ends, yet an end must go on talking to its peer. So each is
two blocks, which share one `StreamEnd` under a lock.

talker      `Talker`: the message ports, and the end of the flowgraph
byte_ports  `Intake`, `Outlet`: the stream port
end_block   `EndBlock`: the two as one
"""
