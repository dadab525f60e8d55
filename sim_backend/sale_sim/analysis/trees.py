"""The trees that parents form. `parents` maps each user to its parent, and a leader to None."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

Parents = Mapping[int, int | None]


def leader_of(parents: Parents) -> dict[int, int]:
    """Each user's leader. A user whose parents form a cycle, or lead to nobody, is left out."""
    return {user: leader for leader, _, level in _levels(parents) for user in level}


def tree_heights(parents: Parents) -> dict[int, int]:
    """Each leader's H: the number of steps to its furthest follower."""
    return {leader: depth for leader, depth, _ in _levels(parents)}


def _levels(parents: Parents) -> Iterator[tuple[int, int, list[int]]]:
    children = defaultdict(list)
    for user, parent in parents.items():
        children[parent].append(user)
    for leader in sorted(children[None]):
        depth, level = 0, [leader]
        while level:
            yield leader, depth, level
            depth, level = depth + 1, [child for user in level for child in children[user]]
