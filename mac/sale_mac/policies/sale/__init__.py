"""SALE on a graph. Start at `policy`, with `paper.py` beside it. docs/protocol.md has the reasons.

policy      `Sale`: the paper's three steps, once a frame
election    `Election`: whom a node follows, or whether it leads
controller  `Controller`: the next MAP

The paper takes it that each node knows its neighbours. These find them:

neighbours  `NeighbourTable`: who is in range, going by the headers heard
discovery   `Discovery`: a cautious MAP while the neighbours are unknown
jam         `JamWatch`: whether unknown neighbours fill the channel
evidence    `Evidence`: the test by which it tells that from chance
"""
