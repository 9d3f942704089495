from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator

import tomolearn as tl

rng = np.random.default_rng(0)
U, V = (np.linalg.qr(rng.standard_normal((size, 40)))[0] for size in (60, 40))
lam = np.linspace(0.02, 1, 40)
M, t = U * lam @ V.T, rng.standard_normal(60)


def chebyshev(M, t, iterations, **options):
    return tl.richardson(M, t, tl.chebyshev_steps(iterations, 0.1, 1.1), **options)


KRYLOV = {
    "cgls": tl.cgls,
    "lsqr": tl.lsqr,
    "lsqr, none": partial(tl.lsqr, reorthogonalize="none"),
    **{f"memory {k}": partial(tl.conjugate_directions, memory=k) for k in (1, 3, None)},
}
SOLVERS = KRYLOV | {
    "steepest": tl.steepest_descent,
    "memory 0": partial(tl.conjugate_directions, memory=0),
    "chebyshev": chebyshev,
}


@pytest.fixture(scope="module")
def crosswell():
    """A problem whose largest singular value stands alone, so that CG finds it within ten steps."""
    grid = tl.Grid(np.arange(9), np.arange(17))
    M = tl.straight_rays(tl.crosswell(grid), grid)
    U, lam, Vt = np.linalg.svd(M.toarray())
    return M, U[:, :114].sum(axis=1), lam[:114], Vt[:114]


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("damping", [0, 0.3])
def test_levels_are_the_filter_factors_after_every_step(name, damping):
    run = SOLVERS[name](M, t, 16, damping=damping)
    for k, model in enumerate(run.models):
        factors = lam * (V.T @ model) / (U.T @ t)
        assert_allclose(tl.inversion_level(run.after(k), lam), factors, atol=1e-9)
    forgetful = SOLVERS[name](M, t, 16, damping=damping, history=False)
    assert_allclose(tl.inversion_level(forgetful, lam), factors, atol=1e-9)


@pytest.mark.parametrize("name", SOLVERS)
def test_from_a_start_the_level_is_the_part_of_the_error_removed(name):
    start, best = np.ones(40), V @ (U.T @ t / lam)
    run = SOLVERS[name](M, t, 10, start=start)
    removed = V.T @ (run.model - start) / (V.T @ (best - start))
    assert_allclose(tl.inversion_level(run, lam), removed, atol=1e-9)


@pytest.mark.parametrize("name", ["lsqr", "memory None"])
@pytest.mark.parametrize(("dtype", "error"), [(np.float64, 1e-5), (np.float32, 3e-2)])
def test_levels_stay_right_long_after_roots_have_converged(crosswell, name, dtype, error):
    M, t, lam, Vt = crosswell
    run = SOLVERS[name](M, t, 200, dtype=dtype)
    for k in (10, 20, 40, 80, 200):
        factors = lam * (Vt @ run.after(k).model)
        assert_allclose(tl.inversion_level(run.after(k), lam), factors, atol=error)


@pytest.mark.parametrize("name", ["cgls", "lsqr, none", "memory 3"])
def test_without_reorthogonalization_only_values_already_found_stray(crosswell, name):
    M, t, lam, Vt = crosswell
    run = SOLVERS[name](M, t, 100)
    for k in range(0, 101, 5):
        level = tl.inversion_level(run.after(k), lam)
        gap = np.abs(level - lam * (Vt @ run.models[k]))
        assert np.linalg.norm(gap) < run.residual_norms[k] and gap[-40:].max() < 1e-6


@pytest.mark.parametrize(
    ("name", "tolerance"), [*((name, None) for name in KRYLOV), ("lsqr", 0), ("memory 1", 0)]
)
def test_a_converged_damped_run_is_the_stochastic_inverse(name, tolerance):
    run = SOLVERS[name](M, t, 150, damping=0.2, tolerance=tolerance)
    # The last steps work on a gradient that is mostly rounding error, which blurs their roots.
    assert_allclose(tl.inversion_level(run, lam), tl.stochastic_level(lam, 0.2), atol=1e-3)


def test_a_polynomial_of_degree_512_keeps_its_ripple_in_any_order():
    values = np.linspace(0.005, 1, 3000)
    run = tl.richardson(M, t, tl.chebyshev_steps(512, 0.005, 1))
    worst = np.abs(1 - tl.inversion_level(run, values)).max()
    assert worst == pytest.approx(tl.chebyshev_ripple(512, 0.005, 1), rel=1e-8)


def test_shapes_and_extremes():
    run = tl.cgls(M, t, 16)
    tiny = tl.inversion_level(run, [[0, 1e-12, 2e-12]])
    assert tiny.shape == (1, 3) and tiny[0, 0] == 0 and tiny[0, 2] / tiny[0, 1] == pytest.approx(4)
    assert tl.inversion_level(run, 0.5).shape == ()
    assert np.isinf(tl.inversion_level(run, 1e100))
    assert not tl.inversion_level(tl.cgls(M, 0 * t, 5), lam).any()
    assert tl.inversion_level(tl.cgls(np.eye(3), [1, 2, 3], 10), 1) == 1
    assert_allclose(tl.stochastic_level([0, 2], 0), [0, 1])


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("options", [{}, {"damping": 0.2, "start": np.ones(40)}])
def test_richardson_replays_the_run(name, options):
    run = SOLVERS[name](M, t, 16, **options)
    for k in (0, 1, 7, 16):
        replay = tl.richardson(M, t, tl.ritz_steps(run.after(k)), **options)
        assert_allclose(replay.model, run.models[k], atol=1e-9)


def test_the_roots_are_the_eigenvalues_on_the_krylov_space():
    run = tl.cgls(M, t, 8)
    basis = np.linalg.qr(run.models[1:].T)[0]
    expected = np.linalg.eigvalsh(basis.T @ M.T @ M @ basis)
    assert_allclose(np.sort(1 / tl.ritz_steps(run)), expected, rtol=1e-8)


@pytest.mark.parametrize("function", [tl.ritz_steps, lambda run: tl.inversion_level(run, lam)])
def test_runs_that_are_no_polynomial_are_refused(function):
    def CG(M, s, r):
        yield tl.Step(s + 1, r - M.matvec(np.ones(40)))

    own = tl.conjugate_directions(M, t, 4, direction=lambda r: np.sign(M.T @ r))
    for run in (own, tl.tls_cg(M, t, 4), tl.iterate(CG, M, t, 1)):
        with pytest.raises(ValueError, match="polynomial in MᵀM"):
            function(run)
    spoiled = LinearOperator(M.shape, M.__matmul__, lambda r: (M + 0.05 * abs(M)).T @ r)
    with pytest.raises(ValueError, match="dot-product test"):
        function(tl.cgls(spoiled, t, 4))
    with pytest.raises(TypeError, match="whole run"):
        function(own.model)


@pytest.mark.parametrize("values", [[-1], [np.nan]])
def test_bad_singular_values(values):
    with pytest.raises(ValueError, match="singular_values"):
        tl.inversion_level(tl.cgls(M, t, 2), values)
