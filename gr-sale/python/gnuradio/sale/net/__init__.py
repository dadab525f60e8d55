"""ZMQ sockets, and the lock step: a channel gives each node a cue, and waits for all answers.

It carries opaque bytes. Only `link_block` needs GNU Radio.

sockets     `Connection`, `Access`: every socket of ours
settings    `LinkSettings`
wire        `Envelope`
server      `LockStepServer`: the channel's end
link_block  `LinkBlock`: a node's end
"""
