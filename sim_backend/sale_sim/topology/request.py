"""The formats of topology files, and how a caller wants one read."""

from dataclasses import dataclass

from sale_mac.errors import InputError

FILE_FORMATS = ("edges", "adjlist", "matrix", "positions", "graphml", "gml")
"""The formats that hold a graph alone."""
ALL_FORMATS = (*FILE_FORMATS, "links")
SUFFIX_FORMATS = {".edgelist": "edges"} | {f".{name}": name for name in ALL_FORMATS}


@dataclass(frozen=True)
class TopologyRequest:
    """The options of `load_topology`, and the file's suffix."""

    suffix: str
    radio_range: float | None
    file_format: str | None
    header: bool | None
    radio_channel: int | None
    measured: bool

    @property
    def wants_values(self) -> bool:
        """Whether a list of links is to be read for its measurements."""
        named = (self.file_format or SUFFIX_FORMATS.get(self.suffix)) == "links"
        return named or self.measured or self.radio_channel is not None

    def refuse_channel(self) -> None:
        """For a file that has no channels to pick from."""
        if self.radio_channel is not None:
            raise InputError("--radio-channel needs a table of links with a channel column")
