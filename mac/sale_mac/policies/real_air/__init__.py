"""A layer round SALE, for air that is no graph. docs/protocol.md has the rules.

It compares each frame with what a graph would have given. While they agree, it changes nothing.

constants   every number of this layer, with its reason
tally       `Tally`: idle slots and packets, beside those that the known neighbours explain
interferer  `InterfererTrial`: whether a heavy load is of our nodes, or of another system
hidden      `HiddenSenders`: a ceiling on the MAP, for senders that are sensed but not decoded
links       `LinkQuality`: how much of each neighbour is heard
layer       `RealAirElection`: runs those, and hands SALE its margins, weight and ceiling
"""
