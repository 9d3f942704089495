"""Show the very code that runs."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any

from IPython.display import Markdown, display


def show_source(*functions: Callable[..., Any]) -> None:
    """Display the source of one or more functions, with syntax colours."""
    code = "\n\n".join(textwrap.dedent(inspect.getsource(function)) for function in functions)
    display(Markdown(f"````python\n{code}````"))
