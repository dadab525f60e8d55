"""The rules by which a node chooses its MAP. Each is a small file or folder behind `Policy`."""

from collections.abc import Callable

from sale_mac.policies.as_printed import SaleAsPrinted
from sale_mac.policies.demand import SaleDemand
from sale_mac.policies.fixed import Fixed
from sale_mac.policies.heuristic import Heuristic
from sale_mac.policies.interface import Decision, FrameReport, Policy, Role
from sale_mac.policies.proportional_fair import ProportionalFair
from sale_mac.policies.sale import Sale
from sale_mac.settings import PolicySettings

__all__ = ["POLICIES", "Decision", "FrameReport", "Policy", "Role", "make_policy"]

POLICIES: dict[str, Callable[[int, PolicySettings], Policy]] = {
    "sale": Sale,
    "fixed": Fixed,
    "proportional-fair": ProportionalFair,
    "heuristic": Heuristic,
    "sale-as-printed": SaleAsPrinted,
    "sale-demand": SaleDemand,
}


def make_policy(address: int, settings: PolicySettings) -> Policy:
    return POLICIES[settings.policy](address, settings)
