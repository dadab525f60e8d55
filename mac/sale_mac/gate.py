"""Decides which received bytes a node believes, and counts the rest."""

from sale_mac.packet import BadPacket, Packet, PacketCodec, Rejection

_REMEMBERED_SOURCES = 4096
_SLOT_TOLERANCE = 1


class Gate:
    """Stops bad packets, the node's own echoes and, with a key, replays."""

    def __init__(self, address: int, codec: PacketCodec, epoch: int | None = None) -> None:
        """Without the node's `epoch`, a twin with its address passes for an echo."""
        self._address = address
        self._codec = codec
        self._epoch = epoch
        self._last_sequences: dict[tuple[int, int], int] = {}
        self._last_two_epochs: dict[int, tuple[int, int]] = {}
        self.rejected = dict.fromkeys(Rejection, 0)
        self.duplicate_address: int | None = None
        """The last address seen in use by two nodes at once."""

    def admit(self, data: bytes, slot: int | None = None) -> Packet | None:
        """The packet in `data`, if it is another node's. `slot` is when it came, if known."""
        try:
            packet = self._codec.decode(data)
            if packet.source == self._address and self._epoch in (None, packet.epoch):
                return None
            if self._codec.keyed:
                self._check_fresh(packet, slot)
        except BadPacket as bad:
            self.rejected[bad.reason] += 1
            return None
        if packet.source == self._address:
            self.duplicate_address = self._address
            return None
        self._watch_for_twins(packet)
        return packet

    def _check_fresh(self, packet: Packet, slot: int | None) -> None:
        # The slot catches recordings from before this node started, or from out of its range.
        if slot is not None and abs(_ahead(packet.slot, slot)) > _SLOT_TOLERANCE:
            raise BadPacket(Rejection.REPLAYED)
        sender = (packet.source, packet.epoch)
        last = self._last_sequences.get(sender)
        if last is not None and _ahead(packet.sequence, last) <= 0:
            raise BadPacket(Rejection.REPLAYED)
        self._last_sequences.pop(sender, None)
        self._last_sequences[sender] = packet.sequence
        if len(self._last_sequences) > _REMEMBERED_SOURCES:
            del self._last_sequences[next(iter(self._last_sequences))]

    def _watch_for_twins(self, packet: Packet) -> None:
        # A restart changes an address's epoch for good. Only twins change it back.
        latest, earlier = self._last_two_epochs.get(packet.source, (-1, -1))
        if packet.epoch == latest:
            return
        if packet.epoch == earlier:
            self.duplicate_address = packet.source
        if len(self._last_two_epochs) >= _REMEMBERED_SOURCES:
            self._last_two_epochs.clear()
        self._last_two_epochs[packet.source] = (packet.epoch, latest)


def _ahead(number: int, reference: int) -> int:
    """How far one wrapping 32-bit counter is ahead of another."""
    return (number - reference + (1 << 31)) % (1 << 32) - (1 << 31)
