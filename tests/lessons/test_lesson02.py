"""What lesson 02 says of its pictures."""

import numpy as np
import pytest


def left(run):
    return run.residual_norms / run.residual_norms[0]


def cosines(run):
    Q = np.array([step.image / np.linalg.norm(step.image) for step in run.history])
    return np.abs(Q @ Q.T)


def test_steepest_descent_needs_one_step_on_circles_and_axes(figures):
    for overlap, angle in ((0, 100), (0.5, 45), (0.5, 135)):
        assert left(figures["two_cells"](5, overlap, angle)[2][0])[1] < 1e-12


def test_steepest_descent_turns_more_sharply_in_data_space(figures):
    for overlap in (0.05, 0.5, 0.8):
        for angle in range(0, 181, 10):
            first, second = figures["two_cells"](2, overlap, angle)[2][0].history
            assert first.image @ second.image < 0


def test_the_worst_starts_and_their_rate(figures):
    rates = np.array([left(figures["two_cells"](2, 0.5, angle)[2][0])[1] for angle in range(181)])
    assert set(np.argsort(rates)[-2:]) == {129, 141}
    assert rates.max() == pytest.approx(0.8, abs=1e-3)
    assert left(figures["two_cells"]()[2][1])[2] < 1e-12


def test_the_condition_number_is_about_60(figures):
    values = np.linalg.svd(figures["remember"].__globals__["M"].toarray(), compute_uv=False)
    assert np.sum(values > 1e-10) == 43
    assert values[0] / values[42] == pytest.approx(60, abs=1)


def test_random_directions_fit_the_data_with_stripes(figures):
    run, best = figures["remember"](), figures["remember"](source="gradient")
    assert run.iterations == 43 and left(run)[-1] < 1e-11
    difference = (run.model - best.model).reshape(8, 6)
    assert np.ptp(difference, axis=0).max() < 1e-8 < 0.1 < np.ptp(difference)
    assert left(figures["remember"](40))[-1] > 1e-6


def test_one_cell_at_a_time_never_touches_the_bottom_row(figures):
    run = figures["remember"](source="one cell at a time")
    assert left(run)[-1] < 1e-11
    assert np.all(run.model[-6:] == 1)


def test_a_memory_clears_a_band_and_with_gradients_most_of_the_table(figures):
    table = cosines(figures["remember"](5))
    assert np.triu(np.tril(table, 5), 1).max() < 1e-10 < 0.1 < np.triu(table, 6).max()
    none, one, full = (figures["remember"](memory, "gradient") for memory in (0, 1, None))
    assert np.median(cosines(none)) > 0.9 and np.median(cosines(one)) < 0.05
    np.testing.assert_allclose(left(one)[:13], left(full)[:13], rtol=0.01)


def test_only_cg_is_hurt_for_good_by_a_wrong_adjoint(figures):
    for error in (0.5, 1):
        cg, full, short = figures["spoil"](error).values()
        assert full.iterations == 43 and left(full)[-1] < 1e-10
        assert np.all(np.diff(left(short)) <= 0) and left(short)[-1] > 1e-3
        assert left(cg)[-1] > 5 * left(cg).min()
