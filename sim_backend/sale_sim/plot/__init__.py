"""Pictures, as matplotlib figures. They need the `plot` extra."""

import importlib.util

from sale_mac.errors import SaleError

if importlib.util.find_spec("matplotlib") is None:
    raise SaleError("plots need matplotlib: pip install 'gr-sale[plot]'")
