"""A whole network on one machine: this process is the channel, and each node is another.

network    `loopback_network`
processes  `NodeProcesses`
node       the program that each of them runs
"""
