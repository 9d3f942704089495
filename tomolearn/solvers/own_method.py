"""Guards around a method that a student wrote, which name the slips of a first attempt."""

from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .._checks import Vector
from .run import Method, Step


def checked_steps(
    name: str, method: Method, M: LinearOperator, s: Vector, r: Vector
) -> Iterator[Step]:
    """The steps of a method that may be unfinished, or may update its arrays in place."""
    proposals = method(M, s.copy(), r.copy())
    if not isinstance(proposals, Iterator):
        raise TypeError(
            f"{name} returned {type(proposals).__name__}, but a method must be a generator. "
            "Write `yield Step(s, r)` inside its loop, in place of `return`."
        )
    return (_copied(name, step, s, r) for step in proposals)


def _copied(name: str, step: Any, s: Vector, r: Vector) -> Step:
    if not isinstance(step, Step):
        raise TypeError(
            f"{name} yielded {type(step).__name__}, but a method must yield a Step. "
            "Write `yield Step(model=s, residual=r)`."
        )
    model, residual, g, p, q, alpha, betas = step
    model, residual = np.array(model, s.dtype), np.array(residual, r.dtype)
    if model.shape != s.shape or residual.shape != r.shape:
        raise ValueError(
            f"{name} yielded a model of shape {model.shape} and a residual of shape "
            f"{residual.shape}, but they must be {s.shape} and {r.shape}. Are they swapped?"
        )
    g, p, q = (None if z is None else np.array(z, s.dtype) for z in (g, p, q))
    for label, z, like in (("gradient", g, s), ("direction", p, s), ("image", q, r)):
        if z is not None and z.shape != like.shape:
            raise ValueError(
                f"{name} yielded a Step whose {label} has shape {z.shape}, but it must be "
                f"{like.shape}. Name the fields: Step(s, r, direction=p, image=q)."
            )
    return Step(model, residual, g, p, q, alpha, copy(betas))
