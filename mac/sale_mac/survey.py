"""Measures the link from each neighbour, from the packets that come over it."""

from sale_mac.packet import Packet
from sale_mac.policies import FrameReport


class LinkSurvey:
    """Is shown every packet that a node believes, and every frame's report."""

    def hear(self, packet: Packet, snr_db: float | None) -> None:
        pass

    def end_frame(self, report: FrameReport) -> None:
        pass

    def statistics(self) -> dict[str, list[int] | list[float]]:
        return {}
