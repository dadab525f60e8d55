"""Finds the blocks of one node that were not given the same ID, network, packet size or key.

A block adds what it was given to the first message on a wire that is there anyway, and the block
at the other end compares.
"""

import hmac
from typing import Any

import pmt
from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt

from sale_mac.errors import InputError
from sale_sim.formats.keys import read_key

_ENTRY = pmt.intern("identity")
_SUBJECTS = {"address": "node ID", "network": "network ID", "packet_bytes": "packet size"}


class Identity:
    """Those of `address`, `network`, `packet_bytes` and `key_file` that one block was given."""

    def __init__(self, block: str, **settings: Any) -> None:
        self._facts: dict[str, Any] = {"block": block}
        self._told: set[str] = set()
        self.add(**settings)

    def add(self, **settings: Any) -> None:
        if "key_file" in settings:
            key = read_key(settings.pop("key_file"))
            # This tells keys apart, and gives away no more of one than a signed packet does.
            digest = key and hmac.digest(key, b"gr-sale key check 1", "sha256")[:4].hex()
            settings["key_check"] = digest
        self._facts |= settings

    def stamp(self, port: str, message: Pmt) -> Pmt:
        """The PDU or dict, with this identity in it if it is the first for `port`."""
        if port in self._told:
            return message
        self._told.add(port)
        facts = messages.to_pmt(self._facts)
        if pmt.is_pdu(message):
            return pmt.cons(pmt.dict_add(pmt.car(message), _ENTRY, facts), pmt.cdr(message))
        return pmt.dict_add(message, _ENTRY, facts)

    def mismatch(self, message: Pmt) -> InputError | None:
        """What differs from the identity in a well-formed PDU or dict, if it has one."""
        entries = pmt.car(message) if pmt.is_pdu(message) else message
        if not pmt.dict_has_key(entries, _ENTRY):
            return None
        own, (other,) = self._facts, messages.read_entries(entries, ["identity"])
        if not isinstance(other, dict):
            return None
        differences = [
            f"the {subject} is {own[name]} here and {other[name]} there"
            for name, subject in _SUBJECTS.items()
            if name in own and name in other and own[name] != other[name]
        ]
        here, there = own.get("key_check"), other.get("key_check")
        if "key_check" in own and "key_check" in other and here != there:
            where = "here" if here else "there"
            differences.append(
                "the keys differ" if here and there else f"there is a key file only {where}"
            )
        if not differences:
            return None
        return InputError(
            f"this block and its {other.get('block')} must be given the same settings, but "
            + ", and ".join(differences)
        )
