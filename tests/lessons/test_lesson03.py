"""What lesson 03 says of its pictures. Counts that depend on rounding are held to a range."""

import numpy as np

import tomolearn as tl


def test_the_older_betas_shrink_with_the_impurity(figures):
    for impurity in (1e-2, 1e-6, 1e-10):
        run = figures["impure"](impurity, 40)
        older = max(np.abs(step.betas[:-1]).max() for step in run.history[2:])
        assert impurity / 100 < older < 10 * impurity


def test_the_race(figures):
    slow, full, cg = (run.residual_norms for run in figures["race"](130).values())
    assert 13 <= np.argmax(cg < slow[-1]) <= 17
    np.testing.assert_allclose(cg[:17], full[:17], rtol=0.02)
    assert full[114] < 1e-10 * full[0] and cg[114] > 1e-5 * cg[0]


def test_the_checkerboard_has_31_patterns_and_finishes_sooner(figures):
    names = figures["race"].__globals__
    Vt = np.linalg.svd(names["M"].toarray())[2]
    assert np.sum(np.abs(Vt[:114] @ (tl.phantom("checkerboard", names["grid"]) - 1)) > 1e-9) == 31
    assert figures["race"](130, "checkerboard")["CG"].iterations < 100


def test_semiconvergence_and_the_discrepancy_principle(figures):
    truth, best = figures["noisy"].__globals__["truth"], []
    for noise in (0.02, 0.06, 0.15):
        run = figures["noisy"](noise=noise)[0]
        errors = np.linalg.norm(run.models - truth, axis=1)
        stop = np.argmax(run.residual_norms <= 16 * noise)
        assert errors[-1] > 1.5 * errors.min()
        assert 0 < stop <= errors.argmin() and errors[stop] < 1.25 * errors.min()
        best.append(errors.argmin())
    assert best[0] > best[1] > best[2]
    clean = np.linalg.norm(figures["noisy"](noise=0)[0].models - truth, axis=1)
    assert np.all(np.diff(clean) < 0)


def test_three_singular_values_take_three_steps():
    assert tl.cgls(np.diag(np.resize([1, 2, 5], 1000)), np.ones(1000), 50).residual_norms[3] < 1e-10
