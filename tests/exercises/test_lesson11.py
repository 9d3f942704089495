import numpy as np
import pytest

from tomolearn.exercises.lesson11 import check_probe, check_stacked


def system(rows=1, data=1, scale=1, penalty=1, background=1, under=0, sign=1):
    def stacked(M, t, errors, s0, L, mu):
        A = s0**scale * M / errors[:, None] ** rows
        b = (t - background * s0 * M.sum(axis=1)) / errors**data
        return np.vstack([A, sign * mu**penalty * L]), np.append(b, np.full(len(L), under))

    return stacked


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (system(), "minimizes the objective"),
        (system(sign=-1), "minimizes the objective"),
        (system(rows=0), "not weighted"),
        (system(rows=-1), "worst picks count most"),
        (system(rows=2), "divide by σ."),
        (system(scale=0), "factor s0"),
        (system(penalty=2), "μ²L"),
        (system(data=0), "the data are not"),
        (system(background=0), "subtract its times"),
        (system(under=1), "zeros"),
        (lambda M, t, e, s0, L, mu: (np.vstack([s0 * M / e, L]), np.zeros(9)), "the columns"),
        (lambda M, t, e, s0, L, mu: (np.vstack([M, L]), t), "a zero for each row"),
        (lambda M, t, e, s0, L, mu: (M, t), "np.vstack"),
        (lambda M, t, e, s0, L, mu: M, "two things"),
    ],
)
def test_systems(attempt, words):
    verdict = check_stacked(attempt)
    assert words in verdict.message and bool(verdict) == ("minimizes" in words)


def prober(sample=np.multiply, mean=lambda S: S.mean(0), error=lambda S: S.std(0) / len(S) ** 0.5):
    def probe(multiply, Z):
        samples = np.array([sample(z, multiply(z)) for z in Z])
        return mean(samples), error(samples)

    return probe


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (prober(), "are right"),
        (prober(sample=lambda z, y: y), "by z first"),
        (prober(sample=np.dot), "the trace"),
        (prober(mean=lambda S: S.sum(0)), "Divide by the number"),
        (prober(mean=lambda S: S.mean(1)), "axis=0"),
        (prober(error=lambda S: S.std(0)), "one sample"),
        (prober(error=lambda S: S.std(0, ddof=1) / len(S)), "only as √N"),
        (prober(error=lambda S: S.var(0) / len(S)), "square root"),
        (prober(error=lambda S: S.std()), "is one number"),
    ],
)
def test_probes(attempt, words):
    verdict = check_probe(attempt)
    assert words in verdict.message and bool(verdict) == (words == "are right")
