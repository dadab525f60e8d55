"""The slots in which a node sends: drawn at random, or chosen by its policy.

A draw is a function of seed, address and slot. With no generator state to advance, a run does not
depend on how its slots are batched, and one call can draw for one node or for all of them.
"""

import hashlib
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

MAX_SEED = 2**63 - 1
_SLOT_NUMBERS = 2**32
_SCALE = np.nextafter(2.0**64, 0)
_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)


def stream_keys(purpose: str, seed: int, addresses: Iterable[int]) -> NDArray[np.uint64]:
    """The key of an independent stream for each address."""
    digests = (
        hashlib.blake2b(f"{purpose} {seed} {address}".encode(), digest_size=8).digest()
        for address in addresses
    )
    return np.frombuffer(b"".join(digests), dtype="<u8").astype(np.uint64)


def happens(
    keys: NDArray[np.uint64], slots: NDArray[np.uint64], chances: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """Whether each stream's event happens in each slot. The arrays broadcast."""
    # SplitMix64 (Steele, Lea and Flood), less its last step, which only stirs the low bits.
    mixed = keys + slots * _GOLDEN_GAMMA
    mixed ^= mixed >> np.uint64(30)
    mixed *= np.uint64(0xBF58476D1CE4E5B9)
    mixed ^= mixed >> np.uint64(27)
    mixed *= np.uint64(0x94D049BB133111EB)
    return np.asarray(mixed < (chances * _SCALE).astype(np.uint64))


class SlotDraws:
    """Draws the slots in which some nodes send."""

    def __init__(self, seed: int, addresses: Iterable[int]) -> None:
        self._keys = stream_keys("send", seed, addresses)[:, np.newaxis]

    def sending(self, first_slot: int, count: int, maps: Iterable[float]) -> NDArray[np.bool_]:
        """A row for each node, given its MAP, and a column for each slot."""
        slots = np.arange(count, dtype=np.uint64) + np.uint64(first_slot)
        return happens(self._keys, slots, np.fromiter(maps, float)[:, np.newaxis])


def chosen_slots(
    choose: Callable[[int, int], Sequence[bool]], first_slot: int, count: int
) -> NDArray[np.bool_]:
    """Asks a policy by the 32-bit numbers that packets carry: nodes agree on no higher bit."""
    chosen, done = np.zeros(count, dtype=bool), 0
    while done < count:
        number = (first_slot + done) % _SLOT_NUMBERS
        part = min(count - done, _SLOT_NUMBERS - number)
        chosen[done : done + part] = choose(number, part)
        done += part
    return chosen
