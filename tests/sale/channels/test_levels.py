import pytest
import zmq

from gnuradio import sale
from gnuradio.sale.channels.packet.cues import (
    MAX_EXCHANGE_SLOTS,
    decode_cue,
    decode_with_levels,
    encode_bursts,
    encode_cue,
)
from gnuradio.sale.channels.packet.server import PacketServer
from gnuradio.sale.net.wire import BadMessage, Envelope, Purpose

from sale_sim.engine.cue import Cue
from sale_sim.engine.run import make_world
from sale_sim.engine.settings import RunSettings
from tests.releases.product import opened, running
from tests.support import sites
from tests.support.processes import wait_until


class Seats:
    """A stand-in lock step: node 1 sends, node 2 is an old one, and node 3 asks for levels."""

    def __init__(self):
        self.cues = {1: [], 2: [], 3: []}

    def newcomers(self):
        return list(self.cues)

    def shortest_frame(self, at_most):
        return at_most

    def send(self, address, body):
        self.cues[address].append(decode_cue(body))

    def collect(self):
        return {1: encode_bursts([(4, b"hello")]), 2: b"", 3: encode_bursts([], ())}


def test_levels_go_only_to_a_node_that_takes_up_the_offer():
    settings, seats = RunSettings(air="sinr"), Seats()
    world = make_world(sites.table({(1, 2): 20, (1, 3): 30}), settings)
    world.advance()
    PacketServer(seats, world, settings).serve_frame()
    assert [cue.snrs_db for cue in seats.cues[2]] == [[], None]
    assert [cue.snrs_db for cue in seats.cues[3]] == [[], pytest.approx([30])]
    assert seats.cues[2][1].bursts == seats.cues[3][1].bursts == [(4, b"hello")]


def test_a_link_hands_the_levels_on_and_asks_for_more(tmp_path):
    endpoint = f"ipc://{tmp_path}/channel"
    link = sale.zmq_link(1, endpoint=endpoint)
    cue = Cue(10, 10, [(4, b"hello")], snrs_db=[17.5])
    with opened(zmq.ROUTER) as channel:
        channel.bind(endpoint)
        with running([(link, "rx", link, "tx")], [(link, "rx")]) as (batches,):
            peer, hello = channel.recv_multipart()
            channel.send_multipart([peer, Envelope(Purpose.CUE, 1, 7, encode_cue(cue)).encode()])
            answer = wait_until(lambda: (said := channel.recv_multipart()[1]) != hello and said)
            [(meta, _)] = wait_until(batches)
    assert list(meta["snrs_db"]) == [17.5]
    assert decode_with_levels(Envelope.decode(answer).body) == (cue.bursts, [])


@pytest.mark.parametrize("snrs_db", [[1.0, 2.0], [float("nan")], [1e9]])
def test_levels_that_do_not_fit_the_packets_are_refused(snrs_db):
    with pytest.raises(BadMessage):
        decode_cue(encode_cue(Cue(0, 1, [(0, b"a")], snrs_db=snrs_db)))


def test_an_answer_holds_a_packet_for_each_slot_and_the_levels_and_no_more():
    full = [(slot, b"a") for slot in range(MAX_EXCHANGE_SLOTS)]
    assert decode_with_levels(encode_bursts(full)) == (full, None)
    assert decode_with_levels(encode_bursts(full, ())) == (full, [])
    one = encode_bursts(full[:1])
    for data in (encode_bursts(full) + one, encode_bursts(full, ()) + one, one + b"\0", one[:-1]):
        with pytest.raises(BadMessage):
            decode_with_levels(data)
