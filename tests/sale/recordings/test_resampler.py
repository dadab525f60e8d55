import numpy as np
import pytest
import scipy.signal

from gnuradio.sale.recordings.resampler import Resampler

from tests.support.signals import noise

RATES = [1.5e6, 2.048e6, 2.4e6, 3.2e6, 20e6, 61.44e6, 100e6 / 33]


def in_pieces(resampler, samples, cuts):
    pieces = [resampler.resample(piece) for piece in np.split(samples, cuts)]
    return np.concatenate([*pieces, resampler.finish()])


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("count", [0, 3, 20_011])
def test_any_cuts_give_what_scipy_gives_for_the_whole(rate, count):
    rng = np.random.default_rng(count)
    samples, resampler = noise(rng, count), Resampler(2e6 / rate)
    cuts = np.sort([0, 1, 2, 2, *rng.integers(count + 1, size=20)])
    pieced = in_pieces(resampler, samples, cuts)
    np.testing.assert_array_equal(pieced, in_pieces(Resampler(2e6 / rate), samples, []))
    up, down = resampler.ratio.as_integer_ratio()
    assert up * rate == pytest.approx(down * 2e6, rel=1e-12)
    whole = scipy.signal.resample_poly(samples, up, down, window=resampler.taps) if count else []
    np.testing.assert_allclose(pieced, whole, atol=1e-5)


@pytest.mark.parametrize("rate", [*RATES, 2_000_013, 2_345_678.9])
def test_a_tone_at_the_bands_edge_comes_out_alone_and_on_time(rate):
    resampler = Resampler(2e6 / rate)
    tone = np.exp(2j * np.pi * 670e3 / rate * np.arange(rate // 2000)).astype(np.complex64)
    out = in_pieces(resampler, tone, [])
    times = np.arange(len(out)) / float(resampler.ratio) / rate
    assert np.abs(out - np.exp(2j * np.pi * 670e3 * times))[100:-100].max() < 1e-3
    assert float(resampler.ratio) == pytest.approx(2e6 / rate, rel=8e-6)


@pytest.mark.parametrize("rate", [3.2e6, 20e6, 61.44e6])
def test_what_would_fold_into_the_band_is_65_db_down(rate):
    tone = np.exp(2j * np.pi * 1.25e6 / rate * np.arange(rate // 2000)).astype(np.complex64)
    assert np.abs(in_pieces(Resampler(2e6 / rate), tone, [])[100:-100]).max() < 10 ** (-65 / 20)
