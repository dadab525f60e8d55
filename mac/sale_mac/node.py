"""One station: it is told what it heard and which slots come next, and says what to send."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sale_mac.allowance import Allowance, Rationer
from sale_mac.draws import SlotDraws, chosen_slots
from sale_mac.gate import Gate
from sale_mac.header import Header, quantise
from sale_mac.packet import Packet, PacketCodec
from sale_mac.policies.interface import Decision, FrameReport, SlotChooser
from sale_mac.policies.sale.neighbours import MAX_ENTRIES
from sale_mac.settings import MacSettings, StationSettings
from sale_mac.survey import LinkSurvey
from sale_mac.transport import Delivery, Need, Transport

_SHARE_WHILE_OUT_OF_STEP = 0.5


class Node:
    """Sends and receives by slotted Aloha at the MAP of `decision`, or as `choose_slots` says.

    Whoever drives it calls `plan`, `receive` and `sense` as slots pass. Once `frame_is_over`,
    it hands `end_frame()` to a policy and sets `decision` to the answer.
    """

    def __init__(
        self,
        address: int,
        *,
        start_map: float,
        seed: int = 0,
        epoch: int = 0,
        frame_slots: int = MacSettings.frame_slots,
        codec: PacketCodec | None = None,
        queue_limit: int = MacSettings.queue_limit,
    ) -> None:
        StationSettings.check(address=address, seed=seed, epoch=epoch)
        MacSettings.check(start_map=start_map, frame_slots=frame_slots)
        self.address = address
        self.frame_slots = frame_slots
        self._rationer: Rationer | None = None
        self._decision = Decision(quantise(start_map))
        self.choose_slots: SlotChooser | None = None
        self.in_step = True
        """False while the node's slots may not be the network's."""
        self._epoch = epoch
        self._codec = codec or PacketCodec()
        self._gate = Gate(address, self._codec, epoch)
        self._survey = LinkSurvey()
        self._draws = SlotDraws(seed, [address])
        self.transport = Transport(
            address,
            epoch=epoch,
            body_bytes=self._codec.body_bytes,
            queue_limit=queue_limit,
            patience_slots=max(5000, 8 * frame_slots),
        )
        self._frames = self._packets_sent = self._packets_heard = 0
        self._slots_planned = self._slots_passed = self._slots_in_frame = self._slots_reported = 0
        self._heard: dict[int, Header] = {}
        self._sent = self._data_packets = self._listened = self._idle = self._received = 0

    @classmethod
    def from_settings(
        cls, address: int, settings: MacSettings, *, seed: int, epoch: int, key: bytes | None
    ) -> Self:
        """`key` is what the settings' key file holds, since the core opens no file."""
        return cls(
            address,
            start_map=settings.start_map,
            seed=seed,
            epoch=epoch,
            frame_slots=settings.frame_slots,
            codec=PacketCodec(settings.network, settings.packet_bytes, key),
            queue_limit=settings.queue_limit,
        )

    @property
    def decision(self) -> Decision:
        """The one in force, which under a duty cycle may have a lower MAP than was asked for."""
        return self._decision

    @decision.setter
    def decision(self, decision: Decision) -> None:
        self._decision = self._rationer.cap(decision) if self._rationer else decision

    def limit(self, allowance: Allowance) -> None:
        """From now on send no more than this, whatever the policy decides."""
        if not self._rationer or self._rationer.allowance != allowance:
            self._rationer = Rationer(allowance)
            self.decision = self._decision

    def plan(self, first_slot: int, count: int) -> list[tuple[int, bytes]]:
        """The slots to send in, of the `count` from `first_slot`, each with its packet."""
        header = self.decision.header()
        bursts = []
        for offset in self._sending_offsets(first_slot, count):
            self._data_packets += self.transport.need is Need.DATA
            destination, body = self.transport.fill(self._slots_planned + offset)
            slot, sequence = first_slot + offset, self._packets_sent
            packet = Packet(self.address, destination, self._epoch, sequence, slot, header, body)
            bursts.append((slot, self._codec.encode(packet)))
            self._packets_sent += 1
        self._sent += len(bursts)
        self._slots_passed = self._slots_planned
        self._slots_planned += count
        self._slots_in_frame += count
        return bursts

    def _sending_offsets(self, first_slot: int, count: int) -> Iterator[int]:
        """One at a time, since each packet that is filled may change the need for the next."""
        allowed = self._allowed_slots(first_slot, count)

        def wants(offset: int) -> bool:
            return bool(allowed[Need.NOTHING, offset] or allowed[self.transport.need, offset])

        if self._rationer:
            is_drawn = self.choose_slots is None
            return self._rationer.ration(wants, self._slots_planned, count, is_drawn)
        return filter(wants, allowed[Need.DATA].nonzero()[0].tolist())

    def _allowed_slots(self, first_slot: int, count: int) -> NDArray[np.bool_]:
        """A row for each `Need`. A slot that is in one row is in every later one."""
        if self.choose_slots is None:
            decision = self.decision
            maps = (decision.access_probability, decision.follow_up_map, decision.data_map)
            return self._draws.sending(first_slot, count, accumulate(maps, max))
        chosen = chosen_slots(self.choose_slots, first_slot, count)
        if not self.in_step:
            # Two nodes whose schedules overlap would never hear each other, nor get into step.
            chosen &= self._draws.sending(first_slot, count, [_SHARE_WHILE_OUT_OF_STEP])[0]
        return np.broadcast_to(chosen, (len(Need), count))

    def receive(
        self, data: bytes, slot: int | None = None, snr_db: float | None = None
    ) -> list[Delivery]:
        """Take in any bytes from the air, and return the payloads that they complete."""
        packet = self._gate.admit(data, slot)
        if packet is None:
            return []
        self._packets_heard += 1
        self._received += 1
        self._survey.hear(packet, snr_db)
        if len(self._heard) < 2 * MAX_ENTRIES or packet.source in self._heard:
            self._heard[packet.source] = packet.header
        return self.transport.accept(
            packet.source, packet.epoch, packet.destination, packet.body, self._slots_passed
        )

    def survey_afresh(self) -> None:
        """Forget what has been measured of the links."""
        self._survey = LinkSurvey()

    def sense(self, listened: int, idle: int) -> None:
        """Take in that `idle` of `listened` more slots had no signal in them."""
        self._listened += listened
        self._idle += idle

    @property
    def frames(self) -> int:
        """How many have ended."""
        return self._frames

    @property
    def frame_is_over(self) -> bool:
        return self._slots_in_frame >= self.frame_slots

    def end_frame(self) -> FrameReport:
        wanted = self._data_packets + self.transport.backlog_packets
        demand = wanted / max(self._slots_in_frame, self.frame_slots)
        slots, self._slots_reported = (
            self._slots_planned - self._slots_reported,
            self._slots_planned,
        )
        counts = self._sent, self._listened, self._idle
        report = FrameReport(self.decision, self._heard, *counts, demand, self._received, slots)
        self._survey.end_frame(report, drawn=self.choose_slots is None)
        self._frames += 1
        self._slots_in_frame %= self.frame_slots
        self._heard = {}
        self._sent = self._data_packets = self._listened = self._idle = self._received = 0
        return report

    def statistics(self) -> dict[str, Any]:
        """The node's own view, and its counts since it started."""
        decision = self.decision
        return {
            "id": self.address,
            "frame": self._frames,
            "role": decision.role.value,
            "parent": decision.parent,
            "degree": decision.degree,
            "declaring": decision.declaring,
            "map": decision.access_probability,
            "rim": decision.rim,
            "slots": self._slots_planned,
            "packets_sent": self._packets_sent,
            "packets_heard": self._packets_heard,
            "duplicate_id": self._gate.duplicate_address,
            **{reason.value: count for reason, count in self._gate.rejected.items()},
            **self._survey.statistics(),
            **self.transport.statistics(),
        }
