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
# More would leave the processor's cache, and take fresh pages of memory for each step.
_DRAWS_AT_ONCE = 30_000
_SCALE = np.nextafter(2.0**64, 0)
_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FIRST_SHIFT, _FIRST_FACTOR = np.uint64(30), np.uint64(0xBF58476D1CE4E5B9)
_SECOND_SHIFT, _SECOND_FACTOR = np.uint64(27), np.uint64(0x94D049BB133111EB)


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
    shifted = mixed >> _FIRST_SHIFT
    mixed ^= shifted
    mixed *= _FIRST_FACTOR
    mixed ^= np.right_shift(mixed, _SECOND_SHIFT, out=shifted)
    mixed *= _SECOND_FACTOR
    return np.asarray(mixed < (chances * _SCALE).astype(np.uint64))


class SlotDraws:
    """Draws the slots in which some nodes send."""

    def __init__(self, seed: int, addresses: Iterable[int]) -> None:
        self._keys = stream_keys("send", seed, addresses)[:, np.newaxis]

    def sending(self, first_slot: int, count: int, maps: Iterable[float]) -> NDArray[np.bool_]:
        """A row for each node, given its MAP, and a column for each slot."""
        slots = np.arange(count, dtype=np.uint64) + np.uint64(first_slot)
        chances = np.fromiter(maps, float)[:, np.newaxis]
        rows = max(_DRAWS_AT_ONCE // max(count, 1), 1)
        if len(self._keys) <= rows:
            return happens(self._keys, slots, chances)
        parts = (slice(row, row + rows) for row in range(0, len(chances), rows))
        return np.vstack([happens(self._keys[part], slots, chances[part]) for part in parts])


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
