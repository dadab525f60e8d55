"""SALE among the nodes that have something to send. docs/demand.md has the rules and reasons.

A node is a *contender*, and runs SALE with the other contenders, or else it is *passive*.

marking     How a header says that its sender is passive, and what its degree is
contenders  `ContenderElection`: SALE's election, with the passive neighbours left out
appetite    `Appetite`: whether a node's own traffic makes it a contender
referee     `must_referee`: whether its neighbours' traffic does
passive     `Passive`: how often a passive node sends
announcer   `Announcer`: how a contender tells its degree all the same
policy      `SaleDemand`: all of these, in a frame's order
"""

from sale_mac.policies.demand.policy import SaleDemand

__all__ = ["SaleDemand"]
