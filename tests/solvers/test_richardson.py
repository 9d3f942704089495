import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tomolearn as tl


def problem(smallest, seed=0):
    """A dense consistent problem with singular values from `smallest` to 1, and its SVD."""
    rng = np.random.default_rng(seed)
    U, V = (np.linalg.qr(rng.standard_normal((size, 40)))[0] for size in (60, 40))
    lam, truth = np.linspace(smallest, 1, 40), rng.standard_normal(40)
    M = U * lam @ V.T
    return M, M @ truth, truth, lam, V


def rounding_error(count, smallest, order):
    M, t, truth, lam, V = problem(smallest)
    steps = tl.chebyshev_steps(count, smallest, 1, order)
    exact = V @ ((1 - np.prod(1 - np.outer(steps, lam**2), axis=0)) * (V.T @ truth))
    return np.linalg.norm(tl.richardson(M, t, steps).model - exact) / np.linalg.norm(exact)


@given(st.lists(st.floats(-0.5, 3), max_size=8), st.sampled_from([0, 0.3]))
def test_any_steps_multiply_the_error_by_their_polynomial(steps, damping):
    M, t, truth, lam, V = problem(0.1)
    start, squares = np.ones(40), lam**2 + damping**2
    minimum = V @ (lam**2 / squares * (V.T @ truth))
    left = np.prod(1 - np.outer(steps, squares), axis=0)
    run = tl.richardson(M, t, steps, start=start, damping=damping)
    assert run.iterations == len(steps)
    assert_allclose(run.model, minimum + V @ (left * (V.T @ (start - minimum))), atol=1e-9)


def test_residual_norms_stay_true_through_wild_steps():
    M, t, *_ = problem(0.05)
    run = tl.richardson(M, t, tl.chebyshev_steps(64, 0.05, 1, "descending"))
    assert_allclose(run.residual_norms, [np.linalg.norm(t - M @ s) for s in run.models])


@pytest.mark.parametrize("count", [20, 5000])
def test_divergence_is_a_status_and_the_model_stays_finite(count):
    M, t, *_ = problem(0.1)
    run = tl.richardson(M, t, [4] * count)
    assert run.status.startswith("diverged") and np.isfinite(run.model).all()


def test_nothing_to_do():
    assert tl.richardson(np.eye(2), [1, 2], []).iterations == 0
    assert tl.richardson(np.eye(2), [0, 0], [1, 1]).status.startswith("converged")
    assert tl.richardson(np.eye(2), [1, 2], [1] * 10).iterations == 1


def test_single_precision_is_really_single():
    M, t, *_ = problem(0.1)
    steps = tl.chebyshev_steps(16, 0.1, 1)
    single = tl.richardson(M, t, steps, dtype=np.float32).model
    assert single.dtype == np.float32
    assert 1e-8 < np.abs(single - tl.richardson(M, t, steps).model).max() < 1e-3


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_units_do_not_matter(scale):
    M, t, *_ = problem(0.1)
    scaled = tl.richardson(scale * M, t, tl.chebyshev_steps(30, 0.1 * scale, scale))
    assert_allclose(scale * scaled.model, tl.richardson(M, t, tl.chebyshev_steps(30, 0.1, 1)).model)


@pytest.mark.parametrize(
    ("steps", "message"),
    [(16, "one number 16.*chebyshev_steps"), ([[1, 2]], "not flat"), ([1, np.nan], r"steps\[1\]")],
)
def test_bad_steps(steps, message):
    with pytest.raises(ValueError, match=message):
        tl.richardson(np.eye(2), [1, 2], steps)


def test_the_three_orders_hold_the_same_steps():
    up, down, leja = (
        tl.chebyshev_steps(17, 0.1, 2, o) for o in ("ascending", "descending", "leja")
    )
    assert (np.diff(up) > 0).all()
    assert_allclose(down, up[::-1])
    assert_allclose(np.sort(leja), up)
    assert_allclose(leja[:3], up[[0, 16, 8]])
    assert_allclose(tl.chebyshev_steps(17, 0.1, 2), leja)
    assert tl.chebyshev_steps(0, 0.1, 1).shape == (0,)


@pytest.mark.parametrize("count", [127, 128, 1000])
@pytest.mark.parametrize("smallest", [0.01, 0.05, 0.2])
def test_leja_order_is_accurate(count, smallest):
    assert rounding_error(count, smallest, "leja") < 1e-10


@pytest.mark.parametrize("order", ["ascending", "descending"])
def test_sorted_orders_lose_everything_to_rounding(order):
    assert rounding_error(8, 0.05, order) < 1e-10
    assert rounding_error(64, 0.05, order) > 1e8


def test_reference_ripples():
    assert tl.chebyshev_ripple(16, 0.1, 1) == pytest.approx(0.080523, abs=5e-7)
    assert tl.chebyshev_ripple(16, 0.2, 1) == pytest.approx(0.0030449, abs=5e-8)
    assert tl.chebyshev_ripple(0, 0.1, 1) == tl.chebyshev_ripple(9, 0, 1) == 1
    assert tl.chebyshev_ripple(10**6, 0.1, 1) == 0


@given(st.integers(1, 30), st.floats(0.01, 0.9), st.floats(0.1, 10))
def test_the_error_alternates_between_equal_peaks(count, ratio, largest):
    """Equal peaks of alternating sign at count + 1 points prove that no polynomial does better."""
    low, high = (ratio * largest) ** 2, largest**2
    peaks = (high + low - (high - low) * np.cos(np.arange(count + 1) * np.pi / count)) / 2
    steps = tl.chebyshev_steps(count, ratio * largest, largest)
    ripple = tl.chebyshev_ripple(count, ratio * largest, largest)
    error = np.prod(1 - np.outer(steps, peaks), axis=0)
    assert_allclose(error, ripple * (-1.0) ** np.arange(count + 1), rtol=1e-8)


@given(st.floats(1e-12, 0.999), st.floats(1e-4, 0.99))
def test_count_is_the_fewest_that_will_do(ripple, smallest):
    count = tl.chebyshev_count(ripple, smallest, 1)
    assert tl.chebyshev_ripple(count, smallest, 1) <= ripple
    assert tl.chebyshev_ripple(count - 1, smallest, 1) > ripple


def test_count_undoes_ripple():
    for count in range(60):
        assert tl.chebyshev_count(tl.chebyshev_ripple(count, 0.1, 1), 0.1, 1) == count


@pytest.mark.parametrize("function", [tl.chebyshev_steps, tl.chebyshev_ripple, tl.chebyshev_count])
@pytest.mark.parametrize(
    ("ends", "message"),
    [((1, 1), "empty"), ((1, 0.1), "reversed"), ((-1, 1), "smallest"), ((1, 1e200), "units")],
)
def test_bad_ranges(function, ends, message):
    with pytest.raises(ValueError, match=message):
        function(4, *ends)


def test_other_bad_requests():
    with pytest.raises(ValueError, match="'leja', 'ascending', 'descending'"):
        tl.chebyshev_steps(4, 0.1, 1, "random")
    with pytest.raises(TypeError, match="whole number"):
        tl.chebyshev_steps(4.5, 0.1, 1)
    with pytest.raises(ValueError, match="Raise smallest"):
        tl.chebyshev_steps(tl.chebyshev_count(0.01, 1e-6, 1), 1e-6, 1)
    with pytest.raises(ValueError, match="any number of steps"):
        tl.chebyshev_count(0.1, 0, 1)
    with pytest.raises(ValueError, match="ripple"):
        tl.chebyshev_count(0, 0.1, 1)
