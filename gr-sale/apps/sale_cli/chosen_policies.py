"""Loads the policies that a command was asked for, before it opens or starts anything."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import click

from sale_mac.settings import PolicySettings
from sale_sim.user_policies import load_policy

_Settings = TypeVar("_Settings", bound=PolicySettings)


def under_each_policy(settings: _Settings, policies: Sequence[str | type]) -> list[_Settings]:
    """The settings for each policy, with the options only where a policy can read them."""
    runs = []
    for policy in map(load_policy, dict.fromkeys(policies)):
        options = settings.policy_options if policy.takes_options else {}
        runs.append(replace(settings, policy=policy.name, policy_options=options))
    if settings.policy_options and not any(each.policy_options for each in runs):
        click.echo(f"--policy-option does nothing with --policy {runs[0].policy}", err=True)
    return runs


def try_policies(runs: Sequence[PolicySettings], address: int) -> list[str | None]:
    """Make each policy once, so that a missing option shows now.

    Returns the policies' files, which no output may overwrite.
    """
    policies = [load_policy(each.policy) for each in runs]
    for policy, settings in zip(policies, runs, strict=True):
        policy.make(address, settings)
    return [each.file for each in policies]
