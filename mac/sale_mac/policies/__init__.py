"""The rules by which a node chooses when to send. docs/policies.md shows how to write one.

`Policy`, `Decision`, `FrameReport` and `Role` are public. To read SALE, start at `sale/`.

interface   what a policy is told, and what it answers
paper       the paper's equations, under their numbers
as_printed  the paper's Algorithm 1, with none of our remedies
sale/       SALE on a graph
real_air/   a layer round that, for air that is no graph. Together they are the policy `sale`
demand/     SALE among the nodes that have something to send
baselines/  policies to compare it with
registry    the built-in policies, by name
"""

from sale_mac.policies.interface import Decision, FrameReport, Policy, Role
from sale_mac.policies.registry import POLICIES, make_policy

__all__ = ["POLICIES", "Decision", "FrameReport", "Policy", "Role", "make_policy"]
