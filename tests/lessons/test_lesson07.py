"""The claims of lesson 07, tested on the lesson's own cells."""

from types import SimpleNamespace

import numpy as np
import pytest
from convert import lesson_files
from numpy.linalg import norm
from numpy.testing import assert_allclose
from rehearsal import run_all

import tomolearn as tl
from tomolearn.live import Explorer


@pytest.fixture(scope="module")
def lesson():
    figures = [value for value in run_all(*lesson_files(["07"])) if isinstance(value, Explorer)]
    return SimpleNamespace(**figures[0]._function.__globals__)


def errors(run, smallest):
    return 1 - tl.inversion_level(run, np.linspace(smallest, 1, 2001))


def test_the_checks_in_numbers_come_out_equal(lesson):
    assert lesson.recovered == pytest.approx(lesson.predicted, abs=1e-10)
    assert np.abs(errors(lesson.chosen_run, 0.1)).max() == pytest.approx(0.080523, abs=5e-7)
    assert np.abs(1 - lesson.levels).max() == pytest.approx(0.0030449, abs=5e-8)
    assert np.abs(lesson.gap).max() < 1e-14
    assert norm(lesson.A @ np.eye(128), 2) == pytest.approx(1, abs=1e-13)
    assert tl.singular_value_bound(lesson.rays) == pytest.approx(1.02 * lesson.scale)


def test_chosen_steps_give_the_better_opening_image(lesson):
    assert norm(lesson.chosen_run.model - lesson.truth) < norm(
        lesson.equal_run.model - lesson.truth
    )


def test_even_roots_fail_at_the_top_and_the_answer_has_four_equal_peaks(lesson):
    assert np.abs(errors(lesson.by_hand(), 0.3)).argmax() == 2000
    psi = errors(lesson.by_hand(0.39, 0.74, 0.97), 0.3)
    turns = 1 + np.flatnonzero(np.diff(np.sign(np.diff(psi))))
    assert_allclose(psi[[0, *turns, -1]], [0.305, -0.305, 0.305, -0.305], atol=0.02)
    assert_allclose(
        tl.chebyshev_steps(3, 0.3, 1, "descending") ** -0.5, [0.39, 0.74, 0.97], atol=5e-3
    )


def test_nudging_each_root_towards_its_higher_peak_gets_there(lesson):
    lam, notches = np.linspace(0.3, 1, 2001), np.array([42, 65, 88])
    for j in [0, 1, 2] * 20:
        size = np.abs(errors(lesson.by_hand(*notches / 100), 0.3))
        if size.max() < 0.33:
            break
        peaks = [part.max() for part in np.split(size, np.searchsorted(lam, notches / 100))]
        notches[j] += 1 if peaks[j + 1] > peaks[j] else -1
    assert size.max() < 0.33


def test_no_three_roots_beat_chebyshev():
    roots = np.random.default_rng(0).uniform(0.2, 1, (3000, 3, 1))
    worst = np.abs(np.prod(1 - (np.linspace(0.3, 1, 141) / roots) ** 2, axis=1)).max(axis=1)
    assert 1 < worst.min() / tl.chebyshev_ripple(3, 0.3, 1) < 1.2


def test_range_against_ripple(lesson):
    a, b = (np.abs(errors(run, smallest)).max() for smallest, run in lesson.trade())
    assert (round(b, 3), round(a / b)) == (0.003, 26)
    assert round(tl.chebyshev_ripple(32, 0.05, 1), 2) == round(a, 2) == 0.08
    assert 2 * np.exp(-2 * 16 / np.array([10, 5])) == pytest.approx([a, b], rel=0.1)
    greedy = 1 - errors(lesson.trade(16, 0.02)[0][1], 0.8)
    assert (round(greedy.min(), 1), round(greedy.max(), 1)) == (0.2, 1.8)
    (_, wide), (_, narrow) = lesson.trade(128, 0.02, 0.1)
    assert np.abs(errors(wide, 0.02)).max() < 0.02
    assert tl.inversion_level(narrow, 0.05) > 2 * tl.inversion_level(lesson.chosen_run, 0.05)
    assert norm(wide.model - lesson.truth) > 1.1 * norm(narrow.model - lesson.truth)


@pytest.mark.parametrize("order", ["ascending", "descending"])
def test_sorted_orders_lose_nearly_four_digits_in_eight_steps(lesson, order):
    counts = np.arange(16, 65, 4)
    gaps = [
        norm(a.model - b.model) / norm(b.model)
        for a, b in (lesson.reorder(order, n) for n in counts)
    ]
    assert 3.4 < 8 * np.polyfit(counts, np.log10(gaps), 1)[0] < 4.1
    assert gaps[0] < 1e-7 and gaps[6] > 0.1 and gaps[-1] > 1e9  # 16, 40 and 64 steps


