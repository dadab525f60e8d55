"""The two ends of a stream, joined in memory by queues that keep order and may drop anything."""

import random
from collections import deque

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sale_mac.stream import wire
from sale_mac.stream.causes import Cause
from sale_mac.stream.end import MacState
from sale_mac.stream.receiver import StreamReceiver
from sale_mac.stream.sender import BUFFER_BYTES, StreamSender
from sale_mac.stream.settings import StreamSettings
from sale_mac.stream.wire import CHUNK_BYTES, WINDOW, Kind

DATA = random.Random(1).randbytes(1_000_000)
PATIENCE_FRAMES = 200
AWKWARD = [0, 1, CHUNK_BYTES - 1, CHUNK_BYTES, CHUNK_BYTES + 1, BUFFER_BYTES, BUFFER_BYTES + 1]


class Pair:
    """Node 1 sends `data` to node 2. In a frame, each MAC takes `rate` payloads off its queue."""

    def __init__(self, data=DATA, rate=8, queue_limit=256, loss=0.0, seed=0):
        self.data, self.rate, self.queue_limit, self.loss = data, rate, queue_limit, loss
        self.random, self.lives, self.frames = random.Random(seed), 0, 0
        self.queues, self.offered, self.longest_queue = {1: deque(), 2: deque()}, 0, 0
        self.read_bytes, self.source_ends, self.chunks_sent = len(DATA), True, 0
        self.change = lambda node, payload: payload
        self.restart_sender()
        self.restart_receiver()

    def restart_sender(self):
        self.lives += 1
        self.sender, self.written = StreamSender(StreamSettings(peer=2), self.lives), 0

    def restart_receiver(self):
        self.lives += 1
        self.receiver, self.got = StreamReceiver(StreamSettings(peer=1), self.lives), bytearray()

    def run(self, frames):
        for _ in range(frames):
            self.frames += 1
            piece = self.data[self.written : self.written + self.sender.room]
            self.sender.write(piece)
            self.written += len(piece)
            if self.written == len(self.data) and self.source_ends:
                self.sender.close()
            self.carry(1, self.sender, self.receiver)
            self.got += self.receiver.read(self.read_bytes)
            self.carry(2, self.receiver, self.sender)
        return self

    def carry(self, node, end, peer):
        queue = self.queues[node]
        mac = MacState(node, 100 * self.frames, self.offered, len(queue), 0, self.queue_limit)
        for payload in end.end_frame(mac):
            self.offered += 1
            self.chunks_sent += wire.decode(payload).kind is Kind.DATA
            if len(queue) < self.queue_limit:
                queue.append(payload)
        self.longest_queue = max(self.longest_queue, len(queue))
        for _ in range(min(self.rate, len(queue))):
            payload = self.change(node, queue.popleft())
            if payload is not None and self.random.random() >= self.loss:
                peer.hear(payload)

    def finish(self):
        """What each end says in the end, which is None for a whole stream."""
        while not (self.sender.is_over and (self.receiver.is_over or not self.receiver.has_begun)):
            assert self.run(1).frames < 10_000
        assert self.data.startswith(self.got)
        assert self.receiver.is_complete >= self.sender.is_complete == (not self.sender.failure)
        assert self.got == self.data or not self.receiver.is_complete
        return [end.failure and str(end.failure).partition(": ")[2] for end in self.ends]

    @property
    def ends(self):
        return self.sender, self.receiver


@settings(max_examples=60)
@given(
    length=st.sampled_from(AWKWARD) | st.integers(0, 50_000),
    rate=st.integers(1, 50),
    queue_limit=st.sampled_from([1, 2, 12, 256]),
    loss=st.sampled_from([0, 0.05, 0.3]),
    seed=st.integers(0, 99),
    read_bytes=st.integers(500, 20_000),
)
def test_a_stream_arrives_whole_whatever_is_dropped(length, read_bytes, **link):
    pair = Pair(DATA[:length], **link)
    pair.read_bytes = read_bytes
    assert pair.finish() == [None, None]
    assert pair.got == DATA[:length]


@settings(max_examples=60)
@given(
    st.integers(0, 25),
    st.sampled_from(["restart_sender", "restart_receiver", "cut 1", "cut 2", "cut 1 2"]),
    st.integers(0, 99),
)
def test_no_mishap_at_any_moment_passes_for_success_or_hangs(frame, mishap, seed):
    pair = Pair(DATA[:30_000], loss=0.1, seed=seed).run(frame)
    if mishap.startswith("cut"):
        pair.change = lambda node, payload: None if str(node) in mishap else payload
    elif not pair.receiver.is_complete:
        getattr(pair, mishap)()
    _, fault = pair.finish()
    assert pair.receiver.is_complete or fault or not pair.receiver.has_begun


