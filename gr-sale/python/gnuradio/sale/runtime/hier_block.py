"""The base of our hierarchical blocks."""

from collections.abc import Sequence
from typing import Any

from gnuradio import gr
from gnuradio.sale.runtime.notices import Notices


class HierBlock(gr.hier_block2):
    """Makes several Python blocks act as one.

    A subclass lists the Python blocks inside it in `parts`.
    """

    _parts: Sequence[Any] = ()

    def __init__(self, name: str, input_signature: Any, output_signature: Any) -> None:
        super().__init__(name, input_signature, output_signature)
        self.notices = Notices(name)

    @property
    def parts(self) -> Sequence[Any]:
        return self._parts

    @parts.setter
    def parts(self, parts: Sequence[Any]) -> None:
        self._parts = parts
        for part in parts:
            part.siblings = parts

    @property
    def failure(self) -> Exception | None:
        """The first fault of any part."""
        return next(filter(None, (getattr(part, "failure", None) for part in self.parts)), None)

    def set_processor_affinity(self, cores: list[int]) -> None:
        """GNU Radio's own method crashes on a block with hierarchical message ports."""
        for part in self.parts:
            part.set_processor_affinity(cores)
