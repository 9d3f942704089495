"""What every exercise check shares: running an attempt safely, and answering it."""

import functools
import html
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

P = ParamSpec("P")
T = TypeVar("T")

_HEADINGS = {
    "right": ("Correct.", "#009E73"),
    "wrong": ("Not yet.", "#D55E00"),
    "untouched": ("Not attempted.", "#999999"),
}


class Mistake(Exception):
    """Raised inside a check, with the diagnosis as its message."""


@dataclass(frozen=True, repr=False)
class Verdict:
    """The answer of a check. It is true only if the attempt was right."""

    outcome: Literal["right", "wrong", "untouched"]
    message: str

    def __bool__(self) -> bool:
        return self.outcome == "right"

    def __repr__(self) -> str:
        return f"{_HEADINGS[self.outcome][0]} {self.message}"

    def _repr_html_(self) -> str:
        heading, color = _HEADINGS[self.outcome]
        style = f"border-left:4px solid {color};padding:4px 10px;text-align:left"
        return f'<div style="{style}"><b>{heading}</b> {html.escape(self.message)}</div>'


def check(judge: Callable[P, str]) -> Callable[P, Verdict]:
    """Make a check from a function that returns praise or raises a `Mistake`.

    The check never raises on account of the attempt, so that Run All goes on.
    """

    @functools.wraps(judge)
    def checked(*attempt: P.args, **named: P.kwargs) -> Verdict:
        try:
            if any(part is ... for part in (*attempt, *named.values())):
                raise NotImplementedError
            with np.errstate(all="ignore"):
                return Verdict("right", judge(*attempt, **named))
        except NotImplementedError:
            return Verdict("untouched", "Write your answer above, and run the cell again.")
        except Mistake as mistake:
            return Verdict("wrong", str(mistake))
        except Exception as error:
            return Verdict("wrong", _crash(error))

    return checked


def if_written(function: Callable[P, T], *args: P.args, **named: P.kwargs) -> T | None:
    """`function(*args)`, or None while an exercise that it calls is still a skeleton."""
    try:
        return function(*args, **named)
    except NotImplementedError:
        return None


def close(answer: ArrayLike, right: ArrayLike, tolerance: float = 1e-8) -> bool:
    """Whether the two have one shape, and differ by at most this fraction of the right one."""
    answer, right = np.asarray(answer, float), np.asarray(right, float)
    return answer.shape == right.shape and bool(
        np.linalg.norm(answer - right) <= tolerance * np.linalg.norm(right)
    )


def compare(
    name: str,
    answer: Any,
    right: ArrayLike,
    slips: Mapping[str, Any],
    otherwise: str,
    tolerance: float = 1e-8,
) -> None:
    """Raise a `Mistake` unless `answer` is `right`.

    `slips` maps each diagnosis to the value that the slip would give. An answer that matches none
    of them gets the advice `otherwise`.
    """
    if answer is None:
        raise Mistake(f"{name} is None. Is a `return` missing?")
    try:
        value = np.asarray(answer, float)
    except (TypeError, ValueError):
        raise Mistake(f"{name} is {answer!r:.60}, where numbers were expected.") from None
    if close(value, right, tolerance):
        return
    for diagnosis, slipped in slips.items():
        if close(value, slipped, tolerance):
            raise Mistake(diagnosis)
    if value.shape != np.shape(right):
        wanted = f"have shape {np.shape(right)}" if np.ndim(right) else "be one number"
        found = f"has shape {value.shape}" if value.ndim else "is one number"
        raise Mistake(f"{name} {found}, but should {wanted}. {otherwise}")
    if not np.isfinite(value).all():
        raise Mistake(f"{name} is not finite. Look for a division by zero.")
    raise Mistake(f"{name} is not right. {otherwise}")


def _crash(error: Exception) -> str:
    """Name the error, and the student's own line that led to it."""
    frames = traceback.extract_tb(error.__traceback__)
    package = str(Path(__file__).parents[1])
    own = [
        f for f in frames if not f.filename.startswith(package) and "-packages" not in f.filename
    ]
    where = f" at `{own[-1].line}`" if own and own[-1].line else ""
    return f"The check stopped{where} with {type(error).__name__}: {error}"
