"""Stands between a node and a user's policy, so that the policy runs alike wherever the node is."""

import numbers
import reprlib
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from sale_mac.errors import InputError, SaleError
from sale_mac.header import quantise
from sale_mac.packet import MAX_ADDRESS
from sale_mac.policies import Decision, FrameReport, Role
from sale_mac.settings import PolicySettings, SeededSettings
from sale_sim.user_policies.blame import Blame, WrongAnswer, is_fault

# The most that a trace can hold.
_MOST_RIM = 1e15

_Answer = TypeVar("_Answer")


class _Options(dict[str, Any]):
    """A policy's options, whose error for a missing one says how to give it."""

    def __missing__(self, key: str) -> Any:
        raise KeyError(f"{key} is not among the policy options; give --policy-option {key}=VALUE")


class CheckedPolicy:
    """Makes a user's policy, and turns its faults and its nonsense into `SaleError`."""

    def __init__(self, kind: type, blame: Blame, address: int, settings: PolicySettings) -> None:
        self._blame = blame
        self._address = address
        self._frame = 1
        try:
            self._policy = kind(address, _as_shown(settings))
            if hasattr(self._policy, "choose_slots") and not hasattr(kind, "choose_slots"):
                raise WrongAnswer("choose_slots must be a method of the class")
        except BaseException as error:
            if not is_fault(error):
                raise
            code = kind.__init__ if "__init__" in vars(kind) else kind  # type: ignore[misc]
            message = blame.message(f"to start as node {address}", error, code)
            raise InputError(message) from error

    def update(self, report: FrameReport) -> Decision:
        # The order in which headers arrived differs between the simulator and a real node.
        in_order = report._replace(heard=dict(sorted(report.heard.items())))
        decision = self._call("update", _usable_decision, in_order)
        self._frame += 1
        return decision

    def retune(self, settings: PolicySettings) -> None:
        if hasattr(self._policy, "retune"):
            self._call("retune", lambda _: None, _as_shown(settings))

    def _call(self, name: str, read: Callable[[Any], _Answer], *arguments: Any) -> _Answer:
        try:
            return read(getattr(self._policy, name)(*arguments))
        except BaseException as error:
            if not is_fault(error):
                raise
            doing = f"on node {self._address} in frame {self._frame}"
            code = getattr(type(self._policy), name, None)
            raise SaleError(self._blame.message(doing, error, code)) from error


class CheckedChooser(CheckedPolicy):
    """The same, for a policy that chooses its slots."""

    def choose_slots(self, first_slot: int, count: int) -> NDArray[np.bool_]:
        return self._call(
            "choose_slots", lambda answer: _usable_slots(answer, count), first_slot, count
        )


def _as_shown(settings: PolicySettings) -> SeededSettings:
    """Only what every kind of run has, so that a policy cannot come to depend on one of them."""
    shown = SeededSettings.among(settings.values())
    object.__setattr__(shown, "policy_options", _Options(shown.policy_options))
    return shown


def _usable_decision(answer: Any) -> Decision:
    """With plain numbers, and with MAPs that a header can carry."""
    if not isinstance(answer, Decision):
        raise WrongAnswer(f"update must return a Decision, not {reprlib.repr(answer)}")
    if not isinstance(answer.role, str) or answer.role not in list(Role):
        roles = ", ".join(Role)
        raise WrongAnswer(
            f"update returned the role {reprlib.repr(answer.role)}, not one of {roles}"
        )
    return Decision(
        quantise(_number("MAP", answer.access_probability, 1)),
        _whole("degree", answer.degree),
        None if answer.parent is None else _whole("parent", answer.parent),
        bool(answer.declaring),
        _number("RIM", answer.rim, _MOST_RIM),
        Role(answer.role),
        _whole("claimed degree", answer.claimed_degree),
        bool(answer.busy_band),
        _number("follow-up MAP", answer.follow_up_map, 1),
        _number("data MAP", answer.data_map, 1),
    )


def _number(name: str, value: Any, most: float) -> float:
    if not (isinstance(value, numbers.Real) and 0 <= float(value) <= most):
        shown = reprlib.repr(value)
        raise WrongAnswer(f"update returned a {name} of {shown}, not a number from 0 to {most:g}")
    return float(value)


def _whole(name: str, value: Any) -> int:
    if _number(name, value, MAX_ADDRESS) % 1:
        raise WrongAnswer(f"update returned a {name} of {value}, not a whole number")
    return int(value)


def _usable_slots(answer: Any, count: int) -> NDArray[np.bool_]:
    if isinstance(answer, Iterator):
        answer = list(islice(answer, count + 1))  # It may have no end.
    slots = np.array(answer, dtype=None if isinstance(answer, np.ndarray) else object)
    if slots.ndim == 1 and len(slots) != count:
        raise WrongAnswer(f"choose_slots returned {len(slots)} slots, when asked for {count}")
    if slots.ndim != 1 or not set(slots.tolist()) <= {False, True}:
        shown = reprlib.repr(answer)
        raise WrongAnswer(f"choose_slots must return True or False for each slot, not {shown}")
    return slots.astype(bool)
