"""Measures the link from each neighbour, from the packets that come over it.

A link's delivery ratio is the packets that were heard alone in their slot, over those that were
sent alone. Sequence numbers say how many were sent, and the idle slots how often nobody else was
sending. A packet that was heard through a collision shows in its low SNR, and does not count.
If the policy chooses its slots, idle slots tell nothing, and every packet counts as sent alone.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

from sale_mac.packet import Packet
from sale_mac.policies import FrameReport

MAX_LINKS = 400
"""As many as fit in a report to the monitor."""
FORGET_AFTER_FRAMES = 300
MEMORY_PACKETS = 4000
"""When a neighbour has sent this many, all that is known of its link counts half."""

_BATCH_PACKETS = 64
# A longer step in the sequence is a restart that kept its epoch, or a packet out of order.
_LONGEST_GAP = 100_000
# A second sender that is as strong as the noise takes this much off an SNR.
_LEAST_COLLISION_DB = 3.0


class _Frames(NamedTuple):
    """Sums over a node's frames. The difference of two gives the means over a stretch."""

    frames: int
    listening: float
    """The share of slots in which the node did not send."""
    quiet: float
    """The share in which nobody did."""


def _heard_alone(snrs_db: list[float]) -> list[float]:
    """The SNRs that no collision has lowered.

    The best fifth are taken to be such. Their spread shows how far down mere fading reaches.
    """
    ordered = sorted(snrs_db)
    if not ordered:
        return ordered
    good, best = ordered[int(0.8 * len(ordered))], ordered[int(0.96 * len(ordered))]
    return ordered[bisect_left(ordered, good - max(_LEAST_COLLISION_DB, 3.5 * (best - good))) :]


class _Link:
    """The counts of one neighbour's packets, from the first that was heard."""

    def __init__(self, packet: Packet, passed: _Frames) -> None:
        self.last = packet
        self.passed = passed
        """The node's frames when the counts were last settled."""
        self._packets = 1
        self._newly_sent = 0
        self._snrs_db: list[float] = []
        self._sent = self._sent_alone = 0.0
        self._unrated = self._rated = self._snr_sum_db = 0.0

    def hear(self, packet: Packet, snr_db: float | None) -> None:
        gap = (packet.sequence - self.last.sequence) % 2**32
        follows = packet.epoch == self.last.epoch and 0 < gap <= _LONGEST_GAP
        self.last = packet
        self._packets += 1
        if not follows:
            return
        self._newly_sent += gap
        if snr_db is None:
            self._unrated += 1
            return
        self._snrs_db.append(snr_db)
        # Each batch is judged by itself, so that a link may grow weaker with time.
        if len(self._snrs_db) == _BATCH_PACKETS:
            self._rated, self._snr_sum_db = self._with_batch()
            self._snrs_db = []

    def settle(self, passed: _Frames) -> None:
        """Work out how many of the packets sent since the last call had their slot alone."""
        frames, listening, quiet = (
            now - then for now, then in zip(passed, self.passed, strict=True)
        )
        # A slot is idle if all the others were silent, and this neighbour too.
        silent = 1 - self.last.header.access_probability
        alone = min(listening, quiet / silent) if silent else listening
        self._sent += self._newly_sent
        self._sent_alone += self._newly_sent * alone / frames
        self._newly_sent, self.passed = 0, passed
        while self._sent > MEMORY_PACKETS:
            self._halve()

    def figures(self) -> tuple[float | None, float, int] | None:
        """The SNR in dB, the delivery ratio, and every packet heard so far, alone or not."""
        rated, snr_sum_db = self._with_batch()
        heard = rated + self._unrated
        if not heard or not self._sent:
            return None
        snr_db = round(snr_sum_db / rated, 1) if rated else None
        return snr_db, round(heard / max(heard, self._sent_alone), 3), self._packets

    def _with_batch(self) -> tuple[float, float]:
        alone = _heard_alone(self._snrs_db)
        return self._rated + len(alone), self._snr_sum_db + sum(alone)

    def _halve(self) -> None:
        rated, snr_sum_db = self._with_batch()
        self._rated, self._snr_sum_db, self._snrs_db = rated / 2, snr_sum_db / 2, []
        self._unrated /= 2
        self._sent /= 2
        self._sent_alone /= 2


class LinkSurvey:
    """Is shown every packet that a node believes, and every frame's report."""

    def __init__(self) -> None:
        self._links: dict[int, _Link] = {}
        self._passed = _Frames(0, 0.0, 0.0)
        self._statistics: dict[str, list[int] | list[float]] | None = None

    def hear(self, packet: Packet, snr_db: float | None) -> None:
        if link := self._links.get(packet.source):
            link.hear(packet, snr_db)
        elif len(self._links) < MAX_LINKS:
            self._links[packet.source] = _Link(packet, self._passed)

    def end_frame(self, report: FrameReport, drawn: bool = True) -> None:
        """`drawn` says that the slots were drawn at random, as Aloha's are."""
        frames, listening, quiet = self._passed
        silent = 1 - report.decision.access_probability if drawn else 1.0
        idle_share = _idle_share(report) if drawn else 1.0
        self._passed = _Frames(frames + 1, listening + silent, quiet + silent * idle_share)
        for source, link in list(self._links.items()):
            if source in report.heard:
                link.settle(self._passed)
            elif self._passed.frames - link.passed.frames > FORGET_AFTER_FRAMES:
                del self._links[source]
        self._statistics = None

    def statistics(self) -> dict[str, list[int] | list[float]]:
        """Lists with an entry for each neighbour. The SNRs are left out if the PHY gives none."""
        if self._statistics is None:
            links = sorted(self._links.items())
            known = {source: figures for source, link in links if (figures := link.figures())}
            self._statistics = {
                "link_sources": list(known),
                "link_pdrs": [pdr for _, pdr, _ in known.values()],
                "link_packets": [packets for _, _, packets in known.values()],
            }
            snrs_db = [snr_db for snr_db, _, _ in known.values() if snr_db is not None]
            if snrs_db and len(snrs_db) == len(known):
                self._statistics["link_snrs_db"] = snrs_db
        return self._statistics


def _idle_share(report: FrameReport) -> float:
    """As it was sensed, which takes in senders that cannot be decoded; or else as the MAPs say."""
    if report.listened:
        return report.idle / report.listened
    return math.prod(1 - header.access_probability for header in report.heard.values())
