"""What lesson 03 says of its pictures. Counts that depend on rounding are held to a range."""

import numpy as np
import pytest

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


@pytest.mark.parametrize(("ground", "patterns"), [("blocks", 55), ("checkerboard", 31)])
def test_symmetric_grounds_have_fewer_patterns_and_finish_sooner(figures, ground, patterns):
    names = figures["race"].__globals__
    Vt = np.linalg.svd(names["M"].toarray())[2]
    assert np.sum(np.abs(Vt[:114] @ (tl.phantom(ground, names["grid"]) - 1)) > 1e-9) == patterns
    assert figures["race"](130, ground)["CG"].iterations < 130


def test_seven_steps_do_as_well_as_the_best_truncated_svd(figures):
    names = figures["noisy"].__globals__
    errors = np.linalg.norm(figures["noisy"]()[0].models - names["truth"], axis=1)
    U, lam, Vt = np.linalg.svd(names["M"].toarray())
    delays = names["r0"] + 0.06 * names["unit_noise"]
    truncated = names["s0"] + (delays @ U[:, :84] / lam[:84]) @ Vt[:84]
    assert errors.argmin() == 7
    assert errors[7] == pytest.approx(np.linalg.norm(truncated - names["truth"]), rel=0.05)


def test_the_wrong_sign_still_descends_but_trails_steepest_descent(figures):
    def wrong_sign(M, s, r):
        p = g = M.rmatvec(r)
        while True:
            q = M.matvec(p)
            s, r = s + (g @ g) / (q @ q) * p, r - (g @ g) / (q @ q) * q
            yield tl.Step(s, r)
            old, g = g, M.rmatvec(r)
            p = g - (g @ g) / (old @ old) * p

    M, t, s0 = map(figures["race"].__globals__.get, ("M", "t", "s0"))
    norms = tl.iterate(wrong_sign, M, t, 130, start=s0).residual_norms
    assert np.all(np.diff(norms) < 0)
    assert np.all(norms[2:] > tl.steepest_descent(M, t, 130, start=s0).residual_norms[2:])


def test_semiconvergence_and_the_discrepancy_principle(figures):
    truth, best = figures["noisy"].__globals__["truth"], []
    for noise in (0.02, 0.06, 0.15):
        run = figures["noisy"](noise=noise)[0]
        errors = np.linalg.norm(run.models - truth, axis=1)
        stop = np.argmax(run.residual_norms <= 16 * noise)
        assert errors[-1] > 1.4 * errors.min()
        assert 0 < stop <= errors.argmin() and errors[stop] < 1.25 * errors.min()
        best.append(errors.argmin())
    assert best[0] > best[1] > best[2]
    clean = np.linalg.norm(figures["noisy"](noise=0)[0].models - truth, axis=1)
    assert np.all(np.diff(clean) < 0)


def test_three_singular_values_take_three_steps():
    run = tl.cgls(np.diag(np.resize([1, 2, 5], 1000)), np.ones(1000), 50, tolerance=1e-10)
    assert run.iterations == 3 and run.residual_norms[3] < 1e-10
