import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tomolearn as tl
from tomolearn.problems.deconvolution import ricker


def test_the_wavelet_has_no_mean_and_peaks_at_its_frequency():
    spectrum = np.abs(np.fft.rfft(ricker(np.arange(-500, 500) / 1000, 30)))
    assert spectrum.argmax() == 30
    assert spectrum[0] < 1e-12


def test_the_data_come_from_the_true_wavelet_and_the_operator_from_the_noisy_one():
    problem = tl.deconvolution(data_noise=0, spikes=5)
    assert np.count_nonzero(problem.truth) == 5
    assert_allclose(problem.t, np.convolve(problem.true_wavelet, problem.truth))
    assert_allclose(problem.M @ problem.truth, np.convolve(problem.wavelet, problem.truth))
    assert 0.02 < np.std(problem.wavelet - problem.true_wavelet) < 0.08


def test_a_seed_keeps_its_spikes_and_its_pattern_of_noise():
    clean, low, high = (tl.deconvolution(data_noise=level, samples=900) for level in (0, 0.1, 0.2))
    assert_array_equal(clean.M, high.M)
    assert_allclose(high.t - clean.t, 2 * (low.t - clean.t), atol=1e-14)
    assert np.std(low.t - clean.t) == pytest.approx(0.1, rel=0.1)
    assert not np.array_equal(tl.deconvolution(seed=1).truth, tl.deconvolution().truth)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"data_noise": -1}, "data_noise is -1"),
        ({"spikes": 101}, "100 or fewer"),
        ({"samples": 10**6}, "fewer samples"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        tl.deconvolution(**options)
