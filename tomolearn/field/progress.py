"""A progress bar for a terminal or a notebook cell, which shows only when the wait is long."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias, TypeVar

T = TypeVar("T")
Display: TypeAlias = Callable[[str], None]  # shows a line in place of the last; "" removes it

PATIENCE = 1.0  # seconds before the bar appears
_WIDTH = 24


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Yield the `items`. After a second, show how many of `total` are done, until all are."""
    due, show = time.monotonic() + PATIENCE, None
    try:
        for done, item in enumerate(items, 1):
            yield item
            if time.monotonic() >= due:
                due, show = time.monotonic() + PATIENCE / 10, show or _display()
                if show:
                    show(f"{label} [{'#' * (_WIDTH * done // total):{_WIDTH}}] {done}/{total}")
    finally:
        if show:
            show("")


def _display() -> Display | None:
    """Where someone is watching: not in a log, a slider's callback or a notebook run in batch."""
    if sys.stderr and sys.stderr.isatty():
        return lambda line: print(f"\r{line:60}\r", end="", file=sys.stderr, flush=True)
    ipython = sys.modules.get("IPython")
    request = getattr(ipython and ipython.get_ipython(), "parent_header", None) or {}
    if not request.get("metadata", {}).get("cellId"):
        return None
    from IPython.display import display

    output = display({"text/plain": ""}, raw=True, display_id=True)
    return lambda line: output.update({"text/plain": line} if line else {}, raw=True)
