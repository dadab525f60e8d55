"""The built-in policies, by name. `sale_sim.user_policies` also finds those of users."""

from collections.abc import Callable

from sale_mac.errors import InputError
from sale_mac.policies.as_printed import SaleAsPrinted
from sale_mac.policies.baselines.fixed import Fixed
from sale_mac.policies.baselines.heuristic import Heuristic
from sale_mac.policies.baselines.proportional_fair import ProportionalFair
from sale_mac.policies.baselines.tdma import Tdma
from sale_mac.policies.demand import SaleDemand
from sale_mac.policies.interface import Policy
from sale_mac.policies.real_air.layer import RealAirSale
from sale_mac.settings import PolicySettings

POLICIES: dict[str, Callable[[int, PolicySettings], Policy]] = {
    "sale": RealAirSale,
    "fixed": Fixed,
    "proportional-fair": ProportionalFair,
    "heuristic": Heuristic,
    "sale-as-printed": SaleAsPrinted,
    "sale-demand": SaleDemand,
    "tdma": Tdma,
}


def make_policy(address: int, settings: PolicySettings) -> Policy:
    if not isinstance(settings.policy, str) or settings.policy not in POLICIES:
        raise InputError(f"{settings.policy!r} is not a built-in policy")
    return POLICIES[settings.policy](address, settings)
