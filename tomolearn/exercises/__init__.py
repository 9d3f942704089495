"""The checks that answer a student's attempt, one module to a lesson."""

from .marking import Mistake, Verdict, check, if_written

__all__ = ["Mistake", "Verdict", "check", "if_written"]
