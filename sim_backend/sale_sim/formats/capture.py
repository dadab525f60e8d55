"""Packet captures for Wireshark, in the classic pcap format."""

import struct
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from sale_mac.packet import MAX_PACKET_BYTES
from sale_sim.formats.files import AnyPath, RecordFile

DISSECTOR = Path(__file__).with_name("sale.lua")

_NANOSECOND_MAGIC = 0xA1B23C4D
_LINKTYPE_USER0 = 147
_OPENING = struct.pack("<IHHiIII", _NANOSECOND_MAGIC, 2, 4, 0, 0, MAX_PACKET_BYTES, _LINKTYPE_USER0)
_RECORD = struct.Struct("<IIII")
_NS_PER_S = 10**9
_NS_PER_SLOT = 10**6


class Capture:
    """Writes packets to a pcap file.

    Nothing is buffered, so Wireshark can follow the file and a crash loses no whole packet.
    """

    def __init__(self, path: AnyPath, inputs: Iterable[AnyPath | None] = ()) -> None:
        self._path = path
        self._file: RecordFile | None = RecordFile(path, inputs)
        self._file.write(_OPENING)

    def write(self, packets: Iterable[tuple[int, bytes]]) -> None:
        """Append packets, each with its time in nanoseconds. This reopens a closed capture."""
        self._file = self._file or RecordFile(self._path, append=True)
        self._file.write(b"".join(_record(time_ns, packet) for time_ns, packet in packets))

    def write_slots(self, sent: Mapping[int, Sequence[tuple[int, bytes]]]) -> None:
        """Append what each address sent in some slots. A slot is shown as a millisecond."""
        in_order = sorted(
            (slot, address, packet) for address, bursts in sent.items() for slot, packet in bursts
        )
        self.write((slot * _NS_PER_SLOT, packet) for slot, _, packet in in_order)

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None


def _record(time_ns: int, packet: bytes) -> bytes:
    seconds, nanoseconds = divmod(time_ns, _NS_PER_S)
    kept = packet[:MAX_PACKET_BYTES]
    return _RECORD.pack(seconds % 2**32, nanoseconds, len(kept), len(packet)) + kept
