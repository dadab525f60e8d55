"""SALE blocks for GNU Radio: `from gnuradio import sale`, then `sale.sale_mac(address=3)`.

A block is imported on first use, so the parts of this package that need no GNU Radio work
without it.
"""

import pkgutil

from gnuradio.sale import blocks

from sale_mac.lazy import on_first_use
from sale_mac.version import __version__ as __version__

__all__ = sorted(module.name for module in pkgutil.iter_modules(blocks.__path__))
__getattr__ = on_first_use(__name__, {name: f"blocks.{name}" for name in __all__})


def __dir__() -> list[str]:
    return __all__
