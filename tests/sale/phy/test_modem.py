import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnuradio.sale.phy import burst_format, convolutional, pulse
from gnuradio.sale.phy.burst_format import HEADER_SAMPLES, MAX_PAYLOAD_BYTES, burst_samples
from gnuradio.sale.phy.modulator import SYMBOL_ENERGY, modulate
from gnuradio.sale.phy.pulse import PEAK
from gnuradio.sale.phy.receiver import Receiver

from sale_mac.errors import InputError
from sale_mac.sync.idle import BUSY
from tests.support.signals import add_noise, impair, noise, scatter


@pytest.fixture
def rng():
    return np.random.default_rng(4)


def decode(stream, receiver=None):
    return [packet.payload for packet in (receiver or Receiver(True)).receive(stream).packets]


def send(rng, count, size, eb_n0_db, fec=False, **impairments):
    payloads = [rng.bytes(size) for _ in range(count)]
    bursts = [impair(rng, modulate(each, fec), **impairments)[0] for each in payloads]
    return payloads, add_noise(rng, scatter(rng, bursts)[0], 8 * size * count, eb_n0_db)


@settings(max_examples=60)
@given(st.binary(min_size=1, max_size=600), st.booleans())
def test_a_bare_burst_decodes_with_no_sample_before_or_after_it(payload, fec):
    burst = modulate(payload, fec)
    assert len(burst) == burst_samples(len(payload), fec)
    assert np.abs(burst).max() <= PEAK * 1.0001
    assert decode(burst) == [payload]


def test_the_bits_on_the_air_are_those_of_version_1():
    on_air = np.packbits(burst_format.burst_bits([b"SALE"], False)[0][2:]).tobytes()
    assert on_air.hex() == "3300f30c0f3ccf3033ccf3c00ff0cffc1e11111e111eb444bb4b50b74471e3668e22"


@pytest.mark.parametrize("size", [0, MAX_PAYLOAD_BYTES + 1])
def test_a_payload_of_impossible_size_is_refused(size):
    with pytest.raises(InputError, match="from 1 to 8192"):
        modulate(bytes(size))


def test_a_payload_that_undoes_the_whitening_is_not_taken_for_dc():
    zeros_on_air = burst_format.burst_bits([bytes(250)], False)[0][2 * burst_format.PAYLOAD_START :]
    payload = np.packbits(zeros_on_air).tobytes()[:250]
    assert decode(modulate(payload)) == [payload]


def test_a_burst_keeps_to_its_band(rng):
    power = np.abs(np.fft.fft(modulate(rng.bytes(4000)))) ** 2
    outside = np.abs(np.fft.fftfreq(len(power))) > 0.36
    assert power[outside].sum() < 1e-4 * power.sum()


@pytest.mark.parametrize(
    ("eb_n0_db", "fec", "echo"), [(11.5, False, 0), (7, True, 0), (20, False, 0.1**0.5)]
)
def test_at_most_one_per_cent_is_lost(rng, eb_n0_db, fec, echo):
    payloads, stream = send(rng, 400, 250, eb_n0_db, fec, echo=echo)
    heard = decode(stream)
    assert set(heard) <= set(payloads)
    assert len(set(heard)) == len(heard) >= 396


@pytest.mark.parametrize("fec", [False, True])
@pytest.mark.parametrize("size", [1, 2, 3, 250])
def test_a_burst_is_its_symbols_convolved_with_the_pulse(rng, size, fec):
    payload = rng.bytes(size)
    signs = 1.0 - 2 * burst_format.burst_bits([payload], fec)[0]
    impulses = np.kron(signs.view(complex), [1, 0]) * np.sqrt(SYMBOL_ENERGY / 2)
    assert modulate(payload, fec) == pytest.approx(np.convolve(impulses, pulse.taps()), abs=1e-6)


def test_echoes_are_cancelled(rng):
    payloads, stream = send(rng, 100, 250, 14, echo=0.1**0.5)
    assert decode(stream) == payloads


@pytest.mark.parametrize("fec", [False, True])
@pytest.mark.parametrize("size", [2, 60, 104, 230, 1000, MAX_PAYLOAD_BYTES])
def test_any_size_arrives_between_the_worst_clocks_and_carriers(rng, size, fec):
    eb_n0_db = (9 if fec else 14) + 10 * np.log10(1 + 30 / size)
    payloads, stream = send(rng, 4, size, eb_n0_db, fec, clock_ppm=80, carrier=0.04)
    assert decode(stream) == payloads


@pytest.mark.parametrize(("gain", "dc"), [(1e-12, 0), (1e12, 0), (1, 30 - 20j), (1e-3, 0.3j)])
def test_gain_and_dc_do_not_matter(rng, gain, dc):
    payloads, stream = send(rng, 20, 250, 14)
    assert decode(((stream + dc) * gain).astype(np.complex64)) == payloads


def test_a_weak_burst_arrives_between_two_that_are_50_db_stronger(rng):
    payloads = [rng.bytes(250) for _ in range(3)]
    bursts = [modulate(each) * gain for each, gain in zip(payloads, (300, 1, 300), strict=True)]
    stream, _ = scatter(rng, bursts, gap=(64, 65))
    assert decode(stream + noise(rng, len(stream), 0.005)) == payloads


