"""Show the very code that runs."""

import inspect
from collections.abc import Callable
from typing import Any

from IPython.display import Markdown, display


def show_source(*functions: Callable[..., Any]) -> None:
    """Display the source of one or more functions, with syntax colours."""
    code = "\n\n".join(inspect.getsource(function) for function in functions)
    display(Markdown(f"````python\n{code}````"))
