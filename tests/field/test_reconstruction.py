import numpy as np
import pytest

import tomolearn as tl

GRID = tl.Grid(range(5), range(5))
TRUTH = np.array([1, 1, 2 / 3, 1, 1, 1, 2 / 3, 1, 1, 1.5, 1.5, 1, 1, 1, 1, 1])


def survey(noise=0.0):
    rays = tl.crosswell(GRID)
    times = tl.bent_rays(rays, GRID, TRUTH) @ TRUTH
    times *= 1 + noise * np.random.default_rng(0).standard_normal(16)
    return tl.Survey(rays.sources, rays.receivers, times)


@pytest.mark.parametrize("solver, damping", [(tl.cgls, 0), (tl.cgls, 1), (tl.steepest_descent, 0)])
def test_fifteen_passes_on_the_four_by_four_model_are_stable(solver, damping):
    picks = survey()
    found = tl.reconstruct(picks, GRID, 15, solver=solver, damping=damping)
    assert (np.diff(found.residual_norms) < 0).all()
    assert found.residual_norms[-1] < 0.05 * found.residual_norms[0]
    assert found.models.min() > 0.6 and found.models.max() < 1.5
    assert found.model[[2, 6]].max() < 0.9 and found.model[[9, 10]].min() > 1.1
    M = tl.bent_rays(picks, GRID, found.model)
    np.testing.assert_array_equal(found.M.toarray(), M.toarray())
    assert found.residual_norms[-1] == pytest.approx(np.linalg.norm(picks.times - M @ found.model))


def test_wild_data_leave_the_slowness_positive_and_the_misfit_falling():
    found = tl.reconstruct(survey(noise=0.3), GRID, 15, iterations=16)
    assert found.models.min() > 0 and (np.diff(found.residual_norms) < 0).all()


def test_an_exact_start_and_no_passes_are_kept():
    found = tl.reconstruct(survey(), GRID, 15, start=TRUTH.reshape(4, 4))
    assert found.models.tolist() == [TRUTH.tolist()] and "settled after 0" in found.status
    assert np.ptp(tl.reconstruct(survey(), GRID, 0).model) == 0


def test_a_survey_without_usable_times_is_a_clear_error():
    with pytest.raises(ValueError, match="no times"):
        tl.reconstruct(tl.crosswell(GRID), GRID, 1)
    with pytest.raises(ValueError, match="Ray 0 has length 4 and time -1"):
        tl.reconstruct(tl.Survey([[0, 1]], [[4, 1]], [-1]), GRID, 1)
