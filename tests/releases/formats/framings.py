"""Samples of what rides in payloads: a byte stream's messages, and Ethernet frames.

Their blocks need a peer that answers, or root, so the classes behind them stand in.
"""

import json
from pathlib import Path

_FRAME_HEAD = b"\x02SAL\x00\x02\x02SAL\x00\x01\x08\x00"


def write():
    from gnuradio.sale.host.ethernet import EthernetLink

    from sale_mac.stream import wire

    bodies = {2: b"a chunk", 3: wire.SUMMARY.pack(7, 0xC0FFEE), 128: wire.status_body(200, 0b101)}
    messages = (
        wire.decode(wire.MARK + bytes([1, 9, kind]) + bytes(range(1, 25)) + bodies.get(kind, b""))
        for kind in (1, 2, 3, 4, 5, 128, 129, 130)
    )
    frames = (_FRAME_HEAD + bytes(range(250)) * times for times in (1, 6))
    payloads = {
        "stream": [wire.encode(message).hex() for message in messages],
        "ethernet": [each.hex() for frame in frames for each in EthernetLink().send(frame)[1]],
    }
    Path("framings.json").write_text(json.dumps(payloads) + "\n")


def read_framings():
    from gnuradio.sale.host.ethernet import EthernetLink

    from sale_mac.stream import wire

    stored, link = json.loads(Path("framings.json").read_text()), EthernetLink()
    messages = (wire.decode(bytes.fromhex(each)) for each in stored["stream"])
    frames = (link.receive(bytes.fromhex(each), 1, False) for each in stored["ethernet"])
    return {
        "stream": [[*map(int, message[:-1]), message.body.hex()] for message in messages],
        "ethernet": [frame and frame.hex() for frame in frames],
    }
