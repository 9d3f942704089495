"""What lesson 10 says, tested on the functions that its sliders drive."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.signal import hilbert

import tomolearn as tl
from tomolearn.live.views.lesson10 import _envelope, correlations
from tomolearn.solvers import tls_cg


@pytest.fixture(scope="module")
def lesson(figures):
    """The lesson's global names, after every cell has run with its solutions."""
    return SimpleNamespace(**next(iter(figures.values())).__globals__)


def distances(M, t, runs):
    model = tl.tls(M, t).model
    return [norm(run.models - model, axis=1) / norm(model) for run in runs.values()]


def arrival(away):
    return np.argmax(away < 1e-9) if away.min() < 1e-9 else np.inf


def never_rises(run):
    return (np.diff(run.rayleigh_quotients) <= 1e-12 * run.rayleigh_quotients[1:]).all()


def test_the_gradient_and_the_line_search(lesson):
    assert lesson.slope == pytest.approx(-2 * lesson.g @ lesson.p, rel=1e-6)
    least = lesson.quotient(lesson.x + lesson.alpha * lesson.p)
    assert least <= lesson.searched < least * (1 + 1e-5)


def test_the_printed_step_length_stops_with_half_the_digits(lesson, monkeypatch):
    def printed(x, y, p, q):
        b, c = q @ q - (y @ y) * (p @ p), y @ q - (y @ y) * (x @ p)
        d = (q @ q) * (x @ p) - (y @ q) * (p @ p)
        return (np.sqrt(b * b - 4 * d * c) - b) / (2 * d)

    assert distances(*lesson.descend())[0].min() < 1e-13
    monkeypatch.setattr(tls_cg, "rayleigh_step", printed)
    assert 1e-11 < distances(*lesson.descend())[0].min() < 1e-6


def test_it_does_not_end_in_n_steps_unless_the_model_is_short(lesson):
    assert 60 < arrival(*distances(*lesson.descend())) < 70
    assert 10 < arrival(*distances(*lesson.descend(gain=0.01))) < 18


def test_without_normalization_the_quotient_rises_and_the_model_never_arrives(lesson):
    M, t, runs = lesson.descend(normalize=False)
    assert np.diff(runs["TLS by CG"].rayleigh_quotients[:20]).max() > tl.tls(M, t).sigma ** 2
    assert distances(M, t, runs)[0].min() > 0.01


def test_a_long_model_stalls_in_silence_and_restarts_cure_it(lesson):
    M, t, runs = lesson.descend(gain=100)
    assert distances(M, t, runs)[0].min() > 0.05 and never_rises(runs["TLS by CG"])
    assert arrival(*distances(*lesson.descend(gain=100, restart=True))) < 100


@pytest.mark.parametrize("gain", [0.01, 1, 10, 100])
def test_the_locally_optimal_method_wins_the_race(lesson, gain):
    *theirs, yours = map(arrival, distances(*lesson.race(gain)))
    assert yours < min(30, *theirs)


def deconvolved(lesson, gain, k):
    """Error, RMS in the quiet zones and misfit; each for least squares, TLS and damping."""
    problem, runs, _ = lesson.three_runs(gain, 0)
    models = np.array([run.after(k).model for run in runs.values()]) / gain
    return (
        norm(models - problem.truth, axis=1) / norm(problem.truth),
        models[:, problem.truth == 0].std(axis=1),
        norm(problem.t - models @ problem.M.T, axis=1),
    )


def test_at_a_gain_of_1_tls_is_the_noisiest_and_damping_helps_a_little(lesson):
    errors, (plain, total, damped), misfits = deconvolved(lesson, 1, 100)
    assert total > 2 * plain and 0.7 * plain < damped < plain and plain > 0.2
    assert misfits.argmin() == 0 and errors.argmin() == 2


def test_at_ten_iterations_the_three_agree_and_beat_the_later_models(lesson):
    early = deconvolved(lesson, 1, 10)[0]
    assert np.ptp(early) < 0.02 and 0.6 < early.max() < deconvolved(lesson, 1, 100)[0].min()


