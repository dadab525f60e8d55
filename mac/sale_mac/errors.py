"""The errors that a user can act on. Their messages name the cause and need no traceback."""


class SaleError(Exception):
    """A run or a check failed."""


class InputError(SaleError, ValueError):
    """A setting, an argument or a file cannot be used as given."""


def check_range(name: str, value: float, lowest: float, highest: float) -> None:
    """Raise `InputError` unless `lowest <= value <= highest`, which NaN never is."""
    if not lowest <= value <= highest:
        raise InputError(f"{name} must be from {lowest:.15g} to {highest:.15g}, not {value}")
