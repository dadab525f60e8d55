"""ZMQ sockets, and the lock step: a channel gives each node a cue, and waits for all answers.

It carries opaque bytes. Only `link_block` needs GNU Radio.

sockets     `Connection`, `Access`: every socket of ours
settings    `LinkSettings`
wire        `Envelope`
client      `LockStepClient`
server      `LockStepServer`
link_block  `LinkBlock`: a client in a block
"""
