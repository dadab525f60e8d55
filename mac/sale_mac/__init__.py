"""The SALE protocol, with no I/O: no clock, socket, thread or global random state.

A `Node` is told what it heard and which slots come next, and answers with packets. At the end of
each frame a `Policy` turns its `FrameReport` into the `Decision` for the next.
"""

from sale_mac.lazy import on_first_use
from sale_mac.version import __version__ as __version__

_HOMES = {
    "InputError": "errors",
    "SaleError": "errors",
    "MacSettings": "settings",
    "Node": "node",
    **dict.fromkeys(["Decision", "FrameReport", "Policy", "Role", "make_policy"], "policies"),
}

__all__ = sorted(_HOMES)
# `sale doctor` must start where numpy is broken.
__getattr__ = on_first_use(__name__, _HOMES)
