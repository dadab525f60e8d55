"""Policies to compare SALE with.

fixed              `Fixed`: plain slotted Aloha
proportional_fair  `ProportionalFair`: each MAP from the node's own degree
heuristic          `Heuristic`: the paper's baseline
tdma               `Tdma`: a fixed cycle of slots
"""
