import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import lsqr as scipy_lsqr

import tomolearn as tl
from tomolearn.solvers.basis import Basis

rng = np.random.default_rng(2)
M, t = rng.standard_normal((40, 20)), rng.standard_normal(40)


@pytest.mark.parametrize("reorthogonalize", ["full", "none", (2, 0), (0, 2), [2, 3]])
@pytest.mark.parametrize("damping", [0, 0.7])
def test_iterates_agree_with_scipy_and_with_cg(reorthogonalize, damping):
    run = tl.lsqr(M, t, 10, reorthogonalize, damping=damping)
    assert_allclose(run.models, tl.cgls(M, t, 10, damping=damping).models, atol=1e-11)
    for k in range(1, 11):
        theirs = scipy_lsqr(M, t, damp=damping, atol=0, btol=0, conlim=0, iter_lim=k)[0]
        assert_allclose(run.models[k], theirs, atol=1e-11)


def test_each_step_means_what_it_does_for_other_methods():
    run = tl.lsqr(M, t, 8)
    for before, step in zip(run.models, run.history, strict=False):
        assert_allclose(step.gradient, M.T @ (t - M @ before), atol=1e-12)
        assert_allclose(step.image, M @ step.direction, atol=1e-12)
        assert_allclose(step.model, before + step.alpha * step.direction)


def test_berrymans_product_for_the_step_lengths_has_the_sign_of_k_minus_one():
    run = tl.lsqr(M, t, 8)
    Q = tl.bidiagonalization(run).Q
    ratios = np.append(np.linalg.norm(M.T @ t), np.diag(Q, 1)) / np.diag(Q)
    k = np.arange(1, 9)
    assert_allclose([step.alpha for step in run.history], (-1.0) ** (k - 1) * np.cumprod(ratios))


@pytest.mark.parametrize(("name", "size"), [("well1033", 10278.82228), ("illc1033", 10302.3152)])
def test_surveying_problems_are_solved_within_n_steps(harwell_boeing, name, size):
    A, data = harwell_boeing(name)
    exact = np.linalg.lstsq(A.toarray(), data, rcond=None)[0]
    run = tl.lsqr(A, data, 1000)
    assert run.iterations <= 320
    assert np.linalg.norm(run.model - exact) <= 1e-9 * np.linalg.norm(exact)
    assert np.linalg.norm(run.model) == pytest.approx(size, rel=1e-8)


def test_without_reorthogonalization_n_steps_are_far_too_few(harwell_boeing):
    run = tl.lsqr(*harwell_boeing("illc1033"), 320, "none")
    assert run.residual_norms[-1] > 2 * 0.7521578687


@pytest.mark.parametrize(("early", "late"), [(0, 0), (3, 0), (0, 3), (2, 3)])
def test_a_basis_removes_exactly_the_early_and_the_late_vectors(early, late):
    basis = Basis(early, late, 10)
    for count, z in enumerate(np.eye(10), 1):
        basis.keep(z)
        kept = [i < min(early, count) or count - late <= i < count for i in range(10)]
        assert_array_equal(basis.removed_from(np.ones(10)) == 0, kept)


def test_the_chosen_vectors_stay_orthogonal_while_others_do_not():
    A = np.diag(np.geomspace(1, 1e-3, 60))
    parts = tl.bidiagonalization(tl.lsqr(A, np.ones(60), 50, (4, 2)))
    i, j = np.indices((50, 50))
    chosen = (i < j) & ((i < 4) | (j - i <= 2))
    for Z in (parts.H, parts.F):
        assert np.abs(Z.T @ Z)[chosen].max() < 1e-14
        assert np.abs(Z.T @ Z)[i < j].max() > 0.01


def test_full_reorthogonalization_ends_when_the_space_is_full():
    run = tl.lsqr(M, t, 100, tolerance=0)
    assert run.iterations == 20
    assert_allclose(run.model, np.linalg.lstsq(M, t, rcond=None)[0])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_full_reorthogonalization_holds_when_driven_past_the_rank(dtype):
    twin_rows = np.repeat(M[:5], 3, axis=0)
    parts = tl.bidiagonalization(tl.lsqr(twin_rows, t[:15], 15, tolerance=0, dtype=dtype))
    for Z in (parts.H, parts.F):
        assert_allclose(Z.T @ Z, np.eye(Z.shape[1]), atol=1e-5)


def test_counts_beyond_the_problem_mean_full():
    assert_array_equal(tl.lsqr(M, t, 30, (10**12, 10**12)).models, tl.lsqr(M, t, 30).models)


def test_without_history_only_the_chosen_vectors_are_stored():
    n = 10_000
    A = sparse.diags(np.linspace(0.01, 1, n)).tocsr()

    def vectors_at_peak(reorthogonalize):
        tracemalloc.start()
        tl.resolution(tl.lsqr(A, np.ones(n), 30, reorthogonalize, history=False))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size / (8 * n)

    bare = vectors_at_peak("none")
    assert bare < 30
    assert vectors_at_peak((5, 3)) - bare == pytest.approx(2 * 8, abs=3)
    assert vectors_at_peak("full") - bare == pytest.approx(2 * 30, abs=3)


@pytest.mark.parametrize(
    ("value", "error"),
    [(bad, ValueError) for bad in ("all", None, True, 3, (1, 2, 3), (-1, 0))]
    + [((1, 0.5), TypeError)],
)
def test_unknown_reorthogonalization_is_refused(value, error):
    with pytest.raises(error, match="reorthogonalize"):
        tl.lsqr(M, t, 3, value)
