"""How large a topology may be. Readers check as they go, before memory runs short."""

from sale_mac.errors import InputError

MAX_USERS = 65_535
MAX_DEGREE = 500
MAX_LINKS = 1_000_000
MAX_FILE_BYTES = 32 * 2**20
MAX_LINES = 1_200_000
MAX_LINE_CHARACTERS = 100_000
MAX_XML_TAGS = 2_000_000


def check_size(users: int, links: int = 0) -> None:
    """Refuse more users than there are addresses, or more links than `MAX_LINKS`."""
    if users > MAX_USERS:
        raise InputError(f"a topology may have at most {MAX_USERS:,} users")
    if links > MAX_LINKS:
        raise InputError(f"a topology may have at most {MAX_LINKS:,} links")


def check_degree(user: object, degree: int) -> None:
    """Refuse a user with more than `MAX_DEGREE` neighbours."""
    if degree > MAX_DEGREE:
        raise InputError(f"user {user!r} has more than the limit of {MAX_DEGREE} neighbours")
