"""A stream of bytes from one node to another, in the MAC's payloads. See docs/streams.md.

The transport keeps payloads in order, but drops some when its queue is full or its peer is away,
and cannot hold an application back. A stream adds what is missing.

settings  `StreamSettings`
wire      the messages, and their layout
causes    why a stream fails
end       `StreamEnd`: what both ends share, from first contact to the last word
pace      `Pace`: how much to put in the MAC's queue
sender    `StreamSender`
receiver  `StreamReceiver`
"""
