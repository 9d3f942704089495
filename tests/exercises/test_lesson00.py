import numpy as np
import pytest

from tomolearn.exercises.lesson00 import check_rms_misfit


@pytest.mark.parametrize(
    ("of_residual", "words"),
    [
        (lambda r: r, "That is the residual"),
        (np.linalg.norm, "do not add them"),
        (lambda r: np.mean(r**2), "Take its root"),
        (lambda r: np.linalg.norm(r) / len(r), "under the root"),
        (lambda r: np.sqrt(np.mean(r) ** 2), "Square before"),
        (np.std, "removes the mean"),
    ],
)
def test_wrong_misfits(of_residual, words):
    assert words in check_rms_misfit(lambda M, s, t: of_residual(t - M @ s)).message
