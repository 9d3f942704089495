"""A progress bar for a terminal, which shows itself only when the wait is long."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

PATIENCE = 1.0  # seconds before the bar appears
_WIDTH = 24


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Yield the `items`. After a second, show on a terminal how many of `total` are done."""
    began, shown = time.monotonic(), ""
    try:
        for done, item in enumerate(items, 1):
            yield item
            if time.monotonic() - began >= PATIENCE and sys.stderr and sys.stderr.isatty():
                bar = "#" * (_WIDTH * done // total)
                shown = f"{label} [{bar:{_WIDTH}}] {done}/{total}".ljust(60)
                print(f"\r{shown}", end="", file=sys.stderr, flush=True)
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)
