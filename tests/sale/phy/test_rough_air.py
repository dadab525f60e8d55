"""The modem under the tones, echoes and pulses of a shared band."""

import numpy as np
import pytest

from gnuradio.sale.phy import burst_format
from gnuradio.sale.phy.burst_format import PAYLOAD_START, BurstHeader
from gnuradio.sale.phy.kernels import interface as kernels
from gnuradio.sale.phy.modulator import SYMBOL_ENERGY, modulate
from gnuradio.sale.phy.receiver import Receiver

from sale_mac.errors import InputError
from tests.support.rough_air import SIGNALS, rough_stream
from tests.support.signals import add_noise, impair, noise, scatter, tone

TONE_OUTSIDE = "A tone outside the band, 20 dB over"
TONE_INSIDE = "A tone in the band, 10 dB over"
WALKING_TONE = "The same, its phase walking 0.01 rad a sample"
EQUAL_TONE = "A tone in the band, as strong as the burst"
ECHOES = "Rayleigh echoes, RMS spread 1 sample"
PULSE = "A 40-sample pulse in the payload, 10 dB over"
PULSE_ANYWHERE = "The same, anywhere in the burst"
BURST_POWER = SYMBOL_ENERGY / 2


@pytest.fixture
def rng():
    return np.random.default_rng(15)


def lost(payloads, stream, pieces=1):
    receiver = Receiver(True)
    receptions = map(receiver.receive, np.array_split(stream, pieces))
    heard = [packet.payload for reception in receptions for packet in reception.packets]
    assert len(set(heard)) == len(heard)
    assert set(heard) <= set(payloads)
    return len(payloads) - len(heard)


def send(rng, count, size, fec, signal, version=2):
    payloads = [rng.bytes(size) for _ in range(count)]
    bursts = [modulate(each, fec, version) for each in payloads]
    return payloads, rough_stream(rng, bursts, SIGNALS[signal])


@pytest.mark.parametrize(
    ("signal", "fec", "most_per_cent"),
    [
        *((TONE_OUTSIDE, fec, 1) for fec in (False, True)),
        *((TONE_INSIDE, fec, 5) for fec in (False, True)),
        (WALKING_TONE, False, 5),
        (EQUAL_TONE, False, 5),
        (ECHOES, False, 5),
        (ECHOES, True, 1),
        (PULSE, True, 2),
        (PULSE_ANYWHERE, True, 2),
    ],
)
def test_little_is_lost(rng, signal, fec, most_per_cent):
    assert lost(*send(rng, 100, 250, fec, signal)) <= most_per_cent


@pytest.mark.parametrize(("size", "count"), [(20, 40), (72, 20), (1500, 4), (8192, 2)])
@pytest.mark.parametrize("signal", [TONE_OUTSIDE, WALKING_TONE, ECHOES, PULSE])
def test_any_size_arrives_in_pieces(rng, signal, size, count):
    assert lost(*send(rng, count, size, signal == PULSE, signal), pieces=37) == 0


@pytest.mark.parametrize("sweep", [0, 1e-6])
@pytest.mark.parametrize("frequency", [0, 1e-4, -0.003, 0.25, -0.3375, 0.5])
def test_a_lasting_tone_is_followed_wherever_it_is_and_goes(rng, frequency, sweep):
    payloads = [rng.bytes(250) for _ in range(10)]
    stream, _ = scatter(rng, [impair(rng, modulate(each))[0] for each in payloads])
    frequencies = frequency + sweep / 2 * np.arange(len(stream))
    stream += tone(rng, len(stream), 10 * BURST_POWER, frequencies, drift=0.003)
    assert lost(payloads, stream + noise(rng, len(stream), SYMBOL_ENERGY / 10**2.5)) == 0


@pytest.mark.parametrize("apart", [0.041, 0.224, 0.41])
def test_two_tones_do_not_hide_each_other(rng, apart):
    payloads = [rng.bytes(250) for _ in range(5)]
    stream, _ = scatter(rng, [modulate(each) for each in payloads])
    for frequency in (-0.2, apart - 0.2):
        stream += tone(rng, len(stream), 10 * BURST_POWER, frequency)
    assert lost(payloads, stream + noise(rng, len(stream), SYMBOL_ENERGY / 10**2.5)) == 0


def test_following_dc_costs_a_weak_burst_with_an_echo_nothing(rng):
    payloads = [rng.bytes(250) for _ in range(150)]
    stream, _ = scatter(rng, [impair(rng, modulate(each), echo=0.3)[0] for each in payloads])
    assert lost(payloads, add_noise(rng, stream, 2000 * 150, 12) + BURST_POWER**0.5) <= 1


def test_only_a_failed_burst_is_equalised_and_a_collision_is_given_up(rng, monkeypatch):
    equalised_snrs_db, demodulate = [], kernels.demodulate

    def watch(stream, locks, symbols, known=None, *limit):
        rows, figures = demodulate(stream, locks, symbols, known, *limit)
        if known is not None and symbols > PAYLOAD_START:
            equalised_snrs_db.extend(figures[:, 1])
        return rows, figures

    monkeypatch.setattr(kernels, "demodulate", watch)
    clean, one, other = (modulate(rng.bytes(250)) for _ in range(3))
    stream, _ = scatter(rng, [clean, one + 0.9 * np.exp(0.6j) * other, clean])
    assert len(Receiver().receive(stream + noise(rng, len(stream), 1e-3)).packets) == 2
    assert np.isnan(equalised_snrs_db).tolist() == [True]


@pytest.mark.parametrize(("fec", "asked", "sent"), [(False, 2, 1), (True, 1, 1), (True, 2, 2)])
def test_only_a_coded_burst_is_of_version_2_and_no_longer_for_it(fec, asked, sent):
    (bits,) = burst_format.burst_bits([b"SALE"], fec, asked)
    opening = burst_format.opening_symbols(BurstHeader(4, fec, sent))
    assert (bits[: 2 * PAYLOAD_START] == (opening.view(np.float32) < 0)).all()
    assert len(bits) == len(burst_format.burst_bits([b"SALE"], fec, 1)[0])
    assert lost([b"SALE"], modulate(b"SALE", fec, asked)) == 0


@pytest.mark.parametrize(
    ("version", "on_air"),
    [
        (1, "2d22111e111eb44411e134b7619b028cf246e9ab74732609183f32c0"),
        (2, "22d2111e111ee1112d220f59d0562225a3e6556b83aae03b0217bf80"),
    ],
)
def test_the_coded_bits_on_the_air_stay_as_they_are(version, on_air):
    bits = burst_format.burst_bits([b"SALE"], True, version)[0, 2 * burst_format.HEADER_START :]
    assert np.packbits(bits).tobytes().hex() == on_air


def test_it_is_the_interleaving_that_saves_a_struck_burst(rng):
    assert lost(*send(rng, 20, 250, True, PULSE, version=1)) >= 18


@pytest.mark.parametrize("version", [0, 3])
def test_an_unknown_version_is_refused(version):
    with pytest.raises(InputError, match="version must be from 1 to 2"):
        modulate(b"SALE", True, version)
