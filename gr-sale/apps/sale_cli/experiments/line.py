"""The line between a launcher and a node: JSON objects on the node's standard input and output.

    launcher                          node
                                      hello    its version
    order    its options and script   checked  its files' digests, once its radio is open
    run      when all are checked     status   its slot, and its log's new rows
    start    a slot, when all are ready
    the end of the input              it stops

An empty line is a heartbeat. Nothing else joins the two, so a node needs no route back.
"""

import json
from typing import Any

LINE_FORMAT = 1
HEARTBEAT_S = 1.0
SILENCE_S = 8
"""A node that hears nothing for this long stops."""
LAST_CHANCE_S = 13
"""If it has not stopped after this long, the kernel ends it."""

# A login script may print too, even with no newline at its end.
_PREFIX = f"@sale{LINE_FORMAT} ".encode()
_MAX_LINE_BYTES = 2**25

Message = dict[str, Any]


def encode(message: Message) -> bytes:
    return _PREFIX + json.dumps(message).encode() + b"\n"


class LineReader:
    """Finds the messages in a stream of bytes."""

    def __init__(self) -> None:
        self._unread = bytearray()

    def feed(self, data: bytes) -> list[Message]:
        self._unread += data
        if b"\n" not in data:
            del self._unread[:-_MAX_LINE_BYTES]
            return []
        *lines, self._unread = self._unread.split(b"\n")
        messages = []
        for line in lines:
            try:
                messages.append(json.loads(line.partition(_PREFIX)[2]))
            except (ValueError, RecursionError):
                continue
        return [message for message in messages if isinstance(message, dict)]
