"""A whole node, as `sale node` and `sale loopback` both run it.

settings     `NodeSettings`, which needs no GNU Radio
flowgraph    `NodeFlowgraph`: the one place where a node is wired
host_wiring  its part for the host's traffic
scheduling   how its threads are run
"""
