"""What a launcher asks of a node, and what it checks in the answers. No file's content is sent."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from sale_cli.experiments.plan import PlannedRun
from sale_cli.options.testbed_file import Values
from sale_mac.policies import POLICIES
from sale_sim.user_policies import load_policy
from sale_sim.user_policies.loading import policy_file

_KEYS = ("key_file", "curve_key_file")


def make_order(
    run: PlannedRun, options: Values, to_check: Sequence[PlannedRun], folder: Path, nonce: str
) -> dict[str, Any]:
    """The node is also to look for the policies and keys that it needs in the runs `to_check`."""
    address = options["address"]
    needs = [options, *(each.first_options.get(address, {}) for each in to_check)]
    policies = sorted({each.get("policy", "sale") for each in needs} - POLICIES.keys())
    keys = sorted({each[name] for each in needs for name in _KEYS if each.get(name)})
    files = {name: _places(name, folder) if policy_file(name) else [name] for name in policies}
    files |= {name: _places(name, folder) for name in filter(None, [*keys, options.get("pcap")])}
    return {
        "script": run.script.as_json(),
        "options": options,
        "files": files,
        "file_options": [name for name in ("policy", "pcap", *_KEYS) if options.get(name) in files],
        "policies": policies,
        "keys": keys,
        "nonce": nonce,
    }


def _places(name: str, folder: Path) -> list[str]:
    """Where a host may have a file: as here, or in its home as it is in our folder or our home."""
    path = Path(os.path.abspath(name))
    bases = {"": Path(os.path.abspath(folder)), "~/": Path(os.path.expanduser("~"))}
    inside = (
        f"{to}{path.relative_to(base)}" for to, base in bases.items() if path.is_relative_to(base)
    )
    return [str(path), *inside]


def mismatches(answers: Mapping[int, Mapping[str, Any]]) -> Iterator[tuple[int, str]]:
    """Each node whose copy of a file is not the right one, with the fault."""
    holders: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for address, answer in answers.items():
        for name, digest in answer["policies"].items():
            if digest != load_policy(name).digest().hex():
                yield address, f"has another state of the policy {name} than this computer."
        for name, proof in answer["keys"].items():
            holders[name].setdefault(proof, address)
            if proof != (first := next(iter(holders[name]))):
                yield address, f"has another key in {name} than node {holders[name][first]}."
