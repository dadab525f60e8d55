"""The steps from which SALE, and in part its baselines, are built. In a frame's order:

neighbours           `NeighbourTable`: who is in range, going by the headers heard
jam                  `Jam`: whether the network jams itself, and how far to back off
discovery            `Discovery`: a cautious MAP while the neighbours are unknown
hidden_load, origin  `HiddenLoad`, `Origin`: how much unknown senders send, and whose they are
hidden               `HiddenSenders`: a ceiling on the MAP, to make room for them
capture, edge_links  `Capture`, `EdgeLinks`: overlaps that are survived, and links that come and go
air                  `Air`: runs those, and says whether the air is a graph
tenure               `Tenure`: keeps a declaration that has proved needed
election             `Election`: the node's `Standing`, as leader or follower
transitions          the table of its changes of role
rim                  `radio_intensity`: how crowded the node is
controller           `Controller`: the next MAP
"""
