"""The policies by name. Each is a small file behind `sale_mac.policy.Policy`."""

from collections.abc import Callable

from sale_mac.errors import InputError
from sale_mac.policies.as_printed import SaleAsPrinted
from sale_mac.policies.fixed import Fixed
from sale_mac.policies.heuristic import Heuristic
from sale_mac.policies.interface import Policy
from sale_mac.policies.proportional_fair import ProportionalFair
from sale_mac.policies.sale import Sale
from sale_mac.policies.settings import PolicySettings

POLICIES: dict[str, Callable[[int, PolicySettings], Policy]] = {
    "sale": Sale,
    "fixed": Fixed,
    "proportional-fair": ProportionalFair,
    "heuristic": Heuristic,
    "sale-as-printed": SaleAsPrinted,
}


def make_policy(address: int, settings: PolicySettings) -> Policy:
    if settings.name not in POLICIES:
        raise InputError(f"there is no policy {settings.name!r}; choose from {', '.join(POLICIES)}")
    return POLICIES[settings.name](address, settings)
