"""A node's survey finds each link's true SNR and delivery ratio, whatever collides with it."""

import json
import math
import random

import pytest

from sale_mac.header import Header
from sale_mac.node import Node
from sale_mac.packet import BROADCAST, Packet
from sale_mac.policies import Decision, FrameReport
from sale_mac.survey import FORGET_AFTER_FRAMES, MAX_LINKS, LinkSurvey

OWN_MAP = 0.2


def packet(source, sequence, access_probability=0.2, epoch=1):
    header = Decision(access_probability).header()
    return Packet(source, BROADCAST, epoch, sequence % 2**32, 0, header, b"")


class Air:
    """Senders around one listener, each with a MAP, an SNR and a delivery ratio."""

    def __init__(self, senders, *, capture_db=math.inf, fading_db=0.3, senses=True):
        self.senders, self.survey = senders, LinkSurvey()
        self.sequences, self.epochs = dict.fromkeys(senders, 0), dict.fromkeys(senders, 1)
        self._capture_db, self._fading_db, self._senses = capture_db, fading_db, senses
        self._random = random.Random(1)

    def run(self, frames):
        for _ in range(frames):
            heard, listened, idle = {}, 0, 0
            for _ in range(100):
                powers = self._send()
                if self._random.random() >= OWN_MAP:
                    listened, idle = listened + 1, idle + (not powers)
                    self._receive(powers, heard)
            sensed = (listened, idle) if self._senses else (0, 0)
            self.survey.end_frame(FrameReport(Decision(OWN_MAP), heard, 100 - listened, *sensed))
        return links_of(self.survey)

    def _send(self):
        powers = {}
        for source, (access_probability, snr_db, _) in self.senders.items():
            if self._random.random() < access_probability:
                self.sequences[source] += 1
                powers[source] = 10 ** (self._random.gauss(snr_db, self._fading_db) / 10)
        return powers

    def _receive(self, powers, heard):
        for source, power in powers.items():
            access_probability, _, pdr = self.senders[source]
            sinr_db = 10 * math.log10(power / (1 + sum(powers.values()) - power))
            if (len(powers) == 1 or sinr_db > self._capture_db) and self._random.random() < pdr:
                got = packet(
                    source, self.sequences[source], access_probability, self.epochs[source]
                )
                self.survey.hear(got, sinr_db)
                heard[source] = got.header


def links_of(survey):
    found = survey.statistics()
    figures = zip(found.get("link_snrs_db", []), found["link_pdrs"], strict=True)
    return dict(zip(found["link_sources"], figures, strict=True))


def near(snr_db, pdr, within_db=0.3):
    return pytest.approx(snr_db, abs=within_db), pytest.approx(pdr, abs=0.06)


@pytest.mark.parametrize("senses", [True, False])
def test_collisions_do_not_count_against_a_link(senses):
    air = Air({2: (0.2, 20, 1), 3: (0.3, 15, 0.7), 4: (0.15, 12, 0.4)}, senses=senses)
    assert air.run(150) == {2: near(20, 1), 3: near(15, 0.7), 4: near(12, 0.4)}


def test_nor_do_those_with_a_sender_that_is_only_sensed():
    assert Air({2: (0.2, 20, 0.8), 3: (0.5, 8, 0)}).run(150) == {2: near(20, 0.8)}


def test_packets_heard_through_a_collision_flatter_no_link():
    air = Air({2: (0.2, 30, 0.5), 3: (0.3, 13, 1), 4: (0.3, 13, 1)}, capture_db=9)
    assert air.run(150)[2] == near(30, 0.5)


def test_fading_is_not_taken_for_collisions():
    air = Air({2: (0.3, 25, 0.8), 3: (0.2, 25, 1)}, fading_db=4)
    assert air.run(150) == {2: near(25, 0.8, 0.7), 3: near(25, 1, 0.7)}


def test_neither_a_wrap_nor_a_restart_looks_like_loss():
    air = Air({2: (0.3, 20, 0.9)})
    air.sequences[2] = 2**32 - 300
    air.run(20)
    for epoch, sequence in [(2, 5000), (2, 0)]:
        air.epochs[2], air.sequences[2] = epoch, sequence
        assert air.run(20) == {2: near(20, 0.9)}


def test_a_link_that_changes_is_followed_and_one_that_ends_is_forgotten():
    air = Air({2: (0.5, 25, 1)})
    air.run(40)
    air.senders[2] = (0.5, 12, 0.5)
    assert air.run(300) == {2: near(12, 0.5, 1)}
    air.senders.clear()
    assert air.run(FORGET_AFTER_FRAMES + 1) == {}


def test_a_neighbour_that_sends_in_every_slot_is_measured():
    assert Air({2: (1.0, 20, 0.6)}).run(20) == {2: near(20, 0.6)}


def test_a_flood_of_sources_leaves_room_in_a_report():
    survey, sources = LinkSurvey(), range(60_000, 60_000 + 2 * MAX_LINKS)
    for sequence in (0, 7):
        for source in sources:
            survey.hear(packet(source, sequence), -12.345)
    heard = dict.fromkeys(sources, Header.from_bits(0))
    survey.end_frame(FrameReport(Decision(OWN_MAP), heard, 20, 80, 33))
    found = survey.statistics()
    assert found["link_sources"] == list(sources[:MAX_LINKS])
    assert len(json.dumps(found | {"link_packets": [10**10] * MAX_LINKS})) < 14_000


def test_a_node_reports_its_survey_without_snrs_if_the_phy_gives_none():
    sender, listener = Node(2, start_map=0.5), Node(1, start_map=0.001)
    for _, data in sender.plan(0, 400)[::2]:
        listener.receive(data)
    listener.end_frame()
    found = listener.statistics()
    assert (found["link_sources"], "link_snrs_db" in found) == ([2], False)
    assert found["link_packets"] == [found["packets_heard"]]
    assert found["link_pdrs"] == [pytest.approx(0.5, abs=0.01)]
