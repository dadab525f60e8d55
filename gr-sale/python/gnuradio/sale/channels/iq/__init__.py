"""The IQ channel.

settings       `IqSettings`
waveform, air  `Air`: its physics, which needs no sockets
meter          `AirMeter`: throughput and slot sync, as no node can see them
sniffer        `BurstSniffer`
cues           `SampleCue`, `Answer`: what passes between it and a node
server         `IqServer`
"""
