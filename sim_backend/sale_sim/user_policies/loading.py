"""Finds a policy by its name: built in, FILE.py:Class, package.module:Class or an entry point."""

import functools
import hashlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from sale_mac.errors import InputError
from sale_mac.policies import POLICIES, Policy
from sale_mac.settings import PolicySettings, policy_name
from sale_sim.formats.text import text_encoding
from sale_sim.user_policies.blame import Blame, WrongAnswer, is_fault
from sale_sim.user_policies.checked import CheckedChooser, CheckedPolicy

ENTRY_POINT_GROUP = "sale.policies"
MAX_FILE_BYTES = 2**20
_BUILT_IN_WITH_OPTIONS = {"tdma"}


class _NameWithCode(str):
    """FILE.py:Class, which carries the file as it was read.

    So a sweep's workers run that very code, wherever they are and whatever is edited meanwhile.
    """

    path: str
    code: bytes


class LoadedPolicy(NamedTuple):
    """A policy's class, from which each node's policy is made."""

    name: str
    kind: Any
    file: str | None = None
    """Where a user's policy is defined."""

    @property
    def is_built_in(self) -> bool:
        return POLICIES.get(self.name) is self.kind

    @property
    def chooses_slots(self) -> bool:
        return hasattr(self.kind, "choose_slots")

    @property
    def takes_options(self) -> bool:
        return not self.is_built_in or self.name in _BUILT_IN_WITH_OPTIONS

    def make(self, address: int, settings: PolicySettings) -> Policy:
        if self.is_built_in:
            return POLICIES[self.name](address, settings)
        wrapper = CheckedChooser if self.chooses_slots else CheckedPolicy
        return wrapper(self.kind, Blame(self.name, self.file), address, settings)

    def digest(self) -> bytes:
        """Of the file that defines a user's policy, so that an edit shows."""
        if isinstance(self.name, _NameWithCode):
            return hashlib.sha256(self.name.code).digest()
        if self.file and os.path.isfile(self.file):
            return hashlib.sha256(Path(self.file).read_bytes()).digest()
        return b""


def load_policy(policy: str | type) -> LoadedPolicy:
    """Runs the module of a user's policy. Raises `InputError` if it fails, or lacks the class."""
    if isinstance(policy, type):
        return _as_policy(policy_name(policy), policy)
    if policy in POLICIES:
        return LoadedPolicy(policy, POLICIES[policy])
    if file := policy_file(policy):
        name = policy if isinstance(policy, _NameWithCode) else _with_code(policy, file)
        return _find(name, policy.rpartition(":")[2], lambda: _run_file(name.path, name.code))
    module, _, attribute = (policy if ":" in policy else _entry_point(policy)).rpartition(":")
    if not all(part.isidentifier() for part in module.split(".")):
        raise InputError(f"the policy {policy} is neither FILE.py:Class nor package.module:Class")
    return _find(policy, attribute, lambda: _import(module))


def policy_file(name: str) -> str | None:
    """The FILE.py of a name that has one."""
    file = name.rpartition(":")[0]
    return file if file.endswith(".py") else None


def _with_code(name: str, file: str) -> _NameWithCode:
    found = _NameWithCode(name)
    try:
        found.path = os.path.abspath(os.path.expanduser(file))
        if os.path.exists(found.path) and not os.path.isfile(found.path):
            raise InputError(f"the policy file {file} is not a regular file")
        with open(found.path, "rb") as source:
            found.code = source.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the policy file {file}: {error.strerror}") from None
    if len(found.code) > MAX_FILE_BYTES:
        raise InputError(f"the policy file {file} is larger than the limit of 1 MiB")
    return found


@functools.lru_cache(maxsize=64)
def _run_file(path: str, code: bytes) -> ModuleType:
    """Under a name of its own, so that a user's `random.py` or `sale.py` hides no other module."""
    name = f"sale_policy_{hashlib.sha256(os.fsencode(path) + code).hexdigest()[:16]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = path
    _search_last(os.path.dirname(path))
    encoding = text_encoding(code)
    exec(compile(code.decode(encoding) if encoding else code, path, "exec"), vars(module))
    return module


def _import(name: str) -> ModuleType:
    top = name.partition(".")[0]
    if top not in sys.modules and not importlib.util.find_spec(top):
        _search_last(os.getcwd())
    return importlib.import_module(name)


def _search_last(folder: str) -> None:
    if folder not in sys.path:
        sys.path.append(folder)
    importlib.invalidate_caches()


def _entry_point(name: str) -> str:
    """The package.module:Class that is installed under this name."""
    from importlib.metadata import entry_points  # It is slow to load, and seldom needed.

    if name.endswith(".py"):
        raise InputError(f"the policy needs the name of a class too, as in {name}:MyPolicy")
    installed = entry_points(group=ENTRY_POINT_GROUP)
    targets = sorted({f"{each.module}:{each.attr or ''}" for each in installed.select(name=name)})
    if not targets:
        known = " or ".join([*POLICIES, *sorted(installed.names - POLICIES.keys())])
        raise InputError(
            f"the policy must be {known}, or your own as FILE.py:Class or package.module:Class, "
            f"not {name!r}"
        )
    if len(targets) > 1:
        raise InputError(f"the policy {name} is installed twice; name {' or '.join(targets)}")
    return targets[0]


def _find(name: str, attribute: str, load: Callable[[], ModuleType]) -> LoadedPolicy:
    try:
        module = load()
    except BaseException as error:
        if not is_fault(error):
            raise
        raise InputError(Blame(name).message("to load", error)) from error
    try:
        kind = functools.reduce(getattr, attribute.split("."), module)
    except AttributeError:
        kind = None
    if not isinstance(kind, type):
        classes = [key for key, each in vars(module).items() if _is_policy(each)]
        raise InputError(
            f"the policy {name} is missing: {getattr(module, '__file__', module.__name__)} has no "
            f"class {attribute!r}" + (f". It has {', '.join(classes)}" if classes else "")
        )
    return _as_policy(name, kind)


def _as_policy(name: str, kind: type) -> LoadedPolicy:
    home = sys.modules.get(kind.__module__)
    file = name.path if isinstance(name, _NameWithCode) else getattr(home, "__file__", None)
    if not _is_policy(kind):
        error = WrongAnswer("the class needs a method update(self, report)")
        raise InputError(Blame(name, file).message("to load", error, kind))
    return LoadedPolicy(name, kind, file)


def _is_policy(value: Any) -> bool:
    return isinstance(value, type) and callable(getattr(value, "update", None))
