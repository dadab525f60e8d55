"""The flags that name policies."""

import click

from sale_cli.options.declared import Decorator, group_options, options_of
from sale_cli.options.value_types import OpenChoice
from sale_mac.settings import POLICY_NAMES, PolicySettings

one_policy_options = options_of(PolicySettings, "policy", "policy_options")


def policies_options(*defaults: str) -> Decorator:
    """For a command that compares policies. They all get the same options."""
    policies = click.option(
        "--policy",
        "policies",
        multiple=True,
        default=defaults,
        type=OpenChoice(POLICY_NAMES),
        metavar="POLICY",
        help=f"Repeatable. {PolicySettings.declared()['policy'].help}",
    )
    return group_options(policies, options_of(PolicySettings, "policy_options"))
