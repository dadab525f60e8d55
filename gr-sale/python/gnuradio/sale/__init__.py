"""SALE blocks for GNU Radio: `from gnuradio import sale`, then `sale.sale_mac(address=3)`.

A block is imported on first use, so the parts of this package that need no GNU Radio work
without it.
"""

import importlib
import pkgutil
from typing import Any

from gnuradio.sale import blocks

from sale_mac.version import __version__ as __version__

__all__ = sorted(module.name for module in pkgutil.iter_modules(blocks.__path__))


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{blocks.__name__}.{name}"), name)


def __dir__() -> list[str]:
    return __all__