@pytest.mark.parametrize("dc", [0, 5j])
def test_each_packet_has_its_time_snr_and_carrier(rng, dc):
    bursts, delays, carriers = zip(
        *(impair(rng, modulate(rng.bytes(250))) for _ in range(30)), strict=True
    )
    stream, starts = scatter(rng, bursts)
    stream += noise(rng, len(stream), SYMBOL_ENERGY / 10**1.6) + dc
    _, times, snrs_db, offsets = zip(*Receiver().receive(stream).packets, strict=True)
    assert times == pytest.approx(np.add(starts, delays), abs=0.1)
    assert snrs_db == pytest.approx([16] * 30, abs=0.8)
    assert offsets == pytest.approx(carriers, abs=2e-5)


@settings(max_examples=25)
@given(st.lists(st.integers(1, 3000), min_size=1, max_size=5).filter(lambda each: sum(each) > 50))
def test_back_to_back_bursts_arrive_however_the_stream_is_cut(sizes):
    payloads = [bytes([size % 256]) * size for size in (250, 1, 250, 17, 1)]
    stream = np.concatenate([modulate(each, len(each) == 17) for each in payloads])
    edges = np.cumsum(sizes * (len(stream) // sum(sizes) + 1))
    receiver = Receiver(True)
    heard = [each for piece in np.split(stream, edges) for each in decode(piece, receiver)]
    assert heard == payloads


def test_noise_gives_no_packet_and_no_busy_span(rng):
    receiver = Receiver(True)
    for _ in range(10):
        reception = receiver.receive(noise(rng, 10**6))
        assert (reception.packets, reception.sensed.spans(BUSY)) == ([], [])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(0, -np.inf), 3e38, 1e14, 1 + 1j, 1e-42])
def test_bad_samples_do_no_lasting_harm(rng, bad):
    payloads, stream = send(rng, 10, 250, 15)
    spoiled = stream.copy()
    spoiled[500:9000] = spoiled[9000::777] = bad
    receiver = Receiver(True)
    assert set(decode(spoiled, receiver)) <= set(payloads)
    assert decode(stream, receiver) == payloads


def test_bursts_clipped_at_their_rms_level_arrive(rng):
    payloads, stream = send(rng, 20, 250, 20)
    rms = (SYMBOL_ENERGY / 4) ** 0.5
    assert decode(np.clip(stream.view(np.float32), -rms, rms).view(np.complex64)) == payloads


@pytest.mark.parametrize("late", range(1, 13))
def test_a_burst_and_its_echo_give_one_packet(late):
    stream = np.pad(modulate(b"once", True), 20)
    assert decode(stream + 0.8j * np.roll(stream, late)) == [b"once"]


def test_a_cut_burst_neither_holds_up_nor_hides_the_next(rng):
    stream = np.concatenate([modulate(rng.bytes(MAX_PAYLOAD_BYTES))[:1000], modulate(b"next")])
    assert decode(stream) == [b"next"]


def test_a_flood_of_headers_takes_bounded_memory():
    flood = np.tile(modulate(bytes(MAX_PAYLOAD_BYTES), True)[:HEADER_SAMPLES], 3000)
    receiver = Receiver(True)
    tracemalloc.start()
    heard = decode(flood, receiver) + decode(modulate(b"after"), receiver)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert heard == [b"after"]
    assert peak_bytes < 40e6


def test_a_collision_is_busy_though_nothing_decodes(rng):
    stream = noise(rng, 20_000, 0.02)
    for start in (5000, 5003):
        stream[start : start + burst_samples(250) - 300] += modulate(rng.bytes(250))[300:]
    reception = Receiver().receive(stream)
    assert reception.packets == []
    assert reception.sensed.spans(BUSY) == [
        pytest.approx((5000, 4700 + burst_samples(250)), abs=64)
    ]


@pytest.mark.parametrize("level", [0, 0.5**0.5])
def test_a_receiver_that_goes_quiet_while_sending_does_not_take_noise_for_signal(rng, level):
    stream = noise(rng, 500_000)
    stream.reshape(-1, 5000)[:, :2266] *= level
    assert Receiver().receive(stream).sensed.spans(BUSY) == []


def test_the_noise_floor_follows_a_change_of_gain(rng):
    receiver = Receiver()
    receiver.receive(noise(rng, 10**5))
    assert receiver.receive(noise(rng, 10**5, 100)).sensed.spans(BUSY)
    receiver.receive(noise(rng, 2 * 10**6, 100))
    assert not receiver.receive(noise(rng, 10**5, 100)).sensed.spans(BUSY)


def test_a_decoder_that_takes_no_pointers_is_run_in_a_flowgraph(rng, monkeypatch):
    assert convolutional.Viterbi(100).by_pointer
    monkeypatch.setattr(convolutional, "_capsule", lambda *_: "no capsule")
    assert not convolutional.Viterbi(100).by_pointer
    payloads = [rng.bytes(size) for size in (1, 250, MAX_PAYLOAD_BYTES)]
    stream = np.concatenate([modulate(payload, True) for payload in payloads])
    assert decode(stream, Receiver(True)) == payloads
