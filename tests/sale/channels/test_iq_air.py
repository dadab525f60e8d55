import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnuradio.sale.channels.iq.air import NOISE_POWER, Air
from gnuradio.sale.channels.iq.cues import Answer, SampleCue
from gnuradio.sale.channels.iq.settings import IqSettings
from gnuradio.sale.channels.iq.waveform import Waveform
from gnuradio.sale.net.wire import BadMessage
from gnuradio.sale.phy.modulator import modulate
from gnuradio.sale.phy.receiver import Receiver

from sale_mac.errors import InputError
from tests.support.signals import resample

SAMPLE_NS = 500
ONE, TWO = b"1" * 250, b"2" * 250


def new_air(seed=0, **settings):
    air = Air(IqSettings(**settings), seed)
    for address in (1, 2, 3):
        air.switch_on(address, within=100)
    return air


def send(air, address, sample, payload, gain=1):
    return air.send(address, air.clock_ns(address) + sample * SAMPLE_NS, modulate(payload) * gain)


def packets(samples):
    return Receiver().receive(samples).packets


def payloads(air, address, losses):
    return [packet.payload for packet in packets(air.hear(address, losses, 10_000))]


def test_a_waveform_agrees_with_a_sinc_resampler():
    burst = modulate(np.random.default_rng(0).bytes(4000))
    expected = resample(burst, -0.3, 1e-4)[: len(burst) - 1]
    error = Waveform(burst).sample(0.3 / 1.0001, 1 / 1.0001, len(expected)) - expected
    assert np.linalg.norm(error) < 10 ** (-45 / 20) * np.linalg.norm(expected)


def test_a_burst_arrives_with_the_links_snr_and_the_two_radios_clocks_and_carriers():
    air = new_air(snr_db=18, snr_spread_db=0, delay_s=0, clock_ppm=100)
    sender, receiver = air.radios[1], air.radios[2]
    send(air, 1, 200_000, ONE)
    (packet,) = packets(air.hear(2, {1: 0}, 210_000))
    true_time = sender.switched_on + 200_000 / sender.clock_rate
    assert abs(sender.clock_rate - receiver.clock_rate) * 200_000 > 1
    assert packet.start_sample == pytest.approx(
        (true_time - receiver.switched_on) * receiver.clock_rate, abs=0.1
    )
    assert packet.snr_db == pytest.approx(18, abs=0.7)
    assert packet.carrier_offset == pytest.approx(sender.carrier - receiver.carrier, abs=1e-5)


def test_a_link_delays_by_the_same_both_ways():
    air = new_air(sync="device", delay_s=50e-6)
    delays = []
    for sender, receiver, time_ns in ((1, 2, 1000 * SAMPLE_NS), (2, 1, 5000 * SAMPLE_NS)):
        air.send(sender, time_ns, modulate(ONE))
        sent_at = (time_ns - air.clock_ns(receiver)) / SAMPLE_NS
        delays.append(packets(air.hear(receiver, {sender: 0}, 10_000))[0].start_sample - sent_at)
        air.radios[receiver].samples_heard = 0
    assert 1 < delays[0] == pytest.approx(delays[1], abs=0.1) and delays[0] < 100


def test_equal_bursts_collide_and_a_much_stronger_one_captures():
    for gain, expected in ((1, []), (6, [TWO])):
        air = new_air(snr_spread_db=0)
        send(air, 1, 1000, ONE)
        send(air, 3, 1500, TWO, gain)
        assert payloads(air, 2, {1: 0, 3: 0}) == expected


def test_a_radio_hears_only_its_neighbours_and_only_while_silent():
    air = new_air()
    send(air, 1, 1000, ONE)
    send(air, 2, 1500, TWO)
    assert payloads(air, 2, {1: 0}) == []
    assert payloads(air, 3, {2: 0}) == [TWO]


def test_a_burst_is_seamless_across_cues():
    air, receiver, heard = new_air(), Receiver(), []
    send(air, 1, 1000, ONE)
    for until in range(50, 5000, 333):
        heard += receiver.receive(air.hear(2, {1: 0}, until)).packets
        air.advance(until)
    assert [packet.payload for packet in heard] == [ONE]
    assert air.radios[1].bursts == []


def test_loss_fades_its_share_of_bursts():
    air = new_air()
    for index in range(200):
        send(air, 1, 500 * index + 200, b"x")
    assert len(packets(air.hear(2, {1: 0.3}, 101_000))) == pytest.approx(140, abs=20)


def test_a_burst_in_the_past_or_on_top_of_another_is_refused():
    air = new_air()
    air.advance(5000)
    assert [bool(send(air, 1, sample, ONE)) for sample in (1000, 6000, 7000)] == [
        False,
        True,
        False,
    ]


def test_noise_is_white_and_gaussian():
    heard = new_air().hear(1, {}, 400_000)
    power = np.abs(heard) ** 2
    assert power.mean() == pytest.approx(NOISE_POWER, rel=0.01)
    assert (power > 4 * NOISE_POWER).mean() == pytest.approx(np.exp(-4), rel=0.05)
    assert abs(np.mean(heard[1:] * heard[:-1].conj())) < 0.01 * NOISE_POWER


def test_a_slot_too_short_is_refused_with_one_that_works():
    with pytest.raises(InputError, match=r"0\.0024 would do"):
        IqSettings(slot_time_s=0.002, fec=True)
    assert IqSettings(slot_time_s=0.0024, fec=True).guard_s() == pytest.approx(245e-6)


@given(st.binary(max_size=80), st.sampled_from([SampleCue, Answer]))
def test_any_bytes_are_a_message_or_are_refused(data, kind):
    try:
        message = kind.decode(data)
    except BadMessage:
        return
    assert len(message.encode()) == len(data)


def test_an_answer_with_samples_that_would_spoil_the_air_is_refused():
    with pytest.raises(BadMessage):
        Answer.decode(Answer(1, [(0, np.array([1, np.nan], np.complex64))]).encode())
