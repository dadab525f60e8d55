# GNU Radio ships no types. Without this, mypy would take our gnuradio/sale for all of it.
from typing import Any

def __getattr__(name: str) -> Any: ...
