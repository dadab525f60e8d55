"""The channels that stand in for the air, over the lock step. They need no GNU Radio.

packet/       carries packets over the collision channel
iq/           carries samples
pacer         `Pacer`: holds either to the wall clock
open_channel  `serve_channel`: runs either for nodes that come and go
"""
