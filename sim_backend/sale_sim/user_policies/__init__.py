"""Runs a policy of the user's own, for the simulator and for real nodes alike.

It is outside `sale_mac` because it reads files, which the core never does.

blame    `Blame`: turns a fault in the user's code into a message with its file and line
checked  `CheckedPolicy`: stands between a node and the policy, and checks every answer
loading  `load_policy`: finds any policy by its name
"""

from sale_sim.user_policies.loading import LoadedPolicy, load_policy

__all__ = ["LoadedPolicy", "load_policy"]
