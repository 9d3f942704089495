"""The matrices that a run has built, and the trace test on them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import tomolearn as tl

rng = np.random.default_rng(3)
M, t = rng.standard_normal((15, 8)), rng.standard_normal(15)


@pytest.mark.parametrize("solve", [tl.cgls, tl.lsqr])
@pytest.mark.parametrize("damping", [0, 0.5])
@pytest.mark.parametrize("k", [0, 1, 5])
def test_bidiagonalization_and_the_lanczos_relation(solve, damping, k):
    A = np.vstack([M, damping * np.eye(8)]) if damping else M
    run = solve(M, t, 6, damping=damping)
    parts, longer = tl.bidiagonalization(run.after(k)), tl.bidiagonalization(run)
    H, F, Q = parts.H, parts.F, parts.Q
    assert_allclose(A @ H, F @ Q, atol=1e-12)
    assert_allclose(parts.W @ Q, H, atol=1e-12)
    assert_allclose(parts.gram, np.eye(k), atol=1e-12)
    assert_allclose(F.T @ F, np.eye(k), atol=1e-12)
    assert not np.tril(Q, -1).any() and not np.triu(Q, 2).any()
    spill = np.outer(longer.H[:, k], longer.T[k, :k])
    assert_allclose(A.T @ A @ H, H @ parts.T + spill, atol=1e-11)


def test_cg_and_lsqr_build_the_same_matrices():
    cg, lsqr = (tl.bidiagonalization(solve(M, t, 6)) for solve in (tl.cgls, tl.lsqr))
    for name in "HFQW":
        assert_allclose(getattr(cg, name), getattr(lsqr, name), atol=1e-11)


@pytest.mark.parametrize("k", [0, 1, 5])
def test_conjugate_factors(k):
    run = tl.cgls(M, t, k)
    parts = tl.conjugate_factors(run)
    P, D, B, G, T = parts.P, parts.D, parts.B, parts.G, parts.T
    assert_allclose(P @ B, G, atol=1e-12)
    assert_allclose(P.T @ M.T @ M @ P, D, atol=1e-9)
    assert_allclose(G.T @ M.T @ M @ G, T, atol=1e-9)
    assert_allclose(G @ np.linalg.inv(T) @ G.T @ M.T @ t, run.model)
    assert (np.diag(B, 1) < 0).all()


def test_factors_need_a_cg_run_with_its_history():
    with pytest.raises(ValueError, match="tl.bidiagonalization"):
        tl.conjugate_factors(tl.lsqr(M, t, 2))
    with pytest.raises(ValueError, match="history=True"):
        tl.conjugate_factors(tl.cgls(M, t, 2, history=False))


@pytest.mark.parametrize("solve", [tl.cgls, tl.lsqr])
@pytest.mark.parametrize("history", [True, False])
@pytest.mark.parametrize("damping", [0, 0.5])
def test_the_effective_trace_rises_to_its_bound(solve, history, damping):
    run = solve(M, t, 8, history=history, damping=damping)
    H = tl.bidiagonalization(solve(M, t, 8, damping=damping)).H
    trace = tl.effective_trace(run)
    assert_allclose(trace, np.cumsum(np.sum((M @ H) ** 2, axis=0) + damping**2))
    assert trace[-1] == pytest.approx(tl.trace_bound(run))
    assert tl.effective_trace(solve(M, t, 0)).shape == (0,)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
def test_the_bound_is_exact_for_every_form_of_matrix(form):
    large = np.kron(np.eye(20), M)
    run = tl.lsqr(form(large), np.tile(t, 20), 1)
    assert tl.trace_bound(run) == pytest.approx(20 * np.trace(M.T @ M))


def test_the_bound_adds_up_repeated_entries_before_squaring():
    twice = sparse.csr_array(([1.0, 2.0], [0, 0], [0] + [2] * 300), shape=(300, 300))
    assert tl.trace_bound(tl.lsqr(twice, np.ones(300), 1)) == 9
    assert twice.nnz == 2
