"""The paper's two example graphs, rebuilt from the numbers in its text."""

_NINE_USERS = [
    (1, 2),
    (1, 3),
    (1, 4),
    (1, 5),
    (2, 3),
    (2, 4),
    (2, 6),
    (5, 7),
    (7, 8),
    (7, 9),
    (8, 9),
]

EXAMPLES = {"nine-users": _NINE_USERS, "ten-users": [*_NINE_USERS, (8, 10)]}