@pytest.mark.parametrize("rate", [1, 8, 40])
def test_it_fills_the_link_with_a_short_queue_and_no_repeats(rate):
    pair = Pair(rate=rate)
    assert pair.finish() == [None, None]
    assert pair.chunks_sent == -(-len(DATA) // CHUNK_BYTES)
    assert pair.frames <= pair.chunks_sent / rate + 20
    assert pair.longest_queue <= 4 * rate + 2


def test_a_source_that_comes_in_bursts_does_not_lengthen_the_queue():
    pair = Pair(b"", rate=2)
    pair.source_ends = False
    for _ in range(15):
        pair.data += bytes(40 * CHUNK_BYTES)
        pair.run(30)
    assert pair.got == pair.data
    assert pair.longest_queue <= 4 * 2 + 2


def test_a_stalled_reader_holds_the_source_back_for_longer_than_the_patience():
    pair = Pair()
    pair.read_bytes = 0
    assert pair.run(3 * PATIENCE_FRAMES).written == BUFFER_BYTES + WINDOW * CHUNK_BYTES
    pair.read_bytes = 10_000
    assert pair.finish() == [None, None]


def test_an_idle_source_is_not_a_lost_peer():
    pair = Pair(b"so far")
    pair.source_ends = False
    assert pair.run(3 * PATIENCE_FRAMES).got == b"so far"
    pair.source_ends = True
    assert pair.finish() == [None, None]


def flip_a_bit(node, payload):
    return payload[:-1] + bytes([payload[-1] ^ 1]) if len(payload) == 1500 else payload


LOST = "the peer is lost: its end of the stream has been silent for too long"
PEER_IS_NEW, WE_ARE_NEW = (
    "the peer has restarted",
    "this node has restarted in the middle of the stream",
)


@pytest.mark.parametrize(
    ("mishap", "faults"),
    [
        (Pair.restart_sender, [WE_ARE_NEW, PEER_IS_NEW]),
        (Pair.restart_receiver, [PEER_IS_NEW, WE_ARE_NEW]),
        (lambda pair: setattr(pair, "loss", 1), [LOST, LOST]),
        (
            lambda pair: setattr(pair, "change", lambda node, data: data if node == 1 else None),
            [LOST, "the peer has lost this node"],
        ),
        (
            lambda pair: pair.receiver.abort(Cause.READER_ENDED),
            [f"the block that reads the stream {where}has ended" for where in ("at the peer ", "")],
        ),
    ],
)
def test_both_ends_name_the_cause(mishap, faults):
    pair = Pair().run(10)
    mishap(pair)
    assert pair.finish() == faults
    assert pair.frames <= 20 + 1.25 * PATIENCE_FRAMES


def test_wrong_bytes_are_found_at_the_end():
    pair = Pair(DATA[:2000])
    pair.change = flip_a_bit
    pair.run(20)
    assert [end.is_complete for end in pair.ends] == [False, False]
    assert "the peer got other bytes" in str(pair.sender.failure)
    assert "not those that were sent" in str(pair.receiver.failure)


def test_a_sender_gives_up_on_nobody_and_a_receiver_listens_on():
    pair = Pair(loss=1)
    assert pair.finish()[0].startswith("the peer has not answered")
    pair.loss = 0
    pair.restart_sender()
    assert pair.finish() == [None, None]


def test_the_next_sender_waits_for_the_next_receiver():
    pair = Pair(b"first")
    while not pair.receiver.is_complete:
        pair.run(1)
    pair.data = b"second"
    pair.restart_sender()
    assert pair.run(30).got == b"first"
    pair.restart_receiver()
    assert (pair.finish(), pair.got) == ([None, None], b"second")


def test_other_traffic_from_the_peer_stretches_the_patience_but_not_for_ever():
    pair = Pair().run(5)
    pair.change = lambda node, payload: None
    while not pair.sender.failure:
        pair.sender.hear(b"other traffic")
        pair.run(1)
    assert pair.frames == pytest.approx(10 * PATIENCE_FRAMES, abs=10)


def test_a_channel_that_has_gone_ends_it_and_one_that_has_not_come_does_not():
    def after_ten_reports(slots):
        sender = StreamSender(StreamSettings(peer=2), 1)
        for _ in range(10):
            sender.end_frame(MacState(1, slots, 0, 0, 0, has_channel=False))
        return sender.is_over, sender.failure and str(sender.failure)

    assert after_ten_reports(0) == (False, None)
    assert after_ten_reports(100) == (
        True,
        "the stream to node 2 is incomplete: the channel has gone",
    )