def test_where_the_sorted_orders_amplify(lesson):
    up, down = (lesson.reorder(order)[0] for order in ("ascending", "descending"))
    assert (np.diff(up.residual_norms[:30]) < 0).all()
    assert np.abs(np.cumprod(1 - tl.ritz_steps(up)[::-1])).max() > 1e20
    assert np.abs(down.models).max() > 1e18


def test_leja_order_stays_tame_and_accurate(lesson):
    for count in (8, 33, 48, 64):
        run = lesson.reorder("leja", count)[0]
        assert run.residual_norms.max() < 120 * run.residual_norms[0]
    steps = tl.chebyshev_steps(48, 0.05, 1)
    assert (steps[1:] / steps[:-1])[steps[:-1] > 20].max() < 0.2
    run, lam = tl.richardson(lesson.M, lesson.t, tl.chebyshev_steps(400, 0.05, 1)), lesson.lam[:114]
    exact = (tl.inversion_level(run, lam) * (lesson.t @ lesson.U[:, :114]) / lam) @ lesson.Vt[:114]
    assert norm(run.model - exact) < 1e-12 * norm(exact)


def test_a_low_guess_blows_up_along_the_first_singular_vector(lesson):
    run, v = lesson.guess()[1], lesson.Vt[0]
    assert run.status.startswith("diverged") and lesson.lam[1] < 0.85
    assert abs(run.model @ v) > 0.95 * norm(run.model)
    assert (v * v[0] > 0).all() and np.corrcoef(np.abs(v), np.ones(256) @ lesson.M)[0, 1] > 0.95
    assert lesson.guess(count=32)[1].residual_norms[-1] > 100 * run.residual_norms[-1]
    limit = np.sqrt(1 - 0.1**2)
    assert round(limit, 3) == 0.995
    assert abs(1 - tl.inversion_level(lesson.guess(limit)[1], 1)) == pytest.approx(1)
    assert round(tl.chebyshev_ripple(16, 0.1, 1.3), 2) == 0.17


def test_weights_choose_among_models_that_fit(lesson):
    plain = lesson.precondition()[0]
    models = {name: lesson.precondition(name)[1] for name in lesson.operators}
    misfit = {name: norm((lesson.truth - s) @ lesson.thin.T, axis=1) for name, s in models.items()}
    assert all(curve[-1] < 1e-8 * curve[0] for curve in misfit.values())
    error = {
        k: norm(s[-1] - lesson.truth) / norm(plain[-1] - lesson.truth) for k, s in models.items()
    }
    assert error["smooth S"] < 0.8 < error["Dines–Lytle"] and round(error["rough S"]) == 2
    change = {name: norm(s[-1] - plain[-1]) for name, s in models.items()}
    assert min(change, key=change.get) == "Dines–Lytle" and change["Dines–Lytle"] > 0.05
    assert misfit["rough S"][10] > 5 * norm(lesson.thin @ (lesson.truth - plain[10]))


def test_the_stochastic_level_gives_the_least_expected_error():
    f = np.linspace(0, 1, 10001)
    expected = (1 - f) ** 2 * 2.0**2 + f**2 * 0.3**2 / 0.2**2
    assert f[expected.argmin()] == pytest.approx(tl.stochastic_level(0.2, 0.3 / 2), abs=1e-4)


def test_damped_steps_approach_the_stochastic_inverse(lesson):
    ripple = tl.chebyshev_ripple(64, lesson.epsilon, np.hypot(1, lesson.epsilon))
    assert np.abs(lesson.ratio - 1).max() == pytest.approx(ripple, rel=1e-6)
    assert [tl.chebyshev_count(0.01, d, np.hypot(1, d)) for d in (0.04, 0.08)] == [67, 34]
    error = [norm(lesson.approach(128, k / 100).model - lesson.truth) for k in range(1, 21)]
    assert abs((1 + np.argmin(error)) / 100 - lesson.epsilon) < 0.015
    assert max(error[2:8]) < 1.02 * min(error)


def test_the_exercises_answers(lesson):
    assert (round(lesson.equal, -2), round(lesson.chebyshev)) == (29500, 212)
    for count in (1, 17, 64):
        package, yours = lesson.race(count).values()
        assert norm(yours.model - package.model) < 1e-12