@pytest.mark.parametrize("gain", [30, 100])
def test_a_stalled_run_is_quiet_though_its_goal_is_not(lesson, gain):
    _, quiet, misfits = deconvolved(lesson, gain, 100)
    assert quiet[1] < quiet[2] < quiet[0] and misfits[1] > misfits[0]
    problem, _, fit = lesson.three_runs(gain, 0)
    assert norm(fit.model / gain - problem.truth) > 20 * norm(problem.truth)


def test_twenty_deconvolutions(lesson):
    plain, converged, stalled, early = lesson.errors.T
    assert (converged > plain).all() and (stalled < plain).all()
    assert np.median(early) < np.median(stalled) < 1 < np.median(plain)


def scanned(lesson, k, gain):
    """RMS away from the events, misfit and largest correlation; each for the three methods."""
    gather = lesson.gather
    events = np.vstack([gather.primaries, gather.multiples])
    near = np.abs(gather.times[:, None, None] - events[:, 0]) < 0.06
    near = (near & (np.abs(lesson.slownesses[:, None] - events[:, 1]) < 0.07)).any(axis=2)
    scans = np.array(list(lesson.scan_three_ways(k, gain).values()))
    residuals = (lesson.traces - scans @ lesson.radon.T).reshape(3, *gather.traces.shape)
    colour = np.abs([correlations(residual) for residual in residuals]).max(axis=1)
    return scans[:, ~near.ravel()].std(axis=1), norm(residuals, axis=(1, 2)), colour


def test_the_radon_operator_has_2268_unknowns_and_a_null_space(lesson):
    assert lesson.radon.shape == (24 * 126, 2268)
    null = np.zeros(2268)
    null[-2:] = 1, -1  # at the last time, only the trace at zero offset is reached
    assert not (lesson.radon @ null).any()


@pytest.mark.parametrize("samples", [20, 21])
def test_the_envelope_is_the_size_of_the_analytic_signal(samples):
    traces = np.random.default_rng(0).normal(size=(samples, 3))
    assert_allclose(_envelope(traces), np.abs(hilbert(traces, axis=0)))


def test_radon_at_a_gain_of_1(lesson):
    plain, *others = lesson.scan_three_ways(10, 1).values()
    assert all(np.corrcoef(plain, other)[0, 1] > 0.98 for other in others)
    clutter, misfits, _ = np.array([scanned(lesson, k, 1) for k in (10, 50, 150)]).swapaxes(0, 1)
    assert clutter[2, 0] > 2 * clutter[1, 0] > 4 * clutter[0, 0]
    assert clutter[2, 2] == pytest.approx(clutter[1, 2], rel=0.05)
    assert clutter[1, 1] > 4 * clutter[1, 0] and misfits[1, 1] > 2 * misfits[0, 1]
    assert never_rises(lesson.total_run(1))


def test_browns_findings_return_at_a_gain_of_10_and_do_not_last(lesson):
    (plain, total, damped), misfits, colour = scanned(lesson, 50, 10)
    assert damped < total < plain
    assert colour[1] < 0.03 and colour[[0, 2]].min() > 0.2
    assert misfits[0] < 0.8 * norm(lesson.gather.traces - lesson.gather.clean)
    clutter = scanned(lesson, 150, 10)[0]
    assert clutter[1] > 1.8 * total and clutter[1] > 3 * clutter[2]


def test_at_a_gain_of_100_hyperbolas_stay_in_the_residual(lesson):
    residual = lesson.traces - lesson.radon @ lesson.scan_three_ways(50, 100)["TLS"]
    left = tl.cgls(lesson.radon, residual, 10).residual_norms
    assert left[-1] < left[0] / 2  # most of it lies along hyperbolas


def test_too_much_damping_leaves_hyperbolas_in_the_residual(lesson):
    residual = lesson.traces - lesson.radon @ lesson.scan_three_ways(damping=3)["damped"]
    assert np.corrcoef(residual, lesson.gather.clean.ravel())[0, 1] > 0.4


def test_the_paper_exercise(lesson):
    M, t = lesson.M[:, [0, 1, 2, 2]], lesson.t
    run = tl.tls_cg(M, t, 4)
    s, rho = run.models[3], run.rayleigh_quotients[3]
    assert_allclose(run.history[3].gradient, M.T @ (t - M @ s) + rho * s, atol=1e-9)
    assert_allclose(run.models @ [0, 0, 1, -1], 0, atol=1e-12)
